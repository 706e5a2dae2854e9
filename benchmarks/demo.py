"""Runs the demo, and writes its figures into the README: python -m benchmarks.demo.

A test holds the README to the same words.
"""

import re
import tempfile
from pathlib import Path

import lightloom
from lightloom.traces.analysis.gaps import gaps, total_needed

README = Path(__file__).parents[1] / "README.md"
FIGURES = re.compile(r"(?<=<!-- demo: python -m benchmarks.demo -->\n).*?(?=\n<!-- end of demo -->)", re.DOTALL)
POLICIES = {
    "first-fit": {"policy.kind": "first-fit", "policy.penalty": None},
    "frozen": {"policy.kind": "frozen", "policy.penalty": None},
    "twice-a-year": {
        "policy.kind": "hitless",
        "policy.every": 6,
        "policy.proactive": "best",
        "policy.proactive_moves": 100,
    },
    "hitless": {"policy.kind": "hitless"},
}


def figures(folder: Path) -> str:
    """The README's table. The runs leave out the clean-slate reference, which changes no plan."""
    lines = ["| Policy | Denied | Moves | Proven to be needed | Months proven optimal |", "|---|---|---|---|---|"]
    for name, settings in POLICIES.items():
        overrides = settings | {"metrics.reference_every": 0}
        trace = lightloom.run("germany50-decade", folder / f"{name}.h5", overrides=overrides)
        periods, found = trace.periods, gaps(trace)
        offered, moves = periods["offered"][-1], periods["disruptions"].sum()
        needed = f"{total_needed(trace, found.gap):,.0f}" if moves and not periods["proactive"].any() else ""
        optimal = f"{(found.gap == 0).sum()} of {len(found.gap)}" if any(found.proof) else ""
        lines.append(
            f"| `{name}` | {offered - periods['granted'][-1]:,} of {offered:,} | {moves:,} | {needed} | {optimal} |"
        )
    return "\n".join(lines)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        print(table := figures(Path(scratch)))
    README.write_text(FIGURES.sub(table, README.read_text("utf-8")), "utf-8")
