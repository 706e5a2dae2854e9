"""The objective `min-cost`: the cheapest further fibre pairs on which every request has a lightpath."""

from collections.abc import Callable
from dataclasses import replace
from itertools import chain

import numpy as np

from lightloom.network.model.market import Market, open_to
from lightloom.network.model.problem import Problem
from lightloom.network.plans.result import Result
from lightloom.optimizer.heuristics.shortening.algorithm import shortened
from lightloom.optimizer.investment.buying import Attempt, Buyer, listed
from lightloom.optimizer.investment.carrying import Carrying
from lightloom.optimizer.investment.design import WORK, design, roomier
from lightloom.optimizer.options import Advice, Options
from lightloom.optimizer.runtime.clock import Clock


def least_cost(problem: Problem, market: Market, options: Options, plan: Callable[..., Result]) -> Result:
    """`plan` grants the most on a given network. The bound is for all the requests that some purchase can serve."""
    clock, room = Clock(options.time_limit), open_to(market, problem.network)
    market, weight = tuple(room), {each: each.cost for each in room}
    load = Carrying(problem, market)
    cost, most = (np.array(list(each.values()), float) for each in (weight, room))
    counts, bound = design([load], cost, most, WORK[options.effort], clock.share(0.5))

    trials = _Trials(problem, load.instance.problem, options, plan, clock.share(0.9))
    starts = () if counts is None else chain([listed(market, counts.tolist())], roomier(load, weight, room, clock))
    best = Buyer(trials.afresh, room, weight, clock=trials.clock).settled(starts, load.is_carried_by)
    if best.denied:
        # Out of time or of patience. Around a plan that stays as it is, each purchase is sure to grant something.
        trials.latest = best = min(best, trials.afresh(best.bought, wants_all=False), key=lambda each: each.lost)
        best = Buyer(trials.extended, room, weight).topped_up(best)

    result = Result(problem.buying(best.bought), best.outcome.lightpaths)
    lightpaths = shortened(result, (), options, clock) if options.shortens else result.lightpaths
    # A plan that denies what a purchase could serve may cost less than the bound.
    is_bounded = counts is not None and not best.denied
    stats = {"seconds": clock.elapsed, "proof": "capacities" if is_bounded else None}
    return Result(result.problem, lightpaths, bound if is_bounded else None, stats, purchases=best.bought)


class _Trials:
    """Plans on networks with further pairs. A request counts as denied only if the `widest` network could serve it."""

    latest: Attempt[Result]

    def __init__(
        self, problem: Problem, widest: Problem, options: Options, plan: Callable[..., Result], clock: Clock
    ) -> None:
        self._widest, self._plan, self.clock = widest, plan, clock
        self._options = replace(options, objective="max-granted", prefer="room", pair_cost=None, km_cost=None)
        # Cost alone is the objective, so no request is denied to save moves.
        smallest = min(map(problem.spectrum.value, problem.waiting), default=0)
        self._problem = replace(problem, penalty=min(problem.penalty, smallest / (2 * len(problem.existing) + 1)))

    def afresh(self, bought: Market, wants_all: bool = True) -> Attempt[Result]:
        return self._attempt(self._problem.buying(bought), bought, wants_all)

    def extended(self, bought: Market) -> Attempt[Result]:
        """With the latest plan frozen."""
        problem = replace(self._problem.buying(bought), existing=self.latest.outcome.lightpaths, rearrange=False)
        self.latest = self._attempt(problem, bought, wants_all=True)
        return self.latest

    def _attempt(self, problem: Problem, bought: Market, wants_all: bool) -> Attempt[Result]:
        limit = self._options.time_limit and max(self.clock.remaining / 2, 1e-3)
        result = self._plan(problem, replace(self._options, time_limit=limit), advice=Advice(wants_all=wants_all))
        denied = [each.request for each in result.denied if not self._widest.obstacle(each.request)]
        return Attempt(bought, result, replace(problem, existing=result.lightpaths).occupancy, problem.reserved, denied)
