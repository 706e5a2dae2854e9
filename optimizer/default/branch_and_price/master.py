"""The master problem: one column for each lightpath. SCIP minimises, so values enter with a minus sign."""

from collections import Counter, defaultdict
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from pyscipopt import Constraint, Expr, Model, Variable

from lightloom.optimizer.shared.graph import Reals
from lightloom.optimizer.shared.instance import Placement
from lightloom.optimizer.shared.scope import Scope

ZERO = 1e-6
"""An LP value below this is zero."""


class Column(NamedTuple):
    """A placement and its variable."""

    placement: Placement
    variable: Variable
    cells: list[int]


class Duals(NamedTuple):
    """What a lightpath earns for each demand, what each cell costs, and the price of the rule on kept originals."""

    demand: Reals
    cell: Reals
    keep: float


class Master:
    """`served` counts each demand's lightpaths, `keeps` are the originals, and `columns` are all other lightpaths.

    A cell that only one column uses cannot be overbooked, so it gets its row with the second.
    """

    def __init__(self, model: Model, scope: Scope, *, priced: bool) -> None:
        self.model, self.scope, self._priced = model, scope, priced
        self.columns: dict[Placement, Column] = {}
        self.columns_on: dict[int, list[Column]] = defaultdict(list)
        self._cell_rows: dict[int, Constraint] = {}
        self._lone_user: dict[int, Variable] = {}
        self.served = {
            demand: model.addVar(vtype="I", lb=scope.least[demand], ub=scope.most[demand], obj=-scope.value[demand])
            for demand in np.flatnonzero(scope.most).tolist()
        }
        self._demand_rows = {demand: self._row(-served == 0) for demand, served in self.served.items()}
        self._keep_row = self._row(Expr() >= max(0, scope.least_kept))
        self.keeps = [
            self._enter(original, model.addVar(vtype="B", obj=-scope.penalty)) for original in scope.originals
        ]
        for keep in self.keeps:
            model.addConsCoeff(self._keep_row, keep.variable, 1)
        self.solving = self.is_stopped = False

    def add(self, placement: Placement) -> bool:
        """Add a lightpath, unless it is there already."""
        if placement in self.columns:
            return False
        # A priced column at an upper bound could keep a negative reduced cost, so its rows bound it instead.
        variable = self.model.addVar(vtype="I", ub=None if self._priced else 1, pricedVar=self.solving)
        column = self.columns[placement] = self._enter(placement, variable)
        for cell in column.cells:
            self.columns_on[cell].append(column)
        return True

    def start_solving(self) -> None:
        """From now on, changes go to SCIP's working copy of the model."""
        transformed = self.model.getTransformedCons
        self._demand_rows = {demand: transformed(row) for demand, row in self._demand_rows.items()}
        self._cell_rows = {cell: transformed(row) for cell, row in self._cell_rows.items()}
        self._keep_row = transformed(self._keep_row)
        self._lone_user = {cell: self.model.getTransformedVar(user) for cell, user in self._lone_user.items()}
        self.solving = True

    def duals(self, dual_of: Callable[[Constraint], float]) -> Duals:
        """The rows' duals or Farkas multipliers."""
        demand, cell = np.zeros(len(self.scope.value)), np.zeros(self.scope.free.size)
        demand[list(self._demand_rows)] = [dual_of(row) for row in self._demand_rows.values()]
        cell[list(self._cell_rows)] = [-dual_of(row) for row in self._cell_rows.values()]
        return Duals(demand, cell.clip(min=0).reshape(self.scope.free.shape), max(0.0, dual_of(self._keep_row)))

    def value_of(self, variable: Variable) -> float:
        """A variable's value in the present LP solution."""
        return self.model.getSolVal(None, variable)

    def rounded(self, value_of: Callable[[Variable], float]) -> list[Placement] | None:
        """The plan that takes a solution's lightpaths, the fullest first, while they fit; if that is one."""
        scope = self.scope
        valued = [(value_of(column.variable), column) for column in (*self.keeps, *self.columns.values())]
        chosen: list[Placement] = []
        taken: set[int] = set()
        served: Counter[int] = Counter()
        for _, (placement, _, cells) in sorted((each for each in valued if each[0] > ZERO), key=lambda each: -each[0]):
            if served[placement.demand] < scope.most[placement.demand] and taken.isdisjoint(cells):
                chosen.append(placement)
                taken.update(cells)
                served[placement.demand] += 1
        kept = sum(placement in scope.instance.originals for placement in chosen)
        is_plan = kept >= scope.least_kept and (scope.count(chosen) >= scope.least).all()
        return chosen if is_plan else None

    def _enter(self, placement: Placement, variable: Variable) -> Column:
        cells = self.scope.instance.cells(placement)
        self.model.addConsCoeff(self._demand_rows[placement.demand], variable, 1)
        for cell in cells:
            if cell in self._cell_rows:
                self.model.addConsCoeff(self._cell_rows[cell], variable, 1)
            elif cell in self._lone_user:
                self._cell_rows[cell] = self._row(self._lone_user.pop(cell) + variable <= 1)
            elif cell == cells[0]:
                self._cell_rows[cell] = self._row(variable <= 1)
            else:
                self._lone_user[cell] = variable
        return Column(placement, variable, cells)

    def _row(self, inequality: object) -> Constraint:
        return self.model.addCons(inequality, modifiable=self._priced)
