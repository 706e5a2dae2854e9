"""Short routes, and plans that GNPy checks: python -m benchmarks.physical DATA [--only lengths|gnpy]."""

import argparse
import json
import random
import subprocess
import tempfile
from importlib.util import find_spec
from pathlib import Path

import lightloom
from benchmarks.measuring import BASELINE, COMMAND, command, print_header, print_row, solved

LEAST_KM = 610_093  # Of any flow that grants 2,306 on germany50.


def lengths() -> None:
    """germany50 on 100 wavelengths."""
    network = lightloom.read_network("sndlib/germany50")
    print_header("Options", "Granted", "Bound", "km", "Above the least", "Longest route", "Solve", "Command")
    runs = [(COMMAND, []), (COMMAND, ["--effort=fast"]), (COMMAND, ["--prefer=room"]), (COMMAND, ["--max-km=600"])]
    for program, options in runs + [(BASELINE, [])] * bool(BASELINE):
        plan, cost = solved("sndlib/germany50", "--wavelengths=100", *options, program=program)
        routes = [sum(network.lengths[fibre] for fibre in each["fibres"]) for each in plan["lightpaths"]]
        above = f"{sum(routes) / LEAST_KM - 1:.1%}" if plan["granted"] == 2306 else ""
        name = "first release" if program != COMMAND else " ".join(options) or "none"
        figures = plan["granted"], plan["bound"], round(sum(routes)), above, round(max(routes))
        print_row(name, *figures, f"{plan['stats']['seconds']:.1f} s", cost)


def checked(data: Path) -> None:
    """Random requests of 100 to 400 Gb/s between all node pairs, on GNPy's example equipment."""
    examples = Path(find_spec("gnpy").origin).with_name("example-data")
    voyager = examples / "eqpt_config.json", "--transceiver-type=Voyager"
    cases = [
        (
            "Sweden",
            data / "gnpy/Sweden_OpenROADMv5_example_network.json",
            300,
            (examples / "eqpt_config_openroadm_ver5.json",),
        ),
        ("nobel-eu", "sndlib/nobel-eu", 260, voyager),
        ("CORONET CONUS", data / "gnpy/CORONET_CONUS_Topology.json", 1000, voyager),
    ]
    titles = ("Requests", "Beyond reach", "Granted", "Gap", "GNPy accepts", "Our GSNR above its worst", "GNPy's part")
    print_header("Network", *titles, "Plan")
    for name, source, count, equipment in cases:
        with tempfile.TemporaryDirectory() as folder:
            nodes, draw, demands = lightloom.read_network(source).nodes, random.Random(1), Path(folder, "demands.csv")
            rows = (",".join([*draw.sample(nodes, 2), str(draw.choice([100, 100, 200, 400]))]) for _ in range(count))
            demands.write_text("\n".join(["source,target,gbps", *rows]))
            words = source, demands, "--symmetric", "--transceivers", *equipment
            cold, warm = (command("solve", *words, "--algorithm=first-fit", NUMBA_CACHE_DIR=folder) for _ in range(2))
            plan, cost = solved(*words, "--gnpy", folder)
            excess = _excess_db(plan, Path(folder), equipment[0])
        far = sum(each["reason"] == "beyond_reach" for each in plan["denied"])
        outcome = (
            count,
            far,
            plan["granted"],
            f"{plan['gap'] / plan['bound']:.1%}",
            len(excess),
            f"{max(excess):.3f} dB",
        )
        print_row(name, *outcome, f"{cold.seconds - warm.seconds:.1f} s", cost)


def _excess_db(plan: dict, folder: Path, equipment: Path) -> list[float]:
    """For each lightpath that GNPy accepts on our route and slots, by how much our GSNR is above its worst."""
    words = [Path(COMMAND).with_name("gnpy-path-request"), "network.json", "services.json", "-e", equipment]
    subprocess.run([*words, "-o", "out.json"], cwd=folder, capture_output=True, check=True)
    document, ours = (
        json.loads((folder / "out.json").read_text()),
        {str(each["id"]): each for each in plan["lightpaths"]},
    )
    system, excess = json.loads((folder / "network.json").read_text()), []
    roadms = {each["uid"] for each in system["elements"] if each["type"] == "Roadm"}
    for answer in document.get("gnpy-path-computation:responses", document)["response"]:
        if properties := answer.get("path-properties"):
            metrics = (*properties["path-metric"], *properties["z-a-path-metric"])
            worst = min(float(each["accumulative-value"]) for each in metrics if "lowest" in each["metric-type"])
            hops = [each["path-route-object"] for each in properties["path-route-objects"]]
            passed = [uid for hop in hops if (uid := hop.get("num-unnum-hop", {}).get("node-id")) in roadms]
            for each in map(ours.__getitem__, answer["response-id"].split(" | ")):
                is_on_route = len(passed) == len(each["route"]) and all(map(str.endswith, passed, each["route"]))
                if is_on_route and {"N": each["itu_n"], "M": each["itu_m"]} in hops[1]["label-hop"]:
                    excess.append(each["gsnr_db"] - worst)
    return excess


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path, help="the folder of public files")
    parser.add_argument("--only", choices=["lengths", "gnpy"])
    arguments = parser.parse_args()
    if arguments.only != "gnpy":
        lengths()
    if arguments.only != "lengths":
        checked(arguments.data.absolute())
