"""The SimPy process that takes a network through its periods."""

import math
from collections.abc import Collection, Generator, Sequence
from dataclasses import dataclass

import numpy as np
import simpy
from simpy.events import NORMAL, EventPriority

from lightloom.network.errors import LightloomError
from lightloom.network.model.lightpaths import Request
from lightloom.network.plans.certificate import PROOFS
from lightloom.network.plans.result import tidy
from lightloom.network.state.columns import Rows
from lightloom.network.state.records import DENY, DEPART, Change, PeriodRecord, Recorder, as_purchases
from lightloom.optimizer.runtime.interrupts import interruptible
from lightloom.simulator.agenda import Agenda
from lightloom.simulator.ledger import Ledger
from lightloom.simulator.metrics import measure, measure_gap
from lightloom.simulator.policies import Decision, Offer, Planner
from lightloom.simulator.reference import Reference
from lightloom.simulator.tally import Tally
from lightloom.simulator.traffic import Source


@dataclass(frozen=True)
class Setup:
    """The parts of a simulation. Without `periods` it runs for as long as its environment does."""

    traffic: Source
    planner: Planner
    reference: Reference
    periods: int | None


class _Alarm(simpy.Event):
    """A timeout that comes after every ordinary event of its instant, so a host has had its say."""

    def __init__(self, env: simpy.Environment, delay: float) -> None:
        super().__init__(env)
        self._ok, self._value = True, None
        env.schedule(self, EventPriority(NORMAL + 1), delay)


class Engine:
    """Goes on from the ledger's last period. At one instant: departures, arrivals, provisioning, recording."""

    def __init__(
        self, env: simpy.Environment, ledger: Ledger, setup: Setup, recorder: Recorder, period_length: float = 1
    ) -> None:
        self._env, self._ledger, self._setup, self._recorder = env, ledger, setup, recorder
        self._period_length = period_length
        self._origin = env.now - ledger.period * period_length
        self._agenda = Agenda()
        self._agenda.add_departures(ledger.departures.items())
        self._handled = -math.inf
        self._running = self._begin_period()
        self.process = env.process(self._run())

    def _run(self) -> Generator[simpy.Event, None, None]:
        while self._running:
            due = self._origin + self._agenda.next_time * self._period_length
            try:
                yield _Alarm(self._env, max(0, due - self._env.now))
            except simpy.Interrupt:
                continue  # A host has put something earlier on the agenda.
            if not self._running:
                break
            try:
                record = self._handle_instant()
            except LightloomError as error:
                raise type(error)(f"period {self._tally.period}: {error}") from error.__cause__
            if record:
                self._recorder.record(record)
                self._running = self._begin_period()

    @property
    def _tally(self) -> Tally:
        return self._ledger

    def _begin_period(self) -> bool:
        if self._tally.period == self._setup.periods:
            return False
        period = self._tally.period + 1
        self._rows: list[Rows] = []
        self._changes: list[Change] = []
        self._purchases = PeriodRecord.purchases
        self._work = {"seconds": 0.0, "nodes": 0.0, "columns": 0.0}
        self._plans = 0
        try:
            self._open(period, self._setup.traffic.rows(period))
        except LightloomError as error:
            raise type(error)(f"period {period}: {error}") from error.__cause__
        return True

    def _open(self, period: int, rows: Rows) -> None:
        self._ledger.begin_period()
        self._agenda.at(float(period))
        self._admit(rows)

    def _number(self, rows: Rows, period: int) -> None:
        rows["period"] = period
        rows["id"] = np.arange(self._tally.next_id, self._tally.next_id + len(rows))

    def _admit(self, rows: Rows) -> list[Request]:
        ledger, at = self._ledger, self._agenda.at
        self._number(rows, ledger.period)
        requests = ledger.admit(rows)
        self._rows.append(rows)
        if (rows["time"] == ledger.period).all():
            at(float(ledger.period)).arriving.extend(requests)
        else:
            for request, time in zip(requests, rows["time"].tolist(), strict=True):
                at(time).arriving.append(request)
        self._agenda.add_departures(zip(rows["id"].tolist(), rows["departure"].tolist(), strict=True))
        return requests

    @interruptible
    def _handle_instant(self) -> PeriodRecord | None:
        ledger = self._ledger
        time = self._handled = self._agenda.next_time
        leaving, released, arriving = self._agenda.pop()
        if leaving or released:
            gone = list(filter(ledger.requests.__contains__, leaving))
            if released:
                gone = sorted({*gone, *released})
            self._apply([(time, DEPART, identifier, None) for identifier in gone])
        if time == ledger.period:
            retried = ledger.denied.values() if ledger.rules.retry else ()
            return self._close_period(self._provision(retried, arriving, time))
        if arriving:
            self._provision([], arriving, time)
        return None

    def _provision(self, retried: Collection[Request], arriving: Sequence[Request], time: float) -> Decision:
        ledger = self._ledger
        decision = self._setup.planner.decide(ledger, Offer(retried, arriving, time, self._plans))
        self._plans += 1
        for name in self._work:
            self._work[name] += getattr(decision, name)
        if decision.bought:
            purchases = as_purchases(decision.bought, ledger.network, ledger.period, time)
            ledger.buy(purchases)
            self._purchases = np.concatenate([self._purchases, purchases])
        self._apply(decision.steps)
        served = ledger.lightpaths
        self._apply([(time, DENY, each.id, ledger.reason(each)) for each in arriving if each.id not in served])
        return decision

    def _apply(self, changes: list[Change]) -> None:
        self._ledger.apply(changes)
        self._changes += changes

    def _close_period(self, last: Decision) -> PeriodRecord:
        # The last of several plans knew nothing of the choices before it, so its bound says nothing about the period.
        proven = last if self._plans == 1 else Decision([])
        record = PeriodRecord(self._ledger.period, np.concatenate(self._rows), self._changes, self._metrics(proven))
        record.certificate, record.purchases = proven.certificate, self._purchases
        return record

    def _metrics(self, proven: Decision) -> dict[str, float]:
        tally = self._tally
        return {
            **measure(tally),
            **measure_gap(tally, proven.bound),
            **self._setup.reference.measure(tally),
            **self._work,
            "bound": proven.bound,
            "proof": PROOFS.index(proven.proof) if proven.proof else math.nan,
            "certified_bound": tidy(proven.certificate.bound) if proven.certificate else math.nan,
        }
