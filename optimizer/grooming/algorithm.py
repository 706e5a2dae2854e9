"""Plans a batch with grooming: join, bundle the rest for the usual solver, bound, and list all if that is small."""

import math
from contextlib import suppress
from dataclasses import replace

import numpy as np

from lightloom.network.errors import InputError, PlanError
from lightloom.network.model.problem import Problem
from lightloom.network.plans.result import Result, tolerance_at
from lightloom.network.state.changes import ChangeTable
from lightloom.network.state.graph import Integers
from lightloom.network.state.records import SETUPS, as_steps
from lightloom.network.state.state import Moves, State
from lightloom.network.state.tables import EXPECTED, SERVED
from lightloom.network.state.views import moves_of, planned, problem_of, state_of
from lightloom.optimizer.grooming.bounds import counting_bound, pooled_bound, rounded
from lightloom.optimizer.grooming.bundles import Bundled
from lightloom.optimizer.grooming.in_turn import in_turn, setups_of
from lightloom.optimizer.grooming.joining import after_joining
from lightloom.optimizer.options import DEFAULT_ROUTES, NO_ADVICE, Advice, Fitting, Options
from lightloom.optimizer.runtime.clock import Clock
from lightloom.optimizer.solver.answering import Answer, solve

# By effort: the work for the relaxation, and the seats and nodes of the listed program.
_WORK = {"fast": 3e5, "default": 3e6, "exact": 3e7}
_SEATS = {"fast": 300, "default": 8_000, "exact": 400_000}
_NODES = {"fast": 1, "default": 500, "exact": -1}


def check_algorithm(name: str, rearrange: bool) -> None:
    """Refuse those that plan each request as a lightpath of its own."""
    if name not in ("auto", "first-fit"):
        raise InputError(f"the algorithm {name} cannot be combined with grooming; that needs auto or first-fit")
    if rearrange and name == "first-fit":
        raise InputError("the algorithm first-fit never moves a lightpath, so it cannot honour re-arrangement")


def solve_any(state: State, waiting: Integers, moves: Moves, options: Options, advice: Advice = NO_ADVICE) -> Answer:
    """As `solve`, whether or not the state's requests may share lightpaths."""
    if not state.spectrum.grooming:
        return solve(state, waiting, moves, options, advice)
    check_algorithm(options.algorithm, moves.rearrange)
    clock = Clock(options.time_limit)
    if options.algorithm == "first-fit":
        setups = setups_of(state, in_turn(state, waiting, Fitting(options.routes or DEFAULT_ROUTES)))
        return Answer(setups, None, {"seconds": clock.elapsed, "nodes": 0, "columns": 0, "lp": None})
    search = _Search(state, waiting, moves, options, advice)
    search.run(clock)
    before = search.problem.existing_by_id
    changes = [
        (0.0, SETUPS[role], each.id, leg)
        for each in search.best.lightpaths
        if before.get(each.id) != each
        for role, leg in enumerate(each.legs)
        if each.id not in before or leg != before[each.id].legs[role]
    ]
    setups = ChangeTable.of(changes, 0, state.spectrum.formats)
    return Answer(setups, search.bound, {"seconds": clock.elapsed, **search.stats})


class _Search:
    """`best` is the best plan so far, which has passed the validator, and `bound` the best bound."""

    def __init__(self, state: State, waiting: Integers, moves: Moves, options: Options, advice: Advice) -> None:
        self._state, self._waiting, self._options, self._advice = state, state.possible(waiting), options, advice
        self.problem = problem_of(state, self._waiting, moves)
        self.best, self.bound = (
            Result(self.problem, self.problem.existing),
            counting_bound(self.problem, self.problem.waiting),
        )
        self.stats: dict[str, object] = {"nodes": 0, "columns": 0, "lp": None, "proof": "counting"}

    @property
    def _is_open(self) -> bool:
        return self.best.objective < self.bound - tolerance_at(self.bound)

    def run(self, clock: Clock) -> None:
        """Each step is taken only while a gap remains."""
        effort = self._options.effort
        if not self.problem.waiting:
            return
        rest = after_joining(self.problem)
        self._bundle(rest, False, clock.share(0.5))
        if self._advice.is_hurried:
            return
        if self._is_open and not clock.expired:
            self._prove(pooled_bound(self.problem, self.problem.waiting, clock.share(0.3, _WORK[effort])), "pooled")
        if self._advice.wants_all and self.stats["proof"] != "counting":
            return
        if self._is_open and not clock.expired:
            self._list(clock.share(0.7), "default" if effort == "exact" else effort)
        if self._is_open and not clock.expired and effort != "fast":
            self._bundle(rest, True, clock.share(0.5))
        if self._is_open and not clock.expired and effort == "exact":
            self._list(clock, effort)

    def _prove(self, bound: float, proof: str) -> None:
        bound, reached = rounded(self.problem, bound), self.best.objective
        if math.isclose(bound, reached, rel_tol=1e-9):
            bound = reached
        if bound < self.bound - tolerance_at(self.bound):
            self.bound, self.stats["proof"] = bound, proof

    def _offer(self, result: Result) -> None:
        self.best = max(self.best, result, key=lambda each: each.objective)

    def _bundle(self, rest: Problem, far: bool, clock: Clock) -> None:
        """The solver counts a bundle's move as one, so if that passes the limit, only lone riders may move."""
        for most_riders in (math.inf, 1, 0):
            bundled = Bundled(
                rest if most_riders else replace(rest, rearrange=False),
                far,
                most_riders,
                () if far else self._advice.coming,
            )
            plain, effort = (
                state_of(bundled.plain),
                "default" if self._options.effort == "exact" else self._options.effort,
            )
            options = replace(self._options, effort=effort, time_limit=clock.trial_limit)
            answer = solve(plain, plain.rows_with(EXPECTED), moves_of(bundled.plain), options, self._advice)
            lightpaths = bundled.unbundled(planned(bundled.plain, answer.setups), self._options.shortens)
            try:
                result = Result(self.problem, tuple(lightpaths))
            except PlanError:
                if not most_riders:
                    raise
            else:
                self._offer(self._completed(result))
                return

    def _completed(self, result: Result) -> Result:
        """The riders of a bundle that found no place may still fit one by one."""
        if result.granted == result.offered:
            return result
        trial = self._state.copy()
        trial.apply(ChangeTable.of(as_steps(result, 0.0), 0, trial.spectrum.formats))
        rows = self._waiting[trial.tables.status[self._waiting] != SERVED]
        rows = rows[np.argsort(-trial.service_of(rows, "value"), kind="stable")]
        return Result(self.problem, (*result.lightpaths, *in_turn(trial, rows, worth=self._advice.worth)))

    def _list(self, clock: Clock, effort: str) -> None:
        from lightloom.optimizer.grooming.listed import solve_listed  # SCIP is slow to load.

        found = solve_listed(self.problem, _SEATS[effort], _NODES[effort], self._options.seed, clock)
        self.stats |= {"nodes": found.nodes, "columns": found.columns}
        if found.lightpaths is not None:
            # The program knows nothing of the order of moves, so a hitless problem may refuse its plan.
            with suppress(PlanError):
                self._offer(Result(self.problem, tuple(found.lightpaths)))
        self._prove(found.bound, "enumeration")
