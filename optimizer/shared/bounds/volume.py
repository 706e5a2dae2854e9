"""Link prices by the volume algorithm, a subgradient method, for problems whose pooled LP is too large."""

import numpy as np

from lightloom.optimizer.shared.bounds.relaxation import Relaxation
from lightloom.optimizer.shared.clock import Clock
from lightloom.optimizer.shared.graph import Reals

_MEMORY = 0.9


def descend(relaxation: Relaxation, objective: float, rounds: int, clock: Clock) -> tuple[float, Reals]:
    """The lowest bound met, and its prices. Steps are sized by the distance to a known plan's objective."""
    capacity = relaxation.capacity
    # At no price at all, routes tie and the first step would lead nowhere.
    price = np.full(len(capacity), 1e-3 * float(relaxation.scope.value.mean() / relaxation.span.mean()))
    best, best_price, load, pace = np.inf, price, None, 0.1
    for _ in range(rounds):
        response = relaxation.respond(price)
        if response.bound < best:
            best, best_price, pace = response.bound, price, min(1.0, pace * 1.1)
        else:
            pace *= 0.9
        load = relaxation.load(response) if load is None else _MEMORY * load + (1 - _MEMORY) * relaxation.load(response)
        excess = np.where((price > 0) | (load > capacity), load - capacity, 0.0)
        if clock.expired or best <= objective or not excess.any():
            break
        price = (price + pace * (best - objective) / (excess @ excess) * excess).clip(min=0)
    return best, best_price
