"""Whether some further fibre pairs carry a problem's requests as flows, and a violated inequality if not."""

import random
from collections.abc import Iterator
from copy import copy
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from pyscipopt import LP

from lightloom.network.model.market import Market
from lightloom.network.model.problem import Problem
from lightloom.network.state.graph import HOPS, KM, Reals, integers
from lightloom.optimizer.model.instance import Instance
from lightloom.optimizer.pricing.cheapest import Cheapest
from lightloom.optimizer.relaxations.relaxation import Relaxation
from lightloom.optimizer.runtime.clock import Clock
from lightloom.optimizer.runtime.scip import solve_lp

_TOLERANCE = 1e-6
# A channel costs 1 and an overload this. Routes that cost nothing would wander, and take ten times the pivots.
_OVERLOAD = 1e6
_MOST_REGIONS = 2000


class Inequality(NamedTuple):
    """Any purchases that carry the requests have `weights @ counts >= least`."""

    weights: Reals
    least: float


class Routing(NamedTuple):
    """Each kind of request on its cheapest route: that row of `routes`, and what one of its legs pays."""

    routes: Cheapest
    rows: np.ndarray
    cost: Reals


class Flows:
    """A multi-commodity flow. All the fibres from one node to another, or both ways if symmetric, are one *pool*.

    A pool has `base` free channels, and `gain[pool, quote]` more for each pair bought. `legs` counts the lightpaths of
    each kind of request. Requests that no purchase can serve are left out.
    """

    def __init__(self, problem: Problem, market: Market) -> None:
        self.widest, self._market = problem.buying(market), market
        whole = Instance.of(self.widest)
        self.instance = Instance.of(replace(self.widest, rearrange=False)) if whole.keeps_routes else whole
        network, first = self.instance.network, len(problem.network.fibres)
        self.pools: dict[tuple[str, ...], int] = {}
        self._pool_of = integers([self.pools.setdefault(network.way(each), len(self.pools)) for each in network.fibres])
        self.base, self.gain = np.zeros(len(self.pools)), np.zeros((len(self.pools), len(market)))
        self.legs: Reals = np.zeros(0)
        if not len(self.instance.value):
            return
        relaxation = Relaxation(whole)
        # What keeps its route is no flow to be routed, but it can close the gaps beside it.
        capacity = relaxation.capacity - relaxation.original_load(np.full(whole.old_count, whole.keeps_routes))
        for link, fibre in {link: fibre for fibre, link in enumerate(network.link_of)}.items():
            pools = self.base if fibre < first else self.gain[:, (fibre - first) // 2]
            pools[self._pool_of[fibre]] += capacity[link]
        self._group_alike()
        self._columns: set[tuple[int, tuple[int, ...], int]] = set()
        self._lp = LP()

    def _group_alike(self) -> None:
        instance, kinds = self.instance, dict[object, int]()
        alike = (
            (each.source, each.target, each.modes, each.protection, each.course.closed)
            for each in self.instance.demands
        )
        self.kind_of = integers([kinds.setdefault(each, len(kinds)) for each in alike])
        examples = np.unique(self.kind_of, return_index=True)[1]
        self._commodities = instance.commodities.take(np.isin(instance.commodities.demand, examples))
        self._kind, self._legs_a_request = self.kind_of[self._commodities.demand], instance.legs[examples]
        self._span = self._commodities.width + self.instance.spectrum.guard_band
        self.legs = np.bincount(self.kind_of, instance.most).astype(np.float64)

    @property
    def mean_span(self) -> float:
        """The channels that a lightpath takes on one fibre."""
        return float(self._span.mean())

    def with_margin(self, share: float) -> "Flows":
        """The same, with this share of a fibre's channels left empty in each pool. Its inequalities prove nothing."""
        twin = copy(self)
        twin.base = (self.base - share * self.instance.spectrum.channels).clip(min=0)
        return twin

    def route(self, price: Reals) -> Routing:
        """At these prices for a channel of each pool."""
        routes = self.instance.cheapest_over(price[self._pool_of], self._commodities)
        cost = routes.cost * self._span
        order = np.lexsort((cost, self._kind))
        rows = order[np.diff(self._kind[order], prepend=-1) > 0]
        return Routing(routes, rows, cost[rows])

    def load(self, routing: Routing, legs: Reals) -> Reals:
        """The channels of each pool that so many legs of each kind take."""
        channels = np.zeros(len(self._span))
        channels[routing.rows] = self._span[routing.rows] * legs / self._legs_a_request
        hops = np.diff(routing.routes.start)
        return np.bincount(self._pool_of[routing.routes.fibres], channels.repeat(hops), len(self.base)).astype(
            np.float64
        )

    def metric_inequality(self, price: Reals) -> Inequality:
        """At any prices, the capacity must be worth what the cheapest routes cost. No LP's accuracy bears on that."""
        return Inequality(price @ self.gain, float(self.route(price).cost @ self.legs - price @ self.base))

    def cut_inequalities(self) -> Iterator[Inequality]:
        """What must leave, and enter, the nodes nearest to each node."""
        graph, km = self.instance.graph, self.instance.graph.least[KM].T
        ranks = np.lexsort((graph.least[HOPS].T, km)).argsort(axis=1)
        regions = [(node, size) for node in range(len(km)) for size in range(1, len(km) // 2 + 1)]
        seen = set()
        for node, size in random.Random(0).sample(regions, min(len(regions), _MOST_REGIONS)):
            for inside in (ranks[node] < size, ranks[node] >= size):
                price = np.zeros(len(self.base))
                price[self._pool_of[inside[graph.tail] & ~inside[graph.head]]] = 1
                if price.tobytes() not in seen:
                    seen.add(price.tobytes())
                    yield self.metric_inequality(price)

    def counts(self, bought: Market) -> Reals:
        """How many of these pairs each quote has."""
        return np.array([bought.count(each) for each in self._market], float)

    def fit(self, bought: Market, clock: Clock) -> bool:
        """Whether the flows fit with these pairs, for all that can be told in time."""
        return not len(self.legs) or not self.separate(self.counts(bought), clock)

    def separate(self, counts: Reals, clock: Clock) -> Inequality | None:
        """An inequality that so many pairs violate, if one is found in time. The LP minimises the worst overload."""
        lp, pools, legs = self._lp, len(self.base), self.legs.tolist()
        if clock.expired:
            return None
        if not self._columns:
            lp.addRows([[]] * (pools + len(legs)), [-lp.infinity()] * pools + legs, [0] * pools + legs)
            lp.addCol([(pool, -1) for pool in range(pools)], obj=_OVERLOAD)
            self._add(self.route(np.ones(pools)), np.arange(len(legs)))
        for pool, channels in enumerate((self.base + self.gain @ counts).tolist()):
            lp.chgSide(pool, -lp.infinity(), channels)
        is_first = True
        while solve_lp(lp, clock, dual=is_first) and lp.getPrimal()[0] > _TOLERANCE:
            duals, is_first = np.array(lp.getDual()), False
            price = (-duals[:pools]).clip(min=0)
            routing = self.route(price + 1)
            if clock.expired or not self._add(routing, np.flatnonzero(routing.cost < duals[pools:] - 1e-3)):
                found = (self.metric_inequality(each / _OVERLOAD) for each in (_rounded(price), price))
                return next((each for each in found if each.weights @ counts < each.least - _TOLERANCE), None)
        return None

    def _add(self, routing: Routing, kinds: np.ndarray) -> bool:
        columns = []
        for kind, row in zip(kinds.tolist(), routing.rows[kinds].tolist(), strict=True):
            pools, span = tuple(self._pool_of[list(routing.routes.route(row))].tolist()), int(self._span[row])
            if (kind, pools, span) not in self._columns:
                self._columns.add((kind, pools, span))
                share = span / self._legs_a_request[kind]
                columns.append(
                    [*((pool, share * pools.count(pool)) for pool in set(pools)), (len(self.base) + kind, 1)]
                )
        if columns:
            self._lp.addCols(columns, [sum(share for _, share in each[:-1]) for each in columns])
        return bool(columns)


def _rounded(price: Reals) -> Reals:
    """Without the dust that the channels' own cost adds. Most of these prices are small multiples of one number."""
    unit = price[price > price.max() / 100].min(initial=_OVERLOAD)
    return np.round(12 * price / unit) * unit / 12
