"""How many channels the busiest link needs when routes may split: a lower bound on the wavelengths."""

import math

import numpy as np

from lightloom.optimizer.cheapest import cheapest_routes
from lightloom.optimizer.clock import Clock
from lightloom.optimizer.graph import Reals
from lightloom.optimizer.scope import Scope

_ROUNDS = 400


def congestion_bounds(scope: Scope, clock: Clock) -> tuple[int, int]:
    """A proven least number of channels, and a number that the pooled LP cannot prove too small.

    Under any link prices that sum to 1, the busiest link carries at least the cost of the cheapest routing.
    The prices come from Frank-Wolfe steps on a soft maximum of the loads, which is far quicker than the LP.
    """
    guard_band, links = scope.instance.spectrum.guard_band, len(scope.free)
    price, mixture = np.full(links, 1 / links), np.zeros(links)
    lower, upper = max(demand.modes[0].width for demand in scope.instance.demands), math.inf
    for step in range(_ROUNDS):
        load = _cheapest_load(scope, price)
        mixture += (load - mixture) * 2 / (step + 2)
        lower = max(lower, math.ceil(price @ load - guard_band - 1e-6))
        upper = min(upper, math.ceil(mixture.max() - guard_band - 1e-6))
        if lower >= upper or clock.expired:
            break
        price = np.exp((5 + step / 2) * (mixture / mixture.max() - 1))
        price /= price.sum()
    return lower, max(lower, int(upper))


def _cheapest_load(scope: Scope, price: Reals) -> Reals:
    offers, links = scope.offers, scope.graph.link
    routes = cheapest_routes(scope.graph, price[links], offers)
    span = offers.width + scope.instance.spectrum.guard_band
    order = np.lexsort((routes.cost * span, offers.demand))
    chosen = order[np.searchsorted(offers.demand[order], np.arange(len(scope.most)))]
    channels = np.zeros(len(span))
    channels[chosen] = span[chosen] * scope.most
    return np.bincount(links[routes.fibres], np.repeat(channels, np.diff(routes.start)), len(price)).astype(np.float64)
