"""The last step of a solve that prefers short routes. It never lowers the objective, and proves nothing."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from lightloom.network.model.lightpaths import Lightpath
from lightloom.network.model.problem import Problem
from lightloom.network.state.graph import integers
from lightloom.network.state.layout import Places
from lightloom.network.state.views import planned, state_of
from lightloom.optimizer.branch_and_price.enumeration import candidates
from lightloom.optimizer.branch_and_price.listed import ListedProgram
from lightloom.optimizer.heuristics.completion import filled
from lightloom.optimizer.heuristics.shortening.annealing import Shortener
from lightloom.optimizer.heuristics.shortening.expense import Expense
from lightloom.optimizer.model import plans
from lightloom.optimizer.model.instance import Instance
from lightloom.optimizer.options import EFFORTS, Options
from lightloom.optimizer.pricing.lightpaths import Proof
from lightloom.optimizer.runtime.clock import Clock
from lightloom.optimizer.tuning import Shortening


def shortened(
    instance: Instance, plan: Places, earlier: Sequence[Places] | None, options: Options, clock: Clock
) -> Places:
    """A plan that is as good, with cheaper modes and then shorter routes where it finds them. The instance is thrifty.

    Unless the plan is known to be the best (None), shorter routes may make room for another request. So the `earlier`
    plans, which each lower effort ended with, are shortened too, and more effort is never worse.
    """
    expense, found = Expense(instance), list[Places]()
    for level, each in [(EFFORTS.index(options.effort), plan), *enumerate(earlier or ())]:
        if found and clock.expired:
            break
        shorter = _shortened(instance, expense, plans.carried_over(instance, each), level, options, clock)
        found.append(shorter if earlier is None else filled(instance, shorter))
    return max(found, key=lambda each: round(plans.objective(instance, each), 9))


def shortened_lightpaths(
    problem: Problem, lightpaths: tuple[Lightpath, ...], options: Options, clock: Clock
) -> tuple[Lightpath, ...]:
    """The same for a plan that was put together elsewhere."""
    instance = Instance.of(problem, thrifty=True)
    if not len(instance.value):
        return lightpaths
    rows = instance.start.places.lightpaths
    plan = state_of(replace(problem, existing=lightpaths)).legs(integers(rows["request"][rows["role"] == 0]))
    return planned(problem, plans.setups(instance, shortened(instance, plan, (), options, clock)))


def _shortened(
    instance: Instance, expense: Expense, plan: Places, level: int, options: Options, clock: Clock
) -> Places:
    def rank(each: Places) -> tuple[float, float]:
        return round(plans.objective(instance, each), 9), -expense.total(each)

    if not expense.is_least(plan):
        plan = max(
            plan,
            plans.tidied(instance, Shortener(instance, expense, plan, options).run(Shortening.steps[level], clock)),
            key=rank,
        )
    if not (expense.is_least(plan) or clock.expired) and (most := Shortening.listed_columns[level]):
        unpriced = Proof(math.inf, np.zeros(instance.free.shape), instance.value, 0.0)
        if (every := candidates(instance, unpriced, 0, most, clock)) is not None:
            program, known = ListedProgram(instance, every, options.seed), plans.placements(instance, plan)
            if (
                cheaper := program.cheapest(known, plans.objective(instance, plan), expense.exactly, clock)
            ) is not None:
                plan = max(plan, cheaper, key=rank)
    return plan
