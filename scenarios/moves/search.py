"""Solves one problem under several limits on moves, and lets each solve help the others."""

import math
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import replace

from lightloom.network.errors import PlanError, SolverError
from lightloom.network.model.problem import Problem
from lightloom.network.plans.result import TOLERANCE, Result
from lightloom.optimizer.dispatch import optimize_with
from lightloom.optimizer.options import Options

Progress = Callable[[int, int], None]


def best_results(
    problem: Problem, unmoved: Result, limits: Sequence[float], options: Options, progress: Progress | None
) -> list[Result]:
    """One result for each of the rising `limits`. `problem` has no penalty, and `unmoved` is solved with none."""
    pool = _Pool(problem, unmoved, options)
    # The last bound holds for every limit, and often spares the solves before it.
    pool.solve(limits[-1])
    for done, limit in enumerate(limits):
        if progress:
            progress(done, len(limits))
        pool.solve(limit)
        pool.go_on(limit)
    if progress:
        progress(len(limits), len(limits))
    return list(map(pool.result, limits))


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
