"""Single plans beside first-fit and the best known values: python -m benchmarks.planning [DATA] [--only PART].

DATA is the folder of public files that docs/benchmarks.md describes. Only the parts flex and wavelengths need it.
"""

import argparse
import csv
import re
import statistics
import tempfile
from pathlib import Path
from unittest.mock import patch

import lightloom
from benchmarks.measuring import GENERATED, command, print_header, print_row, solved
from tests.cases import CASES, problem_of

GERMANY = ("sndlib/germany50", "--wavelengths", 100)
SPAIN = "simulators/rsa-instances/21n-70m-SpanishTelefonica.txt"


def static(data: Path) -> None:
    """Fixed-grid demands at the default effort."""
    print_header("Case", "Requests", "First-fit", "Best known", "Granted", "Bound", "Seconds", "MB")
    _compare("germany50", 2306, GERMANY)
    for case in _index(GENERATED / "static/index.csv"):
        demands = GENERATED / f"static/{case['name']}.csv"
        _compare(
            case["name"], int(case["best_known"]), (case["network"], demands, "--wavelengths", case["wavelengths"])
        )


def flex(data: Path) -> None:
    """Flex-grid demands: at the default effort if all are known to fit, and otherwise for a minute."""
    print_header("Case", "Requests", "First-fit", "Best known", "Granted", "Bound", "Seconds", "MB")
    for case in _index(GENERATED / "flex/index.csv"):
        files = (data / SPAIN, GENERATED / f"flex/{case['name']}.csv")
        effort = () if case["best_known"] == case["offered_slots"] else ("--effort", "exact", "--time-limit", 60)
        problem = (*files, "--slots", case["slots"], "--guard-band", 1, "--symmetric")
        _compare(case["name"], int(case["best_known"]), problem, *effort)


def _compare(name: str, best_known: int, problem: tuple, *options: object) -> None:
    baseline, _ = solved(*problem, "--algorithm", "first-fit")
    plan, cost = solved(*problem, *options)
    ours = (plan["objective"], plan["bound"], round(plan["stats"]["seconds"], 2), round(cost.megabytes))
    print_row(name, plan["offered"], baseline["objective"], best_known, *ours)


def exact(data: Path) -> None:
    """The small problems with proven optima, by the default algorithm and by the tree alone."""
    print_header("Grid", "Algorithm", "Proven in 10 s", "Wrong", "Slowest proof (s)", "Not proven")
    for grid in ("fixed", "flex"):
        cases = [case for case in CASES.values() if case["grid"] == grid]
        for algorithm in ("auto", "branch-and-price"):
            wrong, seconds, unproven = 0, [], []
            for case in cases:
                result = lightloom.optimize(problem_of(case), algorithm=algorithm, effort="exact", time_limit=10)
                wrong += not result.objective - 1e-6 <= case["optimum"] <= result.bound + 1e-6
                if result.status == "optimal":
                    seconds.append(result.stats["seconds"])
                else:
                    unproven.append(case["name"])
            proven = f"{len(seconds)} of {len(cases)}"
            print_row(grid, f"`{algorithm}`", proven, wrong, round(max(seconds), 1), ", ".join(unproven))


def wavelengths(data: Path) -> None:
    """The fewest wavelengths: 30 s for set W, and 60 s for sets Y and Z."""
    print_header("Instance", "Requests", "Best known", "Wavelengths", "Lower bound", "Seconds", "MB")
    root = data / "rwa-benchmark"
    table = root / "best_known.csv"
    known = {root / case["demands"]: case["best_known"] for case in _index(table)} if table.exists() else {}
    for demands in sorted(root.glob("[WYZ]/*.trf")):
        # A network's name is that of its demands without their last number: NSF.net goes with NSF.12.trf.
        network = demands.with_name(re.sub(r"\.\d+(_seed=\d+)?$", r"\1", demands.stem) + ".net")
        limit = 30 if demands.parent.name == "W" else 60
        plan, cost = solved(network, demands, "--objective", "min-wavelengths", "--time-limit", limit)
        ours = (plan["objective"], plan["bound"], round(plan["stats"]["seconds"], 1), round(cost.megabytes))
        print_row(demands.stem, plan["offered"], known.get(demands, "-"), *ours)


def compact(data: Path) -> None:
    """germany50 beside the compact path program, with the size limits lifted that would refuse it."""
    print_header("Algorithm", "Granted", "Status", "Seconds")
    runs = [lightloom.solve("sndlib/germany50", wavelengths=100, seed=seed) for seed in range(5)]
    runs.sort(key=lambda run: run.stats["seconds"])
    limits = {"MOST_VARIABLES": 10**6, "MOST_COEFFICIENTS": 10**7, "_MOST_MEGABYTES": 16_000}
    with patch.multiple("lightloom.optimizer.baselines.compact.algorithm", **limits):
        program = lightloom.solve(
            "sndlib/germany50", wavelengths=100, algorithm="compact-path", routes=5, time_limit=300
        )
    labelled = {"`auto`, median of 5 seeds": runs[2], "`auto`, slowest": runs[-1], "`compact-path`, 5 routes": program}
    for label, result in labelled.items():
        granted = result.stats.get("program_objective", result.granted) or 0
        print_row(label, granted, result.status, round(result.stats["seconds"], 2))


def start_up(data: Path) -> None:
    """Whole commands, from launch to exit."""
    print_header("Command", "Seconds")
    with tempfile.TemporaryDirectory() as scratch:
        links, demands = Path(scratch, "links.csv"), Path(scratch, "demands.csv")
        links.write_text("source,target\na,b\nb,c\nc,a\n")
        demands.write_text("source,target,count\na,b,3\nb,c,5\n")
        small = ("solve", links, demands, "--wavelengths", 2)
        print_row("A small `solve`, first compilation", round(command(*small, NUMBA_CACHE_DIR=scratch).seconds, 1))
        for label, words in (("A small `solve`, compiled", small), ("`--help`", ("--help",))):
            times = [command(*words, NUMBA_CACHE_DIR=scratch).seconds for _ in range(5)]
            print_row(f"{label} (median of 5)", round(statistics.median(times), 2))


def _index(path: Path) -> list[dict[str, str]]:
    return list(csv.DictReader(path.read_text().splitlines()))


PARTS = {part.__name__: part for part in (static, flex, exact, wavelengths, compact, start_up)}

if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path, nargs="?")
    parser.add_argument("--only", choices=PARTS, action="append")
    arguments = parser.parse_args()
    parts = arguments.only or list(PARTS)
    if {"flex", "wavelengths"} & set(parts) and not (arguments.data and arguments.data.is_dir()):
        parser.error("the parts flex and wavelengths need DATA, the folder of public files")
    for part in parts:
        PARTS[part](arguments.data)
