"""Moves plans between placements and the search's arrays, and sets the prices that the search sees."""

from collections import defaultdict
from collections.abc import Iterable
from itertools import compress
from typing import Any

import numpy as np
from numpy.typing import NDArray

from lightloom.network.compiling import lean_kernel
from lightloom.network.model.modes import REACH_SLACK_KM
from lightloom.network.routing.pairs import some_pair
from lightloom.optimizer.heuristics.originals import Originals, mark_unmoved
from lightloom.optimizer.heuristics.state import (
    ALONE,
    BLOCKED,
    DENIED,
    FREE,
    Places,
    Requests,
    Scratch,
    State,
    new_places,
    new_scratch,
    paint,
    price_of,
)
from lightloom.optimizer.model.graph import Graph, Integers, Reals, Table, build_table, integers
from lightloom.optimizer.model.instance import Placement
from lightloom.optimizer.model.scope import Scope
from lightloom.optimizer.pricing.cheapest import distances
from lightloom.optimizer.runtime.randomness import new_stream

# Only a problem too large for this many entries has the length of its routes limited.
_ROUTE_ENTRIES = 1_000_000


class Workspace:
    """One row for each request that the search may place. Those in service come first, as in `originals`."""

    def __init__(self, scope: Scope, seed: int) -> None:
        instance, graph, originals = scope.instance, scope.graph, scope.original_table
        self.instance, self.graph, self._scope = instance, graph, scope
        self.random = np.random.default_rng(seed)
        # On a large network a step takes longer, as its arrays leave the cache and its open lists grow.
        self.step_cost = max(1.0, len(graph.first) / 200)
        self._backwards = scope.atlas.backwards
        waiting = np.repeat(np.arange(len(instance.demands)), scope.most - scope.least)
        self.demand = integers(np.append(originals.demand, waiting))
        self.old_count = len(instance.originals)
        self.requests = _requests(scope, self.demand)
        hops = scope.atlas.distance_hops.T.copy()
        self.fewest_hops = hops[self.requests.target, self.requests.source]
        longest_original = int(originals.hops.max(initial=0))
        affordable = max(_ROUTE_ENTRIES // len(self.demand), 3 * int(self.fewest_hops.max(initial=0)) + 20)
        self._most_hops = max(longest_original, min(len(hops) - 1, affordable))
        self._original_placements, old = scope.originals, new_places(self.old_count, self._most_hops)
        _write(old, np.arange(self.old_count), originals)
        guard_band, count = instance.spectrum.guard_band, len(self.demand)
        self._empty = np.where(np.pad(instance.free.T, ((0, guard_band), (0, 0)), constant_values=True), FREE, BLOCKED)
        self.state = State(
            owner=np.array(self._empty, dtype=np.int32, order="C"),
            places=new_places(count, self._most_hops),
            cost=np.zeros(count),
            ejection_cost=np.zeros(count),
            guard_band=guard_band,
            link_price=np.ones(len(instance.free)),
            channel_price=0.0,
            estimate=hops,
            distance_km=scope.atlas.distance_km.T.copy() if np.isfinite(scope.commodities.reach_km).any() else hops,
            distance_noise_share=scope.atlas.distance_noise_share,
            is_flat=False,
        )
        self.restore(old)
        self.originals = Originals(old, self.state.owner.copy(), np.zeros(self.old_count, np.int32))

    def new_scratch(self) -> Scratch:
        """Working memory for one thread."""
        return new_scratch(self.graph, self._most_hops, len(self.demand), new_stream(self.random))

    def new_places(self, count: int) -> Places:
        """Empty rows that can hold any of the search's routes."""
        return new_places(count, self._most_hops)

    @property
    def placed(self) -> NDArray[np.bool_]:
        """Which requests have a lightpath."""
        return self.state.places.channel != DENIED

    @property
    def granted(self) -> NDArray[np.bool_]:
        """Which of those are not legs without their partner."""
        placed, partner = self.placed, self.requests.partner
        return placed & ((partner == ALONE) | placed[partner]) if self.instance.has_pairs else placed

    def unmoved(self, places: Places) -> NDArray[np.bool_]:
        """Which requests in service are where they were."""
        marks = np.empty(self.old_count, np.bool_)
        mark_unmoved(self.originals, places, marks)
        return marks

    def objective(self) -> float:
        """The objective of the plan in the state, or minus infinity if it is not a plan."""
        instance, placed = self.instance, self.granted
        moves = self.old_count - np.count_nonzero(self.unmoved(self.state.places))
        if moves > instance.max_moves or not placed[: self.old_count].all():
            return -np.inf
        return instance.fixed_value + float(self.requests.value[placed].sum()) - instance.penalty * moves

    def load(self) -> Reals:
        """The share of each link's channels that is not free."""
        return (self.state.owner != FREE).mean(axis=0)

    def set_prices(self, link_price: Reals, channel_price: float = 0.0) -> None:
        """Change what a channel of each link costs, and what each step up in the spectrum adds."""
        estimate = distances(self._backwards, link_price[self.graph.link])
        self.state = self.state._replace(link_price=link_price, channel_price=channel_price, estimate=estimate)
        _redraw(self.graph, self.state)

    def price_flat(self, link_price: Reals, cost_weight: float) -> None:
        """From now on a lightpath pays for each link once, and so much for each unit that its mode costs."""
        self.requests = self.requests._replace(cost=cost_weight * self.requests.cost)
        self.state, places = self.state._replace(is_flat=True), self.state.places
        for row in np.flatnonzero(self.placed & self.requests.cost.any(axis=1)).tolist():
            fibres = tuple(places.route[row, places.hops[row] - 1 :: -1].tolist())
            places.fee[row] = (
                cost_weight * self.instance.mode(Placement(self.demand[row], fibres, 0, places.width[row])).cost
            )
        self.set_prices(link_price)

    def least_cost(self, link_price: Reals) -> Reals:
        """What each request pays at least for its channels at these prices."""
        least = distances(self._backwards, link_price[self.graph.link])[self.requests.target, self.requests.source]
        if self.instance.has_pairs:
            commodities, of_demand = self._scope.commodities, np.zeros(len(self._scope.value))
            pairs = commodities.take(self._scope.legs[commodities.demand] > 1)
            of_demand[pairs.demand] = self._scope.cheapest(link_price, pairs).cost
            least = np.maximum(least, of_demand[self.demand])
        return least * (self.requests.width[:, 0] + self.state.guard_band)

    def snapshot(self) -> Places:
        """A copy of the plan in the state, without lone legs."""
        places = Places._make(column.copy() for column in self.state.places)
        places.channel[~self.granted] = DENIED
        return places

    def restore(self, places: Places, denying: NDArray[np.bool_] | None = None) -> None:
        """Put a snapshot in the state. Requests beyond its rows are denied, and so are those marked."""
        self.state.places.channel[len(places.channel) :] = DENIED
        for column, saved in zip(list[Any](self.state.places), list[Any](places), strict=True):
            column[: len(saved)] = saved
        if denying is not None:
            self.state.places.channel[denying] = DENIED
        self.state.owner[:] = self._empty
        _redraw(self.graph, self.state)

    def placements(self, places: Places) -> list[Placement]:
        """The plan in a snapshot."""
        unmoved, elsewhere = self.unmoved(places), places.channel != DENIED
        elsewhere[: self.old_count] &= ~unmoved
        channels, widths, hops, routes, _ = (column[elsewhere] for column in places)
        columns = (self.demand[elsewhere], routes[:, : hops.max(initial=0)], hops, channels, widths)
        return list(compress(self._original_placements, unmoved.tolist())) + [
            Placement(demand, tuple(route[count - 1 :: -1]), channel, width)
            for demand, route, count, channel, width in zip(*(column.tolist() for column in columns), strict=True)
        ]

    def adopt(self, plan: Iterable[Placement]) -> None:
        """Put a plan from elsewhere in the state, unless it has a route too long for the arrays."""
        original_row = {original: row for row, original in enumerate(self.instance.originals)}
        plan = sorted(plan, key=lambda placement: placement not in original_row)
        if any(len(placement.fibres) > self._most_hops for placement in plan):
            return
        kept = [original_row[placement] for placement in plan if placement in original_row]
        spare = defaultdict(list)
        for row in sorted(set(range(len(self.demand))) - set(kept), reverse=True):
            spare[self.demand[row]].append(row)
        places = self.new_places(len(self.demand))
        _write(places, integers(kept + [spare[each.demand].pop() for each in plan[len(kept) :]]), build_table(plan))
        self.restore(places)


def _requests(scope: Scope, demand_of: Integers) -> Requests:
    instance, demands = scope.instance, scope.instance.demands
    shape = (len(demands), max((len(demand.modes) for demand in demands), default=1))
    (width, budget), (reach_km, cost) = np.zeros((2, *shape), np.int32), np.zeros((2, *shape))
    for number, demand in enumerate(demands):
        for column, mode in enumerate(demand.modes):
            width[number, column], reach_km[number, column] = mode.width, mode.reach_km + REACH_SLACK_KM / 2
            budget[number, column], cost[number, column] = instance.budget_of[mode.quality], mode.cost
    by_demand = (
        integers([demand.source for demand in demands]),
        integers([demand.target for demand in demands]),
        np.array([demand.value for demand in demands], dtype=np.float64),
        integers([len(demand.modes) for demand in demands]),
        width,
        reach_km,
        budget,
        cost,
        np.array([demand.protection == "node" for demand in demands], np.bool_),
    )
    return Requests._make([*(column[demand_of] for column in by_demand), *_partners(scope, demand_of)])


def _partners(scope: Scope, demand_of: Integers) -> tuple[Integers, Integers, Integers]:
    """Each row's partner and its spare route. The two rows of a pair are adjacent."""
    instance, legs = scope.instance, np.flatnonzero(scope.legs[demand_of] > 1)
    partner = np.full(len(demand_of), ALONE, np.int32)
    partner[legs] = legs.reshape(-1, 2)[:, ::-1].ravel()
    routes = []
    for demand in map(instance.demands.__getitem__, demand_of[legs[::2]].tolist()):
        request = (demand.movable or demand.waiting)[0]
        pair = some_pair(instance.network, request, instance.spectrum.modes(request)) or ()
        routes += instance.placements(leg._replace(id=request.id) for leg in pair)
    table = build_table(routes)
    spare = new_places(len(demand_of), int(table.hops.max(initial=0)))
    _write(spare, legs, table)
    return partner, spare.hops, spare.route


def _write(places: Places, rows: NDArray, table: Table) -> None:
    places.channel[rows], places.width[rows], places.hops[rows] = table.channel, table.width, table.hops
    hops_to_go = np.cumsum(table.hops).repeat(table.hops) - np.arange(len(table.fibres)) - 1
    places.route[rows.repeat(table.hops), hops_to_go] = table.fibres


@lean_kernel
def _redraw(graph: Graph, state: State) -> None:
    for request in range(len(state.cost)):
        state.cost[request] = 0.0
        if state.places.channel[request] != DENIED:
            paint(graph, state, state.places, request, FREE, request)
            state.cost[request] = price_of(graph, state, state.places, request)
