"""The master problem: one column for each lightpath. SCIP minimises, so values enter with a minus sign."""

from collections import Counter, defaultdict
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from pyscipopt import Constraint, Expr, Model, Variable

from lightloom.network.state.graph import Reals
from lightloom.optimizer.model.instance import Instance
from lightloom.optimizer.model.tables import Placement

ZERO = 1e-6
"""An LP value below this is zero."""


class Column(NamedTuple):
    """A placement and its variable. Its `cells` end with one for each risk that it must not share with a partner."""

    placement: Placement
    variable: Variable
    cells: list[int]


class Duals(NamedTuple):
    """What a lightpath earns for each demand, what each cell costs, and the price of the rule on kept originals.

    `risk` has what a leg of a protected demand pays for each risk that has a price.
    """

    demand: Reals
    cell: Reals
    keep: float
    risk: dict[int, dict[int, float]]


def risk_cell(instance: Instance, demand: int, risk: int) -> int:
    """A risk is like a cell that only the two legs of one demand compete for. Those are numbered after the others."""
    return instance.free.size + risk * len(instance.value) + demand


def demand_and_risk(instance: Instance, cell: int) -> tuple[int, int]:
    """The inverse of `risk_cell`."""
    return divmod(cell - instance.free.size, len(instance.value))[::-1]


class Master:
    """`served` counts each demand's requests, `keeps` are the originals, and `columns` are all other lightpaths.

    A cell that only one column uses cannot be overbooked, so it gets its row with the second.
    """

    def __init__(self, model: Model, instance: Instance, *, priced: bool) -> None:
        self.model, self.instance, self._priced = model, instance, priced
        self.columns: dict[Placement, Column] = {}
        self.columns_on: dict[int, list[Column]] = defaultdict(list)
        self._cell_rows: dict[int, Constraint] = {}
        self._lone_user: dict[int, Variable] = {}
        self._risk_rows: dict[int, Constraint] = {}
        self.solving = self.is_stopped = False
        least, most, value = (
            instance.least // instance.legs,
            instance.most // instance.legs,
            instance.value * instance.legs,
        )
        self.served = {
            demand: model.addVar(vtype="I", lb=least[demand], ub=most[demand], obj=-value[demand])
            for demand in np.flatnonzero(instance.most).tolist()
        }
        self._demand_rows = {
            demand: self._row(-int(instance.legs[demand]) * served == 0) for demand, served in self.served.items()
        }
        self._keep_row = self._row(Expr() >= max(0, instance.least_kept))
        self.keeps = [
            self._enter(original, model.addVar(vtype="B", obj=-instance.move_cost[original.demand]))
            for original in instance.originals
        ]
        for keep in self.keeps:
            model.addConsCoeff(self._keep_row, keep.variable, 1)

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
        self._risk_rows = {cell: transformed(row) for cell, row in self._risk_rows.items()}
        self._keep_row = transformed(self._keep_row)
        self._lone_user = {cell: self.model.getTransformedVar(user) for cell, user in self._lone_user.items()}
        self.solving = True

    def duals(self, dual_of: Callable[[Constraint], float]) -> Duals:
        """The rows' duals or Farkas multipliers."""
        demand, cell = np.zeros(len(self.instance.value)), np.zeros(self.instance.free.size)
        demand[list(self._demand_rows)] = [dual_of(row) for row in self._demand_rows.values()]
        cell[list(self._cell_rows)] = [-dual_of(row) for row in self._cell_rows.values()]
        risks: dict[int, dict[int, float]] = {}
        for number, row in self._risk_rows.items():
            if (price := -dual_of(row)) > 0:
                owner, risk = demand_and_risk(self.instance, number)
                risks.setdefault(owner, {})[risk] = price
        return Duals(
            demand, cell.clip(min=0).reshape(self.instance.free.shape), max(0.0, dual_of(self._keep_row)), risks
        )

    def value_of(self, variable: Variable) -> float:
        """A variable's value in the present LP solution."""
        return self.model.getSolVal(None, variable)

    def rounded(self, value_of: Callable[[Variable], float]) -> list[Placement] | None:
        """The plan that takes a solution's lightpaths, the fullest first, while they fit; if that is one."""
        instance = self.instance
        valued = [(value_of(column.variable), column) for column in (*self.keeps, *self.columns.values())]
        chosen: list[Placement] = []
        taken: set[int] = set()
        served: Counter[int] = Counter()
        for _, (placement, _, cells) in sorted((each for each in valued if each[0] > ZERO), key=lambda each: -each[0]):
            if served[placement.demand] < instance.most[placement.demand] and taken.isdisjoint(cells):
                chosen.append(placement)
                taken.update(cells)
                served[placement.demand] += 1
        chosen = [each for each in chosen if served[each.demand] >= instance.legs[each.demand]]
        kept = sum(placement in instance.originals for placement in chosen)
        is_plan = kept >= instance.least_kept and (instance.count(chosen) >= instance.least).all()
        return chosen if is_plan else None

    def _enter(self, placement: Placement, variable: Variable) -> Column:
        cells = self.instance.cells(placement)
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
        risks = [risk_cell(self.instance, placement.demand, risk) for risk in sorted(self.instance.risks(placement))]
        for cell in risks:
            if cell not in self._risk_rows:
                served = self.served[placement.demand]
                self._risk_rows[cell] = self._row(
                    -(self.model.getTransformedVar(served) if self.solving else served) <= 0
                )
            self.model.addConsCoeff(self._risk_rows[cell], variable, 1)
        return Column(placement, variable, cells + risks)

    def _row(self, inequality: object) -> Constraint:
        return self.model.addCons(inequality, modifiable=self._priced)
