"""Protected requests and cuts: python -m benchmarks.protection."""

import csv
import io
import tempfile
from pathlib import Path

import lightloom
from benchmarks.measuring import command, measured, print_header, print_row, solved
from tests.cases import PROTECTED, problem_of


def small() -> None:
    """Problems with known optima."""
    results = {name: lightloom.optimize(problem_of(case), effort="exact") for name, case in PROTECTED.items()}
    proven = sum(abs(each.bound - PROTECTED[name]["optimum"]) + each.gap < 1e-6 for name, each in results.items())
    print_header("Problems", "Proven at the optimum", "The slowest")
    print_row(len(results), proven, f"{max(each.stats['seconds'] for each in results.values()):.1f} s")


def full_size() -> None:
    """All of germany50's demands, protected by link."""
    print_header("Options", "Granted", "Bound", "Gap", "Command")
    for options in (["--algorithm=first-fit"], ["--effort=fast"], *([f"--seed={seed}"] for seed in range(3))):
        plan, cost = solved("sndlib/germany50", "--symmetric", "--wavelengths=200", "--protection=link", *options)
        gap = "" if plan["bound"] is None else f"{plan['gap_share']:.2%}"
        print_row(*options, plan["granted"], plan["bound"] or "", gap, cost)


def growing(folder: Path) -> None:
    """The shipped scenario beside the same traffic unprotected, and every cut at its end."""
    print_header("Protected share", "Granted", "Run", "Cuts", "Proven", "Command")
    for share in (0, 0.33):
        cost = measured("germany50-protected", folder / "run.h5", f"traffic.protected_share={share}")
        cutting = command("cuts", folder / "run.h5")
        rows = list(csv.DictReader(io.StringIO(cutting.output)))
        granted = int(lightloom.open_trace(folder / "run.h5").periods["granted"][-1])
        print_row(
            share, granted, cost, len(rows), sum(row["restored"] == row["restored_bound"] for row in rows), cutting
        )


if __name__ == "__main__":
    small()
    full_size()
    with tempfile.TemporaryDirectory() as scratch:
        growing(Path(scratch))
