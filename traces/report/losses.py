"""What a variant loses against a clean slate, and the part of it that free moves would win back."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from lightloom.traces.analysis.statistics import MISSING, Estimate, Floats, amount_of
from lightloom.traces.report.variants import Variant


class Span(NamedTuple):
    """A true value lies between what a plan has reached and what a bound allows."""

    reached: Estimate
    limit: Estimate

    @property
    def is_known(self) -> bool:
        """Whether it was computed."""
        return self.reached.samples > 0

    @property
    def is_exact(self) -> bool:
        """Whether the bound proves the value, in every run."""
        return self.reached.mean == self.limit.mean


class Loss(NamedTuple):
    """One row a seed and one column a period, for the best plan found and for its bound. NaN was not computed."""

    reached: Floats
    limit: Floats

    def over(self, columns: NDArray[np.intp]) -> Span:
        """The mean over some periods. It is missing unless every run has them all."""
        if not len(columns) or np.isnan(self.reached[:, columns]).any():
            return Span(MISSING, MISSING)
        return Span(*(amount_of(each[:, columns].mean(axis=1)) for each in self))


def wasted(variant: Variant) -> Loss:
    """What a clean slate would carry on top."""
    reached = variant.series("wasted_spectrum")
    return Loss(reached, reached + (variant.series("reference_bound") - variant.series("reference")))


def recoverable(variant: Variant) -> Loss:
    """What free moves would add, with every request in service kept."""
    return Loss(variant.series("recoverable"), variant.series("recoverable_bound"))


def measured(variant: Variant) -> NDArray[np.intp]:
    """The columns of the periods in which every run has a reference."""
    return np.flatnonzero(~np.isnan(variant.series("reference")).any(axis=0))


def last_losses(variant: Variant) -> tuple[Span, Span]:
    """What is wasted and what is recoverable, in the last of those periods."""
    last = measured(variant)[-1:]
    return wasted(variant).over(last), recoverable(variant).over(last)
