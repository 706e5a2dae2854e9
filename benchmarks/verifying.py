"""The processor time and memory of `verify` on each kind of trace: python -m benchmarks.verifying [--only WORD]."""

import argparse
import tempfile
from pathlib import Path

import lightloom
from benchmarks.measuring import BASELINE, COMMAND, command, measured, print_header, print_row

FIRST_FIT = "policy.kind=first-fit metrics.reference_every=0"
TRACES = {
    "Single arrivals, `first-fit`": f"nobel-us-dynamic {FIRST_FIT} traffic.periods=2000",
    "Single arrivals, `rearrange`": "nobel-us-dynamic policy.kind=rearrange traffic.periods=100",
    "Single arrivals, 30% protected": f"nobel-us-dynamic {FIRST_FIT} traffic.periods=20 traffic.protection=link "
    "traffic.protected_share=0.3",
    "Batches of 100": f"germany50-churn {FIRST_FIT} traffic.periods=2000",
    "Batches of 2": f"germany50-churn {FIRST_FIT} traffic.periods=10000 traffic.arrivals=2",
    "Batches on 4,000 wavelengths": f"germany50-churn {FIRST_FIT} traffic.periods=500 traffic.mean_holding=1000 "
    "network.wavelengths=4000",
    "Batches with purchases": f"nobel-eu-investment {FIRST_FIT} investment.kind=as-needed",
}


def main() -> None:
    """With BASELINE, that version writes each trace, so that both can read it."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", default="", help="a part of a row's name")
    only, programs = parser.parse_args().only, [COMMAND, *filter(None, [BASELINE])]
    print_header("Trace", "Periods", "Requests", *["CPU (s)", "MB", "Baseline: CPU (s)", "MB"][: 2 * len(programs)])
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "trace.h5")
        for name in (name for name in TRACES if only in name):
            scenario, *settings = TRACES[name].split()
            measured(scenario, path, *settings, program=programs[-1])
            offered, cells = lightloom.open_trace(path).periods["offered"], []
            for program in programs:
                # The first of the two may compile.
                cost = min((command("verify", path, program=program) for _ in range(2)), key=lambda each: each[1])
                cells += [f"{cost.cpu_seconds:.1f}", round(cost.megabytes)]
            print_row(name, len(offered), int(offered[-1]), *cells)


if __name__ == "__main__":
    main()
