"""The pooled bound: a multi-commodity flow in which a link's free channels are one pool of capacity."""

from collections import Counter
from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np
from pyscipopt import LP

from lightloom.network.plans.certificate import Certificate
from lightloom.network.plans.result import TOLERANCE
from lightloom.network.state.graph import Integers, Reals
from lightloom.network.state.layout import Places
from lightloom.optimizer.model import plans
from lightloom.optimizer.model.instance import Instance
from lightloom.optimizer.model.tables import Placement, numbered
from lightloom.optimizer.relaxations.relaxation import Relaxation, Response
from lightloom.optimizer.relaxations.subgradient import descend
from lightloom.optimizer.runtime.clock import Clock
from lightloom.optimizer.runtime.scip import solve_lp

_LEAST_GAIN = 1e-7
_MOST_ROUNDS = 200
_LP_WORK = 3e6
_LP_MOST_SIZE = 20_000
_PASSES = 30
_FIRST_LEAVING = 8


class Pooled(NamedTuple):
    """A proven bound, the LP's value if it was reached, and each link's load (in channels) and price."""

    bound: float
    lp: float | None
    load: Reals
    price: Reals
    move_price: float = 0.0

    @property
    def certificate(self) -> Certificate:
        """The bound with its prices."""
        return Certificate(self.bound, link_price=self.price, move_price=self.move_price)


class _Flow(NamedTuple):
    """A column is one of these, or two for a pair. A pair's column counts legs, so it takes half of both routes."""

    demand: int
    fibres: tuple[int, ...]
    width: int


def pooled_bound(instance: Instance, clock: Clock) -> Pooled:
    """Solve the pooled LP of a whole instance."""
    return Program(Relaxation(instance)).solve(clock)


def pooled_within_budget(instance: Instance, plan: Places, objective: float, clock: Clock) -> Pooled:
    """Start the LP from a plan's routes, and turn to subgradient steps if it proves too large."""
    relaxation, nothing = Relaxation(instance), np.zeros(len(instance.free))
    pooled = Pooled(np.inf, None, nothing, nothing)
    if (
        np.count_nonzero(plan.is_lit[instance.old_count :]) + np.count_nonzero(instance.most - instance.least)
        <= _LP_MOST_SIZE
    ):
        pooled = Program(relaxation, plan).solve(clock.share(0.7, _LP_WORK), objective)
    if pooled.lp is None and instance.round_bound(pooled.bound) > objective + TOLERANCE:
        price = descend(relaxation, _PASSES, clock)
        if (bound := relaxation.respond(price).bound) < pooled.bound:
            return pooled._replace(bound=bound, price=price, move_price=0.0)
    return pooled


def _flows_of(instance: Instance, plan: Places) -> Iterator[_Flow]:
    """The routes of a plan's new lightpaths, with both those of a pair in one."""
    halves: dict[int, Placement] = {}
    for each in instance.table(plan, plans.changed(instance, plan)).placements():
        if instance.legs[each.demand] == 1:
            yield _Flow(each.demand, each.fibres, each.width)
        elif (other := halves.setdefault(each.demand, each)) is not each:
            yield _Flow(each.demand, other.fibres + each.fibres, min(other.width, each.width))


def _representatives(instance: Instance) -> list[int]:
    """The demand that stands for each. Waiting pairs are demands by themselves, but in a flow they are alike."""
    every = np.arange(len(instance.value))
    if not instance.has_pairs:
        return every.tolist()
    kind = instance.state.tables.services["kind"][instance.service]
    number, first = numbered(
        instance.source,
        instance.target,
        np.where((instance.legs > 1) & (instance.least == 0), len(every) + kind, every),
    )
    return first[number].tolist()


