"""The objective `min-cost`: the cheapest further fibre pairs on which every request has a lightpath."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from functools import partial
from itertools import chain

from lightloom.network.model.lightpaths import Lightpath
from lightloom.network.model.market import Market, Quote, cost_of, open_to
from lightloom.network.model.problem import Problem
from lightloom.network.plans.result import TOLERANCE, Result
from lightloom.optimizer.heuristics.shortening.algorithm import shortened_lightpaths
from lightloom.optimizer.investment.buying import Attempt, Buyer
from lightloom.optimizer.investment.design import WORK, Design, Designer, roomier
from lightloom.optimizer.investment.flows import Flows
from lightloom.optimizer.investment.rule import without_idle
from lightloom.optimizer.options import Advice, Options
from lightloom.optimizer.runtime.clock import Clock

_GRACE_SECONDS = 0.4  # Even when the time is up, for moves that serve a request which no purchase alone can.

Trial = Attempt[Sequence[Lightpath]]


def least_cost(problem: Problem, market: Market, options: Options, plan: Callable[..., Result]) -> Result:
    """`plan` grants the most on a given network. The bound is for all the requests that some purchase can serve."""
    clock, room = Clock(options.time_limit), open_to(market, problem.network)
    search = _Search(problem, room, options, plan)
    designer, bound = Designer([search.flows], search.cost, room), 0.0
    # A trial that is begun ends with first-fit, so under a time limit that long is kept in hand.
    best = search.first_fit() if options.time_limit else None
    steps = Clock(options.time_limit and clock.remaining - clock.elapsed)
    for effort in options.efforts:
        start, proven = Design(None) if steps.expired else designer.solve(WORK[effort], steps.share(0.5), proving=True)
        bound, best = max(bound, proven), search.improved(best, start, effort, steps.share(0.9))
        if steps.expired or (not best.denied and cost_of(best.bought) <= bound + TOLERANCE):
            break
    assert best is not None
    lightpaths = tuple(best.outcome)
    if options.shortens and not clock.expired:
        shorter = shortened_lightpaths(search.problem.buying(best.bought), lightpaths, options, clock)
        lightpaths = max(shorter, lightpaths, key=len)  # A rate within the tolerance is no loss to the shortening.
    # A plan that denies what a purchase could serve may cost less than the bound.
    stats = {"seconds": clock.elapsed, "proof": None if best.denied else "capacities"}
    return Result(problem.buying(best.bought), lightpaths, None if best.denied else bound, stats, purchases=best.bought)


class _Search:
    """Plans on networks with further pairs. A request counts as denied only if some purchase could serve it."""

    def __init__(
        self, problem: Problem, room: Mapping[Quote, float], options: Options, plan: Callable[..., Result]
    ) -> None:
        self.flows, self.cost = Flows(problem, tuple(room)), {each: each.cost for each in room}
        self._buyer, self._plan = Buyer(partial(self._judged, lightpaths=problem.existing), room, self.cost), plan
        self._options = replace(options, objective="max-granted", prefer="room", pair_cost=None, km_cost=None)
        self._wanted = [each for each in problem.waiting if not self.flows.widest.obstacle(each)]
        self._settled: dict[Market, Trial] = {}  # The trials that more effort cannot better.
        # Cost alone is the objective, so no request is denied to save moves.
        smallest = min(map(problem.spectrum.value, problem.waiting), default=0)
        self.problem = _with_cheap_moves(problem, smallest / (2 * len(problem.existing) + 1))

    def first_fit(self) -> Trial:
        """A plan that takes hardly longer than first-fit's."""
        return self._completed(self._buyer.attempt(()))

    def improved(self, best: Trial | None, start: Market | None, effort: str, clock: Clock) -> Trial:
        """The better of a lower effort's plan, and what this one makes of a design."""
        buyer = replace(self._buyer, attempt=partial(self._trial, effort, clock, True), clock=clock)
        fits = partial(self.flows.fit, clock=clock)
        starts = () if start is None else chain([start], roomier(self.flows, self.cost, buyer.room, clock))
        may_gain = best and start is not None and (best.denied or cost_of(start) < cost_of(best.bought))
        if best is None or (may_gain and not clock.expired):
            found = self._completed(buyer.settled(starts, fits))
            best = min(best or found, found, key=_rank)
        if self.problem.rearrange and clock.remaining < _GRACE_SECONDS:
            clock = Clock(_GRACE_SECONDS)
        # The limits are in the way, or only moves can help, perhaps onto pairs that no denied request asks for.
        buyer = replace(buyer, attempt=partial(self._trial, effort, clock, False), clock=clock)
        for bought in (best.bought, best.bought + buyer.spare(best)):
            if best.denied and not clock.expired:
                found = buyer.trimmed(self._completed(buyer.attempt(bought)), partial(fits, clock=clock))
                best = min(best, self._completed(found), key=_rank)
        return best

    def _completed(self, trial: Trial) -> Trial:
        """Around a plan that stays as it is, each purchase is sure to grant something."""
        while trial.denied:
            bought, lightpaths = self._buyer.fit(trial)
            if not lightpaths:
                break
            trial = self._judged(trial.bought + bought, [*trial.outcome, *lightpaths])
        bought, lightpaths = without_idle(trial.bought, trial.outcome, len(self.problem.network.fibres))
        return trial if bought == trial.bought else self._judged(bought, lightpaths)

    def _trial(self, effort: str, clock: Clock, wants_all: bool, bought: Market) -> Trial:
        if known := self._settled.get(key := tuple(sorted(bought))):
            return known
        options = replace(self._options, effort=effort, time_limit=clock.trial_limit)
        result = self._plan(self.problem.buying(bought), options, advice=Advice(wants_all=wants_all))
        trial = self._judged(bought, result.lightpaths, result.problem)
        if not trial.denied or result.status == "optimal":
            self._settled[key] = trial
        return trial

    def _judged(self, bought: Market, lightpaths: Sequence[Lightpath], problem: Problem | None = None) -> Trial:
        lit = replace(problem or self.problem.buying(bought), existing=tuple(sorted(lightpaths)))
        denied = [each for each in self._wanted if each.id not in lit.existing_by_id]
        return Attempt(bought, lit.existing, lit.occupancy, lit.reserved, denied)


def _with_cheap_moves(problem: Problem, most: float) -> Problem:
    """All costs of moves shrink alike, so that the cheaper ones are still made first."""
    dearest = max((each.move_cost or 0 for each in problem.requests), default=0)
    if not dearest:
        return replace(problem, penalty=min(problem.penalty, most))
    scale = min(1, most / max(dearest, problem.penalty))
    requests = (
        each._replace(move_cost=scale * each.move_cost) if each.move_cost else each for each in problem.requests
    )
    return replace(problem, requests=tuple(requests), penalty=scale * problem.penalty)


def _rank(trial: Trial) -> tuple[float, float]:
    return trial.lost, cost_of(trial.bought)
