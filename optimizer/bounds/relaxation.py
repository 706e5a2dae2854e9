"""The pooled relaxation: a link's free channels are one pool of capacity, and any prices on it prove a bound."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from lightloom.optimizer.cheapest import Cheapest, cheapest_routes
from lightloom.optimizer.graph import Reals
from lightloom.optimizer.scope import Scope


class Response(NamedTuple):
    """What the demands do at some prices: each offer's route and earning, the best of each demand, and who stays."""

    bound: float
    routes: Cheapest
    earning: Reals
    margin: Reals
    stays: NDArray[np.bool_]


class Relaxation:
    """Evaluates link prices for one scope."""

    def __init__(self, scope: Scope) -> None:
        self.scope, self.capacity = scope, _capacity(scope)
        guard_band = scope.instance.spectrum.guard_band
        self.span = scope.offers.width + guard_band
        homes = scope.home_table
        self._home_links, self._home_span = scope.graph.link[homes.fibres], homes.width + float(guard_band)
        self._home_of = np.repeat(np.arange(len(homes.hops)), homes.hops)

    def respond(self, price: Reals, keep_price: float = 0.0) -> Response:
        """Let every demand choose alone."""
        scope, offers = self.scope, self.scope.offers
        routes = cheapest_routes(scope.graph, np.where(self.capacity > 0, price, np.inf)[scope.graph.link], offers)
        earning = scope.value[offers.demand] - routes.cost * self.span
        margin = np.where(scope.least > 0, -np.inf, 0.0)
        np.maximum.at(margin, offers.demand, earning)
        home_cost = np.bincount(self._home_of, price[self._home_links], len(scope.homes)) * self._home_span
        bound = scope.lagrangian(float(price @ self.capacity), margin, home_cost, keep_price)
        stays = (scope.value - margin)[scope.home_table.demand] + scope.instance.penalty + keep_price > home_cost - 1e-9
        return Response(bound, routes, earning, margin, stays)

    def load(self, response: Response) -> Reals:
        """The channels of each link that those choices take."""
        scope = self.scope
        staying = np.bincount(scope.home_table.demand[response.stays], minlength=len(scope.most))
        routed = np.where(response.margin > 0, scope.most, scope.least) - staying
        channels = offer_channels(scope, response.earning, routed).repeat(np.diff(response.routes.start))
        return self.home_load(response.stays) + self._total(scope.graph.link[response.routes.fibres], channels)

    def home_load(self, stays: NDArray[np.bool_]) -> Reals:
        """The channels of each link that the marked homes take."""
        return self._total(self._home_links, (stays * self._home_span)[self._home_of])

    def _total(self, links: NDArray, channels: NDArray) -> Reals:
        return np.bincount(links, channels, len(self.capacity)).astype(np.float64)


def offer_channels(scope: Scope, merit: Reals, counts: NDArray) -> Reals:
    """The channels that each offer takes on its route when each demand gives its count to its best offer."""
    offers = scope.offers
    order = np.lexsort((-merit, offers.demand))
    chosen = order[np.diff(offers.demand[order], prepend=-1) > 0]
    channels = np.zeros(len(order))
    channels[chosen] = (offers.width[chosen] + scope.instance.spectrum.guard_band) * counts[offers.demand[chosen]]
    return channels


def _capacity(scope: Scope) -> Reals:
    """The channels of each link that lightpaths could fill.

    The end of the spectrum saves a guard band, and a gap counts only as far as whole lightpaths can fill it.
    """
    guard_band = scope.instance.spectrum.guard_band
    edges = np.diff(np.pad(scope.free, ((0, 0), (1, 1))).astype(np.int8), axis=1)
    (links, begins), ends = np.nonzero(edges > 0), np.nonzero(edges < 0)[1]
    gaps = ends - begins + guard_band * (ends == scope.free.shape[1])
    spans = np.unique(np.append(scope.offers.width, scope.home_table.width)) + guard_band
    fillable = np.zeros(gaps.max(initial=0) + 1, dtype=int)
    for size in range(1, len(fillable)):
        fitting = spans[spans <= size]
        fillable[size] = np.max(fillable[size - fitting] + fitting, initial=0)
    return np.bincount(links, weights=fillable[gaps], minlength=len(scope.free)).astype(np.float64)
