"""Long runs and hosts with requests that arrive one at a time: python -m benchmarks.one_at_a_time [--only PART].

It uses only what the first release had, so `--only hosts` also runs in an environment with that.
"""

import argparse
import random
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import simpy

import lightloom
from benchmarks.measuring import BASELINE, COMMAND, Cost, measured, print_header, print_row

SCENARIO = """
network = { source = "sndlib/nobel-us", slots = 100, guard_band = 1, formats = "default" }
traffic = { kind = "poisson", load = 250, mean_holding = 0.25, weights = "uniform", gbps = [25, 50, 75, 100] }
metrics = { reference_every = 0 }
"""

# Periods of about 1,000 requests: ours, and the first release's.
PERIODS = {"first-fit": (1000, 100), "frozen": (200, 2), "rearrange": (30, 2)}


def lengths(scenario: Path) -> None:
    """A run and one ten times as long. The rate is of the further requests, which leaves out the start-up."""
    print_header("Policy", "Requests", "MB", "MB at ten times", "Requests a second", "Baseline, a second")
    for kind, (ours, theirs) in PERIODS.items():
        _run(scenario, kind, 10, COMMAND)  # Compiles, if that is still to do.
        short, long = (_run(scenario, kind, periods, COMMAND) for periods in (ours, 10 * ours))
        baseline = "-"
        if BASELINE:
            first, second = (_run(scenario, kind, periods, BASELINE).seconds for periods in (theirs, 3 * theirs))
            baseline = f"{2000 * theirs / (second - first):,.0f}"
        rate = round(9000 * ours / (long.seconds - short.seconds))
        print_row(kind, 1000 * ours, round(short.megabytes), round(long.megabytes), rate, baseline)


def _run(scenario: Path, kind: str, periods: int, program: str) -> Cost:
    settings = f"policy.kind={kind}", f"traffic.periods={periods}"
    return measured(scenario, scenario.with_suffix(".h5"), *settings, program=program)


def hosts(scenario: Path) -> None:
    """The same traffic, submitted and released by a SimPy process for each request."""
    print_header("Policy", "Requests", "Requests a second")
    for kind in PERIODS:
        _host(scenario, kind, 4)  # Loads all that the run needs, as the first move does.
        start = time.perf_counter()
        offered = _host(scenario, kind, 4)
        print_row(kind, offered, round(offered / (time.perf_counter() - start)))


def _host(scenario: Path, kind: str, periods: int) -> int:
    env, draw = simpy.Environment(), random.Random(0)
    nodes = lightloom.read_network("sndlib/nobel-us").nodes

    def request(network: Any) -> Iterator[simpy.Event]:
        ticket = yield network.submit(*draw.sample(nodes, 2), gbps=draw.choice([25, 50, 75, 100]))
        yield env.timeout(draw.expovariate(4))
        network.release(ticket)

    def arrivals(network: Any) -> Iterator[simpy.Event]:
        while env.now < periods:
            env.process(request(network))
            yield env.timeout(draw.expovariate(1000))

    unused = dict.fromkeys(f"traffic.{key}" for key in ("load", "mean_holding", "weights", "gbps"))
    overrides = unused | {"policy.kind": kind, "traffic.kind": "host", "traffic.periods": periods}
    with lightloom.embed(env, scenario, overrides=overrides) as network:
        env.process(arrivals(network))
        env.run()
    return int(network.metrics["offered"])


def main() -> None:
    """Run the chosen part, or both."""
    parts = {part.__name__: part for part in (lengths, hosts)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", choices=parts)
    only = parser.parse_args().only
    with tempfile.TemporaryDirectory() as folder:
        scenario = Path(folder, "scenario.toml")
        scenario.write_text(SCENARIO)
        for name in [only] if only else parts:
            parts[name](scenario)


if __name__ == "__main__":
    main()
