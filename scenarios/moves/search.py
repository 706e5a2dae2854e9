"""Solves one problem under several limits on moves, and lets each solve help the others."""

import math
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import replace

from lightloom.network.errors import PlanError, SolverError
from lightloom.network.model.problem import Problem
from lightloom.network.plans.needed import moves_needed_by
from lightloom.network.plans.result import TOLERANCE, Result
from lightloom.optimizer.dispatch import optimize_with
from lightloom.optimizer.options import Options
from lightloom.scenarios.moves.table import MoveGains

Progress = Callable[[int, int], None]


def best_gains(
    problem: Problem, unmoved: Result, limits: Sequence[float], options: Options, progress: Progress | None
) -> MoveGains:
    """One result for each of the rising `limits`. `problem` has no penalty, and `unmoved` is solved with none."""
    pool = _Pool(problem, unmoved, options)
    # The last bound holds for every limit, and often spares the solves before it.
    pool.solve(limits[-1])
    needed = pool.economise(limits[-1])
    for done, limit in enumerate(limits):
        if progress:
            progress(done, len(limits))
        pool.solve(limit)
        pool.go_on(limit)
    if progress:
        progress(len(limits), len(limits))
    return MoveGains(tuple(map(pool.result, limits)), needed)


class _Pool:
    """A plan serves every limit from its own number of moves up, and a bound every limit from its own down."""

    def __init__(self, problem: Problem, unmoved: Result, options: Options) -> None:
        self._problem, self._options = problem, options
        self._plans = [unmoved]
        self._solved: dict[float, Result] = {0: unmoved}

    def solve(self, limit: float) -> None:
        if limit not in self._solved and not self._is_proven(limit):
            self._solved[limit] = found = optimize_with(_limited(self._problem, limit), self._options)
            self._plans.append(_without_needless_moves(found))

    def economise(self, limit: float) -> int | None:
        """If nothing is left to gain, solve again with a small penalty. Returns how many moves that proves needed."""
        best, problem = self._best(limit), self._problem
        is_waiting = any(each.reason == "no_spectrum" for each in best.denied)
        if (
            is_waiting
            or not best.moved
            or not self._is_proven(limit)
            or any(each.move_cost for each in problem.requests)
        ):
            return None
        # Together its moves then cost less than any request is worth.
        penalty = 2.0 ** math.floor(
            math.log2(min(map(problem.spectrum.value, problem.waiting)) / (len(best.moved) + 1))
        )
        found = optimize_with(replace(_limited(problem, limit), penalty=penalty), self._options)
        self._plans.append(Result(problem, found.lightpaths))
        return moves_needed_by(found) if found.value <= best.value else None

    def go_on(self, limit: float) -> None:
        """Spend the moves that the best plan leaves over, in a quick search that starts from that plan."""
        start = self._best(limit)
        if self._options.algorithm != "auto" or not 0 < len(start.moved) < limit or self._is_proven(limit):
            return
        rest = _limited(replace(self._problem, existing=start.lightpaths), limit - len(start.moved))
        found = optimize_with(rest, replace(self._options, effort="fast"))
        # Two hitless migrations in a row need not make a hitless one.
        with suppress(PlanError):
            self._plans.append(_without_needless_moves(Result(self._problem, found.lightpaths)))

    def result(self, limit: float) -> Result:
        plan, (bound, proof) = self._best(limit), self._bound(limit)
        if bound < plan.objective - TOLERANCE:
            raise SolverError(f"the bound {bound} is false: {len(plan.moved)} moves reach {plan.objective}")
        known = bound if bound < math.inf else None
        return Result(_limited(self._problem, limit), plan.lightpaths, known, {"proof": proof})

    def _best(self, limit: float) -> Result:
        allowed = (each for each in self._plans if len(each.moved) <= limit)
        return max(allowed, key=lambda each: (each.objective, -len(each.moved), -len(each.interrupted)))

    def _bound(self, limit: float) -> tuple[float, str | None]:
        holding = (each for most, each in sorted(self._solved.items()) if most >= limit)
        bounds = ((each.bound, each.stats.get("proof")) for each in holding if each.bound is not None)
        return min(bounds, key=lambda each: each[0], default=(math.inf, None))

    def _is_proven(self, limit: float) -> bool:
        return self._best(limit).objective >= self._bound(limit)[0] - TOLERANCE


def _limited(problem: Problem, limit: float) -> Problem:
    return replace(problem, max_moves=None if limit == math.inf else int(limit))


def _without_needless_moves(result: Result) -> Result:
    """Nothing keeps the optimizer from a free move that gains nothing, so each goes back whose old place is free."""
    problem, plan = result.problem, {lightpath.id: lightpath for lightpath in result.lightpaths}
    occupancy = replace(problem, existing=result.lightpaths).occupancy
    away, before = list(dict.fromkeys(result.moved)), math.inf
    while len(away) < before:
        before = len(away)
        for identifier in away.copy():
            original, trial = problem.existing_by_id[identifier], occupancy.copy()
            trial.darken(plan[identifier])
            with suppress(PlanError):
                trial.light(problem.request_by_id[identifier], original)
                plan[identifier], occupancy = original, trial
                away.remove(identifier)
    with suppress(PlanError):  # A slide back may be barred.
        return Result(problem, tuple(plan.values()))
    return result
