"""The clean-slate reference: what the same requests would get if nothing were in service."""

import math
from dataclasses import dataclass

from lightloom.network.errors import SolverError
from lightloom.network.problem import Problem
from lightloom.network.result import TOLERANCE, tidy
from lightloom.simulator.ledger import Ledger
from lightloom.simulator.metrics import carried, wanted
from lightloom.simulator.randomness import Stream, solver_seed


@dataclass(frozen=True)
class Reference:
    """Computed in each period that is a multiple of `every`, or never if that is 0."""

    every: int = 1
    effort: str = "fast"
    time_limit: float | None = None
    seed: int = 0
    threads: int | None = None

    def measure(self, ledger: Ledger) -> dict[str, float]:
        """The reference, its proven bound and the wasted spectrum at the end of the ledger's period."""
        if not self.every or ledger.period % self.every:
            return dict.fromkeys(("reference", "reference_bound", "wasted_spectrum"), math.nan)
        ours, bound = carried(ledger), wanted(ledger)
        best = ours
        if bound > ours:
            best, bound = self._solve(ledger, ours, bound)
        return {"reference": best, "reference_bound": bound, "wasted_spectrum": tidy(best - ours)}

    def _solve(self, ledger: Ledger, ours: float, most: float) -> tuple[float, float]:
        from lightloom.optimizer.dispatch import optimize  # Runs that never get here start without the solvers.

        # In id order, so that the reference depends on the requests and not on the order in which they were granted.
        requests = tuple(sorted(ledger.requests.values()))
        result = optimize(
            Problem(ledger.network, ledger.spectrum, requests, reserved=ledger.reserved),
            effort=self.effort,
            time_limit=self.time_limit,
            threads=self.threads,
            seed=solver_seed(self.seed, Stream.REFERENCE, ledger.period),
        )
        best = max(ours, result.carried)
        bound = most if result.bound is None else min(most, result.bound)
        if bound < best - TOLERANCE:
            raise SolverError(f"the clean-slate bound {bound} is false: {best} is carried")
        return best, max(best, bound)