class Program:
    """The LP of a whole instance, written as changes to the plan in which nothing moves, so that it starts small.

    A column lights a route or vacates an original, and enters when the prices call for it. The rows are the links, the
    limit on moves, and then the demands. A demand with one column needs only that column's bounds, not a row.
    """

    def __init__(self, relaxation: Relaxation, start: Places | None = None) -> None:
        instance = self._instance = relaxation.instance
        self._relaxation, self._links, representative = relaxation, len(relaxation.capacity), _representatives(instance)
        self._representative, self._legs = representative, instance.legs.tolist()
        self._waiting = np.bincount(representative, instance.most - instance.least, len(representative))
        self._original_load = relaxation.original_load(np.ones(instance.old_count, np.bool_))
        self._lp = LP(sense="maximize")
        limits = [*(relaxation.capacity - self._original_load), instance.max_moves]
        self._lp.addRows([[]] * len(limits), [-self._lp.infinity()] * len(limits), limits)
        self._columns_of: dict[int, list[int]] = {}
        self._row_of: dict[int, int] = {}
        self._flows: set[_Flow] = set()
        self._may_leave = np.zeros(instance.old_count, np.bool_)
        if start is not None:
            self._light(
                _Flow(representative[demand], fibres, width) for demand, fibres, width in _flows_of(instance, start)
            )

    def solve(self, clock: Clock, enough: float = -np.inf) -> Pooled:
        """Go on until the LP is solved, time or work is up, or the bound has come down to `enough`."""
        lp, instance, links = self._lp, self._instance, self._links
        best = Pooled(np.inf, None, self._original_load, np.zeros(links))
        for _ in range(_MOST_ROUNDS):
            if lp.ncols() and not solve_lp(lp, clock, iteration_work=lp.nrows() / 20 + lp.ncols() / 80):
                break
            duals = np.array(lp.getDual()) if lp.ncols() else np.zeros(links + 1)
            price = duals[:links].clip(min=0)
            response = self._relaxation.respond(price, max(0.0, duals[links]))
            if response.bound < best.bound:
                best = best._replace(bound=response.bound, price=price, move_price=max(0.0, duals[links]))
            if lp.ncols():
                best = best._replace(load=self._original_load + lp.getActivity()[:links])
            if lp.ncols() and best.bound <= instance.unchanged_value + lp.getObjVal() + _LEAST_GAIN:
                return best._replace(lp=best.bound)
            flows, originals = self._improving(response, duals)
            if not flows and not originals:
                return best._replace(lp=best.bound)
            if instance.round_bound(best.bound) <= enough + TOLERANCE or clock.expired:
                break
            self._vacate(originals)
            self._light(flows)
        return best._replace(bound=min(best.bound, instance.full_value))

    def served(self) -> Integers:
        """How many placements each demand has in the latest solution, to the nearest whole request."""
        instance, taken, left = self._instance, np.array(self._lp.getPrimal()), np.zeros(len(self._representative))
        for demand, columns in self._columns_of.items():
            left[demand] = instance.legs[demand] * round(taken[columns].sum() / instance.legs[demand])
        counts = np.zeros_like(instance.most)
        for demand, representative in enumerate(self._representative):
            counts[demand] = min(left[representative], instance.most[demand])
            left[representative] -= counts[demand]
        return counts

    def _improving(self, response: Response, duals: Reals) -> tuple[list[_Flow], list[int]]:
        instance, commodities = self._instance, self._instance.commodities
        leaving = np.flatnonzero(~response.stays & ~self._may_leave)
        if not instance.has_pairs:
            # Hundreds may want to leave a full link, where a few would do. So the keenest go first, ever more of them.
            count = _FIRST_LEAVING + 2 * int(np.count_nonzero(self._may_leave))
            leaving = leaving[np.argsort(response.keeping[leaving], kind="stable")[:count]]
        needed = self._demand_duals(duals)
        # An original can be vacated only if its demand has somewhere else to go.
        needed[instance.original_table.demand[leaving]] = -np.inf
        rows = np.flatnonzero(response.earning > needed[commodities.demand] + _LEAST_GAIN).tolist()
        flows = (
            _Flow(int(commodities.demand[row]), response.routes.route(row), int(commodities.width[row])) for row in rows
        )
        return [flow for flow in flows if flow not in self._flows], leaving.tolist()

    def _demand_duals(self, duals: Reals) -> Reals:
        """What a new route must earn to improve each demand."""
        needed = np.where(self._waiting > 0, 0.0, np.inf)
        lone = {demand: columns[0] for demand, columns in self._columns_of.items() if demand not in self._row_of}
        if lone:
            needed[list(lone)] = np.array(self._lp.getRedcost())[list(lone.values())].clip(min=0)
        needed[list(self._row_of)] = duals[list(self._row_of.values())]
        return needed

    def _light(self, flows: Iterable[_Flow]) -> None:
        new = [flow for flow in dict.fromkeys(flows) if flow not in self._flows]
        self._flows.update(new)
        arriving = Counter(flow.demand for flow in new)
        self._add_rows(demand for demand, count in arriving.items() if count > 1 or demand in self._columns_of)
        limits = [self._lp.infinity() if flow.demand in self._row_of else self._waiting[flow.demand] for flow in new]
        if new:
            instance, guard_band = self._instance, self._instance.spectrum.guard_band
            toll = self._relaxation.toll / instance.legs
            values = [
                instance.value[each] - toll[each] * len(fibres) * (width + guard_band) for each, fibres, width in new
            ]
            self._lp.addCols(self._entries([(flow,) for flow in new], 1), values, None, limits)

    def _vacate(self, originals: list[int]) -> None:
        instance = self._instance
        self._may_leave[originals] = True
        legs = [
            _Flow(each.demand, each.fibres, each.width)
            for each in instance.original_table.take(np.array(originals, np.intp)).placements()
        ]
        alike = Counter[tuple[_Flow, ...]]((flow,) for flow in legs if instance.legs[flow.demand] == 1)
        halves = [flow for flow in legs if instance.legs[flow.demand] > 1]
        columns: dict[tuple[_Flow, ...], int] = {
            **alike,
            **dict.fromkeys(zip(halves[::2], halves[1::2], strict=True), 2),
        }
        self._add_rows(dict.fromkeys(flow.demand for flow in legs))
        if columns:
            moves = [1 / len(flows) for flows in columns]
            entries = [
                [*each, (self._links, move)] for each, move in zip(self._entries(list(columns), -1), moves, strict=True)
            ]
            demands = [flows[0].demand for flows in columns]
            losses = (-instance.value[demands] - instance.move_cost[demands] * moves).tolist()
            self._lp.addCols(entries, losses, None, list(columns.values()))

    def _entries(self, columns: list[tuple[_Flow, ...]], sign: int) -> list[list[tuple[int, float]]]:
        instance, entries = self._instance, []
        pools, guard_band = self._relaxation.pools, instance.spectrum.guard_band
        for column, flows in enumerate(columns, self._lp.ncols()):
            demand = flows[0].demand
            share = sign / self._legs[demand]
            entries.append(
                [
                    (pool, share * times * (flow.width + guard_band))
                    for flow in flows
                    for pool, times in pools(demand, flow.fibres)
                ]
            )
            if demand in self._row_of:
                entries[-1].append((self._row_of[demand], sign))
            self._columns_of.setdefault(demand, []).append(column)
        return entries

    def _add_rows(self, demands: Iterable[int]) -> None:
        new = [demand for demand in demands if demand not in self._row_of]
        for demand in new:
            for column in self._columns_of.get(demand, ()):
                self._lp.chgBound(column, 0, self._lp.infinity())
        if new:
            self._row_of.update((demand, row) for row, demand in enumerate(new, self._lp.nrows()))
            entries = [[(column, 1) for column in self._columns_of.get(demand, ())] for demand in new]
            self._lp.addRows(entries, [0] * len(new), self._waiting[new].tolist())
