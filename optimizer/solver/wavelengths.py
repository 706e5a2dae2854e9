"""The fewest channels that carry every request: find a number that does, then take one away at a time."""

import math
from dataclasses import replace
from functools import cached_property
from itertools import count
from typing import Any

import numpy as np

from lightloom.network.errors import SolverError
from lightloom.network.state.graph import Reals
from lightloom.network.state.layout import Places
from lightloom.network.state.plant import Stage
from lightloom.network.state.state import State
from lightloom.network.state.tables import EXPECTED
from lightloom.optimizer.branch_and_price.closing import close_gap, suits_simplex
from lightloom.optimizer.heuristics.completion import first_fit_plan
from lightloom.optimizer.heuristics.driver import Search
from lightloom.optimizer.heuristics.regrouping import regrouped
from lightloom.optimizer.model import plans
from lightloom.optimizer.model.incumbent import Incumbent, Outcome
from lightloom.optimizer.model.instance import Instance
from lightloom.optimizer.options import Options
from lightloom.optimizer.relaxations.congestion import congestion_bound
from lightloom.optimizer.runtime.clock import Clock
from lightloom.optimizer.solver.root import RootLP
from lightloom.optimizer.tuning import Effort

_GLANCE_RATE = 100
_RATE = {"fast": 1000, "default": 100_000, "exact": 100_000}
_MOST_STEPS = 1e9
_LAST_ROUND_WITH_RULES = 2  # Prices know no stops or groups, so the proof might never come.
# A balancing search packs best at its end. Short ones go first, so that an easy number costs little.
_SEARCH_SHARES = (1 / 64, 1 / 16, 1 / 4, 1)


def run(instance: Instance, options: Options, clock: Clock) -> Outcome:
    """The instance's channels are the most that may be used. The bound is a lower one."""
    if not len(instance.value):
        return Outcome(instance.start.places, 0, {"proof": "counting"})
    descent = _Descent(instance, options, clock)
    plan = descent.first_plan()
    for effort in options.efforts:
        plan = descent.descend(plan, effort)
        if effort == "fast" and _channels_used(plan) > descent.lower:
            plan = min(plan, descent.first_fit or plan, key=_channels_used)
    return Outcome(plans.carried_over(instance, plan), descent.lower, descent.stats)


def _channels_used(plan: Places) -> int:
    return int((plan.lightpaths["channel"] + plan.lightpaths["width"])[plan.is_lit].max(initial=0))


def narrowed(state: State, plan_or_channels: Places | int, thrifty: bool = False) -> Instance:
    """The instance in which no lightpath reaches above so many channels, or above those of a plan."""
    channels = plan_or_channels if isinstance(plan_or_channels, int) else _channels_used(plan_or_channels)
    network, spectrum, reserved = state.stage
    end = channels + spectrum.guard_band
    reserved = frozenset(cell for cell in reserved if cell[1] < end)
    if any(channel >= channels for _, channel in reserved):
        # The top guard band must keep clear of these too, so it stays in the spectrum, below a reserved wall.
        reserved |= {(fibre, end) for fibre in range(len(network.fibres))}
        channels = end + 1
    narrow = state.without_lightpaths(
        state.rows_with(EXPECTED), Stage(network, replace(spectrum, channels=channels), reserved)
    )
    return Instance(narrow, narrow.rows_with(EXPECTED), thrifty=thrifty)


