"""What the same requests would get on a clean slate, and how much of that free moves could win back."""

import math
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass, replace

from lightloom.network.errors import PlanError, SolverError
from lightloom.network.model.lightpaths import Lightpath
from lightloom.network.model.occupancy import LitLightpaths, Occupancy
from lightloom.network.model.problem import Problem
from lightloom.network.plans.result import TOLERANCE, Result, tidy
from lightloom.simulator.ledger import Ledger
from lightloom.simulator.metrics import carried, wanted
from lightloom.simulator.randomness import Stream, solver_seed
from lightloom.simulator.tally import Tally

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

    def is_due(self, period: int) -> bool:
        """Whether it is computed in this period."""
        return bool(self.every) and period % self.every == 0

    def measure(self, ledger: Tally) -> dict[str, float]:
        """Both losses at the end of the ledger's period, with their proven bounds."""
        if not self.is_due(ledger.period):
            return dict.fromkeys(_COLUMNS, math.nan)
        assert isinstance(ledger, Ledger)
        ours, most = carried(ledger), wanted(ledger)
        if most <= ours + TOLERANCE:
            return dict(zip(_COLUMNS, (ours, ours, 0, 0, 0), strict=True))
        slate = self._solve(_clean_slate(ledger), ledger.period)
        clean, clean_bound = _enclosed(slate, ours, most)
        moved, moved_bound = self._recover(ledger, slate, clean_bound)
        # A plan with free moves is a clean-slate plan too.
        clean = max(clean, moved)
        values = (clean, clean_bound, clean - ours, moved - ours, moved_bound - ours)
        return dict(zip(_COLUMNS, map(tidy, values), strict=True))

    def _recover(self, ledger: Ledger, slate: Result, most: float) -> tuple[float, float]:
        """The most that free moves are found to carry, and a bound on it."""
        ours = carried(ledger)
        if most <= ours + TOLERANCE:
            return ours, ours
        problem = free_moves(ledger)
        best, bound = _enclosed(self._solve(problem, ledger.period), ours, most)
        # A search from the plan in service keeps most of its fragmentation, which the clean slate is rid of.
        if best < min(bound, slate.carried) - TOLERANCE and (found := self._from_slate(problem, slate, ledger.period)):
            return _enclosed(found, best, bound)
        return best, bound

    def _from_slate(self, problem: Problem, slate: Result, period: int) -> Result | None:
        """Fit the requests in service that the clean slate left out, and then the denied. None if the first fails."""
        hurried = replace(self, effort="fast", time_limit=self.time_limit and self.time_limit / (_MOST_REPAIRS + 1))
        in_service = tuple(request for request in problem.requests if request.id in problem.existing_by_id)
        plan = _around_pinned(problem, slate.lightpaths)
        for attempt in range(1, _MOST_REPAIRS + 1):
            if len(plan) < len(in_service):
                plan = hurried._solve(replace(problem, requests=in_service, existing=plan), period, attempt).lightpaths
        if len(plan) < len(in_service):
            return None
        return Result(problem, hurried._solve(replace(problem, existing=plan), period).lightpaths)

    def _solve(self, problem: Problem, *stream: int) -> Result:
        from lightloom.optimizer.dispatch import optimize  # Runs that never get here start without the solvers.

        seed = solver_seed(self.seed, Stream.REFERENCE, *stream)
        return optimize(
            problem, effort=self.effort, time_limit=self.time_limit, threads=self.threads, seed=seed, prefer="room"
        )


def _enclosed(result: Result, reached: float, most: float) -> tuple[float, float]:
    """The best capacity and a bound on it, given that `reached` can be carried and `most` cannot be passed."""
    best = max(reached, result.carried)
    bound = most if result.bound is None else min(most, result.bound)
    if bound < best - TOLERANCE:
        raise SolverError(f"the reference's bound {bound} is false: {best} can be carried")
    return best, max(best, bound)


def _around_pinned(problem: Problem, lightpaths: Iterable[Lightpath]) -> tuple[Lightpath, ...]:
    """The pinned lightpaths where they are, and those of another plan that serve the rest in service and still fit."""
    requests, occupancy = problem.request_by_id, Occupancy(problem.network, problem.spectrum, problem.reserved)
    pinned = [each for each in problem.existing if requests[each.id].pinned]
    others = [each for each in lightpaths if each.id in problem.existing_by_id and not requests[each.id].pinned]
    plan = []
    for lightpath in (*pinned, *others):
        with suppress(PlanError):
            occupancy.light(requests[lightpath.id], lightpath)
            plan.append(lightpath)
    return tuple(plan)


def _clean_slate(ledger: Ledger) -> Problem:
    # In id order, so that the reference depends on the requests and not on the order in which they were granted.
    return Problem(ledger.network, ledger.spectrum, tuple(sorted(ledger.requests.values())), reserved=ledger.reserved)


def free_moves(ledger: Ledger) -> Problem:
    """The problem of adding what was denied, with every move free. Pinned lightpaths stay, as under any policy."""
    existing = LitLightpaths(ledger.lightpaths.values(), ledger.occupancy)
    return replace(_clean_slate(ledger), existing=existing, rearrange=True, penalty=0)
