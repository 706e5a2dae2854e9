"""Single plans beside first-fit and the best known values: python -m benchmarks.planning FOLDER [--only PART].

FOLDER holds cases/static, cases/flex, data/spain and data/rwa-benchmark, each with its index.
"""

import argparse
import csv
import statistics
import tempfile
from pathlib import Path
from unittest.mock import patch

import lightloom
from benchmarks.measuring import command, print_header, print_row, solved
from tests.cases import CASES, problem_of

GERMANY = ("sndlib/germany50", "--wavelengths", 100)


def static(folder: Path) -> None:
    """Fixed-grid demands at the default effort."""
    print_header("Case", "Requests", "First-fit", "Best known", "Granted", "Bound", "Seconds", "MB")
    _compare("germany50", 2306, GERMANY)
    for case in _index(folder / "cases/static/index.csv"):
        demands = folder / f"cases/static/{case['name']}.csv"
        _compare(
            case["name"], int(case["best_known"]), (case["network"], demands, "--wavelengths", case["wavelengths"])
        )


def flex(folder: Path) -> None:
    """Flex-grid demands: at the default effort if all are known to fit, and otherwise for a minute."""
    print_header("Case", "Requests", "First-fit", "Best known", "Granted", "Bound", "Seconds", "MB")
    for case in _index(folder / "cases/flex/index.csv"):
        files = (folder / "data/spain/links.csv", folder / f"cases/flex/{case['name']}.csv")
        effort = () if case["best_known"] == case["offered_slots"] else ("--effort", "exact", "--time-limit", 60)
        problem = (*files, "--slots", case["slots"], "--guard-band", 1, "--symmetric")
        _compare(case["name"], int(case["best_known"]), problem, *effort)


def _compare(name: str, best_known: int, problem: tuple, *options: object) -> None:
    baseline, _ = solved(*problem, "--algorithm", "first-fit")
    plan, cost = solved(*problem, *options)
    ours = (plan["objective"], plan["bound"], round(plan["stats"]["seconds"], 2), round(cost.megabytes))
    print_row(name, plan["offered"], baseline["objective"], best_known, *ours)


def exact(folder: Path) -> None:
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


def wavelengths(folder: Path) -> None:
    """The fewest wavelengths: 30 s for set W, and 60 s for sets Y and Z."""
    print_header("Instance", "Requests", "Best known", "Wavelengths", "Lower bound", "Seconds", "MB")
    root = folder / "data/rwa-benchmark"
    for case in _index(root / "best_known.csv"):
        limit = 30 if case["network"].startswith("W") else 60
        files = (root / case["network"], root / case["demands"])
        plan, cost = solved(*files, "--objective", "min-wavelengths", "--time-limit", limit)
        ours = (plan["objective"], plan["bound"], round(plan["stats"]["seconds"], 1), round(cost.megabytes))
        print_row(case["name"], plan["offered"], int(case["best_known"]), *ours)


def compact(folder: Path) -> None:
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


def start_up(folder: Path) -> None:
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
    parser.add_argument("folder", type=Path)
    parser.add_argument("--only", choices=PARTS, action="append")
    arguments = parser.parse_args()
    for part in arguments.only or PARTS:
        PARTS[part](arguments.folder)
