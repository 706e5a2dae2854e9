"""Offers requests one after another to a caller who places each, and holds its answers to the rules."""

import math
import reprlib
from collections.abc import Callable, Iterator
from operator import index
from typing import Any

import numpy as np
from numpy.typing import NDArray

from lightloom.network.errors import InputError, PlanError
from lightloom.network.model.lightpaths import Lightpath, Request
from lightloom.network.model.occupancy import LitLightpaths
from lightloom.network.model.problem import REROUTE, SLIDE, CheckedRequests, Problem
from lightloom.network.plans.result import Result
from lightloom.network.state.agenda import Agenda
from lightloom.network.state.changes import ChangeTable
from lightloom.network.state.graph import Flags, integers
from lightloom.network.state.records import as_steps
from lightloom.network.state.tables import DENIED, EXPECTED, GONE, SERVED
from lightloom.network.state.views import lightpath_at, occupancy_of, requests_of
from lightloom.optimizer.heuristics.placer import placer_for
from lightloom.optimizer.options import Fitting
from lightloom.optimizer.runtime.interrupts import interruptible
from lightloom.optimizer.solver.choices import Choices
from lightloom.simulator.in_service import row_with
from lightloom.simulator.retuning import retunes
from lightloom.simulator.run_state import RunState
from lightloom.simulator.stepping import Stepper

Place = tuple[int, int] | Lightpath
"""A position among a request's routes and a first channel, or a whole lightpath."""


