"""How far lightpaths could slide, which narrows the bound that prices prove."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from lightloom.network.model.lightpaths import Lightpath
from lightloom.network.model.problem import Problem


def slide_ranges(problem: Problem, legs: Sequence[Lightpath], free: NDArray[np.bool_]) -> list[slice]:
    """The first channels of each, between where it lies when all have slid down, and when all have slid up."""
    rising = sorted(range(len(legs)), key=lambda number: legs[number].channel)
    lowest, highest = _slid(problem, legs, free, rising, -1), _slid(problem, legs, free, rising[::-1], 1)
    return [slice(lowest[number], highest[number] + 1) for number in range(len(legs))]


def _slid(problem: Problem, legs: Sequence[Lightpath], free: NDArray, order: list[int], step: int) -> dict[int, int]:
    spectrum, is_free, ends = problem.spectrum, free.copy(), {}
    for number in order:
        _, fibres, channel, width, _ = legs[number]
        links, span = [problem.network.link_of[fibre] for fibre in fibres], width + spectrum.guard_band
        is_open = np.asarray(is_free[links].all(axis=0)).tolist()
        while 0 <= channel + step <= spectrum.channels - width and all(is_open[channel + step : channel + step + span]):
            channel += step
        # Nothing else gets past it, so all that it has left behind is still free, and all beyond it is not.
        is_free[links, slice(channel, None) if step > 0 else slice(channel + span)] = False
        ends[number] = channel
    return ends
