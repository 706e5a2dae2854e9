"""The best plan and the best bound of one solve, which all its steps share."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from lightloom.network.errors import PlanError
from lightloom.network.plans.certificate import Certificate
from lightloom.network.plans.result import TOLERANCE, tolerance_at
from lightloom.network.state.layout import Places
from lightloom.network.state.views import checked_moves
from lightloom.optimizer.model import plans
from lightloom.optimizer.model.instance import Instance
from lightloom.optimizer.model.route_rules import lawful
from lightloom.optimizer.model.tables import Placement


@dataclass
class Outcome:
    """What an algorithm found. `bound` is a proven bound on the whole objective, or None.

    `earlier` has the plan that each lower effort would have ended with.
    """

    plan: Places
    bound: float | None = None
    stats: dict[str, Any] = field(default_factory=dict)
    certificate: Certificate | None = None
    earlier: Sequence[Places] = ()


class Incumbent:
    """It starts as the plan that changes nothing, under the bound that grants everything.

    A `floor` stands in for the objective until a plan beats it.
    """

    def __init__(self, instance: Instance, floor: float = -math.inf) -> None:
        self.instance = instance
        self.plan = instance.start.places
        self.objective = max(floor, instance.unchanged_value)
        self.bound = instance.full_value
        self.proof, self.certificate = "counting", Certificate(self.bound)
        self.lp: float | None = None
        self.nodes = self.columns = 0
        self.earlier: list[Places] = []

    @property
    def is_optimal(self) -> bool:
        """Whether the bound proves the plan best."""
        return self.gap <= tolerance_at(self.objective)

    @property
    def gap(self) -> float:
        """How much better a plan could be."""
        return self.bound - self.objective

    @property
    def is_settled(self) -> bool:
        """Whether the gap is too fine for any further work to close."""
        return self.gap <= 10 * self.instance.resolution and not self.instance.step

    @property
    def needed(self) -> float:
        """A bound below this leaves no room for a better plan, even with the slack of its rounding."""
        return self.objective + max(0.99 * self.instance.step, TOLERANCE / 4)

    @property
    def placements(self) -> list[Placement]:
        """Those of the plan."""
        return plans.placements(self.instance, self.plan)

    def offer(self, plan: Places | list[Placement], *, on_tie: bool = False) -> None:
        """Keep a plan if it is better."""
        if plan is self.plan:
            return
        plan = lawful(self.instance, plan) if isinstance(plan, Places) else plans.plan_of(self.instance, plan)
        objective = plans.objective(self.instance, plan)
        if objective > self.objective + (-1 if on_tie else 1) * TOLERANCE / 1000 and self._is_allowed(plan):
            self.plan, self.objective = plan, objective

    def prove(self, bound: float, proof: str) -> None:
        """Record a bound, and the step that proved it."""
        if (bound := self.instance.round_bound(bound)) < self.bound - TOLERANCE / 1000:
            self.bound, self.proof = bound, proof

    def certify(self, certificate: Certificate) -> None:
        """Record a bound that prices prove."""
        if (bound := self.instance.round_bound(certificate.bound)) < self.certificate.bound:
            self.certificate = replace(certificate, bound=bound)
            self.prove(bound, "pooled" if certificate.cell_price is None else "root")

    def outcome(self) -> Outcome:
        """What the solve has come to."""
        stats = {"nodes": self.nodes, "columns": self.columns, "lp": self.lp, "proof": self.proof}
        return Outcome(self.plan, self.bound, stats, self.certificate, self.earlier)

    def _is_allowed(self, plan: Places) -> bool:
        # The linear and integer programs leave out the order of moves, so their plans may have none.
        instance = self.instance
        if instance.are_originals_unlike and len(moved := np.flatnonzero(~plans.unmoved(instance, plan))):
            try:
                checked_moves(instance.state, instance.state.setups(plan, moved), instance.moves)
            except PlanError:
                return False
        return True
