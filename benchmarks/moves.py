"""How few moves a period takes, and how many are proven to be needed: python -m benchmarks.moves [--only PART]."""

import argparse
import json
import tempfile
from pathlib import Path

import numpy as np

from benchmarks.demo import POLICIES
from benchmarks.measuring import BASELINE, COMMAND, GENERATED, command, measured, print_header, print_row, solved
from lightloom import open_trace
from lightloom.network.plans.needed import moves_needed
from lightloom.traces.analysis.gaps import gaps, needed_moves

PENALTY = 10
PROGRAMS = {"now": COMMAND} | ({"baseline": BASELINE} if BASELINE else {})
MONTHS = sorted((GENERATED / "months").glob("*.csv"), key=lambda path: int(path.stem.split("-")[1]))


def _problem(month: Path) -> list[object]:
    spectrum = ["--symmetric", "--slots=320", "--guard-band=1", "--formats=default"]
    return ["sndlib/germany50", month, "--existing", month.with_suffix(".json"), "--demands-are=new", *spectrum]


def months() -> None:
    """Six periods of the demo at the default effort."""
    print_header("Month", "Version", "Denied", "Moves", "Proven to be needed", "Seconds")
    for month in MONTHS:
        for version, program in PROGRAMS.items():
            plan, _ = solved(
                *_problem(month), "--policy=rearrange", f"--penalty={PENALTY}", "--prefer=room", program=program
            )
            needed = int(moves_needed(plan["moved"], plan["gap"], PENALTY, plan["objective"]))
            print_row(
                month.stem, version, len(plan["denied"]), plan["moved"], needed, round(plan["stats"]["seconds"], 1)
            )


def limits() -> None:
    """`lightloom moves` on the first of them: the gain and its bound, in Gb/s."""
    print_header("Version", "1 move", "2 moves", "5 moves", "Seconds")
    for version, program in PROGRAMS.items():
        cost = command("moves", *_problem(MONTHS[0]), "--limits=1,2,5", "--json", program=program)
        cells = [f"{row['gain']:,} of {row['gain_bound']:,}" for row in json.loads(cost.output)["rows"][1:]]
        print_row(version, *cells, round(cost.seconds, 1))


def demo() -> None:
    """The demo's runs at the default effort, as whole commands."""
    print_header("Policy", "Version", "Denied", "Moves", "Proven to be needed", "Periods proven", "Seconds of CPU")
    with tempfile.TemporaryDirectory() as scratch:
        for policy in ("frozen", "hitless"):
            settings = [f"{key}={value or 'none'}" for key, value in POLICIES[policy].items()]
            for version, program in PROGRAMS.items():
                output = Path(scratch, "trace.h5")
                cost = measured("germany50-decade", output, *settings, "optimizer.effort=default", program=program)
                periods, found = (trace := open_trace(output)).periods, gaps(trace)
                denied = periods["offered"][-1] - periods["granted"][-1]
                needed = np.nansum(needed_moves(trace, found.gap))
                counts = denied, periods["disruptions"].sum(), needed, (found.gap == 0).sum()
                print_row(f"`{policy}`", version, *map(int, counts), round(cost.cpu_seconds, 1))


PARTS = {part.__name__: part for part in (months, limits, demo)}

if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", choices=PARTS, action="append")
    for part in parser.parse_args().only or PARTS:
        PARTS[part]()
