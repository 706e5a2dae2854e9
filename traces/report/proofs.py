"""What the bounds of a variant's periods prove."""

from collections import Counter
from typing import NamedTuple

import numpy as np

from lightloom.traces.analysis.blocking import moves
from lightloom.traces.analysis.gaps import total_needed
from lightloom.traces.report.variants import Variant


class Proofs(NamedTuple):
    """Over the periods of all its runs. The largest gap and the largest share need not be of one period.

    `steps` counts the bounds by the step that proved them. A bound of a plug-in or of format 1 may name none.
    Of the `moves`, so many are proven to be `needed`, or NaN if no bound speaks of any.
    """

    periods: int
    bounded: int
    optimal: int
    gap: float
    gap_share: float
    steps: list[tuple[str, int]]
    moves: int
    needed: float


def proofs(variant: Variant) -> Proofs | None:
    """None if no period has a bound."""
    gap, share = variant.series("gap"), variant.series("gap_share")
    bounded = int((~np.isnan(gap)).sum())
    if not bounded:
        return None
    steps = Counter(step for run in variant.runs for step in run.gaps.proof[: variant.length] if step)
    largest = (float(np.fmax.reduce(each, axis=None)) for each in (gap, share))
    needed = [total_needed(run.trace, run.gaps.gap) for run in variant.runs]
    moved = sum(moves(run.trace) for run in variant.runs), np.nansum(needed) if np.isfinite(needed).any() else np.nan
    return Proofs(gap.size, bounded, int((gap == 0).sum()), next(largest), next(largest), steps.most_common(), *moved)
