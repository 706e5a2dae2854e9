"""The state with what a run adds to it: the period, the rules, what was offered and what was bought."""

import math
import sys
from collections import Counter

import numpy as np

from lightloom.network.errors import PlanError
from lightloom.network.model.market import Market, cost_of
from lightloom.network.plans.result import TOLERANCE
from lightloom.network.state.changes import ChangeTable, are_teardowns
from lightloom.network.state.columns import Rows
from lightloom.network.state.layout import AT_PENALTY
from lightloom.network.state.plant import Plant
from lightloom.network.state.records import PROACTIVE, PeriodRecord
from lightloom.network.state.rules import Rules
from lightloom.network.state.state import Moves, State
from lightloom.simulator.seen import Seen


class RunState(State):
    """The totals of what was `offered` are up to the last `end_period`. The `counted` ones leave out the warm-up.

    Of what was `spent` on fibre, `spent_now` is this period's, and `discounted` is its present value.
    `move_cost` is what the moves of the period that ended last take from its objective.
    """

    def __init__(self, plant: Plant, rules: Rules) -> None:
        super().__init__(plant.at(0))
        self.plant, self.rules = plant, rules
        self.period = self.next_id = self.offered = self.counted = self._first_arrival = 0
        self.offered_gbps = self.counted_capacity = self.spent = self.spent_now = self.discounted = 0.0
        self.move_cost, self.seen = 0.0, Seen() if rules.admission else None
        self.totals["first_counted"] = sys.maxsize

    def begin_period(self) -> None:
        """Drop the denied requests unless they are retried, and bring the next period's upgrades into service."""
        self.forget(drops_denied=not self.rules.retry)
        if self.period == self.rules.warm_up:
            self.totals["first_counted"] = self.next_id
        self.period, self.spent_now, self._first_arrival = self.period + 1, 0.0, int(self.totals["requests"])
        self.totals["period"] = self.period
        for name in ("departed", "disruptions", "interrupted", "proactive", "added"):
            self.totals[name] = 0
        if self.period in self.plant.upgrade_periods:
            self.install(self.plant.at(self.period))
        if self.seen:
            self.seen.begin_period(self, self.period, self.period in self.plant.upgrade_periods)

    @property
    def arrivals(self) -> Rows:
        """The requests of this period, as far as they are known."""
        return self.tables.requests[self._first_arrival : self.totals["requests"]]

    def end_period(self) -> ChangeTable:
        """Count the period's requests, and hand over its changes."""
        rows = np.arange(self._first_arrival, self.totals["requests"])
        self.offered += len(rows)
        self.offered_gbps = _added(self.offered_gbps, self.service_of(rows, "gbps"))
        if self.period > self.rules.warm_up:
            self.counted += len(rows)
            self.counted_capacity = _added(self.counted_capacity, self.service_of(rows, "capacity"))
        if self.seen and self.period:
            self.seen.end_period(self, self.arrivals)
        changes = self.take_changes()
        self.move_cost = self._cost_of_moves(changes.rows) if self.totals["disruptions"] else 0.0
        return changes

    def _cost_of_moves(self, changes: Rows) -> float:
        """Each move has one teardown. A proactive one costs the plan nothing."""
        moved = changes["id"][are_teardowns(changes) & (changes["manner"] & PROACTIVE == 0)]
        own = self.service_of(self.rows_of(moved), "move_cost")
        return math.fsum(np.where(own == AT_PENALTY, self.rules.penalty, own).tolist())

    def restore(self, record: PeriodRecord) -> None:
        """Go through a recorded period, which must be the next one."""
        if record.period:
            self.begin_period()
        self.admit(record.requests)
        self.next_id = max(self.next_id, int(record.requests["id"].max(initial=-1)) + 1)
        self.buy(self.plant.quotes_for(record.purchases))
        self.apply(ChangeTable.of(record.changes, record.period, self.spectrum.formats))
        self.end_period()

    def buy(self, bought: Market) -> None:
        """Bring fibre pairs into service. Raises `PlanError` if the run may not buy them."""
        if not bought:
            return
        for quote, count in Counter(bought).items():
            if count > quote.room(self.plant.network):
                raise PlanError(f"{quote.source!r} and {quote.target!r} may have at most {quote.max_pairs} fibre pairs")
        if cost_of(bought) > self.budget_left + TOLERANCE:
            raise PlanError(f"more is spent than the budget of {self.rules.budget:g}")
        self.plant = self.plant.buying(self.period, bought)
        self.install(self.plant.at(self.period))
        for quote in bought:
            self.spent, self.spent_now = self.spent + quote.cost, self.spent_now + quote.cost
            self.discounted += quote.cost * (1 + self.rules.discount_rate) ** (1 - self.period)

    @property
    def budget_left(self) -> float:
        """What this period may still spend."""
        return math.inf if self.rules.budget is None else self.rules.budget - self.spent_now

    @property
    def moves(self) -> Moves:
        """The rules for moves that serve a waiting request."""
        return self.allowed_moves if self.rules.reactive else Moves(penalty=self.rules.penalty)

    @property
    def allowed_moves(self) -> Moves:
        """The rules as they stand now, with the moves that this period has left."""
        rules = self.rules
        if not rules.rearrange or self.period % rules.every:
            return Moves(penalty=rules.penalty)
        left = None if rules.max_moves is None else rules.max_moves - int(self.totals["disruptions"])
        return Moves(True, rules.penalty, left, rules.hitless, rules.move_kind)


def _added(total: float, values: np.ndarray) -> float:
    """One by one, as what is granted is added up, so that the two totals are equal when nothing is denied."""
    return float(np.append(total, values).cumsum()[-1])
