"""Which links will run out first if the traffic keeps its pattern and grows."""

from dataclasses import replace

import numpy as np

from lightloom.network.problem import Problem
from lightloom.optimizer.shared.bounds.pooled import pooled_bound
from lightloom.optimizer.shared.clock import Clock
from lightloom.optimizer.shared.graph import Reals
from lightloom.optimizer.shared.instance import Instance

_GROWTH = (1.5, 2.5)
_MOST_REQUESTS = 8000
_WORK = 5e5


def future_prices(problem: Problem, clock: Clock) -> Reals:
    """The pooled LP's link prices for today's requests on a spectrum that today's busiest link would overflow."""
    prices = np.zeros(problem.network.link_count)
    if len(problem.requests) > _MOST_REQUESTS:
        return prices
    busiest = max(mask.bit_count() for mask in problem.occupancy.masks)
    widest = max(problem.spectrum.modes(request)[-1].width for request in problem.requests)
    for growth in _GROWTH:
        spectrum = replace(problem.spectrum, channels=max(widest, round(busiest / growth)))
        prices += pooled_bound(
            Instance(Problem(problem.network, spectrum, problem.requests)), clock.share(0.5, _WORK)
        ).price
    return prices / len(_GROWTH)
