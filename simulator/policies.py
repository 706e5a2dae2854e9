"""The policies that decide which requests get which lightpaths."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, replace
from numbers import Real
from time import perf_counter
from typing import Any, NamedTuple, Protocol

import numpy as np

from lightloom.network.errors import PlanError
from lightloom.network.model.lightpaths import Lightpath
from lightloom.network.model.market import Market
from lightloom.network.model.problem import Problem
from lightloom.network.plans.certificate import PROOFS, Certificate
from lightloom.network.plans.result import Result, tidy
from lightloom.network.state.changes import ChangeTable
from lightloom.network.state.graph import Integers
from lightloom.network.state.records import as_steps
from lightloom.network.state.views import in_order, problem_of
from lightloom.optimizer.grooming.algorithm import solve_any
from lightloom.optimizer.options import NO_ADVICE, Advice, Fitting, Options, places_without_solving
from lightloom.optimizer.solver.answering import fit, place
from lightloom.simulator.plugin_errors import blamed_on
from lightloom.simulator.randomness import Stream, solver_seed
from lightloom.simulator.run_state import RunState


class Policy(Protocol):
    """A user's policy. It needs no base class."""

    def plan(self, problem: Problem) -> Result | Iterable[Lightpath]:
        """The whole plan: a lightpath for each request in service, and for each waiting request that is granted."""


class Offer(NamedTuple):
    """The rows of the requests to plan for at one instant."""

    retried: Integers
    arriving: Integers
    time: float
    advice: Advice = NO_ADVICE

    @property
    def waiting(self) -> Integers:
        """All of them, oldest first."""
        return np.append(self.retried, self.arriving)


class Decision(NamedTuple):
    """The steps of one plan, a proven bound on its objective, and the work it took. NaN is not known.

    The steps may use the fibre pairs that are `bought` for them.
    """

    steps: ChangeTable | None
    bound: float = math.nan
    seconds: float = 0.0
    nodes: float = 0
    columns: float = 0
    proof: str | None = None
    certificate: Certificate | None = None
    bought: Market = ()


class Planner:
    """A policy as the simulation calls it.

    If it `places_alone`, it is not asked about a request that arrives alone and finds a place by its `fitting`, or
    without one its cheapest free place.
    """

    places_alone = False
    fitting: Fitting | None = None

    def makes_room(self, state: RunState) -> bool:
        """Whether it is to be asked about such a request that finds none."""
        return False

    def decide(self, state: RunState, offer: Offer) -> Decision:
        """Make one plan."""
        raise NotImplementedError


class Baseline(Planner):
    """Never moves anything, so its work does not depend on what is in service."""

    places_alone = True

    def __init__(self, fitting: Fitting) -> None:
        self.fitting = fitting

    def decide(self, state: RunState, offer: Offer) -> Decision:
        """What did not fit before will not fit now, unless room was made. This keeps a long queue cheap."""
        start, has_room = perf_counter(), state.totals["departed"] or state.period in state.plant.upgrade_periods
        if not len(waiting := offer.waiting if has_room else offer.arriving):
            return Decision(None)
        assert self.fitting
        steps = in_order(state, self._fit(state, waiting, self.fitting), state.moves, offer.time)
        return Decision(steps, seconds=perf_counter() - start)

    def _fit(self, state: RunState, waiting: Integers, fitting: Fitting) -> ChangeTable:
        return fit(state, waiting, fitting)


