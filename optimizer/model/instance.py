"""A state and its waiting requests as the algorithms see them: alike requests grouped, what cannot move left out."""

import math
from collections.abc import Iterable
from copy import copy
from fractions import Fraction
from functools import cached_property
from itertools import chain
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from lightloom.network.model.courses import course_of
from lightloom.network.model.grooming import refuse_grooming
from lightloom.network.model.lightpaths import PROTECTIONS
from lightloom.network.model.problem import REROUTE, SLIDE, Problem
from lightloom.network.plans.result import TOLERANCE
from lightloom.network.state.graph import KM, MOST_NOISE_SHARE, Integers, Reals, integers, measure_to
from lightloom.network.state.layout import ALONE, AT_PENALTY, Places
from lightloom.network.state.state import FROZEN, Moves, State
from lightloom.network.state.tables import EXPECTED, SERVED
from lightloom.network.state.views import moves_of, spare_routes, state_of
from lightloom.optimizer.model.retuning import Retuning
from lightloom.optimizer.model.tables import Commodities, Demand, Placement, Table, numbered, ranges
from lightloom.optimizer.options import NO_ADVICE, Advice
from lightloom.optimizer.pricing.cheapest import Cheapest, cheapest_routes
from lightloom.optimizer.pricing.cheapest_pairs import with_pairs

# Only an instance too large for this many entries has the length of its routes limited in a search.
_ROUTE_ENTRIES = 1_000_000


class Limits(NamedTuple):
    """How many placements each demand may have, and how often each original may be kept. Branching narrows them."""

    least: Integers
    most: Integers
    least_kept: Integers | int = 0
    most_kept: Integers | int = 1


