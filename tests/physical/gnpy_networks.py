"""GNPy's topologies and equipment files, written out or drawn at random."""

import json
from importlib.util import find_spec
from itertools import combinations, pairwise
from pathlib import Path

FUSED = {"type": "Fused", "params": {"loss": 0.5}}


def example(name):
    return json.loads((Path(find_spec("gnpy").origin).with_name("example-data") / name).read_text())


def fibre(km, variety="SSMF", loss=0.2):
    parameters = {"length": km, "loss_coef": loss, "length_units": "km"}
    return {"type": "Fiber", "type_variety": variety, "params": parameters}


def topology(links, **roadms):
    """A link is two nodes and the elements between them, and then those of the way back if they differ."""
    elements, paths = [], []
    for node in dict.fromkeys(node for link in links for node in link[:2]):
        place = {"metadata": {"location": {"city": node, "region": "", "latitude": 0, "longitude": 0}}}
        elements.append({"uid": f"trx {node}", "type": "Transceiver", **place})
        elements.append({"uid": f"roadm {node}", "type": "Roadm", **place, **roadms.get(node, {})})
        paths.append([f"trx {node}", f"roadm {node}", f"trx {node}"])
    for number, (one, other, *ways) in enumerate(links):
        for source, target, line in ((one, other, ways[0]), (other, one, ways[-1])):
            named = [{"uid": f"{source}{target} {number}.{place}", **each} for place, each in enumerate(line)]
            elements += named
            paths.append([f"roadm {source}", *(each["uid"] for each in named), f"roadm {target}"])
    connections = [{"from_node": one, "to_node": other} for path in paths for one, other in pairwise(path)]
    return {"elements": elements, "connections": connections}


def saved_for_solve(folder, network, equipment, demands, kind="Voyager"):
    """Writes the files, and gives the arguments of a `solve` that leaves GNPy's files beside them."""
    for name, content in (("given.json", network), ("equipment.json", equipment)):
        (folder / name).write_text(json.dumps(content))
    (folder / "demands.csv").write_text(f"source,target,gbps,protection\n{demands}")
    files = {"network": folder / "given.json", "demands": folder / "demands.csv", "gnpy": folder}
    grid = {"symmetric": True, "slots": 280, "first_thz": 191.4}
    return files | grid | {"transceivers": folder / "equipment.json", "transceiver_type": kind}


def random_equipment(draw):
    """One of GNPy's libraries, with a noisy ROADM, a narrow amplifier, and other powers and requirements."""
    equipment = example(draw.choice(["eqpt_config.json"] * 3 + ["eqpt_config_openroadm_ver5.json"]))
    usual, transceiver, design = equipment["Roadm"][0], equipment["Transceiver"][-1], equipment["SI"][0]
    noisy = {"type_variety": "noisy", "add_drop_osnr": 30, "pdl": 1, "pmd": 2e-12}
    equipment["Roadm"] = [{"type_variety": "default"} | usual, noisy | usual | noisy]  # GNPy wants the name first.
    narrow = {"type_variety": "narrow", "type_def": "variable_gain", "f_min": 191.3e12, "f_max": 195.0e12}
    gains = {"gain_min": 15, "gain_flatmax": 26, "p_max": 20, "nf_min": 6, "nf_max": 10}
    equipment["Edfa"].append(narrow | gains | {"out_voa_auto": False, "allowed_for_design": False})
    design |= {"power_dbm": draw.choice([-1, 0, 0, 2]), "tx_power_dbm": draw.choice([0, 0, 0, -10, -19, -25])}
    design["f_max"] = min(design["f_max"], 196.05e12)  # Its own amplifiers pass no more.
    transceiver["mode"] = draw.sample(transceiver["mode"], 3)
    for mode in transceiver["mode"]:
        mode["OSNR"] = round(mode["OSNR"] + draw.uniform(-2, 2), 1)
        mode["equalization_offset_db"] = draw.choice([0, 0, 0, 2])
    if draw.random() < 0.2:
        transceiver["frequency"] = {"min": 192e12, "max": 194e12}
    return equipment


def random_topology(draw):
    """A tree with further links, some of them parallel."""
    nodes = "ABCDEF"[: draw.randint(3, 6)]
    pairs = [(draw.choice(nodes[:place]), nodes[place]) for place in range(1, len(nodes))]
    pairs += draw.sample(list(combinations(nodes, 2)), draw.randint(0, 3))
    links = []
    for pair in pairs:
        line = _random_line(draw)
        links.append((*pair, line, _random_line(draw) if draw.random() < 0.15 else line[::-1]))
    links[0] = (*pairs[0], [fibre(draw.randint(20, 300))])  # GNPy needs some amplifier.
    kinds = [{}, {}, {"type_variety": "noisy"}, {"params": {"target_pch_out_db": draw.choice([-23, -18, -12])}}]
    return topology(links, **{node: draw.choice(kinds) for node in nodes})


def _random_line(draw):
    def span(least, most):
        return fibre(draw.randint(least, most), draw.choice(["SSMF", "SSMF", "NZDF"]), draw.choice([0.2, 0.22]))

    lines = {
        "designed": (6, [span(20, 500)]),
        "spliced": (2, [span(10, 60), FUSED, span(10, 60)]),
        "narrow": (2, [span(75, 100), {"type": "Edfa", "type_variety": "narrow"}, span(40, 100)]),
        "no booster": (2, [FUSED, span(5, 60)]),
        "no preamplifier": (2, [span(20, 120), FUSED]),
        "passive": (1, [FUSED, span(1, draw.choice([3, 40])), FUSED]),
    }
    weights, choices = zip(*lines.values(), strict=True)
    return draw.choices(choices, weights)[0]