class Turns:
    """It is the turn of `request`, in this `row` and at this `time`. One that has no place after its turn is denied.

    All that is done at one instant is one plan, so the denials wait for its end and no lightpath changes twice in it.
    """

    def __init__(self, state: RunState, fitting: Fitting, apply: Callable[[ChangeTable], None]) -> None:
        self.state, self._fitting, self._apply, self._stepper = state, fitting, apply, Stepper()
        self.request: Request | None = None
        self.row, self.time = -1, float(state.period)
        self._coming: dict[int, tuple[int, Request]] = {}
        self._changed_at: dict[int, float] = {}
        self._period, self.moves = -1, 0

    def until(self, agenda: Agenda, until: float) -> Iterator[Request]:
        """Make what is due up to a time, and stop at each request. At a period's end the retried ones go first."""
        state, cursor, play, denied = self.state, agenda.cursor, self._stepper.play, list[int]()
        if self._period != state.period:
            self._begin_period()
        placer, retries = placer_for(state, self._fitting), until == state.period and state.rules.retry
        while play(state, placer, agenda, until, -math.inf, False):
            position = cursor.item(0)
            time, identifier, _ = agenda.events.item(position)
            if retries and time == until:
                retries = False
                yield from self._retried()
            if identifier not in self._coming:
                self._take_in_new()
            self.row, request = self._coming.pop(identifier)
            cursor[0], self.time, self.request = position + 1, time, request
            yield request
            if state.tables.status.item(self.row) == EXPECTED:
                denied.append(identifier)
            if denied and (position + 1 == cursor.item(1) or agenda.events.item(position + 1)[0] != time):
                for identifier in denied:
                    self.choices.deny(identifier, time)
                denied.clear()
        if retries:
            yield from self._retried()
        self.request, self.time = None, until

    def _begin_period(self) -> None:
        state = self.state
        if Choices not in state.kept:
            state.kept[Choices] = Choices(state, self._fitting)
        self.choices: Choices = state.kept[Choices]
        self._period, self._known = state.period, int(state.totals["requests"]) - len(state.arrivals)
        self._changed_at.clear()

    def _take_in_new(self) -> None:
        """Requests are made for all the rows that are new, as that costs little more than for one."""
        rows = np.arange(self._known, self.state.totals["requests"], dtype=np.int32)
        for row, request in enumerate(requests_of(self.state, rows), self._known):
            self._coming[request[0]] = row, request
        self._known += len(rows)

    def _retried(self) -> Iterator[Request]:
        rows, self.time = self.state.rows_with(DENIED), float(self.state.period)
        for row, request in zip(rows.tolist(), requests_of(self.state, rows), strict=True):
            self.row, self.request = row, request
            yield request

    def row_of(self, request: Request) -> int:
        """That of a request that waits or is in service."""
        if not isinstance(request, Request):
            raise InputError(f"the state is asked about a Request, not about {reprlib.repr(request)}")
        row, tables, nodes = row_with(self.state, request.id), self.state.tables, self.state.network.nodes
        ends = () if row is None else tuple(nodes[tables.requests[end][row]] for end in ("source", "target"))
        if row is None or tables.status[row] == GONE or ends != (request.source, request.target):
            raise InputError(f"{_named(request)} is not one of the run's present requests")
        return row

    def present(self, request: Request) -> tuple[Request, int]:
        """A request that waits or is in service as it is now, since moves can pin it, and its row."""
        if request is self.request and request is not None:
            return request, self.row
        row = self.row_of(request)
        return requests_of(self.state, integers([row]))[0], row

    def fits(self, request: Request, row: int) -> Flags:
        """Where it could be lit, or for one in service where the run's kind of move could take it."""
        fits, state = self.choices.fits(request, row), self.state
        if self._keeps_its_way(row):
            fits[:], leg = False, lightpath_at(state, row)
            starts = retunes(leg, self.free(), state.spectrum.guard_band, state.rules.move_kind == SLIDE)
            fits[self._own_routes(request, row)] = starts
        return fits

    def _keeps_its_way(self, row: int) -> bool:
        return self.state.rules.move_kind != REROUTE and self.state.tables.status[row] == SERVED

    def _own_routes(self, request: Request, row: int) -> list[int]:
        """The one of its candidates that it is on, or none."""
        nodes = self.state.network.routes.follow(lightpath_at(self.state, row).fibres).nodes
        return [number for number, each in enumerate(self.choices.routes(request, row)) if each.nodes == nodes]

    def free(self) -> NDArray[np.int8]:
        """A new array by fibre and channel, with 1 where it is neither lit, nor a guard band, nor reserved."""
        layout = self.state.tables.layout
        by_link = np.unpackbits((~layout.taken).view(np.uint8), 1, layout.channels, "little")
        return by_link.view(np.int8).take(self.state.graph.link, 0)

    def take(self, route: int, channel: int) -> bool:
        """Grant the request whose turn it is, if it fits there."""
        request = self.request
        assert request
        if channel >= self.state.spectrum.channels:
            return False
        if request.protection == "none":
            is_lit = self.choices.light(self.row, route, channel, self.time)
            self._changed_at[self.row] = self.time
            return is_lit
        if lightpath := self.choices.lightpath(request, self.row, route, channel):
            self._plan(request, self.row, lightpath)
        return lightpath is not None

    def grant(self, place: Any) -> None:
        """Give it a place. Raises `PlanError` if that is not valid."""
        try:
            route, channel = map(index, place)
        except (TypeError, ValueError):
            route = channel = -1
        if not (0 <= route < self._fitting.routes and channel >= 0 and self.take(route, channel)):
            assert self.request
            self._plan(self.request, self.row, self._lightpath(self.request, self.row, place))

    def why_fixed(self, row: int) -> str | None:
        """Why a request may not move now, if it may not."""
        state, rules = self.state, self.state.rules
        causes = {
            "it is not in service": state.tables.status[row] != SERVED,
            "lightpaths move only while a request is being placed": self.request is None,
            "it is pinned, or has made all the moves that its class allows": state.are_pinned(integers([row]))[0],
            f"policy.every is {rules.every}, and this is period {state.period}": not state.moves.rearrange,
            f"policy.max_moves is {rules.max_moves}, and this period has none left": state.moves.max_moves == 0,
            "it was lit or moved at this same instant": self._changed_at.get(row) == self.time,
        }
        return next((cause for cause, holds in causes.items() if holds), None)

    def move(self, request: Request, place: Any) -> None:
        """Give a request in service another place. Raises `PlanError`, and changes nothing, if that is not valid."""
        request, row = self.present(request)
        if cause := self.why_fixed(row):
            raise PlanError(f"{_named(request)} cannot move: {cause}")
        self._plan(request, row, self._lightpath(request, row, place))
        self.moves += 1

    def _lightpath(self, request: Request, row: int, place: Any) -> Lightpath:
        if isinstance(place, Lightpath):
            if place.id != request.id:
                raise PlanError(f"{_named(request)} is given the lightpath of request {place.id!r}")
            return place
        try:
            route, channel = map(index, place)
        except (TypeError, ValueError):
            wanted = "two whole numbers (route, channel), or a Lightpath"
            raise PlanError(f"{_named(request)}: a place is {wanted}, not {reprlib.repr(place)}") from None
        routes, channels = len(self.choices.routes(request, row)), self.state.spectrum.channels
        for noun, number, count in (("route", route, routes), ("channel", channel, channels)):
            if not 0 <= number < count:
                raise PlanError(f"{_named(request)} has no {noun} {number}: it has {count}, numbered from 0")
        if self._keeps_its_way(row) and route in self._own_routes(request, row):
            return lightpath_at(self.state, row)._replace(channel=channel)
        if (lightpath := self.choices.lightpath(request, row, route, channel)) is None:
            cause = self.choices.why_not(request, row, route, channel)
            raise PlanError(f"{_named(request)} does not fit on route {route} at channel {channel}: {cause}")
        return lightpath

    @interruptible
    def _plan(self, request: Request, row: int, lightpath: Lightpath) -> None:
        """The one validator sees this request alone, among the channels of all."""
        state = self.state
        old = LitLightpaths(
            [lightpath_at(state, row)] if state.tables.status[row] == SERVED else [], occupancy_of(state)
        )
        problem = Problem(state.network, state.spectrum, CheckedRequests([request]), old, **state.moves._asdict())
        if steps := as_steps(Result(problem, (lightpath,)), self.time):
            self._apply(ChangeTable.of(steps, 0, state.spectrum.formats))
            self._changed_at[row] = self.time


def _named(request: Request) -> str:
    return f"request {request.id} ({request.source} to {request.target})"
