"""Which links will run out first if the traffic keeps its pattern and grows."""

from dataclasses import replace

import numpy as np

from lightloom.network.model.problem import Problem
from lightloom.optimizer.model.atlas import atlas_of
from lightloom.optimizer.model.graph import Reals
from lightloom.optimizer.model.instance import Instance
from lightloom.optimizer.model.scope import Scope
from lightloom.optimizer.relaxations.pooled import pooled_bound
from lightloom.optimizer.relaxations.relaxation import Relaxation
from lightloom.optimizer.relaxations.subgradient import descend
from lightloom.optimizer.runtime.clock import Clock

_GROWTH = (1.5, 2.5)
_LP_WORK = 5e5
_LP_MOST_HOPS = 30_000
_PASSES = 15


def future_prices(problem: Problem, clock: Clock) -> Reals:
    """The pooled LP's link prices for today's requests on a spectrum that today's busiest link would overflow."""
    busiest = max(mask.bit_count() for mask in problem.occupancy.masks)
    widest = max(problem.spectrum.modes(request)[-1].width for request in problem.requests)
    prices = []
    for growth in _GROWTH:
        spectrum = replace(problem.spectrum, channels=max(widest, round(busiest / growth)))
        prices.append(
            _prices(Instance(Problem(problem.network, spectrum, problem.requests)), clock.share(0.5, _LP_WORK))
        )
    return np.mean(prices, axis=0)


def _prices(instance: Instance, clock: Clock) -> Reals:
    hops = atlas_of(instance.network, instance.spectrum.qualities).distance_hops
    # With pairs the LP takes ten times as long as the subgradient steps.
    if (
        not instance.has_pairs
        and sum(hops[demand.source, demand.target] for demand in instance.demands) <= _LP_MOST_HOPS
    ):
        return pooled_bound(instance, clock).price
    return descend(Relaxation(Scope.whole(instance)), _PASSES, clock)
