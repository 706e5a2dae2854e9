"""A user's first-fit, with `place` and through the environment: python -m benchmarks.own_policy FOLDER.

The folder has network.csv and formats.csv of the DeepDefrag setting. Each time is that of a whole run, from reading
the files to the finished trace.
"""

import argparse
import tempfile
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

import lightloom
from benchmarks.measuring import print_header, print_row
from lightloom.network.errors import each_notice_once

Scenario = dict[str, Any]


class FirstFit:
    """The lowest channel of the first route that has room."""

    def place(self, request: lightloom.Request, state: Any) -> tuple[int, int] | None:
        """The first truth in the array, if it has one."""
        fits = state.fits(request)
        return divmod(int(fits.argmax()), fits.shape[1]) if fits.any() else None


def scenario_in(folder: Path, load: int, periods: int) -> Scenario:
    """About 1,000 requests a period."""
    files = {"source": folder / "network.csv", "formats": folder / "formats.csv"}
    sizes = {"gbps": [100, 200, 400], "shares": [0.5, 0.3, 0.2]}
    return {
        "network": {**files, "symmetric": True, "slots": 320, "guard_band": 1, "guard_at_end": True},
        "traffic": {"kind": "poisson", "load": load, "mean_holding": load / 1000, "periods": periods, **sizes},
        "policy": {"kind": "first-fit", "routes": 5, "route_order": "km"},
        "metrics": {"reference_every": 0},
    }


def with_place(scenario: Scenario, output: Path) -> None:
    """The policy is called."""
    lightloom.run(scenario, output, policy=FirstFit())


def with_environment(scenario: Scenario, output: Path) -> None:
    """The agent calls."""
    with lightloom.environment(scenario, output) as env:
        env.reset()
        while not env.step(env.action_masks().argmax())[2]:
            pass


WAYS: dict[str, Callable[[Scenario, Path], object]] = {
    "built-in": lightloom.run,
    "`place`": with_place,
    "environment": with_environment,
}


def changes_in(trace: lightloom.Trace) -> bytes:
    """Every grant with its route and channel, every denial and every departure."""
    return b"".join(block[name].tobytes() for block in trace.blocks() for name in ("changes", "routes"))


def main() -> None:
    """Print a row for each load and way."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--periods", type=int, default=200)
    given = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch, each_notice_once():
        with_environment(scenario_in(given.folder, 50, 1), Path(scratch, "warm.h5"))  # Loads the kernels.
        print_header("Erlangs", "First-fit", "Requests", "Granted", "Same changes", "Requests a second")
        for load in (50, 250):
            for name, way in WAYS.items():
                output, start = Path(scratch, f"{load}-{name}.h5"), time.perf_counter()
                way(scenario_in(given.folder, load, given.periods), output)
                seconds, trace = time.perf_counter() - start, lightloom.verify(output)
                is_same = changes_in(trace) == changes_in(lightloom.open_trace(Path(scratch, f"{load}-built-in.h5")))
                offered, granted = (int(trace.periods[column][-1]) for column in ("offered", "granted"))
                print_row(str(load), name, offered, granted, "yes" if is_same else "NO", round(offered / seconds))


if __name__ == "__main__":
    main()
