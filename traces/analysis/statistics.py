"""Means with 95% intervals, and the first period in which the grade of service falls below a level."""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

Floats = NDArray[np.float64]


class Estimate(NamedTuple):
    """The mean of some samples, and half the width of its 95% interval. One sample has no interval: it is NaN."""

    mean: float
    margin: float
    samples: int

    @property
    def low(self) -> float:
        """The lower end of the interval."""
        return self.mean - self.margin

    @property
    def high(self) -> float:
        """The upper end of the interval."""
        return self.mean + self.margin

    @property
    def is_cut(self) -> bool:
        """Whether the interval ends above the mean less the margin, so that "give or take" would mislead."""
        return self.low > self.mean - self.margin


class Amount(Estimate):
    """An estimate of what cannot be negative."""

    @property
    def low(self) -> float:
        """The lower end of the interval, which is at least 0."""
        return max(super().low, min(self.mean, 0.0))


MISSING = Estimate(math.nan, math.nan, 0)
WITHIN = "within the runs"


def means_and_margins(samples: Floats) -> tuple[Floats, Floats]:
    """Student's t interval for each column, with one row a sample."""
    from scipy.special import stdtrit  # SciPy is slow to load.

    count = len(samples)
    means = samples.mean(axis=0)
    if count < 2:
        return means, np.full_like(means, math.nan)
    return means, stdtrit(count - 1, 0.975) * samples.std(axis=0, ddof=1) / math.sqrt(count)


def estimate(samples: ArrayLike) -> Estimate:
    """The mean of the samples that were computed."""
    values = np.asarray(samples, float)
    values = values[~np.isnan(values)]
    if not len(values):
        return MISSING
    means, margins = means_and_margins(values[:, None])
    return Estimate(float(means[0]), float(margins[0]), len(values))


def amount_of(samples: ArrayLike) -> Estimate:
    """The same for a count or a share, as opposed to a difference."""
    return Amount(*estimate(samples))


def error_bars(*estimates: Estimate) -> Floats:
    """How far the intervals reach below their means, and in a second row above them."""
    return np.nan_to_num([[each.mean - each.low for each in estimates], [each.margin for each in estimates]])


def first_below(gos: NDArray[Any], level: float) -> int | None:
    """The first period, from 1, whose grade of service is below the level."""
    below = np.flatnonzero(gos < level)
    return int(below[0]) + 1 if len(below) else None


class Postponement(NamedTuple):
    """The periods by which one policy delays the first fall, and how to read them.

    A run that never falls counts as falling just after its end, so its true figure is unknown. `reading` is empty if
    every run fell, `at least` if only the policy's runs outlasted the study, `at most` if only the baseline's did,
    and `within the runs` if both did.
    """

    periods: Estimate
    reading: str = ""


def postponement(falls: Sequence[tuple[int | None, int | None]], periods: int) -> Postponement:
    """From the first falls of a policy and of its baseline, one pair a seed, in runs of this many periods."""
    if all(pair == (None, None) for pair in falls):
        return Postponement(MISSING)
    outlasted = any(own is None for own, _ in falls), any(other is None for _, other in falls)
    readings = {(False, False): "", (True, False): "at least", (False, True): "at most"}
    delays = [(own or periods + 1) - (other or periods + 1) for own, other in falls]
    return Postponement(estimate(delays), readings.get(outlasted, WITHIN))
