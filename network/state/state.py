"""The one state: the requests that are present and their lightpaths, in arrays that last as long as the run."""

import math
from collections.abc import Iterable, Sequence
from copy import copy
from typing import Any, NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from lightloom.network.errors import InputError, PlanError
from lightloom.network.model.problem import DEFAULT_PENALTY, REROUTE, SLIDE, Problem, check_requests
from lightloom.network.routing.obstacles import NO_DIVERSE_ROUTE, is_shut_out
from lightloom.network.state.applying import DENY, DEPART, FAULTS, NO_SPECTRUM, SETUP, SETUP_BACKUP, apply_changes
from lightloom.network.state.changes import ChangeTable
from lightloom.network.state.columns import CHANGE, REQUEST, Rows
from lightloom.network.state.graph import KM, Graph, Integers, integers, lengthened, measure_to
from lightloom.network.state.layout import Layout, Places, Record, redraw
from lightloom.network.state.plant import Stage
from lightloom.network.state.records import REASONS, as_requests
from lightloom.network.state.services import Services
from lightloom.network.state.tables import (
    COUNTS,
    DENIED,
    GONE,
    PROPOSALS,
    RIDE,
    SERVED,
    SUMS,
    TOTALS,
    Tables,
    gather,
)

_USUAL_HOPS = 24
_MOST_REMEMBERED = 200_000
_BY_REQUEST = ("requests", "service", "status", "moves", "paths")


class Moves(NamedTuple):
    """The rules for moving lightpaths in the next plan, as `Problem` has them."""

    rearrange: bool = False
    penalty: float = DEFAULT_PENALTY
    max_moves: int | None = None
    hitless: bool = False
    move_kind: str = REROUTE

    @property
    def makes_first(self) -> bool:
        """Whether a new lightpath must be lit beside the old one. A slide interrupts nothing as it is."""
        return self.rearrange and self.hitless and self.move_kind != SLIDE

    @property
    def are_allowed(self) -> bool:
        """Whether anything may move."""
        return self.rearrange and self.max_moves != 0


FROZEN = Moves()


