"""The fewest channels that carry every request: find a number that does, then take one away at a time."""

import math
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property
from itertools import count
from typing import Any

import numpy as np

from lightloom.network.errors import SolverError
from lightloom.network.model.problem import Problem
from lightloom.optimizer.branch_and_price.closing import close_gap, suits_simplex
from lightloom.optimizer.heuristics.completion import first_fit_plan
from lightloom.optimizer.heuristics.driver import Search
from lightloom.optimizer.model.graph import Reals
from lightloom.optimizer.model.incumbent import Incumbent
from lightloom.optimizer.model.instance import Instance, Outcome, Placement
from lightloom.optimizer.model.scope import Scope
from lightloom.optimizer.options import Options
from lightloom.optimizer.relaxations.congestion import congestion_bound
from lightloom.optimizer.runtime.clock import Clock
from lightloom.optimizer.solver.root import RootLP
from lightloom.optimizer.tuning import Effort

_GLANCE_RATE = 100
_RATE = {"fast": 1000, "default": 100_000, "exact": 100_000}
_MOST_STEPS = 1e9
# A balancing search packs best at its end. Short ones go first, so that an easy number costs little.
_SEARCH_SHARES = (1 / 64, 1 / 16, 1 / 4, 1)

Plan = Sequence[Placement]


def run(instance: Instance, options: Options, clock: Clock) -> Outcome:
    """The instance's channels are the most that may be used. The bound is a lower one."""
    if not instance.demands:
        return Outcome((), 0, {"proof": "counting"})
    descent = _Descent(instance, options, clock)
    plan = descent.first_plan()
    for effort in options.efforts:
        plan = descent.descend(plan, effort)
        if effort == "fast" and _channels_used(plan) > descent.lower:
            plan = min(plan, descent.first_fit or plan, key=_channels_used)
    return Outcome(plan, descent.lower, descent.stats)


def _channels_used(plan: Plan) -> int:
    return max(placement.channel + placement.width for placement in plan)


def narrowed(problem: Problem, channels: int) -> Problem:
    """The problem in which no lightpath reaches above so many channels."""
    end = channels + problem.spectrum.guard_band
    reserved = frozenset(cell for cell in problem.reserved if cell[1] < end)
    if any(channel >= channels for _, channel in reserved):
        # The top guard band must keep clear of these too, so it stays in the spectrum, below a reserved wall.
        reserved |= {(fibre, end) for fibre in range(len(problem.network.fibres))}
        channels = end + 1
    return replace(problem, spectrum=replace(problem.spectrum, channels=channels), reserved=reserved)


class _Descent:
    def __init__(self, instance: Instance, options: Options, clock: Clock) -> None:
        self.instance, self.problem, self.options, self.clock = instance, instance.problem, options, clock
        self.stats: dict[str, Any] = {"nodes": 0, "columns": 0, "proof": "congestion"}
        self.lower = congestion_bound(Scope.whole(instance), clock.share(0.15))
        self._legs = sum(request.legs for request in self.problem.requests)
        self._urgency: Reals | None = None
        self._price = np.ones(len(instance.free))

    def first_plan(self) -> Plan:
        """Add channels until a short search fits everything. Time stops this only if first-fit can stand in."""
        most = self.problem.spectrum.channels
        channels, plan = self.lower, list[Placement]()
        while channels < most and not ((is_late := self.clock.expired) and self.first_fit):
            _, search = self._start(channels, plan)
            steps, clock = (_GLANCE_RATE / 10, Clock()) if is_late else (_GLANCE_RATE, self.clock)
            search.fit_all(steps * search.size, clock, self._urgency)
            plan = search.placements()
            if search.is_done:
                return plan
            channels += math.ceil(channels * (1 - search.objective / search.goal) * (1 if is_late else 0.5))
        for effort in self.options.efforts:
            clock = Clock() if effort == "fast" and not self.first_fit else self.clock
            if self.lower <= most and (whole := self.attempt(most, plan, effort, clock) or self.first_fit):
                return whole
        if self.lower > most:
            raise SolverError(f"the requests need at least {self.lower} channels, but only {most} are allowed")
        lacking = "time" if self.clock.expired else "effort"
        raise SolverError(f"no plan was found within the {most} channels allowed; allow more, or more {lacking}")

    @cached_property
    def first_fit(self) -> Plan | None:
        """First-fit's plan, if it grants everything."""
        plan = first_fit_plan(self.instance)
        return plan if len(plan) == self._legs else None

    def descend(self, plan: Plan, effort: str) -> Plan:
        """Take channels away until that fails at this effort."""
        while (channels := _channels_used(plan) - 1) >= self.lower:
            if (better := self.attempt(channels, self.squeezed(plan, channels), effort, self.clock)) is None:
                break
            plan = better
        return plan

    def squeezed(self, plan: Plan, channels: int) -> list[Placement]:
        """What is left of a plan on fewer channels. Wavelengths are alike, so the emptiest is the one to go."""
        if not self.problem.spectrum.flex and not self.problem.reserved:
            use = Counter(each.channel for each in plan)
            rank = {channel: position for position, (channel, _) in enumerate(use.most_common())}
            plan = [each._replace(channel=rank[each.channel]) for each in plan]
        return [each for each in plan if each.channel + each.width <= channels]

    def attempt(self, channels: int, start: Plan, effort: str, clock: Clock) -> Plan | None:
        """A plan on this many channels, if one is found. A proof that there is none raises the lower bound."""
        if clock.expired:
            return None
        scope, search = self._start(channels, start)
        instance = scope.instance
        # Only a plan that grants everything is of interest, so any bound below that settles the matter.
        incumbent = Incumbent(instance, floor=instance.full_value - float((scope.value * scope.legs).min()))
        for level in count() if effort == "exact" else [0]:
            scale = float(Effort.growth**level)
            if not incumbent.is_optimal:
                steps = min(_RATE[effort] * search.size, _MOST_STEPS / search.step_cost)
                for share in _SEARCH_SHARES if level == 0 else [scale**0.5]:
                    if channels == self.lower:
                        # Some bottleneck may have no channel to spare.
                        search.fit_all(steps * share / 2, clock, self._urgency)
                    search.balance(steps * share, clock, self._price)
            incumbent.offer(search.placements())
            if incumbent.is_optimal or clock.expired:
                break
            if effort != "fast" and suits_simplex(scope, search.placements(), scale):
                root = RootLP(scope, incumbent, self.options.seed + level, self.options.thread_count)
                root.tighten(scale, clock.share(0.1))
                close_gap(root.generation, incumbent, scale, clock.share(0.3), self.options.seed + level)
        self.stats["nodes"] += incumbent.nodes
        self.stats["columns"] += incumbent.columns
        if len(incumbent.plan) == self._legs:
            return incumbent.plan
        if incumbent.is_optimal:
            self.lower, self.stats["proof"] = channels + 1, incumbent.proof
        return None

    def _start(self, channels: int, plan: Plan) -> tuple[Scope, Search]:
        instance = Instance(narrowed(self.problem, channels))
        # Only whether all fit matters. Whole values keep a proof of that clear of tolerances, whatever the rates are.
        for demand in instance.demands:
            demand.value = demand.modes[0].width / demand.legs
        scope = Scope.whole(instance)
        search = Search(scope, self.options.seed + channels, self.options.thread_count)
        search.adopt(plan)
        # Weights only grow, so those learned on other numbers of channels are drawn back a little.
        fresh = search.first_urgency()
        self._urgency = fresh if self._urgency is None else 0.8 * self._urgency + 0.2 * fresh
        return scope, search
