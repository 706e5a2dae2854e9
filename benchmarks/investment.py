"""What growth costs: python -m benchmarks.investment [--only case|nobel-eu|germany50] [--ways REGEX]."""

import argparse
import math
import re
import tempfile
from pathlib import Path
from statistics import fmean

import numpy as np

import lightloom
from benchmarks.measuring import GENERATED, Cost, measured, print_header, print_row, solved

WAVELENGTHS = {"nobel-eu": 80, "germany50": 60}
SIMPLE, BLIND = "investment.kind=as-needed", "investment.forecast=none"
RUNS = {
    "as-needed, first-fit": [SIMPLE, BLIND, "policy.kind=first-fit"],
    "as-needed, frozen": [SIMPLE, BLIND],
    "planned, frozen": [],
    "the same without a forecast": [BLIND],
    "the same with a forecast 30% too high": ["investment.forecast=high.csv"],
    "the same with a forecast 30% too low": ["investment.forecast=low.csv"],
    "as-needed, rearrange": [SIMPLE, BLIND, "policy.kind=rearrange"],
    "planned, rearrange": ["policy.kind=rearrange"],
    "planned, rearrange, without a forecast": [BLIND, "policy.kind=rearrange"],
}
SCENARIO = """
network = {{ source = "sndlib/{network}", symmetric = true, wavelengths = {wavelengths} }}
traffic = {{ kind = "log", file = "log.csv" }}
policy = {{ kind = "frozen" }}
metrics = {{ reference_every = 0 }}
investment = {{ kind = "planned", pair_cost = 50, km_cost = 1, forecast = "forecast.csv" }}
"""


def drawn(network: str, seed: int) -> list[str]:
    """Ten periods in proportion to the network's own demands, which begin with 55 requests and grow by 27%."""
    demands, random = lightloom.read_network(f"sndlib/{network}").demands, np.random.default_rng(seed)
    shares = np.array([each.amount for each in demands]) / math.fsum(each.amount for each in demands)
    return [
        f"{period},{demands[row].source},{demands[row].target}"
        for period in range(1, 11)
        for row in random.choice(len(demands), random.poisson(55 * 1.27 ** (period - 1)), p=shares)
    ]


def one_draw(network: str, log: list[str], forecast: list[str], names: list[str]) -> dict[str, tuple[float, int, Cost]]:
    """What each way spends, its moves, and what it took."""
    with tempfile.TemporaryDirectory() as scratch:
        folder, few = Path(scratch), [row for number, row in enumerate(forecast) if number % 10 < 3]
        low = [row for number, row in enumerate(forecast) if number % 10 >= 3]
        for name, rows in {"log": log, "forecast": forecast, "high": forecast + few, "low": low}.items():
            (folder / f"{name}.csv").write_text("\n".join(["period,source,target", *rows]))
        (folder / "run.toml").write_text(SCENARIO.format(network=network, wavelengths=WAVELENGTHS[network]))
        options = ["--symmetric", f"--wavelengths={WAVELENGTHS[network]}", "--pair-cost=50", "--km-cost=1"]
        plan, cost = solved(f"sndlib/{network}", folder / "log.csv", "--objective=min-cost", *options)
        found = {"its bound": (plan["bound"], 0, cost), "min-cost": (plan["objective"], 0, cost)}
        for name in names:
            cost = measured(folder / "run.toml", folder / "run.h5", *RUNS[name])
            periods = lightloom.verify(folder / "run.h5").periods
            assert periods["gos"][-1] == 1
            found[name] = periods["spent"][-1], int(periods["disruptions"].sum()), cost
    return found


def table(title: str, draws: list[dict[str, tuple[float, int, Cost]]]) -> None:
    """Means over the draws, but the greatest time and memory."""
    print_header(title, "Spent", "Moves", "Seconds", "MB")
    for name in draws[0]:
        spent, moves, costs = zip(*(each[name] for each in draws), strict=True)
        most = (round(max(getattr(each, measure) for each in costs)) for measure in ("seconds", "megabytes"))
        print_row(name, round(fmean(spent)), round(fmean(moves)), *most)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", choices=["case", *WAVELENGTHS])
    parser.add_argument("--ways", default="", help="only the rows whose names match")
    arguments = parser.parse_args()
    chosen = [each for each in RUNS if re.search(arguments.ways, each)]
    if arguments.only in (None, "case"):
        logs = [(GENERATED / f"decades/nobel-eu{end}.csv").read_text().splitlines()[1:] for end in ("", "-forecast")]
        table("The case", [one_draw("nobel-eu", *logs, chosen)])
    for name in (each for each in WAVELENGTHS if arguments.only in (None, each)):
        ways = [each for each in chosen if each.startswith(("as-needed", "planned")) and "without" not in each]
        seeds = range(1, 6)
        table(name, [one_draw(name, drawn(name, seed), drawn(name, seed + 100), ways) for seed in seeds])