class State:
    """It takes in requests, and otherwise changes only by `apply`. A plan is tried on a `copy`.

    A request is known by its row, which holds until `forget`. `kept` has what others have worked out for this network,
    and copies share it.
    """

    def __init__(self, stage: Stage) -> None:
        self.stage = self.network, self.spectrum, self.reserved = stage
        self.services = Services(*stage[:2])
        self._group_routes: dict[int, dict[int, list[int]]] = {}
        self.empty = Problem(self.network, self.spectrum, ())
        self.kept: dict[object, Any] = {}
        self.views: dict[str, dict[int, Any]] = {}
        self._obstacles: dict[tuple[int, int, int], int] = {}
        self._earlier: ChangeTable | None = None
        nodes, totals = len(self.network.nodes), np.zeros(1, TOTALS)
        totals["lightpaths"], totals["rides"] = PROPOSALS, 1
        by_request = np.zeros(0, REQUEST), integers([]), integers([]), integers([]), np.zeros((0, 4), np.int32)
        others: tuple[Any, ...] = (
            np.zeros(1, RIDE),
            self.services.table,
            np.zeros(nodes, np.int32),
            np.zeros(0, CHANGE),
            integers([]),
        )
        self.tables = Tables._make([self._empty_layout(min(nodes, _USUAL_HOPS)), *by_request, *others, totals])
        self.totals: Record = totals[0]

    def _empty_layout(self, hops: int) -> Layout:
        channels, guard_band, links = self.spectrum.channels, self.spectrum.guard_band, self.network.link_count
        is_closed = np.zeros((links, 64 * math.ceil(channels / 64)), np.bool_)
        fibres, cells = np.array(list(self.reserved), np.int64).reshape(-1, 2).T
        is_closed[self.graph.link[fibres], cells] = True
        closed = np.packbits(is_closed, axis=1, bitorder="little").view("<u8")
        holder, modes = np.empty((channels + guard_band, links), np.int32), self.services.modes
        layout = Layout(
            Places.dark(PROPOSALS, hops), holder, closed.copy(), closed, modes, channels, guard_band, Places.dark(0, 0)
        )
        redraw(self.graph, layout)
        return layout

    @property
    def graph(self) -> Graph:
        """It is replaced when a new course needs more room."""
        return self.services.graph

    @property
    def layout(self) -> Layout:
        """The lightpaths in service."""
        return self.tables.layout

    def rows_with(self, *statuses: int) -> Integers:
        """The requests that have any of these statuses, oldest first."""
        status = self.tables.status[: self.totals["requests"]]
        return integers(np.flatnonzero(np.logical_or.reduce([status == each for each in statuses])))

    def rows_of(self, identifiers: NDArray) -> Integers:
        """The requests with these ids, which must be present."""
        return integers(self.tables.requests["id"][: self.totals["requests"]].searchsorted(identifiers))

    def service_of(self, rows: NDArray, column: str) -> NDArray:
        """One column of the services that some requests ask for."""
        return self.tables.services[column][self.tables.service[rows]]

    def are_pinned(self, rows: NDArray) -> NDArray[np.bool_]:
        """Which of some requests may not move, as `is_pinned` tells it."""
        requests, needed = self.tables.requests, self.tables.moves[rows] + self.service_of(rows, "legs")
        most = requests["max_moves"][rows]
        return (requests["pinned"][rows] > 0) | ((most >= 0) & (most < needed))

    @property
    def carried(self) -> float:
        """The capacity in service."""
        return self.gbps if self.spectrum.formats else int(self.totals["width"])

    @property
    def value(self) -> float:
        """What is in service, as the objective counts it."""
        return math.fsum(self.service_of(self.rows_with(SERVED), "value").tolist())

    @property
    def gbps(self) -> float:
        """The Gb/s in service."""
        return math.fsum(self.service_of(self.rows_with(SERVED), "gbps").tolist())

    def prepare(self, requests: Rows) -> Integers:
        """The services of some requests. Raises `InputError` for one that is not valid."""
        try:
            if (requests["source"] == requests["target"]).any():
                raise InputError
            service = self.services.of(requests)
        except InputError:
            check_requests(as_requests(requests, self.network), self.network, self.spectrum)
            raise
        measure_to(self.graph, np.append(requests["source"], requests["target"]))
        self.tables = self.tables._replace(
            layout=self.layout._replace(modes=self.services.modes), services=self.services.table
        )
        return service

    def admit(self, requests: Rows) -> Integers:
        """Take note of requests with rising ids, and return their rows."""
        service, first = self.prepare(requests), self._add_rows(len(requests))
        rows = slice(first, first + len(requests))
        self.tables.requests[rows], self.tables.service[rows] = requests, service
        return np.arange(rows.start, rows.stop, dtype=np.int32)

    def admit_one(self, request: tuple[Any, ...], service: int) -> int:
        """The same for one that is like a request that was prepared."""
        row = self._add_rows(1)
        self.tables.requests[row], self.tables.service[row] = request, service
        return row

    def _add_rows(self, count: int) -> int:
        first = int(self.totals["requests"])
        self.totals["requests"] = end = first + count
        if end > len(self.tables.status):
            longer: dict[str, Any] = {name: lengthened(getattr(self.tables, name), end) for name in _BY_REQUEST}
            self.tables = self.tables._replace(**longer)
        return first

    def apply(self, changes: ChangeTable) -> None:
        """Make changes in order. Raises `PlanError` if one breaks a rule of the spectrum or leaves a move undone."""
        if not len(changes.rows):
            return
        hops = changes.rows["hops"]
        self.reserve(len(hops), int(np.count_nonzero(hops)), len(changes.fibres), int(hops.max()))
        # A copy is of the one type that the kernel is compiled for, wherever the table was read from.
        rows, fibres = np.require(changes.rows, CHANGE, ("C", "W")), np.array(changes.fibres, np.int32)
        self.check(*apply_changes(self.graph, self.tables, rows, fibres))

    def check(self, fault: int, identifier: int) -> None:
        """Raise what a kernel has found."""
        if fault:
            raise PlanError(f"request {identifier}: {FAULTS[fault]}")

    def reserve(self, changes: int, lightpaths: int, fibres: int, hops: int = 0) -> None:
        """Make sure of room for so many more of each, and for a route of this length."""
        tables, totals = self.tables, self.totals
        self.tables = tables._replace(
            layout=self.layout._replace(places=self.layout.places.with_room(totals["lightpaths"] + lightpaths, hops)),
            rides=lengthened(tables.rides, totals["rides"] + lightpaths),
            changes=lengthened(tables.changes, totals["changes"] + changes),
            fibres=lengthened(tables.fibres, totals["fibres"] + fibres),
        )

    def take_changes(self) -> ChangeTable:
        """All that was done since this was last asked."""
        tables, totals = self.tables, self.totals
        rows, fibres = tables.changes[: totals["changes"]], tables.fibres[: totals["fibres"]]
        denials = np.flatnonzero(rows["action"] == DENY)
        rows["reason"][denials] = self.reasons(self.rows_of(rows["id"][denials]))
        if self.services.groups:
            self._follow_groups(rows, fibres)
        self.tables = tables._replace(changes=np.empty_like(tables.changes), fibres=np.empty_like(tables.fibres))
        earlier, self._earlier, totals["changes"], totals["fibres"] = self._earlier, None, 0, 0
        latest = ChangeTable(rows, fibres, self.spectrum.formats)
        return earlier + latest if earlier else latest

    def _follow_groups(self, changes: Rows, fibres: Integers) -> None:
        """Whether its group shuts a request out depends on the routes that were lit when it was denied."""
        rows = self.rows_of(changes["id"]).clip(max=self.totals["requests"] - 1)
        groups = self.service_of(rows, "group") * (self.tables.requests["id"][rows] == changes["id"])
        known, ends = dict(self._group_routes), changes["hops"].cumsum()
        for step in np.flatnonzero(groups).tolist():
            change, group = changes[step], int(groups[step])
            routes = known[group] = dict(known.get(group, {}))  # Copies of the state share the old ones.
            if change["action"] == SETUP:
                routes[change["id"]] = fibres[ends[step] - change["hops"] : ends[step]].tolist()
            elif change["action"] == DEPART:
                routes.pop(change["id"], None)
            elif change["reason"] == NO_SPECTRUM and self.is_shut_out(rows[step], routes.values()):
                change["reason"] = REASONS.index(NO_DIVERSE_ROUTE)
        self._group_routes = {group: routes for group, routes in known.items() if routes}

    def is_shut_out(self, row: int, mates: Iterable[Sequence[int]]) -> bool:
        """Whether no working route of a request is clear of these."""
        (request,) = as_requests(self.tables.requests[row : row + 1], self.network)
        return is_shut_out(self.network, self.spectrum, request, mates)

    def reasons(self, rows: NDArray) -> NDArray[np.uint8]:
        """Why each of these requests would be denied, as positions in `REASONS`."""
        requests, reasons = self.tables.requests.take(rows), np.full(len(rows), NO_SPECTRUM, np.uint8)
        least_km = self.graph.least[KM, requests["target"], requests["source"]]
        if len(unsure := np.flatnonzero(least_km > self.service_of(rows, "sure_km"))):
            columns = requests["source"][unsure], requests["target"][unsure], self.tables.service[rows[unsure]]
            reasons[unsure] = list(map(self._reason, *(column.tolist() for column in columns)))
        return reasons

    def _reason(self, source: int, target: int, service: int) -> int:
        if (key := (source, target, service)) not in self._obstacles:
            if len(self._obstacles) > _MOST_REMEMBERED:
                self._obstacles.clear()
            nodes = self.network.nodes
            request = self.services.examples[service]._replace(source=nodes[source], target=nodes[target])
            self._obstacles[key] = REASONS.index(self.empty.obstacle(request) or "no_spectrum")
        return self._obstacles[key]

    def possible(self, rows: Integers) -> Integers:
        """Those of the requests that an empty network could carry."""
        return rows[self.reasons(rows) == NO_SPECTRUM]

    def legs(self, rows: Integers, hops: int = 0) -> Places:
        """A row for each leg of these requests, lit where it is in service, with room for a route of this length."""
        places = Places.dark(int(self.service_of(rows, "legs").sum()), max(hops, self.layout.places.routes.shape[1]))
        gather(self.tables, rows, places)
        if self.spectrum.grooming:
            self._turn(places)
        return places

    def _turn(self, places: Places) -> None:
        """A request may ride a lightpath that was lit from its other end."""
        legs, reverse = places.lightpaths, self.network.reverse
        lit = np.flatnonzero(places.is_lit)
        for row in lit[self.graph.tail[places.routes[lit, 0]] != legs["source"][lit]]:
            route = places.routes[row, : legs["hops"][row]]
            route[:] = [reverse[fibre] for fibre in route[::-1].tolist()]

    def setups(self, places: Places, rows: NDArray | None = None, time: float = 0.0) -> ChangeTable:
        """The changes that light some rows, by default all that have a place."""
        rows = np.flatnonzero(places.is_lit) if rows is None else rows
        legs, changes = places.lightpaths.take(rows), np.zeros(len(rows), CHANGE)
        changes["time"], changes["id"] = time, legs["request"]
        changes["action"] = np.where(legs["role"], SETUP_BACKUP, SETUP)
        changes["channel"], changes["width"], changes["hops"] = legs["channel"], legs["width"], legs["hops"]
        changes["format"] = self.services.modes["format"][legs["mode"]]
        return ChangeTable(changes, places.fibres(rows), self.spectrum.formats)

    def copy(self) -> Self:
        """A state that can change without changing this one."""
        twin = copy(self)
        twin.tables = Tables._make([self.layout.copy(), *(each.copy() for each in self.tables[1:])])
        twin.totals, twin.views = twin.tables.totals[0], {}
        return twin

    def without_lightpaths(self, rows: Integers, stage: Stage | None = None) -> "State":
        """A new state in which these requests are waiting, in the order of their rows."""
        fresh, rows = State(stage or self.stage), np.sort(rows)
        fresh.admit(self.tables.requests.take(rows))
        fresh.tables.moves[: len(rows)] = self.tables.moves[rows]
        return fresh

    def install(self, stage: Stage) -> None:
        """Go on with more fibres or channels. New channels lengthen the guard bands at the old end of the spectrum."""
        everyone = np.arange(self.totals["requests"], dtype=np.int32)
        fresh = self.without_lightpaths(everyone, stage)
        fresh.apply(self.setups(self.legs(self.rows_with(SERVED))))
        fresh.take_changes()
        fresh.tables.status[everyone], fresh._earlier = self.tables.status[everyone], self.take_changes()
        for name in (*COUNTS.split(), *SUMS.split(), "waiting"):
            fresh.totals[name] = self.totals[name]
        vars(self).update(vars(fresh))

    def forget(self, drops_denied: bool) -> None:
        """Free the rows of the requests that have gone, so that the size does not grow with time."""
        tables, count = self.tables, self.totals["requests"]
        if drops_denied and self.totals["waiting"]:
            tables.status[self.rows_with(DENIED)], self.totals["waiting"] = GONE, 0
        present = np.flatnonzero(tables.status[:count] != GONE)
        if 3 * len(present) > 2 * count:
            return
        for name in _BY_REQUEST:
            column = getattr(tables, name)
            column[: len(present)] = column.take(present, axis=0)
        freed = slice(len(present), count)
        tables.status[freed] = tables.moves[freed] = tables.paths[freed] = 0
        self.totals["requests"] = len(present)
        if len(self.services.examples) > _MOST_REMEMBERED + len(present):
            self.install(self.stage)
