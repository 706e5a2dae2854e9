"""What the same requests would get on a clean slate, and how much of that free moves could win back."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace

from lightloom.network.errors import SolverError
from lightloom.network.occupancy import LitLightpaths
from lightloom.network.problem import Problem
from lightloom.network.result import TOLERANCE, tidy
from lightloom.simulator.ledger import Ledger
from lightloom.simulator.metrics import carried, wanted
from lightloom.simulator.randomness import Stream, solver_seed

_COLUMNS = ("reference", "reference_bound", "wasted_spectrum", "recoverable", "recoverable_bound")


@dataclass(frozen=True)
class Reference:
    """Computed in each period that is a multiple of `every`, or never if that is 0."""

    every: int = 1
    effort: str = "fast"
    time_limit: float | None = None
    seed: int = 0
    threads: int | None = None

    def measure(self, ledger: Ledger) -> dict[str, float]:
        """Both losses at the end of the ledger's period, with their proven bounds."""
        if not self.every or ledger.period % self.every:
            return dict.fromkeys(_COLUMNS, math.nan)
        ours = carried(ledger)
        clean, clean_bound = self._solve(ledger, _clean_slate, ours, wanted(ledger))
        # A plan with free moves is a clean-slate plan too, so each solve can improve on the other.
        moved, moved_bound = self._solve(ledger, free_moves, ours, clean_bound)
        clean = max(clean, moved)
        values = (clean, clean_bound, clean - ours, moved - ours, moved_bound - ours)
        return dict(zip(_COLUMNS, map(tidy, values), strict=True))

    def _solve(
        self, ledger: Ledger, problem: Callable[[Ledger], Problem], ours: float, most: float
    ) -> tuple[float, float]:
        """The best capacity found and a bound on it, given that `ours` can be reached and `most` cannot be passed."""
        if most <= ours + TOLERANCE:
            return ours, ours
        from lightloom.optimizer.dispatch import optimize  # Runs that never get here start without the solvers.

        result = optimize(
            problem(ledger),
            effort=self.effort,
            time_limit=self.time_limit,
            threads=self.threads,
            seed=solver_seed(self.seed, Stream.REFERENCE, ledger.period),
        )
        best = max(ours, result.carried)
        bound = most if result.bound is None else min(most, result.bound)
        if bound < best - TOLERANCE:
            raise SolverError(f"the reference's bound {bound} is false: {best} can be carried")
        return best, max(best, bound)


def _clean_slate(ledger: Ledger) -> Problem:
    # In id order, so that the reference depends on the requests and not on the order in which they were granted.
    return Problem(ledger.network, ledger.spectrum, tuple(sorted(ledger.requests.values())), reserved=ledger.reserved)


def free_moves(ledger: Ledger) -> Problem:
    """The problem of adding what was denied, with every move free. Pinned lightpaths stay, as under any policy."""
    existing = LitLightpaths(ledger.lightpaths.values(), ledger.occupancy)
    return replace(_clean_slate(ledger), existing=existing, rearrange=True, penalty=0)
