"""What the columns `recoverable`, `gap` and their kin add to a run's time: python -m benchmarks.recoverable [NAME ...].

Their share is timed within one run, as the difference between two runs would drown in noise.
"""

import argparse
import tempfile
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any
from unittest.mock import patch

from benchmarks.measuring import print_header, print_row
from lightloom import run
from lightloom.optimizer.warm_up import warm_up
from lightloom.scenarios.document import parse_overrides, shipped_names
from lightloom.simulator import simulation
from lightloom.simulator.reference import Reference


def measure(name: str, overrides: dict[str, Any], output: Path) -> None:
    """Print the row of one scenario."""
    spent = []

    def timed(function: Callable[..., Any]) -> Callable[..., Any]:
        def call(*arguments: Any) -> Any:
            start = time.perf_counter()
            result = function(*arguments)
            spent.append(time.perf_counter() - start)
            return result

        return call

    with (
        patch.object(Reference, "_recover", timed(Reference._recover)),
        patch.object(simulation, "measure_gap", timed(simulation.measure_gap)),
    ):
        start = time.perf_counter()
        periods = run(name, output, overrides=overrides, force=True).periods
        seconds = time.perf_counter() - start
    last = (f"{periods[column][-1]:,g}" for column in ("wasted_spectrum", "recoverable", "recoverable_bound"))
    print_row(name, *last, f"{seconds:.1f}", f"{sum(spent) / (seconds - sum(spent)):.0%}")


def main() -> None:
    """Every shipped scenario, or those named."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", default=shipped_names())
    parser.add_argument("--set", action="append", default=[], metavar="KEY=VALUE")
    arguments = parser.parse_args()
    warm_up()
    print_header("Scenario", "Wasted at the end", "Recoverable", "Its bound", "Seconds", "Added by the columns")
    with tempfile.TemporaryDirectory() as folder:
        for name in arguments.names:
            measure(name, parse_overrides(arguments.set), Path(folder, "trace.h5"))


if __name__ == "__main__":
    main()
