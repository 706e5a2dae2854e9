"""Small problems whose optima were proven by two independent solvers over every simple route."""

import json
from itertools import pairwise
from pathlib import Path

from lightloom.network.model.lightpaths import Lightpath, Request
from lightloom.network.model.problem import Problem
from lightloom.network.model.spectrum import Spectrum
from lightloom.network.model.topology import Network

CASES, PROTECTED = (
    {case["name"]: case for case in json.loads((Path(__file__).parent / f"fixtures/{name}.json").read_text())}
    for name in ("exact", "protected")
)


def problem_of(case):
    links = [(one, other, None, *groups) for one, other, *groups in case["links"]]
    network = Network.from_links(links, symmetric=case["symmetric"])
    listed = []
    for *need, last in case["demands"]:
        listed += [(*need, last)] if isinstance(last, str) else [(*need, "none")] * last
    requests = [Request(number, *need, protection=kind) for number, (*need, kind) in enumerate(listed)]

    def lightpath(number, entry):
        fibres = tuple(network.routes.between(*hop)[0] for hop in pairwise(entry["route"]))
        backup = lightpath(number, entry["backup"]) if "backup" in entry else None
        return Lightpath(number, fibres, entry["channel"], entry["width"], backup=backup)

    existing = []
    for old in case["existing"]:
        number = listed.index((old["source"], old["target"], old["width"], old.get("protection", "none")))
        listed[number] = None
        existing.append(lightpath(number, old))
    spectrum = Spectrum(case["channels"], case["grid"] == "flex", case["guard_band"])
    return Problem(network, spectrum, requests, existing, case["policy"] == "rearrange", case["penalty"])
