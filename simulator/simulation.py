"""The SimPy process that takes a network through its periods."""

import math
from collections.abc import Generator
from dataclasses import dataclass, field
from functools import cached_property
from time import perf_counter

import numpy as np
import simpy
from simpy.events import NORMAL, EventPriority

from lightloom.network.errors import LightloomError
from lightloom.network.plans.certificate import PROOFS
from lightloom.network.plans.result import tidy
from lightloom.network.state.agenda import Agenda
from lightloom.network.state.changes import ChangeTable
from lightloom.network.state.graph import Integers, integers
from lightloom.network.state.records import PeriodRecord, Recorder, as_purchases
from lightloom.network.state.tables import DENIED, GONE, SERVED
from lightloom.optimizer.heuristics.placer import placer_for
from lightloom.optimizer.options import Fitting
from lightloom.optimizer.runtime.interrupts import interruptible
from lightloom.simulator.metrics import measure, measure_gap
from lightloom.simulator.own_metrics import OwnMetrics
from lightloom.simulator.placing import Placing
from lightloom.simulator.policies import Decision, Offer, Planner
from lightloom.simulator.proactive import Proactive
from lightloom.simulator.reference import Reference
from lightloom.simulator.run_state import RunState
from lightloom.simulator.stepping import Stepper
from lightloom.simulator.traffic import Source
from lightloom.simulator.turns import Turns


@dataclass(frozen=True)
class Setup:
    """The parts of a simulation. Without `periods` it runs for as long as its environment does."""

    traffic: Source
    planner: Planner
    reference: Reference
    periods: int | None
    proactive: Proactive | None = None
    own_metrics: OwnMetrics = field(default_factory=OwnMetrics, kw_only=True)


class Alarm(simpy.Event):
    """A timeout that comes after every ordinary event of its instant, so a host has had its say."""

    def __init__(self, env: simpy.Environment, delay: float) -> None:
        super().__init__(env)
        self._ok, self._value = True, None
        env.schedule(self, EventPriority(NORMAL + 1), delay)


