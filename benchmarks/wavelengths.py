"""The fewest wavelengths on the public sets W, Y and Z: python -m benchmarks.wavelengths DATA [NAME ...] [--seconds S].

DATA is the folder of public files that cases/README.md describes. A NAME is the start of an instance's name.
"""

import argparse
import re
from pathlib import Path

from benchmarks.measuring import print_header, print_row, read_index, solved


def main() -> None:
    """Each instance beside the best published number, if DATA lists one."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path)
    parser.add_argument("names", nargs="*", default=[""])
    parser.add_argument("--seconds", type=float, default=30)
    arguments = parser.parse_args()
    root = arguments.data / "rwa-benchmark"
    table = root / "best_known.csv"
    cases = read_index(table) if table.exists() else []
    published = {root / case["demands"]: case["leaderboard"] or case["best_known"] for case in cases}
    print_header("Instance", "Requests", "Leaderboard", "Wavelengths", "Lower bound", "Proof", "Seconds", "MB")
    for demands in sorted(root.glob("[WYZ]/*.trf")):
        if not demands.stem.startswith(tuple(arguments.names)):
            continue
        # A network's name is that of its demands without their last number: NSF.net goes with NSF.12.trf.
        network = demands.with_name(re.sub(r"\.\d+(_seed=\d+)?$", r"\1", demands.stem) + ".net")
        plan, cost = solved(network, demands, "--objective", "min-wavelengths", "--time-limit", arguments.seconds)
        ours = (plan["objective"], plan["bound"], plan["stats"]["proof"], round(plan["stats"]["seconds"], 1))
        print_row(demands.stem, plan["offered"], published.get(demands, "-"), *ours, round(cost.megabytes))


if __name__ == "__main__":
    main()
