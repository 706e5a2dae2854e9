"""Budgets and exports against GNPy's own propagation over whole routes."""

import json
import random
import subprocess
import sys
from copy import deepcopy
from importlib.util import find_spec
from itertools import islice
from pathlib import Path

import pytest

import lightloom
from lightloom import InputError, Network
from lightloom.formats.gnpy import equipment
from lightloom.formats.gnpy.services import path_request
from tests.physical.builders import saved
from tests.scenarios.builders import content, rows_of

pytestmark = pytest.mark.skipif(sys.version_info >= (3, 13), reason="GNPy 3 needs Python 3.11 or 3.12")
LONG = Network.from_links([("A", "B", 300), ("B", "C", 1400), ("A", "C", 900), ("C", "D", 4000)], symmetric=True)


@pytest.fixture(scope="module")
def examples():
    return Path(find_spec("gnpy").origin).with_name("example-data")


@pytest.fixture
def voyager(examples):
    return {"transceivers": examples / "eqpt_config.json", "transceiver_type": "Voyager"}


def answers(folder, equipment_file):
    words = [Path(sys.executable).with_name("gnpy-path-request"), "network.json", "services.json", "-e", equipment_file]
    subprocess.run([*words, "-o", "out.json"], cwd=folder, capture_output=True, check=True)
    document = json.loads((folder / "out.json").read_text())
    return document.get("gnpy-path-computation:responses", document)["response"]


def test_gnpy_accepts_a_plan_on_its_routes_and_slots(tmp_path, voyager):
    demands = saved(tmp_path, demands="source,target,gbps\nA,B,800\nA,C,400\nC,B,300\nB,C,300\nA,B,800\nA,D,100")[
        "demands"
    ]
    plan = lightloom.solve(LONG, demands, slots=30, gnpy=tmp_path, **voyager).to_dict()
    assert [(each["reason"], each["shortfall_db"] > 0) for each in plan["denied"]] == [("beyond_reach", True)]
    ours, seen = {str(each["id"]): each for each in plan["lightpaths"]}, 0
    for answer in answers(tmp_path, voyager["transceivers"]):
        properties = answer["path-properties"]
        hops = [each["path-route-object"] for each in properties["path-route-objects"]]
        names = [hop["num-unnum-hop"]["node-id"] for hop in hops if "num-unnum-hop" in hop]
        metrics = (*properties["path-metric"], *properties["z-a-path-metric"])
        worst = min(float(each["accumulative-value"]) for each in metrics if "lowest" in each["metric-type"])
        for lightpath in map(ours.get, answer["response-id"].split(" | ")):
            assert [name[6:] for name in names if name.startswith("roadm")] == lightpath["route"]
            assert {"N": lightpath["itu_n"], "M": lightpath["itu_m"]} in hops[1]["label-hop"]
            assert lightpath["gsnr_db"] == pytest.approx(worst, abs=0.02)
            seen += 1
    assert seen == 5


