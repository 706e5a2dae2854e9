"""The places that a request can choose from, by listed route and first channel."""

from itertools import pairwise
from typing import NamedTuple

import numpy as np

from lightloom.network.errors import PlanError
from lightloom.network.model.lightpaths import Lightpath, Request, paired
from lightloom.network.state.applying import DENY, SETUP, apply_changes
from lightloom.network.state.changes import ChangeTable
from lightloom.network.state.columns import CHANGE
from lightloom.network.state.graph import Flags, integers
from lightloom.network.state.layout import ALONE
from lightloom.network.state.state import State
from lightloom.network.state.tables import SERVED, Tables
from lightloom.network.state.views import lightpath_at, occupancy_of
from lightloom.optimizer.heuristics.placer import placer_for
from lightloom.optimizer.options import Fitting
from lightloom.optimizer.runtime.interrupts import interruptible
from lightloom.optimizer.runtime.repeating import repeated
from lightloom.optimizer.solver.choosing import FITS, UNREADY, mark_fits, write_setup

_MOST_REMEMBERED = 100_000


class Candidate(NamedTuple):
    """A route over the shortest fibre of each hop, with the narrowest mode that serves a request on it, if any does."""

    nodes: tuple[str, ...]
    fibres: tuple[int, ...]
    length_km: float | None
    width: int | None
    format: str | None


