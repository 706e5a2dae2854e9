"""The objective `min-cost`: the cheapest further fibre pairs on which every request has a lightpath."""

from collections.abc import Callable
from dataclasses import replace
from itertools import chain

import numpy as np

from lightloom.network.market import Market
from lightloom.network.occupancy import Occupancy
from lightloom.network.problem import Problem
from lightloom.network.result import Result
from lightloom.optimizer.default.shortening.algorithm import shortened
from lightloom.optimizer.investment.buying import Attempt, Buyer, listed
from lightloom.optimizer.investment.carrying import Carrying
from lightloom.optimizer.investment.design import WORK, design, roomier
from lightloom.optimizer.options import Advice, Options
from lightloom.optimizer.shared.clock import Clock


def least_cost(problem: Problem, market: Market, options: Options, plan: Callable[..., Result]) -> Result:
    """`plan` grants the most on a given network. The bound is for all the requests that some purchase can serve."""
    clock, room = Clock(options.time_limit), {each: most for each in market if (most := each.room(problem.network))}
    market = tuple(room)
    granting = replace(options, objective="max-granted", prefer="room", pair_cost=None, km_cost=None)
    # Cost alone is the objective, so no request is denied to save moves.
    smallest = min(map(problem.spectrum.value, problem.waiting), default=0)
    cheap_moves = replace(problem, penalty=min(problem.penalty, smallest / (2 * len(problem.existing) + 1)))

    def attempt(bought: Market, wants_all: bool = True) -> Attempt[Result]:
        timed = replace(granting, time_limit=options.time_limit and max(clock.remaining / 2, 1e-3))
        result = plan(cheap_moves.buying(bought), timed, advice=Advice(wants_all=wants_all))
        denied = [each.request for each in result.denied if not load.instance.problem.obstacle(each.request)]
        return Attempt(bought, result, _lit(result), result.problem.reserved, denied)

    def may_go(fewer: Market) -> bool:
        return not clock.expired and load.is_carried_by(fewer)

    load, cost = Carrying(problem, market), np.array([each.cost for each in market], float)
    counts, bound = design([load], cost, np.array(list(room.values()), float), WORK[options.effort], clock.share(0.6))
    weight = {each: each.cost for each in market}
    starts = () if counts is None else chain([listed(market, counts.tolist())], roomier(load, weight, room, clock))
    best = Buyer(attempt, room, weight).settled(starts, may_go)
    if best.denied:
        best = min(best, attempt(best.bought, wants_all=False), key=lambda each: each.lost)
    lightpaths = shortened(best.outcome, (), options, clock) if options.shortens else best.outcome.lightpaths
    # A plan that denies what a purchase could serve may cost less than the bound.
    is_bounded = counts is not None and not best.denied
    stats = {"seconds": clock.elapsed, "proof": "capacities" if is_bounded else None}
    return Result(problem.buying(best.bought), lightpaths, bound if is_bounded else None, stats, purchases=best.bought)


def _lit(result: Result) -> Occupancy:
    return replace(result.problem, existing=result.lightpaths).occupancy
