"""Which links will run out first if the traffic keeps its pattern and grows."""

from dataclasses import replace

import numpy as np

from lightloom.network.state.graph import Reals
from lightloom.network.state.plant import Stage
from lightloom.network.state.tables import EXPECTED, SERVED
from lightloom.optimizer.model.instance import Instance
from lightloom.optimizer.relaxations.pooled import pooled_bound
from lightloom.optimizer.relaxations.relaxation import Relaxation
from lightloom.optimizer.relaxations.subgradient import descend
from lightloom.optimizer.runtime.clock import Clock

_GROWTH = (1.5, 2.5)
_LP_WORK = 5e5
_LP_MOST_HOPS = 30_000
_PASSES = 15


def future_prices(instance: Instance, clock: Clock) -> Reals:
    """The pooled LP's link prices for today's requests on a spectrum that today's busiest link would overflow."""
    state = instance.state
    rows = np.union1d(state.rows_with(SERVED), state.rows_of(instance.start.places.lightpaths["request"]))
    busiest = int(np.bitwise_count(state.layout.taken).sum(axis=1).max())
    widest = state.services.modes["width"][
        state.service_of(rows, "first_mode") + state.service_of(rows, "mode_count") - 1
    ]
    prices = []
    for growth in _GROWTH:
        spectrum = replace(state.spectrum, channels=max(int(widest.max()), round(busiest / growth)))
        crowded = state.without_lightpaths(rows, Stage(state.network, spectrum, frozenset()))
        prices.append(_prices(Instance(crowded, crowded.rows_with(EXPECTED)), clock.share(0.5, _LP_WORK)))
    return np.mean(prices, axis=0)


def _prices(instance: Instance, clock: Clock) -> Reals:
    # With pairs the LP takes ten times as long as the subgradient steps.
    if not instance.has_pairs and instance.fewest_hops.sum() <= _LP_MOST_HOPS:
        return pooled_bound(instance, clock).price
    return descend(Relaxation(instance), _PASSES, clock)
