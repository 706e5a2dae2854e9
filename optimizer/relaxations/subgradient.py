"""Link prices by incremental subgradient steps, for problems whose pooled LP is too large.

The demands are routed in parts, and the prices answer each part at once. Steps multiply the prices, because those of
bottlenecks and of quiet links lie orders of magnitude apart.
"""

from itertools import cycle, islice

import numpy as np

from lightloom.network.state.graph import Reals
from lightloom.optimizer.relaxations.relaxation import Relaxation
from lightloom.optimizer.runtime.clock import Clock

_PARTS = 32
_FIRST_COST = 0.25  # Of an average request's shortest route, as a share of its value.
_FIRST_PACE, _LAST_PACE = 5.0, 0.2
_MEMORY = 0.4


def descend(relaxation: Relaxation, passes: int, clock: Clock) -> Reals:
    """Prices near the LP's, after so many passes over all the demands."""
    instance, parts = relaxation.instance, relaxation.parts(_PARTS)
    hops = instance.fewest_hops[instance.commodities.demand]
    price = np.full(len(relaxation.capacity), _FIRST_COST * instance.mean_value / (hops * relaxation.span).mean())
    smooth, turns = price.copy(), cycle(parts)
    for progress in clock.stages(passes):
        pace = _FIRST_PACE * (_LAST_PACE / _FIRST_PACE) ** progress
        for part in islice(turns, _PARTS):
            excess = len(parts) * part.load(part.respond(price)) / relaxation.capacity.clip(min=1) - 1
            price *= np.exp(pace / _PARTS * excess.clip(max=_PARTS))
            smooth += (1 - _MEMORY) / _PARTS * (price - smooth)
    return smooth
