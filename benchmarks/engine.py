"""Whole commands beside another version's: BASELINE=COMMAND python -m benchmarks.engine [WORD ...].

With WORDs, only the rows that have them all are run.
"""

import argparse
import tempfile
from collections.abc import Iterator
from importlib.resources import files
from pathlib import Path

from benchmarks.measuring import BASELINE, COMMAND, measured, print_header, print_row, solved
from lightloom import open_trace

_ALONE = " (no baseline)"  # It would take ten minutes.


def _runs() -> Iterator[tuple[str, str, list[str]]]:
    equipment = files("gnpy") / "example-data" / "eqpt_config.json"
    noise = [f"network.transceivers={equipment}", "network.transceiver_type=Voyager", "network.formats=none"]
    terms = ["traffic.protected_share=0.3", "network.max_km=4000"]
    few, many = "traffic.periods=4", "traffic.periods=200"
    yield "1,000 periods", "germany50-churn", ["traffic.periods=1000"]
    yield "200,000 requests", "nobel-us-dynamic", [many]
    yield "200,000 requests, first-fit", "nobel-us-dynamic", [many, "policy.kind=first-fit"]
    yield "30,000 requests, hitless", "nobel-us-dynamic", ["traffic.periods=30", "policy.kind=hitless"]
    yield "4,000 requests, 30% protected, max_km", "nobel-us-dynamic", [few, *terms]
    yield "4,000 requests, noise", "nobel-us-dynamic", [few, *noise]
    yield f"200,000 requests, 30% protected, max_km{_ALONE}", "nobel-us-dynamic", [many, *terms]
    yield f"200,000 requests, noise{_ALONE}", "nobel-us-dynamic", [many, *noise]
    for scenario in ("germany50-growth", "germany50-protected", "nobel-eu-investment"):
        yield "as shipped", scenario, []
    yield "at effort fast", "germany50-decade", ["optimizer.effort=fast"]


def _run(scenario: str, assignments: list[str], output: Path, program: str) -> str:
    cost = measured(scenario, output, *assignments, program=program)
    periods = open_trace(output).periods
    spent = f", spent {periods['spent'].sum():,.0f}" if "investment" in scenario else ""
    return f"{cost.seconds:.1f} s, {cost.megabytes:.0f} MB, GoS {periods['gos'][-1]:.4f}{spent}"


def _solve(program: str) -> str:
    solves = [solved("sndlib/germany50", "--wavelengths=100", program=program) for _ in range(3)]
    plan, cost = min(solves, key=lambda each: each[1].seconds)
    return f"{cost.seconds:.2f} s, {plan['granted']:,} granted"


def main() -> None:
    """Print the table."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("words", nargs="*")
    words, programs = parser.parse_args().words, [COMMAND, *filter(None, [BASELINE])]
    print_header("Work", *["Now", "Baseline"][: len(programs)])
    if all(word in "solve germany50" for word in words):
        print_row("`solve` of germany50, best of three", *map(_solve, programs))
    with tempfile.TemporaryDirectory() as folder:
        for title, scenario, assignments in _runs():
            if all(word in f"{scenario} {title}" for word in words):
                chosen = programs[:1] if title.endswith(_ALONE) else programs
                cells = [_run(scenario, assignments, Path(folder, "trace.h5"), each) for each in chosen]
                print_row(f"`{scenario}`, {title}", *cells)


if __name__ == "__main__":
    main()
