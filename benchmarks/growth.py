"""The policies side by side on growing networks: python -m benchmarks.growth [--only PART]."""

import argparse
import tempfile
from collections import Counter
from pathlib import Path

import numpy as np
import topohub

import lightloom
from benchmarks.measuring import BASELINE, COMMAND, measured, print_header, print_row
from lightloom.traces.analysis.gaps import gaps

LARGE = """
[network]
source = "gabriel/500/0"
wavelengths = 200
[traffic]
kind = "growth"
periods = 10
arrivals = 2500
"""


def log(scratch: Path) -> None:
    """germany50's demands in a fixed order of ten periods."""
    # SNDlib's licence restricts copies of its demands, so the log is made from TopoHub's.
    matrix = topohub.get("sndlib/germany50", use_names=True)["graph"]["demands"]
    pairs = [f"{source},{target}" for source, row in matrix.items() for target in row for _ in range(int(row[target]))]
    order = np.random.default_rng(0).permutation(len(pairs))
    rows = [f"{place // 250 + 1},{pairs[pair]}\n" for place, pair in enumerate(order)]
    (scratch / "log.csv").write_text("period,source,target\n" + "".join(rows))
    scenario = scratch / "log.toml"
    scenario.write_text('[network]\nsource="sndlib/germany50"\nwavelengths=100\n[traffic]\nkind="log"\nfile="log.csv"')
    _compare(scenario, scratch, ("first-fit", "frozen", "hitless", "rearrange"), seeds=3)


def flex(scratch: Path) -> None:
    """germany50 with 320 slots and widths from 1 to 8, over 20 periods that end overloaded."""
    _compare("germany50-flex", scratch, ("first-fit", "frozen", "rearrange"), seeds=1)


def large(scratch: Path) -> None:
    """500 nodes and 25,000 requests in ten periods."""
    (scratch / "large.toml").write_text(LARGE)
    _compare(scratch / "large.toml", scratch, ("first-fit", "rearrange"), seeds=1)


def _compare(scenario: Path | str, scratch: Path, policies: tuple[str, ...], seeds: int) -> None:
    titles = ("Granted", "Carried", "Clean slate", "Moves", "Interrupted", "Widest gap", "Of what could be added (%)")
    print_header("Policy", *titles, "Slowest run (s)", "MB", "Proofs")
    for policy in policies:
        print_row(f"`{policy}`", *_figures(scenario, scratch, policy, seeds, COMMAND))
        if BASELINE:
            print_row(f"`{policy}`, baseline", *_figures(scenario, scratch, policy, seeds, BASELINE))


def _figures(scenario: Path | str, scratch: Path, policy: str, seeds: int, program: str) -> list[str]:
    means, worst, proofs = [], [], Counter[str]()
    for seed in range(seeds):
        cost = measured(scenario, scratch / "trace.h5", f"policy.kind={policy}", f"seed={seed}", program=program)
        trace = lightloom.verify(scratch / "trace.h5")
        periods, found = trace.periods, gaps(trace)
        reference = periods["reference"][-1]
        changes = (periods["disruptions"].sum(), periods["interrupted"].sum())
        means.append((periods["granted"][-1], reference - periods["wasted_spectrum"][-1], reference, *changes))
        worst.append((found.gap.max(), 100 * found.gap_share.max(), cost.seconds, round(cost.megabytes)))
        proofs.update(filter(None, found.proof))
    figures = [*np.mean(means, axis=0).round(1), *np.max(worst, axis=0).round(1)]
    steps = ", ".join(f"{step} {count}" for step, count in proofs.most_common())
    return [*("-" if np.isnan(figure) else f"{figure:,g}" for figure in figures), steps or "-"]


PARTS = {part.__name__: part for part in (log, flex, large)}

if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", choices=PARTS, action="append")
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as temporary:
        for part in arguments.only or PARTS:
            PARTS[part](Path(temporary))
