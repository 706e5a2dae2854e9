"""The pooled bound: a multi-commodity flow in which a link's free channels are one pool of capacity."""

from collections import Counter
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np
from pyscipopt import LP

from lightloom.network.result import TOLERANCE
from lightloom.optimizer.bounds.relaxation import Relaxation, Response
from lightloom.optimizer.bounds.volume import descend
from lightloom.optimizer.clock import Clock
from lightloom.optimizer.graph import Reals
from lightloom.optimizer.instance import Instance, Placement
from lightloom.optimizer.scip import solve_lp
from lightloom.optimizer.scope import Scope

_LEAST_GAIN = 1e-7
_MOST_ROUNDS = 200
_LP_WORK = 3e6
_LP_MOST_SIZE = 20_000
_VOLUME_ROUNDS = 160


class Pooled(NamedTuple):
    """A proven bound, the LP's value if it was reached, and each link's load (in channels) and price."""

    bound: float
    lp: float | None
    load: Reals
    price: Reals


class _Flow(NamedTuple):
    demand: int
    fibres: tuple[int, ...]
    width: int


def pooled_bound(instance: Instance, clock: Clock) -> Pooled:
    """Solve the pooled LP of a whole instance."""
    return _Program(Relaxation(Scope.whole(instance))).solve(clock)


def pooled_within_budget(scope: Scope, plan: Sequence[Placement], objective: float, clock: Clock) -> Pooled:
    """Start the LP from a plan's routes, and turn to subgradient steps if it proves too large."""
    relaxation, nothing = Relaxation(scope), np.zeros(len(scope.free))
    pooled = Pooled(np.inf, None, nothing, nothing)
    if len(plan) + len(scope.value) <= _LP_MOST_SIZE:
        pooled = _Program(relaxation, plan).solve(clock.share(0.7, _LP_WORK), objective)
    if pooled.lp is None and scope.instance.round_bound(pooled.bound) > objective + TOLERANCE:
        bound, price = descend(relaxation, objective, _VOLUME_ROUNDS, clock)
        if bound < pooled.bound:
            return pooled._replace(bound=bound, price=price)
    return pooled


class _Program:
    """The LP over routes, which are generated as the prices call for them.

    Its rows are the links, the rule on kept homes, and then the demands. A demand with one column needs only
    that column's bounds, so it gets a row with its second. That keeps the LP small on large networks.
    """

    def __init__(self, relaxation: Relaxation, start: Iterable[Placement] = ()) -> None:
        scope = self.scope = relaxation.scope
        self.relaxation, self.capacity = relaxation, relaxation.capacity
        self._guard_band, self._link_of = scope.instance.spectrum.guard_band, scope.instance.network.link_of
        self._lp = LP(sense="maximize")
        infinity, links = self._lp.infinity(), len(self.capacity)
        self._lp.addRows([[]] * (links + 1), [-infinity] * links + [scope.least_kept], [*self.capacity, infinity])
        self._columns_of: dict[int, list[int]] = {}
        self._row_of: dict[int, int] = {}
        self._flows: set[_Flow] = set()
        homes = Counter(_Flow(home.demand, home.fibres, home.width) for home in scope.homes)
        self._add(list(homes), list(homes.values()))
        self._add_new(_Flow(each.demand, each.fibres, each.width) for each in start if each not in scope.instance.homes)

    def solve(self, clock: Clock, enough: float = -np.inf) -> Pooled:
        """Go on until the LP is solved, time or work is up, or the bound has come down to `enough`."""
        instance, links = self.scope.instance, len(self.capacity)
        best = Pooled(np.inf, None, np.zeros(links), np.zeros(links))
        for _ in range(_MOST_ROUNDS):
            iteration_work = self._lp.nrows() / 20 + self._lp.ncols() / 80
            if self._lp.ncols() and not solve_lp(self._lp, clock, iteration_work=iteration_work):
                break
            duals = np.array(self._lp.getDual()) if self._lp.ncols() else np.zeros(links + 1)
            price = duals[:links].clip(min=0)
            response = self.relaxation.respond(price, max(0.0, -duals[links]))
            if response.bound < best.bound:
                best = best._replace(bound=response.bound, price=price)
            if self._lp.ncols():
                best = best._replace(load=np.array(self._lp.getActivity()[:links]))
            is_last = instance.round_bound(best.bound) <= enough + TOLERANCE or clock.expired
            if not (improving := self._improving(response, duals)):
                return best._replace(lp=best.bound)
            if is_last:
                break
            self._add_new(improving)
        return best._replace(bound=min(best.bound, instance.full_value))

    def _improving(self, response: Response, duals: Reals) -> list[_Flow]:
        offers = self.scope.offers
        rows = np.flatnonzero(response.earning > self._demand_duals(duals)[offers.demand] + _LEAST_GAIN).tolist()
        flows = (_Flow(int(offers.demand[row]), response.routes.route(row), int(offers.width[row])) for row in rows)
        return [flow for flow in flows if flow not in self._flows]

    def _demand_duals(self, duals: Reals) -> Reals:
        """What a new route must earn to improve each demand."""
        needed = np.zeros(len(self.scope.value))
        lone = {demand: columns[0] for demand, columns in self._columns_of.items() if demand not in self._row_of}
        if lone:
            needed[list(lone)] = np.array(self._lp.getRedcost())[list(lone.values())].clip(min=0)
        needed[list(self._row_of)] = duals[list(self._row_of.values())]
        return needed

    def _add_new(self, flows: Iterable[_Flow]) -> None:
        new = [flow for flow in dict.fromkeys(flows) if flow not in self._flows]
        self._flows.update(new)
        self._add(new)

    def _add(self, flows: list[_Flow], home_counts: list[int] | None = None) -> None:
        if not flows:
            return
        scope, first = self.scope, self._lp.ncols()
        arriving = Counter(flow.demand for flow in flows)
        self._add_rows([demand for demand, count in arriving.items() if self._needs_row(demand, count)])
        entries = []
        for column, flow in enumerate(flows, first):
            span = flow.width + self._guard_band
            entries.append([(self._link_of[fibre], span) for fibre in flow.fibres])
            if flow.demand in self._row_of:
                entries[-1].append((self._row_of[flow.demand], 1))
            if home_counts and scope.least_kept > 0:
                entries[-1].append((len(self.capacity), 1))
            self._columns_of.setdefault(flow.demand, []).append(column)
        values = scope.value[[flow.demand for flow in flows]] + (scope.instance.penalty if home_counts else 0.0)
        limits = [self._lp.infinity() if flow.demand in self._row_of else scope.most[flow.demand] for flow in flows]
        self._lp.addCols(entries, values.tolist(), None, home_counts or limits)

    def _needs_row(self, demand: int, arriving: int) -> bool:
        several = arriving > 1 or demand in self._columns_of or self.scope.least[demand] > 0
        return bool(several) and demand not in self._row_of

    def _add_rows(self, demands: list[int]) -> None:
        if demands:
            self._row_of.update((demand, row) for row, demand in enumerate(demands, self._lp.nrows()))
            entries = [[(column, 1) for column in self._columns_of.get(demand, ())] for demand in demands]
            self._lp.addRows(entries, self.scope.least[demands].tolist(), self.scope.most[demands].tolist())
