"""The pooled relaxation: a link's free channels are one pool of capacity, and any prices on it prove a bound."""

from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from lightloom.network.state.graph import Reals
from lightloom.optimizer.model.instance import Instance
from lightloom.optimizer.pricing.cheapest import Cheapest


class Response(NamedTuple):
    """What the demands do at some prices: each commodity's route and earning, each demand's best, and what each
    original gains by staying."""

    bound: float
    routes: Cheapest
    earning: Reals
    margin: Reals
    keeping: Reals

    @property
    def stays(self) -> NDArray[np.bool_]:
        """Which originals do."""
        return self.keeping > -1e-9


class Relaxation:
    """Evaluates link prices for one instance.

    A pair in service stays whole or moves whole, but pays for just one move, as it might keep a leg. `backups` has the
    second original of each.
    """

    toll = 0.0  # What each channel of each link costs beside its price.

    def __init__(self, instance: Instance, capacity: Reals | None = None) -> None:
        self.instance, self.capacity = instance, _capacity(instance) if capacity is None else capacity
        guard_band = instance.spectrum.guard_band
        self.span = instance.commodities.width + guard_band
        originals = instance.original_table
        self._original_links, self._original_span = (
            instance.graph.link[originals.fibres],
            originals.width + float(guard_band),
        )
        self._original_of = np.repeat(np.arange(len(originals.hops)), originals.hops)
        self.backups = np.flatnonzero(instance.legs[originals.demand] > 1)[1::2]

    def parts(self, most: int) -> list["Relaxation"]:
        """The demands in groups by source, whose loads add up to the whole's. Their bounds mean nothing."""
        instance, groups = self.instance, np.full(len(self.instance.value), -1)
        groups[instance.commodities.demand] = np.unique(instance.commodities.source, return_inverse=True)[1] % most
        return [Relaxation(_only(instance, groups == group), self.capacity) for group in range(groups.max() + 1)]

    def cheapest(self, price: Reals) -> Cheapest:
        """Each commodity's cheapest route over the links that have room."""
        return self.instance.cheapest(np.where(self.capacity > 0, price, np.inf), self.instance.commodities)

    def pools(self, demand: int, fibres: Sequence[int]) -> list[tuple[int, int]]:
        """The pools that a demand's route draws on, and how often."""
        link_of = self.instance.network.link_of
        return [(link_of[fibre], 1) for fibre in fibres]

    def respond(self, price: Reals, keep_price: float = 0.0) -> Response:
        """Let every demand choose alone."""
        instance, commodities = self.instance, self.instance.commodities
        routes = self.cheapest(price)
        earning = instance.value[commodities.demand] - routes.cost * self.span
        margin = np.where(instance.least > 0, -np.inf, 0.0)
        np.maximum.at(margin, commodities.demand, earning)
        original_cost = (
            np.bincount(self._original_of, price[self._original_links], instance.old_count) * self._original_span
        )
        if instance.keeps_routes:  # No less than the dearer leg costs where it is, so that all stay.
            margin[instance.least > 0] = instance.value[instance.least > 0] - original_cost.max()
        backups, least_cost = self.backups, (instance.value - margin)[instance.original_table.demand]
        original_cost[backups] += original_cost[backups - 1] - least_cost[backups]
        original_cost[backups - 1] = least_cost[backups]
        bound = instance.lagrangian(float(price @ self.capacity), margin, original_cost, keep_price)
        keeping = least_cost + instance.penalty + keep_price - original_cost
        keeping[backups - 1] = keeping[backups]
        return Response(bound, routes, earning, margin, keeping)

    def load(self, response: Response) -> Reals:
        """The channels of each link that those choices take."""
        instance = self.instance
        staying = np.bincount(instance.original_table.demand[response.stays], minlength=len(instance.most))
        routed = np.where(response.margin > 0, instance.most, instance.least) - staying
        channels = commodity_channels(instance, response.earning, routed).repeat(np.diff(response.routes.start))
        return self.original_load(response.stays) + self._total(instance.graph.link[response.routes.fibres], channels)

    def original_load(self, stays: NDArray[np.bool_]) -> Reals:
        """The channels of each link that the marked originals take."""
        return self._total(self._original_links, (stays * self._original_span)[self._original_of])

    def _total(self, links: NDArray, channels: NDArray) -> Reals:
        return np.bincount(links, channels, len(self.capacity)).astype(np.float64)


def commodity_channels(instance: Instance, merit: Reals, counts: NDArray) -> Reals:
    """The channels that each commodity takes on its route when each demand gives its count to its best commodity."""
    commodities = instance.commodities
    order = np.lexsort((-merit, commodities.demand))
    chosen = order[np.diff(commodities.demand[order], prepend=-1) > 0]
    channels = np.zeros(len(order))
    requests = (counts / instance.legs)[commodities.demand[chosen]]
    channels[chosen] = (commodities.width[chosen] + instance.spectrum.guard_band) * requests
    return channels


def _only(instance: Instance, is_member: NDArray[np.bool_]) -> Instance:
    originals = instance.original_table.take(np.flatnonzero(is_member[instance.original_table.demand]))
    return instance.varied(
        commodities=instance.commodities.take(is_member[instance.commodities.demand]),
        least=instance.least * is_member,
        most=instance.most * is_member,
        original_table=originals,
        old_count=len(originals.hops),
    )


def _capacity(instance: Instance) -> Reals:
    """The channels of each link that lightpaths could fill.

    The end of the spectrum saves a guard band, and a gap counts only as far as whole lightpaths can fill it.
    """
    guard_band = instance.spectrum.guard_band
    edges = np.diff(np.pad(instance.free, ((0, 0), (1, 1))).astype(np.int8), axis=1)
    (links, begins), ends = np.nonzero(edges > 0), np.nonzero(edges < 0)[1]
    gaps = ends - begins + guard_band * (ends == instance.free.shape[1])
    spans = np.unique(np.append(instance.commodities.width, instance.original_table.width)) + guard_band
    fillable = _fillable(tuple(spans.tolist()), instance.free.shape[1] + guard_band)
    return np.bincount(links, weights=fillable[gaps], minlength=len(instance.free)).astype(np.float64)


@lru_cache(maxsize=16)
def _fillable(spans: tuple[int, ...], widest_gap: int) -> NDArray[np.int64]:
    """How much of a gap of each size lightpaths of these spans can fill."""
    fillable, every = np.zeros(widest_gap + 1, np.int64), np.array(spans, np.int64)
    for size in range(1, len(fillable)):
        fitting = every[every <= size]
        fillable[size] = np.max(fillable[size - fitting] + fitting, initial=0)
    return fillable
