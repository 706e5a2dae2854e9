"""Grooming and admission: python -m benchmarks.grooming [backbone] [churn] [--reuse FOLDER] [--seeds N].

FOLDER has network.csv (source, target, km) and transceivers.csv (name, reach_km, gbps) of RWA with lightpath reuse.
"""

import argparse
import logging
import tempfile
import time
from pathlib import Path
from statistics import fmean
from typing import Any

import lightloom
from benchmarks.measuring import GENERATED, print_header, print_row, read_index

REQUESTS, WAVELENGTHS = 10_000, 100
POLICIES = {
    "first-fit by km": {"kind": "first-fit", "route_order": "km"},
    "frozen": {"kind": "frozen"},
    "frozen with admission": {"kind": "frozen", "admission": True},
}


def timed(scenario: Any, folder: Path, **overrides: Any) -> tuple[lightloom.Trace, float]:
    """A verified run, and its processor time."""
    start = time.process_time()
    trace = lightloom.run(scenario, folder / "trace.h5", overrides=overrides, force=True)
    seconds = round(time.process_time() - start, 1)
    return lightloom.verify(trace), seconds


def backbone(folder: Path) -> None:
    """Five years of an invented operator."""
    print_header("Grooming", "Offered", "Granted", "Spent on fibre", "CPU seconds")
    for grooming in (True, False):
        trace, seconds = timed(GENERATED / "backbone/growth.toml", folder, **{"network.grooming": grooming})
        print_row(str(grooming), *(int(trace.periods[name][-1]) for name in ("offered", "granted", "spent")), seconds)


def churn(folder: Path, periods: int) -> None:
    """Admission without grooming, against the most that any policy could grant."""
    print_header("Policy", "Admission", "Granted", "CPU seconds")
    for kind in ("frozen", "rearrange"):
        for admission in (False, True):
            settings = {"policy.kind": kind, "policy.admission": admission, "metrics.reference_every": 0}
            trace, seconds = timed("germany50-churn", folder, **settings, **{"traffic.periods": periods})
            print_row(kind, str(admission), int(trace.periods["granted"][-1]), seconds)
    print_row("hindsight", "", lightloom.hindsight(trace).bound, "")


def reuse(folder: Path, data: Path, seeds: int, policies: list[str]) -> None:
    """Requests of 100 Gb/s arrive alone between uniform pairs, and stay. A wavelength is one slot."""
    modes = folder / "modes.csv"
    rows = (f"{row['name']},{row['reach_km']},{row['gbps']},1" for row in read_index(data / "transceivers.csv"))
    modes.write_text("\n".join(["name,reach_km,gbps,slots", *rows]))
    network = lightloom.read_network(data / "network.csv", symmetric=True)
    plant = {"source": network, "symmetric": True, "slots": WAVELENGTHS, "transceivers": str(modes), "grooming": True}
    traffic = {"kind": "poisson", "periods": 10, "load": REQUESTS / 10 * 1e9, "mean_holding": 1e9, "gbps": 100}
    scenario = {"network": plant, "traffic": traffic | {"weights": "uniform"}, "metrics": {"reference_every": 0}}
    print_header("Policy", "Accepted of the first 10,000", "Least", "Most", "CPU seconds")
    for name in policies:
        runs = [_accepted(scenario | {"seed": seed, "policy": POLICIES[name]}, folder) for seed in range(seeds)]
        accepted, seconds = zip(*runs, strict=True)
        print_row(name, round(fmean(accepted)), min(accepted), max(accepted), round(fmean(seconds), 1))


def _accepted(scenario: dict[str, Any], folder: Path) -> tuple[int, float]:
    trace, seconds = timed(scenario, folder)
    header, rows = trace.table("requests")
    return sum(row[header.index("granted_period")] is not None for row in rows if row[0] < REQUESTS), seconds


def main() -> None:
    """The tables that are named."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("tables", nargs="*", help="backbone, churn")
    parser.add_argument("--reuse", type=Path, metavar="FOLDER")
    parser.add_argument("--seeds", type=int, default=10, help="of lightpath reuse")
    parser.add_argument("--policies", nargs="+", default=list(POLICIES), choices=POLICIES, help="of lightpath reuse")
    parser.add_argument("--periods", type=int, default=200, help="of germany50-churn")
    given = parser.parse_args()
    logging.disable(logging.WARNING)
    with tempfile.TemporaryDirectory() as folder:
        if "backbone" in given.tables or not (given.tables or given.reuse):
            backbone(Path(folder))
        if "churn" in given.tables or not (given.tables or given.reuse):
            churn(Path(folder), given.periods)
        if given.reuse:
            reuse(Path(folder), given.reuse, given.seeds, given.policies)


if __name__ == "__main__":
    main()
