"""Long horizons, first-fit's throughput and Erlang B: python -m benchmarks.long_runs [--only PART] [--periods N]."""

import argparse
import tempfile
import time
from pathlib import Path
from typing import Any

import numpy as np
from scipy import stats

import lightloom
from benchmarks.measuring import BASELINE, command, measured

GERMANY = {"source": "sndlib/germany50", "wavelengths": 100}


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
            print(f"{policy}, {periods} periods: {costs[-1]}, trace {size:.1f} MB, GoS {gos:.4f}", flush=True)
            if periods == arguments.periods:
                print(f"  verify: {command('verify', output)}")
                if BASELINE:
                    cost = measured("germany50-churn", output, *sets, program=BASELINE)
                    print(f"  baseline: {cost}, GoS {lightloom.open_trace(output).periods['gos'][-1]:.4f}")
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
    pairs = [(each.source, each.target) for each in lightloom.read_network(GERMANY["source"]).demands] * 3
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


def main() -> None:
    """Run the chosen part, or all."""
    parts = {part.__name__: part for part in (horizon, throughput, erlang)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", choices=parts)
    parser.add_argument("--periods", type=int, default=1000, help="of the shorter horizon")
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        for name in [arguments.only] if arguments.only else parts:
            parts[name](Path(folder), arguments)


if __name__ == "__main__":
    main()
