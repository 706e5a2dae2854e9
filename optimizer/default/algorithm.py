"""The default algorithm: search, the pooled bound, then branch-and-price, each only while a gap remains."""

from itertools import count
from typing import NamedTuple

from lightloom.optimizer.default.branch_and_price.closing import close_gap
from lightloom.optimizer.default.foresight import future_prices
from lightloom.optimizer.default.search.driver import Search
from lightloom.optimizer.options import Options
from lightloom.optimizer.shared.bounds.pooled import Pooled, pooled_within_budget
from lightloom.optimizer.shared.clock import Clock
from lightloom.optimizer.shared.incumbent import Incumbent
from lightloom.optimizer.shared.instance import Instance, Outcome
from lightloom.optimizer.shared.scope import Scope


class _Allowance(NamedTuple):
    """Steps of search for each unit of a problem's size, up to a most."""

    rate: float
    most: float

    def steps(self, search: Search, scale: float = 1) -> float:
        # Even a single request must get to try every channel.
        least = _STEPS_A_CHANNEL * search.instance.spectrum.channels
        return max(least, scale * min(self.rate * search.size, self.most / search.step_cost))


_SETTLE = _Allowance(3000, 3e6)
_SETTLE_AT_LEAST = _Allowance(150, 5e7)
_FIRST_PASS = _Allowance(1500, 5e7)
_LONG_PASS_STATIC = _Allowance(50_000, 7e8)
_LONG_PASS = _Allowance(5000, 1e8)
_CHAINS = _Allowance(100_000, 4e7)
_FAST_SHARE = 0.07
_FIRST_CHAINS = _Allowance(250, 1e6)
_GROWTH = 4
_STEPS_A_CHANNEL = 200


def run(instance: Instance, options: Options, clock: Clock) -> Outcome:
    """`fast` stops before branch-and-price, `default` gives it a budget, and `exact` goes on until proven."""
    incumbent = Incumbent(instance)
    if not incumbent.is_optimal:
        _Solver(incumbent, options, clock).solve()
    return incumbent.outcome()


class _Solver:
    def __init__(self, incumbent: Incumbent, options: Options, clock: Clock) -> None:
        self.incumbent, self.options, self.clock = incumbent, options, clock
        self.instance, self.is_fast = incumbent.instance, options.effort == "fast"
        self.has_history = bool(self.instance.problem.existing)
        self.scope = Scope.whole(self.instance)
        self.search = Search(self.scope, options.seed, options.thread_count)

    def solve(self) -> None:
        incumbent, search = self.incumbent, self.search
        if self.has_history and not self.is_fast and len(self.instance.problem.waiting) > 1:
            search.future_price = future_prices(self.instance.problem, self.clock.share(0.1))
        self._construct(self.clock.share(0.5))
        if incumbent.is_optimal:
            return
        pooled = pooled_within_budget(self.scope, incumbent.plan, incumbent.objective, self.clock.share(0.5))
        incumbent.certify(pooled.certificate)
        incumbent.lp, search.goal = pooled.lp, incumbent.bound
        # Chains displace new lightpaths too, so in a hurry they can stand in for the selection.
        if not (self.is_fast and self.instance.originals):
            self._select(pooled, _FIRST_PASS.steps(search, _FAST_SHARE if self.is_fast and self.has_history else 1))
        self._rearrange(_FIRST_CHAINS.steps(search))
        if self.is_fast:
            return
        for level in count() if self.options.effort == "exact" else [0]:
            self._work_harder(pooled, level)
            if incumbent.is_optimal or self.clock.expired or self._is_stuck(level):
                break
        if self.has_history:
            self._construct(self.clock)

    def _work_harder(self, pooled: Pooled, level: int) -> None:
        incumbent, search, scale = self.incumbent, self.search, float(_GROWTH**level)
        if not incumbent.is_optimal:
            close_gap(self.scope, incumbent, scale, self.clock.share(0.3), self.options.seed + level)
        search.goal = incumbent.bound
        if incumbent.objective > search.objective:
            search.adopt(incumbent.plan)
        if not incumbent.is_optimal:
            allowance = _LONG_PASS if self.has_history else _LONG_PASS_STATIC
            self._select(pooled, allowance.steps(search, scale**0.5))
            self._rearrange(_CHAINS.steps(search, scale**0.5))

    def _is_stuck(self, level: int) -> bool:
        # The programs leave the hitless rule out, so their bound may stay above every allowed plan for ever.
        return self.instance.problem.hitless and self.options.time_limit is None and level >= 2

    def _construct(self, clock: Clock) -> None:
        search = self.search
        steps = max(_SETTLE.steps(search, _FAST_SHARE if self.is_fast else 1), _SETTLE_AT_LEAST.steps(search))
        search.construct(steps, clock)
        self._collect()

    def _select(self, pooled: Pooled, steps: float) -> None:
        search = self.search
        if search.goal == self.instance.full_value:
            search.fit_all(steps / 2, self.clock.share(0.5))
            search.select(steps / 2, self.clock.share(0.9))
        else:
            search.select(steps, self.clock.share(0.9), pooled.price)
        self._collect()

    def _rearrange(self, steps: float) -> None:
        instance, search = self.instance, self.search
        if instance.originals and not self.incumbent.is_optimal:
            moves_are_cheap = instance.penalty * len(instance.originals) < search.goal - search.objective
            if moves_are_cheap and instance.max_moves == len(instance.originals) and not instance.problem.hitless:
                search.rebuild(steps, self.clock.share(0.5))
            search.rearrange(steps, self.clock.share(0.7))
            self._collect()

    def _collect(self) -> None:
        # Of equal plans, the search's leaves the most room for later periods.
        self.incumbent.offer(self.search.placements(), on_tie=True)