class Choices:
    """It lasts as long as the state's network. A request is given with its row, and a channel must be one that exists.

    A request in service may take its own channels again, and keeps its backup. A protected one that waits gets the
    backup that first-fit would give it.
    """

    def __init__(self, state: State, fitting: Fitting) -> None:
        self._state, self._placer = state, placer_for(state, fitting)
        self._fits = np.zeros((fitting.routes, state.spectrum.channels), np.bool_)
        self._routes: dict[tuple[str, str, int], tuple[Candidate, ...]] = {}
        self._mark, self._write = repeated(mark_fits, 4), repeated(write_setup, 5)
        self._light, self._deny = repeated(apply_changes, 4), repeated(apply_changes, 4)
        self._setup, self._denial, self._fibres = np.zeros(1, CHANGE), np.zeros(1, CHANGE), integers([])
        self._setup["action"], self._denial["action"] = SETUP, DENY
        self._setup_time, self._denial_time, self._denied = (
            self._setup["time"],
            self._denial["time"],
            self._denial["id"],
        )

    def routes(self, request: Request, row: int) -> tuple[Candidate, ...]:
        """In the fitting's order."""
        key = request.source, request.target, self._state.tables.service.item(row)
        if key not in self._routes:
            if len(self._routes) > _MOST_REMEMBERED:
                self._routes.clear()
            (first, count), listing = self._marked(row), self._placer.listing
            spans = pairwise(listing.start[first : first + count + 1].tolist())
            self._routes[key] = tuple(
                self._candidate(request, listing.fibres[begin:end].tolist()) for begin, end in spans
            )
        return self._routes[key]

    def _candidate(self, request: Request, fibres: list[int]) -> Candidate:
        network, modes = self._state.network, self._state.spectrum.modes(request)
        nodes, _, length_km = network.routes.follow(tuple(fibres))
        way = next(((each.width, each.format) for each in modes if each.serves(fibres, length_km)), (None, None))
        return Candidate(nodes, tuple(fibres), None if network.unmeasured else length_km, *way)

    def fits(self, request: Request, row: int) -> Flags:
        """A new array of where it could be lit."""
        fits = self._fits[: self._marked(row)[1]].copy()
        if request.protection != "none":
            self._keep_protected(request, row, fits)
        return fits

    def _keep_protected(self, request: Request, row: int, fits: Flags) -> None:
        """Whether there is a backup depends on the channel only where that decides among parallel fibres."""
        for route, candidate in enumerate(self.routes(request, row)):
            channels = np.flatnonzero(fits[route])
            has_choice = (self._placer.listing.parallel[list(candidate.fibres)] >= 0).any()
            known: dict[tuple[int, ...], bool] = {}
            for alike in channels[:, None] if has_choice else [channels] * bool(len(channels)):
                leg = self._leg(row, route, int(alike[0]))
                if leg and leg.fibres not in known:
                    known[leg.fibres] = self._with_backup(request, row, leg) is not None
                fits[route, alike] = bool(leg and known[leg.fibres])

    def lightpath(self, request: Request, row: int, route: int, channel: int) -> Lightpath | None:
        """What it would get at a place, if that fits."""
        leg = self._leg(row, route, channel)
        return self._with_backup(request, row, leg) if leg and request.protection != "none" else leg

    def why_not(self, request: Request, row: int, route: int, channel: int) -> str:
        """The rule that a place breaks which does not fit."""
        state, (_, fibres, _, width, name) = self._state, self.routes(request, row)[route]
        if self._leg(row, route, channel):
            return "no backup that shares no risk with this route has room"
        if width is None:
            return "the route is beyond its reach"
        occupancy = occupancy_of(state)
        if state.tables.status[row] == SERVED:
            occupancy.darken(lightpath_at(state, row).legs[0])
        try:
            occupancy.light_leg(request, Lightpath(request.id, fibres, channel, width, name))
        except PlanError as error:
            return str(error).rpartition("): ")[2]
        raise AssertionError("the kernel refuses a valid lightpath")

    def light(self, row: int, route: int, channel: int, time: float) -> bool:
        """The quick way to grant an unprotected request, which the state checks as any change. False if no fit."""
        if not self._written(row, route, channel):
            return False
        state, self._setup_time[0] = self._state, time
        state.check(*self._light(state.graph, state.tables, self._setup, self._fibres))
        return True

    def deny(self, identifier: int, time: float) -> None:
        """The quick way to deny a request."""
        state, self._denial_time[0], self._denied[0] = self._state, time, identifier
        if state.totals["changes"] == len(state.tables.changes):
            state.reserve(1, 0, 0)
        state.check(*self._deny(state.graph, state.tables, self._denial, self._fibres))

    def _leg(self, row: int, route: int, channel: int) -> Lightpath | None:
        if not self._written(row, route, channel):
            return None
        return next(iter(ChangeTable(self._setup, self._fibres, self._state.spectrum.formats)))[3]

    def _marked(self, row: int) -> tuple[int, int]:
        while True:
            first, count = self._mark(self._state.graph, self._seen_by(row), self._placer.listing, self._fits, row)
            if count != UNREADY:
                return first, count
            self._make_ready(row)

    def _written(self, row: int, route: int, channel: int) -> bool:
        while True:
            graph, tables, listing = self._state.graph, self._seen_by(row), self._placer.listing
            status = self._write(graph, tables, listing, self._setup, self._fibres, row, route, channel)
            if status != UNREADY:
                return status == FITS
            self._make_ready(row)

    def _make_ready(self, row: int) -> None:
        state, request = self._state, self._state.tables.requests[row : row + 1]
        modes = state.services.modes.take(state.service_of(np.array([row]), "first_mode"))
        self._placer.list_routes(modes, request["source"], request["target"])
        hops = max(int(np.diff(self._placer.listing.start).max()), state.layout.places.routes.shape[1])
        state.reserve(1, 1, hops, hops)
        self._fibres = np.zeros(hops, np.int32)

    def _seen_by(self, row: int) -> Tables:
        """The tables, in which the channels of the request's own working leg are free."""
        state, tables = self._state, self._state.tables
        if tables.status.item(row) != SERVED:
            return tables
        (_, fibres, channel, width, _), taken = lightpath_at(state, row), tables.layout.taken.copy()
        block = np.frombuffer(state.spectrum.block(channel, width).to_bytes(8 * taken.shape[1], "little"), "<u8")
        taken[state.graph.link[list(fibres)]] &= ~block
        return tables._replace(layout=tables.layout._replace(taken=taken))

    @interruptible
    def _with_backup(self, request: Request, row: int, leg: Lightpath) -> Lightpath | None:
        state, risks = self._state, self._state.network.risks
        own = risks.of_route(leg.fibres, request.protection)
        if state.tables.status[row] == SERVED:
            backup = lightpath_at(state, row).legs[1]
            return None if own & risks.of_route(backup.fibres, request.protection) else paired((leg, backup))
        places, taken = state.legs(integers([row])).take(np.array([1])), state.layout.taken.copy()
        places.lightpaths["partner"], taken[state.graph.link[list(risks.closing(own))]] = ALONE, ~np.uint64(0)
        places.lightpaths["role"] = 0
        layout = state.layout._replace(places=places, taken=taken, holder=np.empty_like(state.layout.holder))
        found = state.setups(placer_for(state, Fitting(0)).in_turn(layout, np.array([0])).places)
        return next((paired((leg, backup)) for *_, backup in found), None)
