"""Policy plug-ins that make moves without the optimizer, so that tests can count on them."""

import random
from dataclasses import replace

import numpy as np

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


class LowestFit:
    def place(self, request, state):
        fits = state.fits(request)
        return divmod(fits.argmax(), fits.shape[1]) if fits.any() else None


class Restless:
    """Moves a lightpath now and then, and takes any place that fits. It remembers nothing, so a run can be resumed."""

    def place(self, request, state):
        draw = random.Random(f"{request.id} {state.time}")
        for other in draw.sample(list(state.requests.values()), min(2, len(state.requests))):
            if state.may_move(other) and len(places := np.argwhere(state.fits(other))):
                state.move(other, draw.choice(list(places)))
        places = np.argwhere(state.fits(request))
        return draw.choice(list(places)) if len(places) and draw.random() < 0.9 else None