class Instance:
    """Give each demand between `least` and `most` placements on `free` cells, at least `least_kept` of them originals.

    The objective is `offset`, plus each placement's value, plus the `penalty` of each original that is kept.
    That is the `move_cost` of its demand.
    `start` has a row for each leg, with its `demand`: first the `old_count` originals, which are in service and may
    move, and then those that wait. A *plan* is these rows with other places. Requests that no route can serve are left
    out. A protected request is a demand by itself, and each of its two `legs` has half its value.
    If `thrifty`, the demands have the wider modes that cost less too.
    The commodities leave out stops and groups. A demand with either `is_ruled`, and `route_rules` holds plans to them.
    """

    def __init__(
        self, state: State, waiting: Integers, moves: Moves = FROZEN, advice: Advice = NO_ADVICE, thrifty: bool = False
    ) -> None:
        refuse_grooming(state.spectrum, "planning each request as a lightpath of its own")
        self.state, self.network, self.spectrum, self.graph = state, state.network, state.spectrum, state.graph
        self.moves, self.advice, self.thrifty, self.is_hitless = moves, advice, thrifty, moves.makes_first
        self.has_history = bool(state.totals["active"])
        measure_to(self.graph, np.arange(len(self.network.nodes)))
        served = state.rows_with(SERVED)
        may_move = ~state.are_pinned(served) & moves.are_allowed
        self.fixed_value = math.fsum(state.service_of(served[~may_move], "value").tolist())
        closed = state.layout.taken.copy()
        if may_move.any():
            closed = state.layout.closed
            if not may_move.all():
                closed = state.layout.holding(self.graph, state.legs(served[~may_move]), closed).taken
        held = served[~may_move]
        beside = state.legs(held[state.service_of(held, "group") > 0])
        requests = np.append(served[may_move], self._clear_of(beside, state.possible(waiting)))
        places = spare_routes(state, state.legs(requests, self._most_hops(requests)))
        self.old_count = int(np.count_nonzero(places.is_lit))
        self.keeps_routes = self.old_count > 0 and moves.move_kind != REROUTE
        self._group(places, requests.repeat(state.service_of(requests, "legs")))
        self.graph = state.graph  # Thrifty modes may have brought further budgets.
        self.start = state.layout._replace(modes=state.services.modes, beside=beside).holding(
            self.graph, places, closed
        )
        self.free = ~np.unpackbits(closed.view(np.uint8), 1, self.spectrum.channels, "little").view(np.bool_)
        self.max_moves = self.old_count if moves.max_moves is None else min(int(moves.max_moves), self.old_count)
        self.least_kept = self.old_count - self.max_moves
        self.set_values(self.value)

    @classmethod
    def of(cls, problem: Problem, **settings: Any) -> "Instance":
        """The `request` of a row is then a position among the problem's."""
        state = state_of(problem)
        return cls(state, state.rows_with(EXPECTED), moves_of(problem), **settings)

    def _clear_of(self, beside: Places, waiting: Integers) -> Integers:
        """Those with a route that shares no risk with a mate that cannot move. This notes such mates' risks."""
        routes: dict[int, list[list[int]]] = {}
        for row in np.flatnonzero(beside.lightpaths["group"]):
            routes.setdefault(int(beside.lightpaths["group"][row]), []).append(beside.fibres(np.array([row])).tolist())
        self.held_risks = {group: self.network.risks.of_route([*chain(*each)]) for group, each in routes.items()}
        if not routes:
            return waiting
        rows = zip(waiting.tolist(), self.state.service_of(waiting, "group").tolist(), strict=True)
        return integers(
            [row for row, group in rows if group not in routes or not self.state.is_shut_out(row, routes[group])]
        )

    def _most_hops(self, requests: Integers) -> int:
        ends = self.state.tables.requests["target"][requests], self.state.tables.requests["source"][requests]
        longest = int(self.graph.least[0][ends].max(initial=0))
        return min(len(self.network.nodes) - 1, max(_ROUTE_ENTRIES // max(1, len(requests)), 3 * longest + 20))

    def _group(self, places: Places, requests: Integers) -> None:
        legs, state = places.lightpaths, self.state
        self.is_turned = (legs["source"] > legs["target"]) & self.network.symmetric
        source, target = (
            np.where(self.is_turned, legs[other], legs[end])
            for end, other in (("source", "target"), ("target", "source"))
        )
        is_alone = (legs["partner"] != ALONE) | (places.is_lit & self.are_originals_unlike)
        kind = np.where(is_alone, len(state.services.examples) + requests, state.service_of(requests, "kind"))
        self.demand, first = numbered(source, target, kind)
        self.source, self.target, self.service = source[first], target[first], state.tables.service[requests[first]]
        self.legs, self.value = state.service_of(requests[first], "legs"), legs["value"][first]
        own = legs["move_cost"][first]
        self._stated_cost = np.where(own == AT_PENALTY, self.moves.penalty, own)
        self.protection = integers(self.legs - 1 + legs["avoids_nodes"][first])
        self.has_pairs = bool(self.protection.any())
        self.least, self.most = (
            integers(np.bincount(self.demand[:end], minlength=len(first))) for end in (self.old_count, None)
        )
        services, self._is_turned = state.services, self.is_turned[first]
        has_stops = services.modes["stops"][legs["first_mode"]] > 0
        self.is_ruled = has_stops[first] | (legs["group"][first] > 0)
        self.has_route_rules = bool(self.is_ruled.any())
        self._choose_modes(*(services.table[name][self.service] for name in ("first_free", "free_count")))
        for name, of_demand in (("first_mode", self._first_mode), ("mode_count", self._mode_count)):
            legs[name] = np.where(has_stops, legs[name], of_demand[self.demand])
        for row in np.flatnonzero(has_stops).tolist() if self.thrifty else ():
            example = services.examples[self.service[self.demand[row]]]
            modes = self.spectrum.modes(example, thrifty=True)
            legs["first_mode"][row], legs["mode_count"][row] = services.search_range(example, modes)
        if self.keeps_routes:
            legs["first_mode"][: self.old_count], legs["mode_count"][: self.old_count] = (
                legs["mode"][: self.old_count],
                1,
            )

    def _choose_modes(self, first: Integers, count: Integers) -> None:
        """Leave out those that no route is short or clear enough for."""
        services = self.state.services
        if self.thrifty and len(first):
            kinds, kind_of = np.unique(self.service, return_inverse=True)
            first, count = np.array(
                [
                    services.range_of(self.spectrum.modes(each, thrifty=True), course_of(self.network, each).of_backup)
                    for each in map(services.examples.__getitem__, kinds.tolist())
                ]
            )[kind_of].T
        demand, number = np.arange(len(first)).repeat(count), ranges(first, count)
        mode, ends = services.modes.take(number), (self.target[demand], self.source[demand])
        is_clear = (mode["budget"] == 0) | (
            services.graph.least[KM + mode["budget"], *ends] <= MOST_NOISE_SHARE + 1e-12
        )
        able = np.flatnonzero(is_clear & (self.graph.least[KM][ends] <= mode["reach_km"] + 1e-9))
        self._first_mode = number[able[np.searchsorted(demand[able], np.arange(len(first)))]]
        self._mode_count, self.narrowest = first + count - self._first_mode, services.modes["width"][self._first_mode]
        columns = integers(demand), ends[1], ends[0], mode["width"], mode["reach_km"], mode["budget"]
        able = able[self.least[demand[able]] == 0] if self.keeps_routes else able
        order = np.lexsort((ends[1][able], mode["budget"][able], mode["reach_km"][able]))
        self.commodities = Commodities(*columns).take(able[order])

    def set_values(self, value: Reals) -> None:
        """Let a leg of each demand be worth so much. Do this before any other use."""
        self.value, self.start.places.lightpaths["value"] = value, value[self.demand]
        waiting_value = float(value @ (self.most - self.least))
        # No move can pay more. A higher cost would change nothing, and swallow the values in a sum.
        self.set_move_costs(self._stated_cost.clip(max=1 + 2 * waiting_value))
        self.start.places.lightpaths["move_cost"] = self.move_cost[self.demand]
        self.unchanged_value = self.fixed_value + float(value @ self.least)
        self.full_value = self.unchanged_value + waiting_value
        self.mean_value = float(value @ self.most / max(1, self.most.sum()))

    def set_move_costs(self, cost: Reals) -> None:
        """Let the move of a leg of each demand cost so much."""
        penalty = cost[self.demand[: self.old_count]]
        self.move_cost, self.all_penalties = cost, math.fsum(penalty.tolist())
        self.least_penalty = float(penalty.min()) if self.old_count else 0.0

    @property
    def penalty(self) -> Reals:
        """What the move of each original costs."""
        return self.move_cost[self.original_table.demand]

    def varied(self, **changes: Any) -> "Instance":
        """A part or a variant for one step to work on. Its bounds do not hold for the problem."""
        variant = copy(self)
        vars(variant).update(changes)
        return variant

    @property
    def are_originals_unlike(self) -> bool:
        """Whether it matters which of them goes where: for who waits for whom, or because each keeps its route."""
        return self.is_hitless or self.keeps_routes

    @cached_property
    def retuning(self) -> Retuning:
        """If the instance `keeps_routes`, its originals have these places, and no commodities."""
        originals, slides = self.original_table, self.moves.move_kind == SLIDE
        return Retuning(originals, self.graph.link[originals.fibres], self.free, self.spectrum.guard_band, slides)

    @property
    def offset(self) -> float:
        """The objective before any placement."""
        return self.fixed_value - self.all_penalties

    @cached_property
    def fewest_hops(self) -> Reals:
        """Of each demand."""
        return self.graph.least[0, self.target, self.source]

    @cached_property
    def demands(self) -> list[Demand]:
        """The demands one by one."""
        services, demands = self.state.services, []
        columns = self.source, self.target, self._first_mode, self._mode_count, self.protection
        terms = self.service, services.table["group"][self.service], self._is_turned
        for source, target, first, count, protection, service, group, is_turned in zip(
            *(each.tolist() for each in (*columns, *terms)), strict=True
        ):
            course = course_of(self.network, services.examples[service])
            course = course._replace(stops=course.stops[::-1]) if is_turned and course.stops else course
            modes = tuple(services.mode_list[first : first + count])
            demands.append(Demand(source, target, modes, PROTECTIONS[protection], course, group))
        return demands

    @cached_property
    def original_table(self) -> Table:
        """The originals as columns."""
        return self.table(self.start.places, np.arange(self.old_count))

    @cached_property
    def originals(self) -> dict[Placement, int]:
        """The originals one by one, each with its row."""
        return {each: row for row, each in enumerate(self.original_table.placements())}

    def table(self, plan: Places, rows: NDArray | None = None) -> Table:
        """The placements of some rows of a plan, by default of all that are lit."""
        rows = np.flatnonzero(plan.is_lit) if rows is None else rows
        channel, width, hops = (plan.lightpaths[name][rows] for name in ("channel", "width", "hops"))
        return self.turned(Table(self.demand[rows], channel, width, hops, plan.fibres(rows)), rows)

    def turned(self, table: Table, rows: NDArray) -> Table:
        """Routes in the direction of their demands as in that of these rows, or the other way."""
        return table.turned(self.is_turned[rows], integers(self.network.reverse)) if self.network.symmetric else table

    @cached_property
    def resolution(self) -> float:
        """The least difference of objectives that the LPs can be relied on to tell."""
        return max(TOLERANCE, 1e-9 * (self.full_value + self.all_penalties))

    @cached_property
    def step(self) -> float:
        """Two plans' objectives differ by a multiple of this, or it is 0 if no such number is known."""
        numbers = {
            *(self.value * self.legs)[self.most > self.least].tolist(),
            *self._stated_cost[self.least > 0].tolist(),
        }
        fractions = [Fraction(number).limit_denominator(1000) for number in numbers]
        if any(float(fraction) != number for fraction, number in zip(fractions, numbers, strict=True)):
            return 0.0
        denominator = math.lcm(*(fraction.denominator for fraction in fractions))
        step = math.gcd(*(int(fraction * denominator) for fraction in fractions)) / denominator
        # A finer step would drown in the LP's tolerances.
        return step if step >= max(1000 * TOLERANCE, self.resolution) else 0.0

    def round_bound(self, bound: float) -> float:
        """Lower a bound to the nearest value that a plan could have."""
        if bound >= self.full_value or not self.step:
            return min(bound, self.full_value)
        # Against errors of arithmetic. It must stay below the share of a step that `Incumbent.needed` leaves.
        slack = min(100 * TOLERANCE * max(1.0, self.step), self.step / 200)
        return self.full_value - self.step * max(0, math.ceil((self.full_value - bound - slack) / self.step))

    def cheapest(self, link_price: Reals, commodities: Commodities) -> Cheapest:
        """Each commodity's cheapest route. One of a protected demand has both routes of a pair, at half their cost."""
        return self.cheapest_over(link_price[self.graph.link], commodities)

    def cheapest_over(self, fibre_cost: Reals, commodities: Commodities) -> Cheapest:
        """The same, with a cost for each fibre."""
        if not self.has_pairs:
            return cheapest_routes(self.graph, fibre_cost, commodities)
        return with_pairs(self.graph, fibre_cost, commodities, self.protection[commodities.demand], self.cables)

    def count(self, placements: Iterable[Placement]) -> Integers:
        """How many of the placements each demand has."""
        return integers(np.bincount(integers([each.demand for each in placements]), minlength=len(self.value)))

    @cached_property
    def cables(self) -> Integers:
        """The first risk of each fibre, which is its cable."""
        return integers([risks[0] for risks in self.network.risks.of_fibre])

    def risks(self, placement: Placement) -> set[int]:
        """What a placement must not share with its partner. It is empty unless its demand is protected."""
        protection = self.protection[placement.demand]
        return self.network.risks.of_route(placement.fibres, PROTECTIONS[protection]) if protection else set()

    def cells(self, placement: Placement) -> list[int]:
        """The cells that a placement blocks, guard band included, as positions in `free.ravel()`."""
        channels, link_of = self.spectrum.channels, self.network.link_of
        span = range(placement.channel, min(placement.channel + placement.width + self.spectrum.guard_band, channels))
        return [link_of[fibre] * channels + channel for fibre in placement.fibres for channel in span]

    def spans(self, table: Table) -> Integers:
        """How many channels each placement blocks, guard band included."""
        return np.minimum(table.width + self.spectrum.guard_band, self.free.shape[1] - table.channel)

    def all_cells(self, table: Table) -> NDArray[np.int64]:
        """The `cells` of each placement in turn."""
        first = self.graph.link[table.fibres] * self.free.shape[1] + table.channel.repeat(table.hops)
        return ranges(first, self.spans(table).repeat(table.hops))

    def costs(self, table: Table, cell_price: NDArray) -> Reals:
        """What each placement pays for its cells."""
        running = np.pad(cell_price, ((0, 0), (1, 0))).cumsum(axis=1).ravel()
        begin, end = self._hop_ranges(table)
        rows = np.arange(len(table.hops)).repeat(table.hops)
        return np.bincount(rows, running[end] - running[begin], len(table.hops)).astype(np.float64, copy=False)

    def users(self, table: Table) -> NDArray[np.int64]:
        """How many of the placements block each cell."""
        links, channels = self.free.shape
        begun, ended = (np.bincount(each, minlength=links * (channels + 1)) for each in self._hop_ranges(table))
        return (begun - ended).reshape(links, channels + 1).cumsum(axis=1)[:, :channels]

    def _hop_ranges(self, table: Table) -> tuple[Integers, Integers]:
        """Where each hop's cells begin and end, in rows that have one place more than a link has channels."""
        begin = self.graph.link[table.fibres] * (self.free.shape[1] + 1) + table.channel.repeat(table.hops)
        return begin, begin + self.spans(table).repeat(table.hops)

    def lagrangian(
        self,
        capacity_worth: float,
        margin: Reals,
        original_cost: Reals,
        move_price: float,
        limits: Limits | None = None,
    ) -> float:
        """The bound that any prices prove, however they were found, so it does not rest on an LP's accuracy.

        With capacity priced, each demand chooses alone. `margin` is at least what any of its placements earns
        above its cost. `move_price` (not negative) is the price of the rule on `least_kept`.
        """
        least, most, least_kept, most_kept = limits or Limits(self.least, self.most)
        earned = float(np.sum(margin * np.where(margin > 0, most, least)))
        keeping = (self.value - margin)[self.original_table.demand] + self.penalty + move_price - original_cost
        kept = float(keeping[np.where(keeping > 0, most_kept, least_kept) > 0].sum())
        return self.offset + capacity_worth + earned + kept - move_price * self.least_kept
