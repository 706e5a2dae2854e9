"""Requests that arrive one at a time, beside the published figures: python -m benchmarks.dynamic DATA [--only PART].

DATA is the folder of public files that cases/README.md describes. Its folder `dynamic` holds the tables.
"""

import argparse
import csv
import statistics
import tempfile
import time
from functools import cache
from pathlib import Path
from typing import Any

import lightloom
from benchmarks.measuring import print_header, print_row

Row = dict[str, str]

_DEEP = {
    "NSFNET": "nsfnet_deeprmsa_directed",
    "COST239": "cost239_deeprmsa_directed",
    "USNET": "usnet_gcnrnn_directed",
}
_MASK = {"NSFNET": "nsfnet_deeprmsa_undirected", "JPN48": "jpn48_undirected"}
_POINTER = _MASK | {"COST239": "cost239_ptrnet_real_undirected", "USNET": "usnet_ptrnet_undirected"}

# Each column of first-fit in published.csv, and the policy that it stands for.
FIRST_FITS = {
    "ksp5_km": {"kind": "first-fit", "routes": 5, "route_order": "km"},
    "ksp5_hops": {"kind": "first-fit", "routes": 5, "route_order": "spectrum"},
    "ksp50_hops": {"kind": "first-fit", "routes": 50, "route_order": "spectrum"},
}


@cache
def _network(path: Path) -> lightloom.Network:
    """One object for all the runs on a network, so that its routes are listed once."""
    return lightloom.read_network(path, symmetric=path.stem.endswith("_undirected"))


def scenario(folder: Path, row: Row, policy: dict[str, Any], a_period: int = 1000, periods: int = 13) -> dict[str, Any]:
    """The setting of a row. By default 3,000 requests warm up and 10,000 are measured, as in the publications."""
    formats, load = str(folder / "formats.csv"), float(row["load"])
    if row["publication"] == "PtrNet-RSA":
        files, spectrum = _POINTER, {}
        sizes = {"widths": [1, 2, 3, 4], "shares": [14, 3, 2, 1]} if row["slots"] == "80" else {}
    elif row["publication"] == "MaskRSA":
        files, spectrum, sizes = _MASK, {"formats": formats}, {"gbps_range": [25, 50]}
    else:
        files, spectrum = _DEEP, {"formats": formats, "guard_band": 1, "guard_at_end": True}
        sizes = {"gbps_range": [25, 100], "holding_limit": 2}
    network = _network(folder / f"{files[row['topology']]}.csv")
    return {
        "network": {"source": network, "symmetric": network.symmetric, "slots": int(row["slots"]), **spectrum},
        "traffic": {"kind": "poisson", "load": load, "mean_holding": load / a_period, "periods": periods, **sizes},
        "policy": policy,
        "metrics": {"warm_up": 3, "reference_every": 0},
    }


class Bench:
    """The parts of the benchmark. Blocking is in %, as the mean and standard deviation over the seeds."""

    def __init__(self, folder: Path, output: Path, seeds: range, match: str) -> None:
        self.folder, self.output, self.seeds = folder, output, seeds
        with open(folder / "published.csv", newline="") as file:
            self.rows = [row for row in csv.DictReader(file) if match.casefold() in _label(row).casefold()]

    def published(self) -> None:
        """Every row. The best published figure is the least in the row, and its deviation that of 50 routes."""
        titles = [title for name in FIRST_FITS for title in (f"{name}, published", "ours")]
        print_header("Setting", *titles, "Agent, published", "`frozen`", "Within the best")
        for row in self.rows:
            cells = []
            for name, policy in FIRST_FITS.items():
                cells += [f"{row[name]} ± {row[f'{name}_sd']}", _spread(self._blocking(row, policy))]
            frozen = self._blocking(row, {"kind": "frozen"})
            best = min(float(row[name]) for name in ("rl_published", *FIRST_FITS))
            is_within = round(statistics.mean(frozen), 2) <= best + float(row["ksp50_hops_sd"])
            print_row(_label(row), *cells, row["rl_published"], _spread(frozen), "yes" if is_within else "no")

    def _blocking(self, row: Row, policy: dict[str, Any]) -> list[float]:
        return [100 * periods["blocking"][-1] for periods in self._runs(row, policy)]

    def _runs(self, row: Row, policy: dict[str, Any]) -> list[dict[str, Any]]:
        setting = scenario(self.folder, row, policy)
        return [lightloom.run(setting | {"seed": seed}, self.output, force=True).periods for seed in self.seeds]

    def policies(self) -> None:
        """Every policy on the two DeepRMSA settings."""
        print_header("Setting", "Policy", "Blocking", "Moves for 100 requests", "Interrupted for 100 requests")
        fits = [FIRST_FITS["ksp50_hops"] | {"kind": kind} for kind in ("first-fit", "last-fit", "best-fit")]
        for row in self._deep_rows():
            for policy in (*fits, *({"kind": kind} for kind in ("frozen", "hitless", "rearrange"))):
                runs = self._runs(row, policy)
                offered = sum(periods["offered"][-1] for periods in runs)
                counts = (sum(periods[name].sum() for periods in runs) for name in ("disruptions", "interrupted"))
                blocking = _spread([100 * periods["blocking"][-1] for periods in runs])
                print_row(_label(row), policy["kind"], blocking, *(f"{100 * each / offered:.2f}" for each in counts))

    def speed(self) -> None:
        """Requests a second with the trace, after a short run that loads the kernels and lists the routes."""
        print_header("Setting", "Policy", "Requests a period", "Requests", "Run, a second", "`verify`, a second")
        sizes = {"first-fit": 1_000_000, "frozen": 200_000, "hitless": 30_000, "rearrange": 30_000}
        for row in self._deep_rows():
            for kind, a_period in (("first-fit", 10_000), *((kind, 1000) for kind in sizes)):
                setting = scenario(self.folder, row, {"kind": kind}, a_period, sizes[kind] // a_period)
                lightloom.verify(lightloom.run(setting, self.output, overrides={"traffic.periods": 20}, force=True))
                start = time.perf_counter()
                trace = lightloom.run(setting, self.output, force=True)
                middle, offered = time.perf_counter(), int(trace.periods["offered"][-1])
                lightloom.verify(trace)
                rates = offered / (middle - start), offered / (time.perf_counter() - middle)
                print_row(_label(row), kind, a_period, offered, *(int(round(rate, -2)) for rate in rates))

    def _deep_rows(self) -> list[Row]:
        return [row for row in self.rows if row["publication"] == "DeepRMSA"]


def _label(row: Row) -> str:
    return f"{row['publication']} {row['topology']} {row['slots']} slots {row['load']} Erlangs"


def _spread(values: list[float]) -> str:
    return f"{statistics.mean(values):.2f}" + (f" ± {statistics.stdev(values):.2f}" if len(values) > 1 else "")


def main() -> None:
    """Run the chosen parts, or all."""
    parts = ("published", "policies", "speed")
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path)
    parser.add_argument("--only", choices=parts, action="append")
    parser.add_argument("--seeds", type=int, default=10)
    parser.add_argument("--match", default="", help="only the settings whose name contains this, such as JPN48")
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        bench = Bench(arguments.data / "dynamic", Path(folder, "trace.h5"), range(arguments.seeds), arguments.match)
        for name in arguments.only or parts:
            getattr(bench, name)()


if __name__ == "__main__":
    main()
