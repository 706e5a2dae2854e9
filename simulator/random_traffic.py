"""Random arrivals: in a batch at the end of each period, or one by one in continuous time."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from lightloom.network.state.columns import Rows
from lightloom.network.state.records import new_rows
from lightloom.simulator.randomness import Stream, generator
from lightloom.simulator.traffic import Source, with_holding


class Choice:
    """Picks positions in proportion to their weights, at one uniform number each."""

    def __init__(self, weights: NDArray[np.float64]) -> None:
        # Scaling first keeps the sum of huge weights finite.
        totals = np.cumsum(weights / weights.max())
        self._thresholds = totals / totals[-1]

    def pick(self, uniform: NDArray[np.float64]) -> NDArray[np.intp]:
        """A position for each number in [0, 1)."""
        return np.searchsorted(self._thresholds, uniform, side="right")


@dataclass(frozen=True, eq=False)
class Mix:
    """What a request is drawn from.

    `pairs` has a (source, target) row for each weight, or is None for all pairs alike. `sizes` has a row
    for each share, as `sized` gives it.
    """

    node_count: int
    pairs: NDArray[np.int32] | None
    weights: Choice | None
    sizes: NDArray[np.float64]
    shares: Choice

    def ends(self, uniform: NDArray[np.float64]) -> tuple[NDArray[np.integer], NDArray[np.integer]]:
        """A source and a target for each number."""
        if self.pairs is not None and self.weights is not None:
            chosen = self.pairs[self.weights.pick(uniform)]
            return chosen[:, 0], chosen[:, 1]
        others = self.node_count - 1
        source, target = np.divmod((uniform * self.node_count * others).astype(np.int64), others)
        return source, target + (target >= source)


@dataclass(frozen=True)
class RandomTraffic(Source):
    """A Poisson number of arrivals, with mean `arrivals` in period 1 and compound `growth` after it.

    With `continuous` they are spread over the period and hold for exponential times. Otherwise they arrive at its
    end and hold for a geometric number of whole periods, which has exactly the stated mean, as rounding would not.
    An exponential time of `holding_limit` means or more is drawn again.
    """

    mix: Mix
    arrivals: float
    growth: float
    mean_holding: float | None
    continuous: bool
    seed: int
    holding_limit: float = math.inf

    def rows(self, period: int) -> Rows:
        """Each property has its own draws, so changing one leaves the others as they were."""
        random = generator(self.seed, Stream.TRAFFIC, period)
        count = random.poisson(self.arrivals * (1 + self.growth) ** (period - 1))
        for_time, for_pair, for_size, for_holding = random.random((4, count))
        rows = new_rows(count)
        rows["time"] = period
        if self.continuous:
            rows["time"] = np.maximum(np.sort(period - for_time), math.nextafter(period - 1, math.inf))
        rows["source"], rows["target"] = self.mix.ends(for_pair)
        copies, rows["width"], last_rates = self.mix.sizes.take(self.mix.shares.pick(for_size), axis=0).T
        rows["gbps"] = last_rates
        with_holding(rows, self._holding(for_holding))
        if self.mix.sizes[:, 0].max() == 1:
            return rows
        rows = np.repeat(rows, copies.astype(np.int64))
        rows["gbps"] = math.nan
        rows["gbps"][copies.astype(np.int64).cumsum() - 1] = last_rates
        return rows

    @np.errstate(over="ignore")  # A time too long for a float is for ever.
    def _holding(self, uniform: NDArray[np.float64]) -> NDArray[np.float64]:
        if self.mean_holding is None:
            return np.full(len(uniform), math.inf)
        # Inverting the cut distribution is the same as drawing again, and takes one number a request.
        exponential = -np.log1p(uniform * math.expm1(-self.holding_limit))
        if self.continuous:
            return exponential * self.mean_holding
        if self.mean_holding == 1:
            return np.ones(len(uniform))
        return 1 + np.floor(exponential / -math.log1p(-1 / self.mean_holding))


def expected_arrivals(arrivals: float, growth: float, periods: int) -> float:
    """The mean number of arrivals in a whole run, infinite if it is beyond a float."""
    try:
        return arrivals * (math.expm1(periods * math.log1p(growth)) / growth if growth else periods)
    except OverflowError:
        return math.inf
