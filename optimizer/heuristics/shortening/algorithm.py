"""The last step of a solve that prefers short routes. It never lowers the objective, and proves nothing."""

import math
from collections.abc import Sequence

import numpy as np

from lightloom.network.model.lightpaths import Lightpath
from lightloom.network.model.problem import Problem
from lightloom.network.plans.result import TOLERANCE, Result
from lightloom.optimizer.branch_and_price.enumeration import candidates
from lightloom.optimizer.branch_and_price.listed import ListedProgram
from lightloom.optimizer.heuristics.completion import filled
from lightloom.optimizer.heuristics.shortening.annealing import Shortener
from lightloom.optimizer.heuristics.shortening.expense import Expense
from lightloom.optimizer.model.instance import Instance, Placement
from lightloom.optimizer.model.scope import Scope
from lightloom.optimizer.options import EFFORTS, Options
from lightloom.optimizer.pricing.lightpaths import Proof
from lightloom.optimizer.runtime.clock import Clock
from lightloom.optimizer.solver.wavelengths import narrowed
from lightloom.optimizer.tuning import Shortening


def shortened(
    result: Result, earlier: Sequence[Sequence[Lightpath]], options: Options, clock: Clock
) -> tuple[Lightpath, ...]:
    """A plan that is as good as the result's, with cheaper modes and then shorter routes where it finds them.

    Shorter routes may make room for another request. So the `earlier` plans, which each lower effort ended with, are
    shortened too, and more effort is never worse.
    """
    problem = (
        narrowed(result.problem, int(result.objective)) if result.min_wavelengths and result.granted else result.problem
    )
    if clock.expired or not (instance := Instance(problem, thrifty=True)).demands:
        return result.lightpaths
    scope, is_open = Scope.whole(instance), result.status != "optimal"
    expense, plans = Expense(scope), list[Sequence[Placement]]()
    for level, lightpaths in [
        (EFFORTS.index(options.effort), result.lightpaths),
        *enumerate(earlier if is_open else ()),
    ]:
        if plans and clock.expired:
            break
        plan = _shortened(scope, expense, _placements(instance, problem, lightpaths), level, options, clock)
        plans.append(filled(scope, plan) if is_open else plan)
    return tuple(instance.lightpaths(max(plans, key=lambda plan: round(instance.objective(plan), 9))))


def _placements(instance: Instance, problem: Problem, lightpaths: Sequence[Lightpath]) -> list[Placement]:
    existing, requests = problem.existing_by_id, problem.request_by_id
    open_to_change = (each for each in lightpaths if each.id not in existing or problem.may_move(requests[each.id]))
    return instance.placements(open_to_change)


def _shortened(
    scope: Scope, expense: Expense, plan: Sequence[Placement], level: int, options: Options, clock: Clock
) -> Sequence[Placement]:
    instance = scope.instance
    objective = instance.objective(plan) - TOLERANCE

    def better(other: Sequence[Placement] | None) -> Sequence[Placement]:
        if other is None or instance.objective(other) < objective:
            return plan
        return max(plan, other, key=lambda each: (round(instance.objective(each), 9), -expense.total(each)))

    if not expense.is_least(plan):
        plan = better(Shortener(scope, expense, plan, options).run(Shortening.steps[level], clock))
    if not (expense.is_least(plan) or clock.expired) and (most := Shortening.listed_columns[level]):
        unpriced = Proof(math.inf, np.zeros(scope.free.shape), scope.value, 0.0)
        if (every := candidates(scope, unpriced, 0, most, clock)) is not None:
            plan = better(ListedProgram(scope, every, options.seed).cheapest(plan, expense.exactly, clock))
    return plan
