"""The pooled bound: a multi-commodity flow in which a link's free channels are one pool of capacity."""

from collections import Counter
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
from pyscipopt import LP

from lightloom.optimizer.cheapest import cheapest_routes
from lightloom.optimizer.clock import Clock
from lightloom.optimizer.graph import Reals
from lightloom.optimizer.instance import Instance, Placement
from lightloom.optimizer.scip import solve_lp
from lightloom.optimizer.scope import Scope

_LEAST_GAIN = 1e-7
_MOST_ROUNDS = 200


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
    return PooledProgram(Scope.whole(instance)).solve(clock)


def pooled_capacity(scope: Scope) -> Reals:
    """The channels of each link that lightpaths could fill.

    The end of the spectrum saves a guard band, and a gap too narrow for any lightpath counts for nothing.
    """
    guard_band = scope.instance.spectrum.guard_band
    edges = np.diff(np.pad(scope.free, ((0, 0), (1, 1))).astype(np.int8), axis=1)
    (links, begins), ends = np.nonzero(edges > 0), np.nonzero(edges < 0)[1]
    gaps = ends - begins + guard_band * (ends == scope.free.shape[1])
    spans = np.unique(np.append(scope.offers.width, [home.width for home in scope.homes]).astype(int)) + guard_band
    fillable = np.zeros(gaps.max(initial=0) + 1, dtype=int)
    for size in range(1, len(fillable)):
        fitting = spans[spans <= size]
        fillable[size] = np.max(fillable[size - fitting] + fitting, initial=0)
    return np.bincount(links, weights=fillable[gaps], minlength=len(scope.free)).astype(np.float64)


class PooledProgram:
    """The LP over routes, which are generated as the prices call for them.

    Its rows are the links, the rule on kept homes, and then the demands. A demand with one column needs only
    that column's bounds, so it gets a row with its second. That keeps the LP small on large networks.
    """

    def __init__(self, scope: Scope, start: Iterable[Placement] = ()) -> None:
        self.scope, self.capacity = scope, pooled_capacity(scope)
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
        self._home_fibres = np.array([fibre for home in scope.homes for fibre in home.fibres], dtype=int)
        self._home_owner = np.repeat(np.arange(len(scope.homes)), [len(home.fibres) for home in scope.homes])
        self._home_span = np.array([home.width + self._guard_band for home in scope.homes])

    def solve(self, clock: Clock, enough: float = -np.inf) -> Pooled:
        """Go on until the LP is solved, time is up, or the bound has come down to `enough`."""
        scope, links = self.scope, len(self.capacity)
        best = Pooled(np.inf, None, np.zeros(links), np.zeros(links))
        for _ in range(_MOST_ROUNDS):
            if self._lp.ncols() and not solve_lp(self._lp, clock):
                break
            duals = np.array(self._lp.getDual()) if self._lp.ncols() else np.zeros(links + 1)
            price = duals[:links].clip(min=0)
            bound, improving = self._price(price, max(0.0, -duals[links]), duals)
            if bound < best.bound:
                best = best._replace(bound=bound, price=price)
            if self._lp.ncols():
                best = best._replace(load=np.array(self._lp.getActivity()[:links]))
            if scope.instance.round_bound(best.bound) <= enough or clock.expired:
                break
            if not self._add_new(improving):
                return best._replace(lp=best.bound)
        return best._replace(bound=min(best.bound, scope.instance.full_value))

    def _price(self, price: Reals, keep_price: float, duals: Reals) -> tuple[float, list[_Flow]]:
        scope, offers = self.scope, self.scope.offers
        fibre_price = price[scope.graph.link]
        routes = cheapest_routes(
            scope.graph, np.where(self.capacity[scope.graph.link] > 0, fibre_price, np.inf), offers
        )
        earning = scope.value[offers.demand] - routes.cost * (offers.width + self._guard_band)
        margin = np.where(scope.least > 0, -np.inf, 0.0)
        np.maximum.at(margin, offers.demand, earning)
        home_cost = np.bincount(self._home_owner, fibre_price[self._home_fibres], len(scope.homes)) * self._home_span
        bound = scope.lagrangian(float(price @ self.capacity), margin, home_cost, keep_price)
        improving = np.flatnonzero(earning > self._demand_duals(duals)[offers.demand] + _LEAST_GAIN).tolist()
        return bound, [_Flow(int(offers.demand[row]), routes.route(row), int(offers.width[row])) for row in improving]

    def _demand_duals(self, duals: Reals) -> Reals:
        """What a new route must earn to improve each demand."""
        needed = np.zeros(len(self.scope.value))
        lone = {demand: columns[0] for demand, columns in self._columns_of.items() if demand not in self._row_of}
        if lone:
            needed[list(lone)] = np.array(self._lp.getRedcost())[list(lone.values())].clip(min=0)
        needed[list(self._row_of)] = duals[list(self._row_of.values())]
        return needed

    def _add_new(self, flows: Iterable[_Flow]) -> bool:
        new = [flow for flow in dict.fromkeys(flows) if flow not in self._flows]
        self._flows.update(new)
        self._add(new)
        return bool(new)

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
