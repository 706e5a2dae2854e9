"""Long horizons, first-fit's throughput, Erlang B, and the policies side by side.

Run it on a quiet machine: python -m benchmarks.long_runs [DATA] [--only PART] [--periods N]
DATA is a folder with logs/germany50.csv, which the part `hitless` needs.
"""

import argparse
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from scipy import stats

import lightloom

COMMAND = str(Path(sys.executable).with_name("lightloom"))
GERMANY = {"source": "sndlib/germany50", "wavelengths": 100}


class Cost(NamedTuple):
    """What one command took, start-up included."""

    seconds: float
    cpu_seconds: float
    megabytes: float

    def __str__(self) -> str:
        return f"{self.seconds:.1f} s ({self.cpu_seconds:.1f} s of CPU), {self.megabytes:.0f} MB"


def measured(scenario: str, output: Path, *assignments: str) -> Cost:
    """Run a scenario in a process of its own, so that the peak memory is its own."""
    sets = [part for assignment in assignments for part in ("--set", assignment)]
    start = time.perf_counter()
    command = [COMMAND, "run", scenario, "-o", str(output), "--force", *sets]
    process = subprocess.Popen(command, stdout=subprocess.DEVNULL)
    _, status, usage = os.wait4(process.pid, 0)
    process.returncode = os.waitstatus_to_exitcode(status)
    if process.returncode:
        raise subprocess.CalledProcessError(process.returncode, command)
    return Cost(time.perf_counter() - start, usage.ru_utime + usage.ru_stime, usage.ru_maxrss / 1024)


def horizon(folder: Path, arguments: argparse.Namespace) -> None:
    """germany50-churn, and ten times as many periods, beside first-fit."""
    output = folder / "horizon.h5"
    measured("germany50-churn", output, "traffic.periods=2")  # Compiles, if that is still to do.
    for policy, changes in {"first-fit": ["policy.penalty=none", "optimizer.effort=none"], "rearrange": []}.items():
        costs = []
        for periods in (arguments.periods, 10 * arguments.periods):
            sets = (f"policy.kind={policy}", f"traffic.periods={periods}", *changes)
            costs.append(measured("germany50-churn", output, *sets))
            gos, size = lightloom.open_trace(output).periods["gos"][-1], output.stat().st_size / 1e6
            print(f"{policy}, {periods} periods: {costs[-1]}, trace {size:.1f} MB, GoS {gos:.4f}")
        short, long = costs
        print(f"  {long.seconds / short.seconds:.1f} times the time, {long.megabytes / short.megabytes:.2f} the memory")


def throughput(folder: Path, arguments: argparse.Namespace) -> None:
    """First-fit with its trace, beside the same first-fit on one static problem with no simulation and no trace."""
    batches = {"kind": "growth", "periods": 300, "arrivals": 1000, "denied": "drop"}
    cases: dict[str, dict[str, Any]] = {
        "batches of 1,000, holding 2 periods": batches | {"mean_holding": 2},
        "the same over all pairs alike": batches | {"mean_holding": 2, "weights": "uniform"},
        "batches of 1,000 that stay, denied retried": batches | {"denied": "retry"},
        "poisson, 2,000 Erlangs": {"kind": "poisson", "periods": 50, "load": 2000},
    }
    for name, traffic in cases.items():
        scenario = {"network": GERMANY, "traffic": traffic, "policy": {"kind": "first-fit"}}
        start, cpu = time.perf_counter(), time.process_time()
        trace = lightloom.run(scenario | {"metrics": {"reference_every": 0}}, folder / "quick.h5", force=True)
        offered = trace.periods["offered"][-1]
        rates = offered / (time.perf_counter() - start), offered / (time.process_time() - cpu)
        print(f"{name}: {rates[0]:,.0f} requests a second ({rates[1]:,.0f} by CPU time)")
    network, spectrum = trace.network, trace.spectrum
    pairs = [each[:2] for each in lightloom.read_network(GERMANY["source"]).demands] * 3
    requests = [lightloom.Request(number, *pair) for number, pair in enumerate(pairs)]
    lightloom.optimize(lightloom.Problem(network, spectrum, requests), algorithm="first-fit")  # Finds the routes.
    start = time.perf_counter()
    for _ in range(50):
        lightloom.optimize(lightloom.Problem(network, spectrum, requests), algorithm="first-fit")
    print(f"static first-fit alone: {50 * len(requests) / (time.perf_counter() - start):,.0f} requests a second")


def erlang(folder: Path, arguments: argparse.Namespace) -> None:
    """Poisson traffic on one symmetric fibre pair, with a 95% interval from the periods as batches."""
    pair = lightloom.Network.from_links([("A", "B")], symmetric=True)
    for load, wavelengths in ((1, 1), (8, 10), (35, 40), (110, 100)):
        scenario = {
            "network": {"source": pair, "symmetric": True, "wavelengths": wavelengths},
            "traffic": {"kind": "poisson", "load": load, "mean_holding": load / 5000, "periods": 31},
            "policy": {"kind": "first-fit"},
            "metrics": {"reference_every": 0},
        }
        periods = lightloom.run(scenario, folder / "erlang.h5", force=True).periods
        blocking = 1 - np.diff(periods["granted"]) / np.diff(periods["offered"])
        margin = stats.t.ppf(0.975, len(blocking) - 1) * stats.sem(blocking)
        formula = stats.poisson.pmf(wavelengths, load) / stats.poisson.cdf(wavelengths, load)
        print(f"{load} Erlangs on {wavelengths}: blocking {blocking.mean():.4f} ± {margin:.4f}, Erlang B {formula:.4f}")


def hitless(folder: Path, arguments: argparse.Namespace) -> None:
    """The germany50 log under each policy, as means of three seeds."""
    if arguments.data is None:
        print("hitless: skipped, as no data folder was given")
        return
    traffic = {"kind": "log", "file": arguments.data / "logs" / "germany50.csv"}
    for policy in ("first-fit", "frozen", "hitless", "rearrange"):
        scenario = {"network": GERMANY, "traffic": traffic, "policy": {"kind": policy}}
        results = []
        for seed in range(3):
            start = time.perf_counter()
            overrides = {"seed": seed, "metrics.reference_every": 0}
            periods = lightloom.run(scenario, folder / "log.h5", overrides=overrides, force=True).periods
            totals = (periods["granted"][-1], periods["disruptions"].sum(), periods["interrupted"].sum())
            results.append((*totals, time.perf_counter() - start))
        print("{}: {:.1f} granted, {:.1f} moved, {:.1f} interrupted, {:.1f} s".format(policy, *np.mean(results, 0)))


def flex(folder: Path, arguments: argparse.Namespace) -> None:
    """germany50-flex under each policy."""
    for policy in ("first-fit", "frozen", "rearrange"):
        unused = [] if policy == "rearrange" else ["policy.penalty=none"]
        cost = measured("germany50-flex", folder / "flex.h5", f"policy.kind={policy}", *unused)
        periods = lightloom.open_trace(folder / "flex.h5").periods
        print(f"{policy}: {periods['carried'][-1]:.0f} slots carried, GoS {periods['gos'][-1]:.4f}, {cost}")


def main() -> None:
    """Run the chosen part, or all."""
    parts = {part.__name__: part for part in (horizon, throughput, erlang, hitless, flex)}
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("data", nargs="?", type=Path)
    parser.add_argument("--only", choices=parts)
    parser.add_argument("--periods", type=int, default=1000, help="of the shorter horizon")
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        for name in [arguments.only] if arguments.only else parts:
            parts[name](Path(folder), arguments)


if __name__ == "__main__":
    main()
