"""The simulation as a process in a host's environment, where the host submits and releases requests."""

import math
from collections.abc import Mapping
from types import MappingProxyType
from typing import Self

import simpy

from lightloom.network.errors import InputError
from lightloom.network.model.lightpaths import Lightpath, Request
from lightloom.network.state.records import DENY, SETUP, Change, PeriodRecord, Recorder
from lightloom.simulator.ledger import Ledger
from lightloom.simulator.policies import Decision
from lightloom.simulator.simulation import Engine, Setup
from lightloom.simulator.traffic import Arrival, arrival_rows


class Ticket(simpy.Event):
    """A submitted request. Yield it to wait for the outcome; its value is the ticket itself.

    `lightpath` is the first that the request got. Without one, `reason` says why.
    """

    def __init__(self, simulation: "Simulation", request: Request, time: float) -> None:
        super().__init__(simulation._env)
        self.request = request
        self.lightpath: Lightpath | None = None
        self.reason: str | None = None
        self._simulation, self._time, self._released = simulation, time, False

    @property
    def granted(self) -> bool:
        """Whether the request got a lightpath."""
        return self.lightpath is not None


class Simulation(Engine):
    """A running simulation that takes requests from its host.

    `process` ends with the scenario's last period, and `metrics` are those of the last finished period.
    """

    def __init__(
        self, env: simpy.Environment, ledger: Ledger, setup: Setup, recorder: Recorder, period_length: float = 1
    ) -> None:
        self._undecided: dict[int, Ticket] = {}
        self.metrics: Mapping[str, float] = {}
        super().__init__(env, ledger, setup, recorder, period_length)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        """End the simulation. The host's environment may go on without it."""
        self._running = False

    @property
    def lightpaths(self) -> Mapping[int, Lightpath]:
        """The lightpaths in service now, by their request's id."""
        return MappingProxyType(self._ledger.lightpaths)

    def submit(
        self,
        source: str,
        target: str,
        *,
        width: int = 1,
        gbps: float | None = None,
        pinned: bool = False,
        max_km: float | None = None,
        protection: str = "none",
    ) -> Ticket:
        """Ask for a lightpath, which stays until it is released. Requests of one instant are planned together."""
        if not self._running:
            raise InputError("the simulation has ended, so it takes no more requests")
        ledger, time = self._ledger, self._now()
        arrival = Arrival(source, target, width, gbps, pinned=pinned, max_km=max_km, protection=protection)
        rows = arrival_rows([arrival], ledger.network, ledger.spectrum, ledger.period)
        if len(rows) > 1:
            raise InputError(f"{gbps:g} Gb/s takes {len(rows)} wavelengths: submit a request for each")
        rows["time"] = time
        (request,) = self._admit(rows)
        ticket = self._undecided[request.id] = Ticket(self, request, time)
        self._wake()
        return ticket

    def release(self, ticket: Ticket) -> None:
        """End a request, whether it is in service, waiting or dropped. After the last period this does nothing."""
        if not isinstance(ticket, Ticket) or ticket._simulation is not self:
            raise InputError("release() takes a ticket that this simulation's submit() returned")
        if ticket._released:
            raise InputError(f"request {ticket.request.id} was released before")
        ticket._released = True
        if self._running:
            time = max(self._now(), math.nextafter(ticket._time, math.inf))
            self._agenda.at(time).released.append(ticket.request.id)
            self._wake()

    def _now(self) -> float:
        """The time in periods, kept inside this period and after the last instant, so that a replay has our order."""
        time = (self._env.now - self._origin) / self._period_length
        return float(min(max(time, math.nextafter(self._handled, math.inf)), self._ledger.period))

    def _wake(self) -> None:
        if self._env.active_process is not self.process:
            self.process.interrupt()

    def _apply(self, changes: list[Change]) -> None:
        super()._apply(changes)
        for _, action, identifier, detail in changes:
            ticket = self._undecided.get(identifier)
            if ticket is None:
                continue
            if action == SETUP:
                ticket.lightpath, ticket.reason = self._ledger.lightpaths[identifier], None
            elif action == DENY:
                ticket.reason = detail
                if self._ledger.rules.retry:
                    continue
            self._undecided.pop(identifier).succeed(ticket)

    def _close_period(self, last: Decision) -> PeriodRecord:
        record = super()._close_period(last)
        self.metrics = record.metrics
        if record.period == self._setup.periods:
            # Those that still wait would otherwise keep their host processes waiting for ever.
            for ticket in self._undecided.values():
                ticket.succeed(ticket)
            self._undecided.clear()
        return record
