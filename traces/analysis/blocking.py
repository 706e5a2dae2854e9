"""What one run measures after its warm-up: the moves, and the blocking with an interval from the run itself."""

import math
from collections.abc import Iterable

import numpy as np

from lightloom.traces.analysis.statistics import MISSING, Estimate, amount_of
from lightloom.traces.recorded import RecordedRun

_MOST_BATCHES = 10
_LEAST_HOLDING_TIMES = 3


def is_about_blocking(run: RecordedRun) -> bool:
    """Whether blocking is the run's usual measure. Elsewhere it only repeats the grade of service."""
    return bool(run.header.rules.warm_up) or run.scenario["traffic"]["kind"] == "poisson"


def moves(run: RecordedRun, column: str = "disruptions") -> int:
    """The total of `disruptions` or of `interrupted`, over the periods that blocking counts."""
    return int(run.periods[column][run.header.rules.warm_up :].sum())


def after_warm_up(runs: Iterable[RecordedRun]) -> str:
    """The words that follow such a figure, if any of the runs has a warm-up."""
    return " after the warm-up" * any(run.header.rules.warm_up for run in runs)


def blocking(run: RecordedRun) -> Estimate:
    """The share of requests denied after the warm-up. Its interval is by batch means, where those apply."""
    shares = run.periods["blocking"]
    if not len(shares) or math.isnan(shares[-1]):
        return MISSING
    warm_up, offered = run.header.rules.warm_up, run.periods["offered"]
    counted = (offered[warm_up:] - offered[warm_up] + run.periods["arrived"][warm_up]).astype(float)
    denied = np.rint(np.nan_to_num(shares[warm_up:]) * counted)
    share, batches = float(shares[-1]), _batch_count(run, len(counted))
    # Batches that all deny nothing would claim that the blocking is exactly 0.
    if batches < 2 or not share or np.isnan(shares[warm_up:][counted > 0]).any():
        return Estimate(share, math.nan, 1)
    ends = np.arange(1, batches + 1) * len(counted) // batches - 1
    arrivals, denials = np.diff(counted[ends], prepend=0), np.diff(denied[ends], prepend=0)
    # The batches differ in size, so this is the interval of a ratio.
    return amount_of((denials - share * arrivals) / arrivals.mean())._replace(mean=share)


def _batch_count(run: RecordedRun, periods: int) -> int:
    """Batches must be alike, and long enough to be nearly independent."""
    traffic, header = run.scenario["traffic"], run.header
    if traffic["kind"] != "poisson" or traffic.get("growth") or header.rules.retry or run.plant.upgrade_periods:
        return 0
    least_periods = math.ceil(_LEAST_HOLDING_TIMES * (traffic.get("mean_holding") or 1))
    return min(_MOST_BATCHES, periods // least_periods)
