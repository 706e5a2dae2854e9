"""Policy plug-ins that make moves without the optimizer, so that tests can count on them."""

from dataclasses import replace

from lightloom.network.errors import PlanError
from lightloom.network.plans.result import Result
from lightloom.optimizer.dispatch import optimize


def first_fit(problem):
    return list(optimize(replace(problem, rearrange=False), algorithm="first-fit").lightpaths)


class Repack:
    """Plans everything that may move afresh, newest first, and falls back on first-fit if that breaks a rule."""

    def plan(self, problem):
        stay = [each for each in problem.existing if not problem.may_move(problem.request_by_id[each.id])]
        served = problem.existing_by_id
        order = sorted(problem.requests, key=lambda request: (request.id not in served, -request.id))
        try:
            return Result(problem, first_fit(replace(problem, requests=order, existing=stay)))
        except PlanError:
            return first_fit(problem)
