"""Single plans beside first-fit and the best known values: python -m benchmarks.planning [DATA] [--only PART].

DATA is the folder of public files that cases/README.md describes. Only the part flex needs it.
"""

import argparse
import statistics
import tempfile
from pathlib import Path
from unittest.mock import patch

import lightloom
from benchmarks.measuring import BASELINE, GENERATED, command, print_header, print_row, read_index, solved
from tests.cases import CASES, problem_of

GERMANY = ("sndlib/germany50", "--wavelengths", 100)
SPAIN = "simulators/rsa-instances/21n-70m-SpanishTelefonica.txt"
_PROOF = ("Bound", "Gap", "Proof", "Seconds", "MB", *["Baseline: plan, bound, time"] * bool(BASELINE))


def static(data: Path) -> None:
    """Fixed-grid demands at the default effort."""
    print_header("Case", "Requests", "First-fit", "Best known", "Granted", *_PROOF)
    _compare("germany50", 2306, GERMANY)
    for case in read_index(GENERATED / "static/index.csv"):
        demands = GENERATED / f"static/{case['name']}.csv"
        _compare(
            case["name"], int(case["best_known"]), (case["network"], demands, "--wavelengths", case["wavelengths"])
        )


def flex(data: Path) -> None:
    """Flex-grid demands: at the default effort if all are known to fit, and otherwise for a minute."""
    print_header("Case", "Requests", "First-fit", "Best known", "Granted", *_PROOF)
    for case in read_index(GENERATED / "flex/index.csv"):
        files = (data / SPAIN, GENERATED / f"flex/{case['name']}.csv")
        effort = () if case["best_known"] == case["offered_slots"] else ("--effort", "exact", "--time-limit", 60)
        problem = (*files, "--slots", case["slots"], "--guard-band", 1, "--symmetric")
        _compare(case["name"], int(case["best_known"]), problem, *effort)


def periods(data: Path) -> None:
    """Single periods of long runs, at the default effort. Values are what a plan adds, less penalties."""
    print_header("Case", "Policy", "Best known", "Its bound", "Added", *_PROOF)
    for case in read_index(GENERATED / "periods/index.csv"):
        demands = GENERATED / f"periods/{case['name']}.csv"
        problem = [case["network"], demands, "--existing", demands.with_suffix(".json"), "--policy", case["policy"]]
        if case["grid"] == "flex":
            problem += ["--slots", case["channels"], "--guard-band", case["guard_band"]]
        else:
            problem += ["--wavelengths", case["channels"]]
        problem += ["--symmetric"] * int(case["symmetric"]) + ["--penalty", case["penalty"]] * bool(case["penalty"])
        labels = (case["name"], f"`{case['policy']}` {case['penalty']}".strip(), case["best_added"], case["best_bound"])
        print_row(*labels, *_figures(problem, int(case["in_service"])))


def _compare(name: str, best_known: int, problem: tuple, *options: object) -> None:
    first_fit, _ = solved(*problem, "--algorithm", "first-fit")
    print_row(name, first_fit["offered"], first_fit["objective"], best_known, *_figures([*problem, *options]))


def _figures(arguments: list, in_service: int = 0) -> list:
    """The plan's value, and the cells under `_PROOF`."""
    plan, cost = solved(*arguments, "--prefer=room")
    gap = f"{plan['gap']:g} ({plan['gap_share']:.1%})" if plan["gap"] else "0"
    cells = [*_added(plan, in_service), gap, plan["stats"]["proof"], _seconds(plan), round(cost.megabytes)]
    if BASELINE:
        other, _ = solved(*arguments, program=BASELINE)
        cells.append("{:,}, {:,}, {} s".format(*_added(other, in_service), _seconds(other)))
    return cells


def _added(plan: dict, in_service: int) -> list[float]:
    return [round(plan[key] - in_service, 1) for key in ("objective", "bound")]


def _seconds(plan: dict) -> float:
    return round(plan["stats"]["seconds"], 2)


def exact(data: Path) -> None:
    """The small problems with proven optima, by the default algorithm and by the tree alone."""
    print_header("Grid", "Algorithm", "Proven in 10 s", "Wrong", "Slowest proof (s)", "Not proven")
    for grid in ("fixed", "flex"):
        cases = [case for case in CASES.values() if case["grid"] == grid]
        for algorithm in ("auto", "branch-and-price"):
            wrong, seconds, unproven = 0, [], []
            for case in cases:
                result = lightloom.optimize(
                    problem_of(case), algorithm=algorithm, effort="exact", time_limit=10, prefer="room"
                )
                wrong += not result.objective - 1e-6 <= case["optimum"] <= result.bound + 1e-6
                if result.status == "optimal":
                    seconds.append(result.stats["seconds"])
                else:
                    unproven.append(case["name"])
            proven = f"{len(seconds)} of {len(cases)}"
            print_row(grid, f"`{algorithm}`", proven, wrong, round(max(seconds), 1), ", ".join(unproven))


def compact(data: Path) -> None:
    """germany50 beside the compact path program, with the size limits lifted that would refuse it."""
    print_header("Algorithm", "Granted", "Status", "Seconds")
    runs = [lightloom.solve("sndlib/germany50", wavelengths=100, seed=seed, prefer="room") for seed in range(5)]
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


PARTS = {part.__name__: part for part in (static, flex, periods, exact, compact, start_up)}

if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path, nargs="?")
    parser.add_argument("--only", choices=PARTS, action="append")
    arguments = parser.parse_args()
    parts = arguments.only or list(PARTS)
    if "flex" in parts and not (arguments.data and arguments.data.is_dir()):
        parser.error("the part flex needs DATA, the folder of public files")
    for part in parts:
        PARTS[part](arguments.data)