class Reacting(Baseline):
    """Places by a fit too, but a request that finds no place tries moves. All keep to the routes of the fit."""

    def __init__(self, fitting: Fitting, options: Options) -> None:
        self.fitting, self._options = fitting, options

    def makes_room(self, state: RunState) -> bool:
        """By moves."""
        return state.moves.are_allowed

    def decide(self, state: RunState, offer: Offer) -> Decision:
        """Each request in turn. What is lit or moved for one stays where it is for the rest of this instant."""
        start, waiting, steps = perf_counter(), offer.waiting, None
        trial = state.copy() if len(waiting) > 1 else state
        for rows in np.split(waiting, len(waiting)) if len(waiting) else ():
            setups = place(trial, rows, trial.moves, self._options, self.fitting)
            assert setups
            more = in_order(trial, setups, trial.moves, offer.time)
            steps = steps + more if steps else more
            if trial is not state:
                trial.apply(more)
                lightpaths = trial.layout.places.lightpaths
                lightpaths["pinned"][np.isin(lightpaths["request"], more.rows["id"])] = 1
        return Decision(steps, seconds=perf_counter() - start)


@dataclass
class Optimizing(Planner):
    """Frozen, re-arranging and hitless differ only in the state's rules for moves."""

    options: Options
    keeps_certificates: bool = False

    def __post_init__(self) -> None:
        self.places_alone = places_without_solving(self.options.algorithm, self.options.effort, self.options.prefer)

    def makes_room(self, state: RunState) -> bool:
        """By moves."""
        return state.moves.are_allowed

    def decide(self, state: RunState, offer: Offer) -> Decision:
        """Place the requests if that will do, and otherwise solve. If nothing waits, no plan beats that in service."""
        start, waiting, moves = perf_counter(), offer.waiting, state.moves
        if not len(waiting):
            value = tidy(state.value)
            return Decision(
                None, value, proof="counting", certificate=Certificate(value) if self.keeps_certificates else None
            )
        if self.places_alone and offer.time < state.period and (setups := place(state, waiting, moves, self.options)):
            return Decision(in_order(state, setups, moves, offer.time), seconds=perf_counter() - start)
        seed = solver_seed(
            self.options.seed, Stream.POLICY, state.period, int(state.tables.requests["id"][waiting[-1]])
        )
        setups, bound, stats, certificate = solve_any(
            state, waiting, moves, replace(self.options, seed=seed), offer.advice
        )
        decision = _decision(in_order(state, setups, moves, offer.time), bound, stats, perf_counter() - start)
        return decision._replace(certificate=certificate) if self.keeps_certificates else decision


@dataclass
class PlugInPolicy(Planner):
    """A user's policy, which is trusted with nothing."""

    policy: Policy
    name: str

    def decide(self, state: RunState, offer: Offer) -> Decision:
        """Validate the plan against a problem that the policy has not touched."""
        problem = problem_of(state, offer.waiting, state.moves)
        given = replace(problem)
        start = perf_counter()
        with blamed_on(f"the policy {self.name}"):
            answer = self.policy.plan(given)
            lightpaths = answer.lightpaths if isinstance(answer, Result) else _listed(answer)
        seconds = perf_counter() - start
        bound, stats = None, {}
        if isinstance(answer, Result):
            stats = dict(answer.stats)
            # A bound for another problem, say one with fewer requests or no moves, proves nothing about this one.
            if answer.problem == problem and not answer.is_minimising:
                bound = answer.bound
        try:
            result = Result(problem, lightpaths, bound, stats)
        except (PlanError, TypeError) as error:
            raise PlanError(f"the policy {self.name} made an invalid plan: {error}") from None
        return _decision(
            ChangeTable.of(as_steps(result, offer.time), 0, state.spectrum.formats), result.bound, stats, seconds
        )


def _listed(answer: Iterable[Lightpath]) -> tuple[Lightpath, ...]:
    if not isinstance(answer, Iterable):
        raise PlanError(f"plan() must return a Result or lightpaths, not {type(answer).__name__}")
    return tuple(answer)


def _decision(steps: ChangeTable, bound: float | None, stats: dict[str, Any], seconds: float) -> Decision:
    proof = None if bound is None else str(stats.get("proof"))
    nodes, columns = map(_number, (stats.get("nodes"), stats.get("columns")))
    return Decision(steps, _number(bound), seconds, nodes, columns, proof if proof in PROOFS else None)


def _number(value: object) -> float:
    return float(value) if isinstance(value, Real) and math.isfinite(value) else math.nan
