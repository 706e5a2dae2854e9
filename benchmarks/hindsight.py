"""Whole runs beside the most that any policy could grant: python -m benchmarks.hindsight [--periods N ...]."""

import argparse
import json
import tempfile
from pathlib import Path

from benchmarks.measuring import command, measured, print_header, print_row

# The bound is the same whichever policy ran, so the quickest makes the traces.
FIRST_FIT = ("policy.kind=first-fit", "policy.penalty=none", "optimizer.effort=none", "metrics.reference_every=0")


def main() -> None:
    """The shipped scenarios, with germany50-churn at several lengths."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--periods", type=int, nargs="+", default=[100, 1000], help="the lengths of germany50-churn")
    runs = [
        *((name, []) for name in ("germany50-growth", "germany50-flex", "nobel-us-reach")),
        *(("germany50-churn", [f"traffic.periods={periods}"]) for periods in parser.parse_args().periods),
    ]
    print_header("Scenario", "Periods", "Unit", "Offered", "First-fit", "Bound", "Cost")
    with tempfile.TemporaryDirectory() as folder:
        trace = Path(folder, "trace.h5")
        for name, changes in runs:
            measured(name, trace, *FIRST_FIT, *changes)
            cost = command("hindsight", trace, "--json")
            found = json.loads(cost.output)
            print_row(name, *(found[key] for key in ("periods", "unit", "offered", "granted", "bound")), cost)


if __name__ == "__main__":
    main()
