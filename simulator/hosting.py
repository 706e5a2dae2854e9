"""The simulation as a process in a host's environment, where the host submits and releases requests."""

import math
from collections.abc import Mapping
from typing import Self

import numpy as np
import simpy

from lightloom.network.errors import InputError
from lightloom.network.model.lightpaths import Lightpath, Names, Request, route_terms
from lightloom.network.model.problem import check_name
from lightloom.network.state.changes import ChangeTable
from lightloom.network.state.records import REASONS, PeriodRecord, Recorder
from lightloom.network.state.tables import DENIED, SERVED
from lightloom.network.state.views import lightpath_at, lightpaths_of
from lightloom.simulator.admission import Admission
from lightloom.simulator.in_service import InService
from lightloom.simulator.policies import Decision
from lightloom.simulator.run_state import RunState
from lightloom.simulator.shares import WithShares
from lightloom.simulator.simulation import Alarm, Engine, Setup


class Ticket(simpy.Event):
    """A submitted request. Yield it to wait for the outcome; its value is the ticket itself.

    `lightpath` is the one in service, or the last once the request is released. Without one, `reason` says why.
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
        self, env: simpy.Environment, state: RunState, setup: Setup, recorder: Recorder, period_length: float = 1
    ) -> None:
        self._submitted: list[tuple[Ticket, int]] = []
        self._overdue: list[tuple[float, int]] = []
        self._waiting: dict[int, Ticket] = {}
        self._served: dict[int, Ticket] = {}
        self.metrics: Mapping[str, float] = {}
        super().__init__(env, state, setup, recorder, period_length)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        """End the simulation. The host's environment may go on without it."""
        self._running = False

    @property
    def lightpaths(self) -> Mapping[int, Lightpath]:
        """The lightpaths in service now, by their request's id."""
        return InService(self._present, lightpath_at)

    def _present(self) -> RunState:
        self._catch_up(math.nextafter(self._now(), -math.inf))
        return self._state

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
        name: str | None = None,
        worth: float | None = None,
        move_cost: float | None = None,
        class_: str | None = None,
        avoid: Names = None,
        via: Names = None,
        must_pass: Names = None,
        diverse_group: str | None = None,
    ) -> Ticket:
        """Ask for a lightpath, which stays until it is released. Requests of one instant are planned together."""
        if not self._running:
            raise InputError("the simulation has ended, so it takes no more requests")
        check_name(name)
        state, time = self._state, self._now()
        if Admission not in state.kept:
            traffic = self._setup.traffic
            classes = traffic.shares.classes if isinstance(traffic, WithShares) else ()
            state.kept[Admission] = Admission(state, self._setup.planner.fitting, classes)
        asked = {"width": width, "gbps": gbps, "pinned": pinned, "max_km": max_km, "protection": protection}
        if not worth is move_cost is class_ is None:
            asked |= {"worth": worth, "move_cost": move_cost, "class_": class_}
        if not avoid is via is must_pass is diverse_group is None:
            asked |= route_terms(avoid, via, must_pass, diverse_group)
        request, row = state.kept[Admission].admit(source, target, asked, time)
        if name:
            request = request._replace(name=name)
            self._names[request.id] = str(name)
        ticket = Ticket(self, request, time)
        self._submitted.append((ticket, row))
        self._agenda.add(time, request.id, True)
        self._wake(time)
        return ticket

    def release(self, ticket: Ticket) -> None:
        """End a request, whether it is in service, waiting or dropped. After the last period this does nothing."""
        if not isinstance(ticket, Ticket) or ticket._simulation is not self:
            raise InputError("release() takes a ticket that this simulation's submit() returned")
        if ticket._released:
            raise InputError(f"request {ticket.request.id} was released before")
        ticket._released = True
        self._served.pop(ticket.request.id, None)
        if self._running:
            time = max(self._now(), math.nextafter(ticket._time, math.inf))
            if time > self._state.period:
                self._overdue.append((time, ticket.request.id))
            else:
                self._agenda.add(time, ticket.request.id, False)
            if self._waiting.pop(ticket.request.id, None):
                ticket.succeed(ticket)

    def _now(self) -> float:
        """The time in periods, kept inside this period and after the last instant, so that a replay has our order."""
        time = (self._env.now - self._origin) / self._period_length
        return float(min(max(time, math.nextafter(self._handled, math.inf)), self._state.period))

    def _begin_period(self) -> bool:
        """A request that is submitted and released at the very end of a period leaves in the next."""
        is_running = super()._begin_period()
        while is_running and self._overdue:
            self._agenda.add(*self._overdue.pop(), False)
        return is_running

    def _next_time(self) -> float:
        return min(self._agenda.arrival_after(self._handled), float(self._state.period))

    def _wake(self, time: float) -> None:
        Alarm(self._env, 0).callbacks.append(lambda _: self._catch_up(time))

    def _catch_up(self, time: float) -> None:
        """Departures wait for this, as nothing but the next plan or a look at the lightpaths could tell."""
        if self._running and self._handled < time < self._state.period:
            self._advance(time)

    def _advance(self, until: float) -> None:
        super()._advance(until)
        submitted, self._submitted = self._submitted, []
        for ticket, row in submitted:
            if ticket._time > until:
                self._submitted.append((ticket, row))
            else:
                self._decide(ticket, row)

    def _decide(self, ticket: Ticket, row: int) -> None:
        state, identifier = self._state, ticket.request.id
        if state.tables.status.item(row) == SERVED:
            ticket.lightpath, ticket.reason = lightpath_at(state, row), None
            if not ticket._released:
                self._served[identifier] = ticket
        else:
            ticket.reason = REASONS[state.reasons(np.array([row]))[0]]
            if state.rules.retry and not ticket._released and not self._is_last:
                self._waiting[identifier] = ticket
                return
        ticket.succeed(ticket)

    @property
    def _is_last(self) -> bool:
        """Those that still wait would otherwise keep their host processes waiting for ever."""
        return self._handled == self._setup.periods

    def _apply(self, steps: ChangeTable | None) -> None:
        super()._apply(steps)
        if moved := list(self._served.keys() & set(steps.rows["id"].tolist() if steps else ())):
            for lightpath in lightpaths_of(self._state, self._state.rows_of(np.array(moved))):
                self._served[lightpath.id].lightpath = lightpath

    def _close_period(self, last: Decision) -> PeriodRecord:
        record = super()._close_period(last)
        self.metrics, rows = record.metrics, self._state.rows_of(np.array(list(self._waiting), np.int64))
        for ticket, row in zip(list(self._waiting.values()), rows.tolist(), strict=True):
            if self._state.tables.status[row] != DENIED or self._is_last:
                self._decide(self._waiting.pop(ticket.request.id), row)
        return record
