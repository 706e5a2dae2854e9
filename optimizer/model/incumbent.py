"""The best plan and the best bound of one solve, which all its steps share."""

import math
from collections.abc import Sequence
from dataclasses import replace

from lightloom.network.errors import PlanError
from lightloom.network.plans.certificate import Certificate
from lightloom.network.plans.result import TOLERANCE, tolerance_at
from lightloom.network.plans.validation import validate
from lightloom.optimizer.model.instance import Instance, Outcome, Placement


class Incumbent:
    """It starts as the plan that changes nothing, under the bound that grants everything.

    A `floor` stands in for the objective until a plan beats it.
    """

    def __init__(self, instance: Instance, floor: float = -math.inf) -> None:
        self.instance = instance
        self.plan: Sequence[Placement] = tuple(instance.originals)
        self.objective = max(floor, instance.unchanged_value)
        self.bound = instance.full_value
        self.proof, self.certificate = "counting", Certificate(self.bound)
        self.lp: float | None = None
        self.nodes = self.columns = 0
        self.earlier: list[Sequence[Placement]] = []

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

    def offer(self, plan: Sequence[Placement], objective: float | None = None, *, on_tie: bool = False) -> None:
        """Keep a plan if it is better. A caller that knows its objective saves a pass over all that is in service."""
        if plan is self.plan:
            return
        objective = self.instance.objective(plan) if objective is None else objective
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

    def _is_allowed(self, plan: Sequence[Placement]) -> bool:
        # The linear and integer programs leave the hitless rule out, so their plans may break it.
        if self.instance.is_hitless:
            try:
                validate(self.instance.problem, self.instance.lightpaths(plan))
            except PlanError:
                return False
        return True