def test_a_route_within_the_budgets_passes_with_its_penalties(examples, tmp_path):
    from gnpy.tools.json_io import load_equipment, network_from_json, requests_from_json
    from gnpy.tools.worker_utils import designed_network
    from gnpy.topology.request import propagate

    source, file = examples / "Sweden_OpenROADMv5_example_network.json", examples / "eqpt_config_openroadm_ver5.json"
    problem = lightloom.solve(
        source, existing=saved(tmp_path, old="Route,Channel")["old"], policy="frozen", transceivers=file
    ).problem
    network, system, library = problem.network, problem.spectrum.line_system, load_equipment(file)
    assert json.loads(system.topology)["elements"] == json.loads(source.read_text())["elements"]
    designed = designed_network(library, network_from_json(json.loads(system.topology), library))[0]
    by_uid, draw, margins = {each.uid: each for each in designed}, random.Random(0), []
    for _ in range(40):
        ends, mode = draw.sample(network.nodes, 2), draw.choice(problem.spectrum.formats)
        fibres = [hop[0] for hop in draw.choice(list(islice(network.routes.in_order(*ends), 6)))]
        first, last = (by_uid[system.transceivers[network.index[end]]] for end in ends)
        path = [first, next(designed.successors(first))]
        for fibre in fibres:
            path.append(by_uid[system.boosters[fibre]])
            while type(path[-1]).__name__ != "Roadm":
                path.append(next(designed.successors(path[-1])))
        entry = path_request("0", (first.uid, last.uid), system.transceiver_type, mode.name, mode.slots, 100)
        propagate(path := deepcopy([*path, last]), requests_from_json({"path-request": [entry]}, library)[0], library)
        assert mode.quality.gsnr_db(fibres) == pytest.approx(path[-1].snr_01nm.min(), abs=0.02)
        is_served = mode.mode(100).serves(fibres, network.routes.follow(tuple(fibres)).length_km)
        margins.append((is_served, path[-1].remaining_margin.min(), mode.quality.margin_db(fibres)))
    assert sum(is_served for is_served, *_ in margins) > 5
    assert all(0 <= ours <= theirs for is_served, theirs, ours in margins if is_served)
    assert all(theirs < 0.5 for is_served, theirs, _ in margins if not is_served)


def test_a_trace_needs_no_gnpy(tmp_path, voyager, monkeypatch):
    network = {"source": LONG, "slots": 24, "upgrades": [{"period": 2, "add_links": [["B", "D", 700]]}], **voyager}
    traffic = {"kind": "growth", "periods": 3, "arrivals": 8, "gbps": [100, 400]}
    scenario = {
        "network": network,
        "traffic": traffic,
        "optimizer": {"effort": "fast"},
        "metrics": {"certificates": True},
    }
    trace = lightloom.run(scenario, tmp_path / "trace.h5")
    monkeypatch.setitem(sys.modules, "lightloom.formats.gnpy.measuring", None)
    assert lightloom.run(scenario, tmp_path / "cached.h5").checksum == trace.checksum
    monkeypatch.setattr(equipment, "find_spec", lambda name: None)
    again = lightloom.replay(lightloom.verify(trace.path, bounds=True), tmp_path / "again.h5")
    assert content(again.path) == content(trace.path)
    assert min(row["margin_db"] for row in rows_of(again, "lightpaths")) >= 0
    plan = again.plan(3, gnpy=tmp_path / "files")
    assert len(json.loads((tmp_path / "files/services.json").read_text())["path-request"]) == plan["granted"]
    with pytest.raises(InputError, match=r"pip install 'lightloom\[gnpy\]'"):
        lightloom.run(scenario, tmp_path / "without.h5")
    with pytest.raises(InputError, match="noise only of its own fibres"):
        lightloom.replay(trace, tmp_path / "other.h5", overrides={"network.upgrades": []})


@pytest.mark.parametrize(
    ("network", "options", "cause"),
    [
        (Network.from_links([("A", "B", 80)]), {}, "same spectrum in both directions"),
        (
            Network.from_links([("A", "B", 80)] * 2, symmetric=True),
            {"slots": 3, "first_thz": 192},
            "two parallel fibres",
        ),
        (Network.from_links([("A", "B")], symmetric=True), {}, "GNPy needs the length"),
        (LONG, {"transceivers": "default", "transceiver_type": None}, "need a GNPy equipment file"),
        (LONG, {"transceiver_type": None}, "several transceivers.*'Voyager'"),
        (LONG, {"slots": 400}, "amplifiers pass only 191.3 to 196.1"),
        (LONG, {"algorithm": "cg"}, "cannot model noise budgets"),
    ],
)
def test_refusals(tmp_path, voyager, network, options, cause):
    demands = saved(tmp_path, demands="source,target,gbps,count\nA,B,100,2")["demands"]
    with pytest.raises(InputError, match=cause):
        lightloom.solve(network, demands, gnpy=tmp_path / "files", **voyager | options)
    assert not (tmp_path / "files").exists()
