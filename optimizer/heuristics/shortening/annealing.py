"""Anneals a plan towards cheaper modes and shorter routes, and keeps what is as good in all else."""

import math
from collections.abc import Iterator

import numpy as np

from lightloom.network.plans.result import TOLERANCE
from lightloom.network.state.graph import Reals
from lightloom.network.state.layout import Places
from lightloom.optimizer.heuristics.annealing import Acceptance
from lightloom.optimizer.heuristics.shortening.expense import Expense
from lightloom.optimizer.heuristics.workspace import Workspace
from lightloom.optimizer.model import plans
from lightloom.optimizer.model.instance import Instance
from lightloom.optimizer.options import Options
from lightloom.optimizer.runtime.clock import Clock
from lightloom.optimizer.tuning import Allowance, Effort, Shortening, Stretches

_STRETCHES = 12
# Without a price, a route could wander over links of no length.
_LEAST_LINK_PRICE = 1e-6


class Shortener:
    """Only new lightpaths and those that have moved already take part, so it adds no move."""

    def __init__(self, instance: Instance, expense: Expense, plan: Places, options: Options) -> None:
        self._workspace = workspace = Workspace(instance, options.seed, options.thread_count)
        workspace.prices = workspace.prices._replace(is_flat=True, cost_weight=expense.cost_weight)
        workspace.restore(plan)
        workspace.set_prices(expense.of_link + _LEAST_LINK_PRICE)
        self._least, self._members = expense.least[instance.demand], np.ones(len(instance.demand), np.bool_)
        may_move = not instance.are_originals_unlike  # A new place could break the rules of their moves.
        self._members[: instance.old_count] = ~plans.unmoved(instance, plan) & may_move
        self._best, self._objective, self._price = plan, workspace.objective(), workspace.prices.cost.sum()

    def run(self, allowance: Allowance, clock: Clock) -> Places:
        """Loosen the plan, which lets it choose other requests; win back what that lost; and let the routes settle."""
        workspace, value = self._workspace, self._workspace.value
        size, least_steps = (
            (workspace.fewest_hops[self._members] + 1).sum(),
            Effort.steps_a_channel * len(workspace.layout.holder),
        )
        cost = workspace.step_cost / (Shortening.paired_share if workspace.instance.has_pairs else 1)
        steps = max(least_steps, allowance.of(size, cost))
        dearest = max(1.0, self._least.max())
        loose = np.maximum(dearest * value / value.mean(), 2 * self._least)
        binding = Shortening.binding_weight * dearest * value / value.min()
        for progress, stretch in self._stretches(Shortening.loose_share * steps, clock.share(0.6)):
            weight = Shortening.loose_weight * (Shortening.firm_weight / Shortening.loose_weight) ** progress**2
            self._anneal(weight * loose, _between(Shortening.hot, Shortening.warm / 2, progress), stretch)
        for _, stretch in self._stretches(Shortening.regaining_share * steps, clock.share(0.5)):
            if workspace.objective() >= self._objective - TOLERANCE:
                break
            self._anneal(binding, Shortening.hot / 2, stretch)
        workspace.restore(self._best)
        for progress, stretch in self._stretches(Shortening.settling_share * steps, clock):
            self._anneal(binding, _between(Shortening.warm, Shortening.cool, progress) * (progress < 1), stretch)
        return self._best

    def _stretches(self, steps: float, clock: Clock) -> Iterator[tuple[float, int]]:
        count = max(_STRETCHES, math.ceil(steps * self._workspace.step_cost / Stretches.longest / 2))
        return ((progress, int(steps / count) + 1) for progress in clock.stages(count))

    def _anneal(self, weight: Reals, temperature: float, steps: int) -> None:
        workspace = self._workspace
        workspace.anneal(self._members, Acceptance(weight, temperature, 0.0), steps, len(weight) + 1)
        objective, price = workspace.objective(), workspace.prices.cost @ plans.granted(workspace.layout.places)
        if objective > self._objective + TOLERANCE or (objective > self._objective - TOLERANCE and price < self._price):
            self._best, self._objective, self._price = workspace.snapshot(), objective, price


def _between(first: float, last: float, progress: float) -> float:
    return first * (last / first) ** progress