class Engine:
    """Goes on from the state's last period. At one instant: departures, arrivals, provisioning, recording."""

    def __init__(
        self, env: simpy.Environment, state: RunState, setup: Setup, recorder: Recorder, period_length: float = 1
    ) -> None:
        self._env, self._state, self._setup, self._recorder = env, state, setup, recorder
        self._period_length, self._origin = period_length, env.now - state.period * period_length
        self._handled, self._stepper = -math.inf, Stepper()
        self._running = self._begin_period()
        self.process = env.process(self._run())

    def _run(self) -> Generator[simpy.Event, None, None]:
        while self._running:
            time = self._next_time()
            yield Alarm(self._env, max(0, self._origin + time * self._period_length - self._env.now))
            if self._running:
                self._advance(time)
            if self._running and time == self._state.period:
                self._recorder.record(self._record)
                self._running = self._begin_period()

    def _next_time(self) -> float:
        """Nobody else looks at the state within a period."""
        return float(self._state.period)

    @interruptible
    def _begin_period(self) -> bool:
        state = self._state
        if state.period == self._setup.periods:
            return False
        state.begin_period()
        self._purchases, self._work = PeriodRecord.purchases, {"seconds": 0.0, "nodes": 0.0, "columns": 0.0}
        try:
            rows = self._setup.traffic.rows(state.period)
            rows["period"], rows["id"] = state.period, np.arange(state.next_id, state.next_id + len(rows))
            admitted = state.admit(rows)
        except LightloomError as error:
            raise type(error)(f"period {state.period}: {error}") from error.__cause__
        names = self._setup.traffic.names(state.period)
        self._names = {identifier: name for identifier, name in enumerate(names, state.next_id) if name}
        state.next_id += len(rows)
        count, requests = state.totals["requests"], state.tables.requests
        leaving = np.flatnonzero(
            (requests["departure"][:count] <= state.period) & (state.tables.status[:count] != GONE)
        )
        self._agenda = Agenda(requests.take(leaving), rows)
        modes = state.services.modes.take(state.service_of(admitted, "first_mode"))
        placer_for(state, self._setup.planner.fitting).list_routes(modes, rows["source"], rows["target"])
        return True

    def _advance(self, until: float) -> None:
        """Make all that is due up to a time. At the end of the period, that includes its last plan and its record."""
        self._handled = max(self._handled, until)
        proactive = self._setup.proactive
        try:
            rounds = proactive.times(self._state, self._agenda, until) if proactive else []
            for time in rounds:
                self._plan(time, self._play(time), proactive)
            if until not in rounds and ((is_asking := self._play(until)) or until == self._state.period):
                self._plan(until, is_asking)
        except LightloomError as error:
            raise type(error)(f"period {self._state.period}: {error}") from error.__cause__

    def _play(self, until: float) -> bool:
        """Go on for as long as the policy need not be asked. Returns whether it must be."""
        state, planner, start = self._state, self._setup.planner, perf_counter()
        if isinstance(planner, Placing):
            planner.play(self._turns, self._agenda, until)
            self._work["seconds"] += perf_counter() - start
            return False
        plans_from, denies = float(state.period) if planner.places_alone else -math.inf, not planner.makes_room(state)
        placer = placer_for(state, planner.fitting)
        is_asking = self._stepper.play(state, placer, self._agenda, until, plans_from, denies)
        self._work["seconds"] += (perf_counter() - start) * planner.places_alone
        return is_asking

    @cached_property
    def _turns(self) -> Turns:
        return Turns(self._state, self._setup.planner.fitting or Fitting(), self._apply)

    @interruptible
    def _plan(self, until: float, is_asking: bool, proactive: Proactive | None = None) -> None:
        state, arriving = self._state, integers([])
        while is_asking:
            time, identifiers = self._agenda.pop_arrivals()
            if time == state.period:
                arriving = state.rows_of(identifiers)
            else:
                self._provision(Offer(integers([]), state.rows_of(identifiers), time))
            is_asking = self._play(until)
        if until == state.period:
            last = self._provision(
                Offer(state.rows_with(DENIED) if state.rules.retry else integers([]), arriving, until)
            )
        if proactive:
            start = perf_counter()
            self._apply(proactive.steps(state, until, self._setup.planner.fitting))
            self._work["seconds"] += perf_counter() - start
        if until == state.period:
            self._record = self._close_period(last)

    def _provision(self, offer: Offer) -> Decision:
        state = self._state
        decision = self._setup.planner.decide(state, offer)
        for name in self._work:
            self._work[name] += getattr(decision, name)
        if decision.bought:
            purchases = as_purchases(decision.bought, state.network, state.period, offer.time)
            self._purchases = np.concatenate([self._purchases, purchases])
            state.buy(decision.bought)
        self._apply(decision.steps)
        denied: Integers = offer.arriving[state.tables.status[offer.arriving] != SERVED]
        if len(denied):
            state.apply(ChangeTable.denying(state.tables.requests["id"][denied], offer.time))
        return decision

    def _apply(self, steps: ChangeTable | None) -> None:
        if steps is not None:
            self._state.apply(steps)

    def _close_period(self, last: Decision) -> PeriodRecord:
        state = self._state
        requests, changes = state.arrivals.view(np.uint8).copy().view(state.arrivals.dtype), state.end_period()
        # The last of several plans knew nothing of the choices before it, so its bound says nothing about the period.
        proven = last if (requests["time"] == state.period).all() else Decision(None)
        metrics = measure(state)
        before = tidy(metrics["objective"] + state.move_cost) - float(state.totals["added"])
        metrics |= {
            **measure_gap(metrics, before, proven.bound),
            **self._setup.reference.measure(state),
            **self._work,
            **self._setup.own_metrics.measure(state.period),
            "proof": PROOFS.index(proven.proof) if proven.proof else math.nan,
            "certified_bound": tidy(proven.certificate.bound) if proven.certificate else math.nan,
        }
        record = PeriodRecord(state.period, requests, changes, metrics)
        record.certificate, record.purchases, record.names = proven.certificate, self._purchases, self._names
        return record
