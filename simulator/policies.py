"""The policies that decide which requests get which lightpaths."""

import math
from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass, replace
from numbers import Real
from time import perf_counter
from typing import TYPE_CHECKING, NamedTuple, Protocol

from lightloom.network.errors import PlanError
from lightloom.network.model.lightpaths import Lightpath, Request
from lightloom.network.model.market import Market
from lightloom.network.model.problem import Problem
from lightloom.network.plans.certificate import PROOFS, Certificate
from lightloom.network.plans.result import Result
from lightloom.network.state.records import Change, as_setups, as_steps
from lightloom.optimizer.baselines.first_fit import Fitting, fit
from lightloom.optimizer.options import NO_ADVICE, Advice, Options
from lightloom.simulator.ledger import Ledger
from lightloom.simulator.metrics import carried
from lightloom.simulator.online.eligibility import are_plain, places_without_solving
from lightloom.simulator.plugin_errors import blamed_on
from lightloom.simulator.randomness import Stream, solver_seed

if TYPE_CHECKING:
    from lightloom.simulator.online.batches import BatchChooser
    from lightloom.simulator.online.choosing import Chooser
    from lightloom.simulator.online.fitting import FitPlayer


class Policy(Protocol):
    """A user's policy. It needs no base class."""

    def plan(self, problem: Problem) -> Result | Iterable[Lightpath]:
        """The whole plan: a lightpath for each request in service, and for each waiting request that is granted."""


class Offer(NamedTuple):
    """The requests to plan for at one instant. `plan` counts the earlier plans of this period."""

    retried: Collection[Request]
    arriving: Sequence[Request]
    time: float
    plan: int
    advice: Advice = NO_ADVICE

    @property
    def waiting(self) -> list[Request]:
        """All of them, oldest first."""
        return [*self.retried, *self.arriving]


class Decision(NamedTuple):
    """The steps of one plan, a proven bound on its objective, and the work it took. NaN is not known.

    The steps may use the fibre pairs that are `bought` for them.
    """

    steps: list[Change]
    bound: float = math.nan
    seconds: float = 0.0
    nodes: float = 0
    columns: float = 0
    proof: str | None = None
    certificate: Certificate | None = None
    bought: Market = ()


class Planner(Protocol):
    """A policy as the simulation calls it."""

    def decide(self, ledger: Ledger, offer: Offer) -> Decision:
        """Make one plan."""


@dataclass
class Baseline:
    """Never moves anything, so it needs only the free channels, and its work does not depend on what is in service."""

    fitting: Fitting
    _player: "FitPlayer | None" = None

    def player(self, ledger: Ledger) -> "FitPlayer":
        """The same policy in compiled form."""
        from lightloom.simulator.online.fitting import FitPlayer  # Short runs start without Numba.

        if self._player is None or not self._player.suits(ledger):
            self._player = FitPlayer(ledger, self.fitting)
        return self._player

    def decide(self, ledger: Ledger, offer: Offer) -> Decision:
        """The ledger validates each lightpath as it lights it."""
        start = perf_counter()
        # What did not fit before will not fit now, unless room was made. This keeps a long queue cheap.
        waiting = offer.waiting if ledger.departed or ledger.upgraded else offer.arriving
        steps = as_setups(fit(ledger.occupancy, waiting, self.fitting), offer.time)
        return Decision(steps, seconds=perf_counter() - start)


@dataclass
class Optimizing:
    """Frozen, re-arranging and hitless differ only in the problem that the rules make."""

    options: Options
    keeps_certificates: bool = False
    _player: "Chooser | None" = None
    _batch_chooser: "BatchChooser | None" = None

    @property
    def is_online(self) -> bool:
        """Whether requests that arrive during a period are placed without a solve, which proves nothing."""
        return places_without_solving(self.options.algorithm, self.options.effort, self.options.prefer)

    def player(self, ledger: Ledger) -> "Chooser":
        """What places those requests."""
        from lightloom.simulator.online.choosing import Chooser

        if self._player is None or not self._player.suits(ledger):
            self._player = Chooser(ledger, self.options)
        return self._player

    def decide(self, ledger: Ledger, offer: Offer) -> Decision:
        """Place the requests if that will do, and otherwise solve their problem."""
        if not self.is_online or offer.time == ledger.period or not are_plain(ledger.spectrum, offer.arriving):
            return self._solve(ledger, offer)
        chooser, start = self.player(ledger), perf_counter()
        steps = chooser.place(ledger, offer.arriving, offer.time)
        return self._solve(ledger, offer) if steps is None else Decision(steps, seconds=perf_counter() - start)

    def _solve(self, ledger: Ledger, offer: Offer) -> Decision:
        """If nothing waits, no plan beats the one in service."""
        if offer.retried or offer.arriving:
            result = self._plan(ledger, offer)
            decision, certificate = _decision(result, offer.time, result.stats["seconds"]), result.certificate
        else:
            decision, certificate = Decision([], carried(ledger), proof="counting"), Certificate(carried(ledger))
        return decision._replace(certificate=certificate) if self.keeps_certificates else decision

    def _plan(self, ledger: Ledger, offer: Offer) -> Result:
        from lightloom.optimizer.dispatch import optimize_with  # First-fit runs start without the solvers.

        seed = solver_seed(self.options.seed, Stream.POLICY, ledger.period, offer.plan)
        problem, options = ledger.problem(offer.waiting), replace(self.options, seed=seed)
        is_for_room = ledger.spectrum.flex and options.algorithm == "auto" and not options.shortens
        is_plain = not ledger.protected and offer.advice == NO_ADVICE and are_plain(ledger.spectrum, problem.waiting)
        if not (is_for_room and is_plain):
            return optimize_with(problem, options, advice=offer.advice)
        from lightloom.simulator.online.batches import BatchChooser

        if self._batch_chooser is None or not self._batch_chooser.suits(ledger):
            self._batch_chooser = BatchChooser(ledger, self.options)
        return self._batch_chooser.best_plan(ledger, problem, options, offer.time)


@dataclass(frozen=True)
class PlugInPolicy:
    """A user's policy, which is trusted with nothing."""

    policy: Policy
    name: str

    def decide(self, ledger: Ledger, offer: Offer) -> Decision:
        """Validate the plan against a problem that the policy has not touched."""
        problem = ledger.problem(offer.waiting)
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
        return _decision(result, offer.time, seconds)


def _listed(answer: Iterable[Lightpath]) -> tuple[Lightpath, ...]:
    if not isinstance(answer, Iterable):
        raise PlanError(f"plan() must return a Result or lightpaths, not {type(answer).__name__}")
    return tuple(answer)


def _decision(result: Result, time: float, seconds: float) -> Decision:
    bound, nodes, columns = map(_number, (result.bound, result.stats.get("nodes"), result.stats.get("columns")))
    proof = None if result.bound is None else str(result.stats.get("proof"))
    return Decision(as_steps(result, time), bound, seconds, nodes, columns, proof if proof in PROOFS else None)


def _number(value: object) -> float:
    return float(value) if isinstance(value, Real) and math.isfinite(value) else math.nan
