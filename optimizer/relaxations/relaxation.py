"""The pooled relaxation: a link's free channels are one pool of capacity, and any prices on it prove a bound."""

from collections.abc import Sequence
from dataclasses import replace
from functools import lru_cache
from itertools import compress
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from lightloom.optimizer.model.graph import Reals
from lightloom.optimizer.model.scope import Scope
from lightloom.optimizer.pricing.cheapest import Cheapest


class Response(NamedTuple):
    """What the demands do at some prices: each commodity's route and earning, each demand's best, and who stays."""

    bound: float
    routes: Cheapest
    earning: Reals
    margin: Reals
    stays: NDArray[np.bool_]


class Relaxation:
    """Evaluates link prices for one scope.

    A pair in service stays whole or moves whole, but pays for just one move, as it might keep a leg. `backups` has the
    second original of each.
    """

    toll = 0.0  # What each channel of each link costs beside its price.

    def __init__(self, scope: Scope, capacity: Reals | None = None) -> None:
        self.scope, self.capacity = scope, _capacity(scope) if capacity is None else capacity
        guard_band = scope.instance.spectrum.guard_band
        self.span = scope.commodities.width + guard_band
        originals = scope.original_table
        self._original_links, self._original_span = (
            scope.graph.link[originals.fibres],
            originals.width + float(guard_band),
        )
        self._original_of = np.repeat(np.arange(len(originals.hops)), originals.hops)
        self.backups = np.flatnonzero(scope.legs[originals.demand] > 1)[1::2]

    def parts(self, most: int) -> list["Relaxation"]:
        """The demands in groups by source, whose loads add up to the whole's. Their bounds mean nothing."""
        scope, groups = self.scope, np.full(len(self.scope.value), -1)
        groups[scope.commodities.demand] = np.unique(scope.commodities.source, return_inverse=True)[1] % most
        return [Relaxation(_only(scope, groups == group), self.capacity) for group in range(groups.max() + 1)]

    def cheapest(self, price: Reals) -> Cheapest:
        """Each commodity's cheapest route over the links that have room."""
        return self.scope.cheapest(np.where(self.capacity > 0, price, np.inf), self.scope.commodities)

    def pools(self, demand: int, fibres: Sequence[int]) -> list[tuple[int, int]]:
        """The pools that a demand's route draws on, and how often."""
        link_of = self.scope.instance.network.link_of
        return [(link_of[fibre], 1) for fibre in fibres]

    def respond(self, price: Reals, keep_price: float = 0.0) -> Response:
        """Let every demand choose alone."""
        scope, commodities = self.scope, self.scope.commodities
        routes = self.cheapest(price)
        earning = scope.value[commodities.demand] - routes.cost * self.span
        margin = np.where(scope.least > 0, -np.inf, 0.0)
        np.maximum.at(margin, commodities.demand, earning)
        original_cost = (
            np.bincount(self._original_of, price[self._original_links], len(scope.originals)) * self._original_span
        )
        backups, least_cost = self.backups, (scope.value - margin)[scope.original_table.demand]
        original_cost[backups] += original_cost[backups - 1] - least_cost[backups]
        original_cost[backups - 1] = least_cost[backups]
        bound = scope.lagrangian(float(price @ self.capacity), margin, original_cost, keep_price)
        stays = least_cost + scope.instance.penalty + keep_price > original_cost - 1e-9
        stays[backups - 1] = stays[backups]
        return Response(bound, routes, earning, margin, stays)

    def load(self, response: Response) -> Reals:
        """The channels of each link that those choices take."""
        scope = self.scope
        staying = np.bincount(scope.original_table.demand[response.stays], minlength=len(scope.most))
        routed = np.where(response.margin > 0, scope.most, scope.least) - staying
        channels = commodity_channels(scope, response.earning, routed).repeat(np.diff(response.routes.start))
        return self.original_load(response.stays) + self._total(scope.graph.link[response.routes.fibres], channels)

    def original_load(self, stays: NDArray[np.bool_]) -> Reals:
        """The channels of each link that the marked originals take."""
        return self._total(self._original_links, (stays * self._original_span)[self._original_of])

    def _total(self, links: NDArray, channels: NDArray) -> Reals:
        return np.bincount(links, channels, len(self.capacity)).astype(np.float64)


def commodity_channels(scope: Scope, merit: Reals, counts: NDArray) -> Reals:
    """The channels that each commodity takes on its route when each demand gives its count to its best commodity."""
    commodities = scope.commodities
    order = np.lexsort((-merit, commodities.demand))
    chosen = order[np.diff(commodities.demand[order], prepend=-1) > 0]
    channels = np.zeros(len(order))
    requests = (counts / scope.legs)[commodities.demand[chosen]]
    channels[chosen] = (commodities.width[chosen] + scope.instance.spectrum.guard_band) * requests
    return channels


def _only(scope: Scope, is_member: NDArray[np.bool_]) -> Scope:
    return replace(
        scope,
        commodities=scope.commodities.take(is_member[scope.commodities.demand]),
        least=scope.least * is_member,
        most=scope.most * is_member,
        originals=tuple(compress(scope.originals, is_member[scope.original_table.demand])),
    )


def _capacity(scope: Scope) -> Reals:
    """The channels of each link that lightpaths could fill.

    The end of the spectrum saves a guard band, and a gap counts only as far as whole lightpaths can fill it.
    """
    guard_band = scope.instance.spectrum.guard_band
    edges = np.diff(np.pad(scope.free, ((0, 0), (1, 1))).astype(np.int8), axis=1)
    (links, begins), ends = np.nonzero(edges > 0), np.nonzero(edges < 0)[1]
    gaps = ends - begins + guard_band * (ends == scope.free.shape[1])
    spans = np.unique(np.append(scope.commodities.width, scope.original_table.width)) + guard_band
    fillable = _fillable(tuple(spans.tolist()), scope.free.shape[1] + guard_band)
    return np.bincount(links, weights=fillable[gaps], minlength=len(scope.free)).astype(np.float64)


@lru_cache(maxsize=16)
def _fillable(spans: tuple[int, ...], widest_gap: int) -> NDArray[np.int64]:
    """How much of a gap of each size lightpaths of these spans can fill."""
    fillable, every = np.zeros(widest_gap + 1, np.int64), np.array(spans, np.int64)
    for size in range(1, len(fillable)):
        fitting = every[every <= size]
        fillable[size] = np.max(fillable[size - fitting] + fitting, initial=0)
    return fillable
