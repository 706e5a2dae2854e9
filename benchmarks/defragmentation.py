"""Kinds of move, and proactive moves: python -m benchmarks.defragmentation FOLDER [--only TABLE].

The folder has network.csv and formats.csv of the DeepDefrag setting. BASELINE adds its run to the last table.
"""

import argparse
import tempfile
import time
from pathlib import Path
from typing import Any

import lightloom
from benchmarks.measuring import BASELINE, COMMAND, measured, print_header, print_row
from benchmarks.own_policy import scenario_in
from lightloom.network.errors import each_notice_once
from lightloom.traces.analysis.blocking import blocking

_MOVING = {"policy.kind": "rearrange", "policy.placement": "first-fit", "policy.move_kind": "retune"}
_ROUNDS = _MOVING | {"policy.reactive": False, "policy.proactive_every": 10, "policy.proactive_moves": 10}
_POLICIES: dict[str, dict[str, Any]] = {
    "First-fit": {},
    "Proactive, `oldest`": _ROUNDS | {"policy.proactive": "oldest"},
    "Proactive, `best`": _ROUNDS | {"policy.proactive": "best"},
    "Reactive slides": _MOVING | {"policy.move_kind": "slide"},
    "Reactive retuning": _MOVING,
    "Reactive retuning, hitless": _MOVING | {"policy.kind": "hitless"},
    "Reactive rerouting": _MOVING | {"policy.move_kind": "reroute"},
}


def kinds(folder: Path, output: Path) -> None:
    """At 80 Erlangs. The published first-fit never takes the last of its 320 slots."""
    print_header("Policy", "Blocked, %", "Moves for 100 arrivals", "Requests a second")
    scenario, common = scenario_in(folder, 80, 303), {"network.slots": 319, "metrics.warm_up": 3}
    lightloom.run(scenario, output, overrides=_MOVING | {"traffic.periods": 2}, force=True)  # Loads the kernels.
    for title, settings in _POLICIES.items():
        start = time.perf_counter()
        trace = lightloom.run(scenario, output, overrides=common | settings, force=True)
        seconds, offered, found = time.perf_counter() - start, trace.periods["offered"][-1], blocking(trace)
        moves = 100 * trace.periods["disruptions"].sum() / offered
        print_row(
            title, f"{100 * found.mean:.2f} ± {100 * found.margin:.2f}", f"{moves:.1f}", f"{offered / seconds:,.0f}"
        )


def windows(_: Path, output: Path) -> None:
    """The demo's setting with hitless moves in every sixth period, at effort fast, summed over ten seeds."""
    print_header("Proactive moves in a window", "Denied", "Moves")
    common = {"policy.kind": "hitless", "policy.every": 6, "optimizer.effort": "fast", "metrics.reference_every": 0}
    for rule in (None, "oldest", "best"):
        rounds = {"policy.proactive": rule, "policy.proactive_moves": rule and 100}
        runs = [
            lightloom.run("germany50-decade", output, overrides=common | rounds | {"seed": seed}, force=True).periods
            for seed in range(10)
        ]
        denied = sum(each["offered"][-1] - each["granted"][-1] for each in runs)
        print_row(
            f"100, `{rule}`" if rule else "None", f"{denied:,}", f"{sum(each['disruptions'].sum() for each in runs):,}"
        )


def overload(_: Path, output: Path) -> None:
    """germany50-churn as Poisson traffic at 2,500 Erlangs under rearrange, start-up included."""
    print_header("Version", "GoS", "Moves", "Requests a second")
    traffic = ("kind=poisson", "arrivals=none", "load=2500", "mean_holding=2.5", "periods=40")
    for title, program in {"Now": COMMAND, "Baseline": BASELINE}.items():
        if program:
            settings = (*(f"traffic.{each}" for each in traffic), "metrics.reference_every=0")
            seconds = measured("germany50-churn", output, *settings, program=program).seconds
            periods = lightloom.open_trace(output).periods
            figures = periods["gos"][-1], periods["disruptions"].sum(), periods["offered"][-1] / seconds
            print_row(title, *map(format, figures, (".4f", ",", ",.0f")))


def main() -> None:
    """Print the tables."""
    tables = {each.__name__: each for each in (kinds, windows, overload)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--only", choices=tables)
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch, each_notice_once():
        for name in [arguments.only] if arguments.only else tables:
            tables[name](arguments.folder, Path(scratch, "trace.h5"))


if __name__ == "__main__":
    main()