class _Descent:
    def __init__(self, instance: Instance, options: Options, clock: Clock) -> None:
        self.instance, self.options, self.clock = instance, options, clock
        self.stats: dict[str, Any] = {"nodes": 0, "columns": 0, "proof": "congestion"}
        self.lower = congestion_bound(instance, clock.share(0.15))
        self._urgency: Reals | None = None
        self._price = np.ones(len(instance.free))

    def first_plan(self) -> Places:
        """Add channels until a short search fits everything. Time stops this only if first-fit can stand in."""
        most = self.instance.spectrum.channels
        channels, plan = self.lower, self.instance.start.places
        while channels < most and not ((is_late := self.clock.expired) and self.first_fit):
            _, search = self._start(channels, plan)
            steps, clock = (_GLANCE_RATE / 10, Clock()) if is_late else (_GLANCE_RATE, self.clock)
            search.fit_all(steps * search.size, clock, self._urgency)
            plan = search.best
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
    def first_fit(self) -> Places | None:
        """First-fit's plan, if it grants everything."""
        plan = first_fit_plan(self.instance)
        return plan if plan.is_lit.all() else None

    def descend(self, plan: Places, effort: str) -> Places:
        """Take channels away until that fails at this effort."""
        while (channels := _channels_used(plan) - 1) >= self.lower:
            if (better := self.attempt(channels, self.squeezed(plan, channels), effort, self.clock)) is None:
                break
            plan = better
        return plan

    def squeezed(self, plan: Places, channels: int) -> Places:
        """What is left of a plan on fewer channels. Wavelengths are alike, so the emptiest is the one to go."""
        plan = plan.copy()
        legs = plan.lightpaths
        if not self.instance.spectrum.flex and not self.instance.state.reserved:
            legs["channel"] = np.argsort(-np.bincount(legs["channel"]), kind="stable").argsort()[legs["channel"]]
        legs["width"] *= legs["channel"] + legs["width"] <= channels
        legs["width"] *= plans.granted(plan)
        return plan

    def attempt(self, channels: int, start: Places, effort: str, clock: Clock) -> Places | None:
        """A plan on this many channels, if one is found. A proof that there is none raises the lower bound."""
        if clock.expired:
            return None
        instance, search = self._start(channels, start)
        # Only a plan that grants everything is of interest, so any bound below that settles the matter.
        incumbent = Incumbent(instance, floor=instance.full_value - float((instance.value * instance.legs).min()))
        for level in count() if effort == "exact" else [0]:
            scale = float(Effort.growth**level)
            if not incumbent.is_optimal:
                steps = min(_RATE[effort] * search.size, _MOST_STEPS / search.step_cost)
                for share in _SEARCH_SHARES if level == 0 else [scale**0.5]:
                    if channels == self.lower:
                        # Some bottleneck may have no channel to spare.
                        search.fit_all(steps * share / 2, clock, self._urgency)
                    search.balance(steps * share, clock, self._price)
            incumbent.offer(search.best)
            if instance.has_route_rules and not incumbent.is_optimal:
                incumbent.offer(regrouped(instance, search.best, clock))
            if incumbent.is_optimal or clock.expired:
                break
            if effort != "fast" and suits_simplex(instance, plans.placements(instance, search.best), scale):
                root = RootLP(instance, incumbent, self.options.seed + level, self.options.thread_count)
                root.tighten(scale, clock.share(0.1))
                close_gap(root.generation, incumbent, scale, clock.share(0.3), self.options.seed + level)
            if instance.has_route_rules and level >= _LAST_ROUND_WITH_RULES and self.options.time_limit is None:
                break
        self.stats["nodes"] += incumbent.nodes
        self.stats["columns"] += incumbent.columns
        if incumbent.plan.is_lit.all():
            return incumbent.plan
        if incumbent.is_optimal:
            self.lower, self.stats["proof"] = channels + 1, incumbent.proof
        return None

    def _start(self, channels: int, plan: Places) -> tuple[Instance, Search]:
        instance = narrowed(self.instance.state, channels)
        # Only whether all fit matters. Whole values keep a proof of that clear of tolerances, whatever the rates are.
        instance.set_values(instance.narrowest / instance.legs)
        search = Search(instance, self.options.seed + channels, self.options.thread_count)
        search.adopt(plans.carried_over(instance, plan))
        # Weights only grow, so those learned on other numbers of channels are drawn back a little.
        fresh = search.first_urgency()
        self._urgency = fresh if self._urgency is None else 0.8 * self._urgency + 0.2 * fresh
        return instance, search
