"""Small problems whose optima were proven by two independent solvers over every simple route."""

import json
from itertools import pairwise
from pathlib import Path

from lightloom.network.lightpaths import Lightpath, Request
from lightloom.network.problem import Problem
from lightloom.network.spectrum import Spectrum
from lightloom.network.topology import Network

CASES = {case["name"]: case for case in json.loads((Path(__file__).parent / "fixtures/exact.json").read_text())}


def problem_of(case):
    network = Network.from_links(case["links"], symmetric=case["symmetric"])
    listed = [(source, target, width) for source, target, width, count in case["demands"] for _ in range(count)]
    requests = [Request(number, *entry) for number, entry in enumerate(listed)]
    existing = []
    for old in case["existing"]:
        number = listed.index((old["source"], old["target"], old["width"]))
        listed[number] = None
        fibres = tuple(network.routes.between(*hop)[0] for hop in pairwise(old["route"]))
        existing.append(Lightpath(number, fibres, old["channel"], old["width"]))
    spectrum = Spectrum(case["channels"], case["grid"] == "flex", case["guard_band"])
    return Problem(network, spectrum, requests, existing, case["policy"] == "rearrange", case["penalty"])
