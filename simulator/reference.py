"""What the same requests would get on a clean slate, and how much of that free moves could win back.

Both are plain capacity, like the `carried` that they are compared with, whatever the requests are worth.
"""

import math
from dataclasses import dataclass, replace

import numpy as np

from lightloom.network.errors import SolverError
from lightloom.network.plans.result import TOLERANCE, tidy
from lightloom.network.state.changes import ChangeTable
from lightloom.network.state.graph import Integers
from lightloom.network.state.state import Moves, State
from lightloom.network.state.tables import DENIED, EXPECTED, SERVED
from lightloom.optimizer.grooming.algorithm import solve_any
from lightloom.optimizer.options import Options
from lightloom.simulator.randomness import Stream, solver_seed
from lightloom.simulator.run_state import RunState

_FREE_MOVES = Moves(rearrange=True, penalty=0)
_COLUMNS = ("reference", "reference_bound", "wasted_spectrum", "recoverable", "recoverable_bound")
_MOST_REPAIRS = 3


@dataclass(frozen=True)
class Reference:
    """Computed in each period that is a multiple of `every`, or never if that is 0."""

    every: int = 1
    effort: str = "fast"
    time_limit: float | None = None
    seed: int = 0
    threads: int | None = None

    def measure(self, state: RunState) -> dict[str, float]:
        """Both losses at the end of the state's period, with their proven bounds."""
        if not self.every or state.period % self.every:
            return dict.fromkeys(_COLUMNS, math.nan)
        ours, denied = tidy(state.carried), state.possible(state.rows_with(DENIED))
        most = tidy(ours + math.fsum(state.service_of(denied, "capacity").tolist()))
        if most <= ours + TOLERANCE:
            return dict(zip(_COLUMNS, (ours, ours, 0, 0, 0), strict=True))
        plain = _without_stakes(state)
        slate, bound = self._solved(_holding(plain), state.period)
        clean, clean_bound = _enclosed(slate, bound, ours, most)
        moved, moved_bound = self._recover(plain, slate, clean_bound, state.period)
        # A plan with free moves is a clean-slate plan too.
        clean = max(clean, moved)
        values = (clean, clean_bound, clean - ours, moved - ours, moved_bound - ours)
        return dict(zip(_COLUMNS, map(tidy, values), strict=True))

    def _recover(self, state: State, slate: State, most: float, period: int) -> tuple[float, float]:
        """The most that free moves are found to carry, and a bound on it. Pinned lightpaths stay."""
        if most <= state.carried + TOLERANCE:
            return state.carried, state.carried
        best, bound = _enclosed(*self._solved(state, period), state.carried, most)
        # A search from the plan in service keeps most of its fragmentation, which the clean slate is rid of.
        if best < min(bound, slate.carried) - TOLERANCE and (found := self._from_slate(state, slate, period)):
            return _enclosed(found, None, best, bound)
        return best, bound

    def _from_slate(self, state: State, slate: State, period: int) -> State | None:
        """Fit the requests in service that the clean slate left out, and then the denied. None if the first fails."""
        hurried = replace(self, effort="fast", time_limit=self.time_limit and self.time_limit / (_MOST_REPAIRS + 1))
        served, plan = state.rows_with(SERVED), _around_pinned(state, slate)
        rows = plan.rows_of(state.tables.requests["id"][served])
        for attempt in range(1, _MOST_REPAIRS + 1):
            if plan.totals["active"] < len(served):
                plan, _ = hurried._solved(plan, period, attempt, waiting=rows[plan.tables.status[rows] != SERVED])
        return hurried._solved(plan, period)[0] if plan.totals["active"] == len(served) else None

    def _solved(self, state: State, *stream: int, waiting: Integers | None = None) -> tuple[State, float | None]:
        """The state after a plan with free moves, by default for all that have no lightpath, and its bound."""
        seed = solver_seed(self.seed, Stream.REFERENCE, *stream)
        options = Options(
            effort=self.effort, time_limit=self.time_limit, seed=seed, threads=self.threads, prefer="room"
        )
        answer = solve_any(
            state, state.rows_with(EXPECTED, DENIED) if waiting is None else waiting, _FREE_MOVES, options
        )
        before = state.setups(state.legs(state.rows_with(SERVED)))
        old, new = (2 * each.rows["id"] + (each.rows["action"] > 0) for each in (before, answer.setups))
        # The order of the moves does not matter here, so the plan is lit afresh, which checks it as well.
        after = before.take(~np.isin(old, new)) + answer.setups
        return _holding(
            state, after.take(after.rows["action"] == 0) + after.take(after.rows["action"] > 0)
        ), answer.bound


def _without_stakes(state: State) -> State:
    """The same state, but every request is worth its capacity, and no move has a cost of its own."""
    if all(each.worth is each.move_cost is None for each in state.services.examples):
        return state
    rows, plain = state.rows_with(EXPECTED, SERVED, DENIED), State(state.stage)
    requests = state.tables.requests.take(rows)
    requests["worth"], requests["move_cost"], requests["pinned"] = np.nan, np.nan, state.are_pinned(rows)
    plain.admit(requests)
    plain.apply(state.setups(state.legs(state.rows_with(SERVED))))
    return plain


def _holding(state: State, setups: ChangeTable | None = None) -> State:
    """A new state with the requests that are present, and only these lightpaths."""
    fresh = state.without_lightpaths(state.rows_with(EXPECTED, SERVED, DENIED))
    if setups is not None:
        fresh.apply(setups)
    return fresh


def _enclosed(plan: State, bound: float | None, reached: float, most: float) -> tuple[float, float]:
    """The best capacity and a bound on it, given that `reached` can be carried and `most` cannot be passed."""
    best, bound = max(reached, plan.carried), most if bound is None else min(most, bound)
    if bound < best - TOLERANCE:
        raise SolverError(f"the reference's bound {bound} is false: {best} can be carried")
    return best, max(best, bound)


def _around_pinned(state: State, slate: State) -> State:
    """The pinned lightpaths where they are, and those of the slate that serve the rest in service and still fit."""
    served = state.rows_with(SERVED)
    is_pinned = state.are_pinned(served)
    plan = _holding(state, state.setups(state.legs(served[is_pinned])))
    rows = slate.rows_of(state.tables.requests["id"][served[~is_pinned]])
    others = slate.setups(slate.legs(rows[slate.tables.status[rows] == SERVED]))
    legs, links = others.rows.repeat(others.rows["hops"]), state.graph.link[others.fibres]
    held = np.pad(plan.layout.holder >= 0, ((1, 0), (0, 0))).cumsum(axis=0)
    clashes = held[legs["channel"] + legs["width"] + state.spectrum.guard_band, links] > held[legs["channel"], links]
    plan.apply(others.take(~np.isin(others.rows["id"], legs["id"][clashes])))
    return plan
