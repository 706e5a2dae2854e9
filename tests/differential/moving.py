"""The branch-and-price of moves by itself, on problems that are made to need moves."""

import random
from dataclasses import replace

import numpy as np

from lightloom import Result
from lightloom.network.state.views import planned
from lightloom.optimizer.branch_and_price.moves.replanning import replan
from lightloom.optimizer.branch_and_price.moves.tree import MoveTree
from lightloom.optimizer.model import plans
from lightloom.optimizer.model.incumbent import Incumbent
from lightloom.optimizer.model.instance import Instance
from lightloom.optimizer.options import Options
from lightloom.optimizer.runtime.clock import Clock
from lightloom.optimizer.solver.algorithm import run
from tests.differential.checks import Disagreement, Judge
from tests.differential.oracle import best_plan
from tests.differential.problems import PENALTIES, TINY_PENALTIES, scattered_case, with_stakes
from tests.differential.rules import Rules

BUDGETS = (1e4, 1e5, 1e6, 1e6)


def disagreements_on_moves(seed):
    """By itself it promises only a valid plan and a true bound."""
    judge = Judge(problem := moving_case(seed), "max-granted")
    return [
        Disagreement(seed, kind, {"algorithm": "moves", "start": start}, detail)
        for start, result in results(problem, seed)
        for kind, detail in judge.faults(result, {"algorithm": "moves"})
        if kind not in ("worse than first-fit", "denied though it fits")
    ]


def moving_case(seed):
    """Most have only the requests that free moves could grant, or one more."""
    draw, problem = random.Random(f"moving {seed}"), scattered_case(seed)
    if draw.random() < 0.8:
        granted = {each.id for each in best_plan(Rules(replace(problem, rearrange=True, penalty=0)))}
        granted |= {each.id for each in problem.requests[: draw.random() < 0.5]}
        problem = replace(problem, requests=[each for each in problem.requests if each.id in granted])
    if (stakes := random.Random(f"stakes {seed}")).random() < 0.35:
        problem = with_stakes(stakes, problem)
    penalty = draw.choice(draw.choice([PENALTIES, PENALTIES, PENALTIES, TINY_PENALTIES]))
    limit, hitless = draw.choice([None, None, None, None, 1, 1, 2, 3]), draw.random() < 0.4
    kind = draw.choice(["reroute", "reroute", "reroute", "retune", "slide"])
    return replace(problem, rearrange=True, penalty=penalty, max_moves=limit, hitless=hitless, move_kind=kind)


class _Stubborn(Incumbent):
    """It keeps a poor plan, so no good one can hide a false bound."""

    def keep(self, plan):
        super().offer(plan)

    def offer(self, plan, *, on_tie=False):
        pass


def results(problem, seed):
    """From nothing, from a wasteful plan that is never replaced, and from that plan with fewer moves."""
    instance, budget = Instance.of(problem), random.Random(f"budget {seed}").choice(BUDGETS)
    if not instance.old_count or instance.old_count == len(instance.demand):
        return
    wasteful = run(Instance.of(replace(problem, penalty=0)), Options(effort="fast", seed=seed), Clock()).plan
    fresh, stubborn, replanned = Incumbent(instance), _Stubborn(instance), Incumbent(instance)
    stubborn.keep(wasteful)
    replanned.offer(wasteful)
    replan(replanned, 5, np.random.default_rng(seed), Clock())
    for name, incumbent in {"fresh": fresh, "stubborn": stubborn, "replanned": replanned}.items():
        MoveTree(incumbent, seed).run(Clock(work=budget))
        yield name, Result(problem, planned(problem, plans.setups(instance, incumbent.plan)), incumbent.bound)
