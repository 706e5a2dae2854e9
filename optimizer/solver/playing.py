"""Goes through an agenda in compiled code, for as long as requests arrive alone and find a free place."""

import numpy as np
from numpy.typing import NDArray

from lightloom.network.compiling import lean_kernel, lean_part, lean_step
from lightloom.network.state.agenda import Agenda
from lightloom.network.state.applying import SOUND, UNSETTLED, deny, depart, set_up, settle
from lightloom.network.state.bits import as_int
from lightloom.network.state.columns import Rows
from lightloom.network.state.graph import Graph
from lightloom.network.state.state import State
from lightloom.network.state.tables import PROPOSALS, Tables, describe, row_of
from lightloom.optimizer.heuristics.fits import Listing
from lightloom.optimizer.heuristics.placer import Placer
from lightloom.optimizer.heuristics.placing import FOUND, UNSURE, propose
from lightloom.optimizer.heuristics.routing import Search

_OVER, _PAUSED, _ASKING = -1, -2, -3
"""Why the kernel returned, if not for a fault. It pauses so that Ctrl-C is seen, and the state can grow."""


def play(state: State, placer: Placer, agenda: Agenda, until: float, plans_from: float, denies: bool) -> bool:
    """Make what is due up to a time. Returns true if it stops before arrivals that need a plan.

    Those are the ones that come together or from `plans_from` on, and unless it `denies`, one without a free place.
    """
    while True:
        arrays = state.graph, state.tables, placer.search, placer.listing, agenda.events, agenda.cursor
        status = play_events(*arrays, until, plans_from, denies, placer.requests_a_call)
        if status in (_OVER, _ASKING):
            return status == _ASKING
        if status != _PAUSED:
            state.check(status, agenda.events["id"][agenda.cursor[0]])
        events = int(agenda.cursor[1] - agenda.cursor[0]) + PROPOSALS
        state.reserve(events, 16 * PROPOSALS, 2 * events + PROPOSALS * state.layout.places.routes.shape[1])


@lean_kernel
def play_events(
    graph: Graph,
    tables: Tables,
    search: Search,
    listing: Listing,
    events: Rows,
    cursor: NDArray[np.int64],
    until: float,
    plans_from: float,
    denies: bool,
    count: int,
) -> int:
    for _ in range(count):
        if cursor[0] == cursor[1] or events[cursor[0]].time > until:
            return _OVER
        if not _has_room(tables):
            break
        event = events[cursor[0]]
        if not event.arrives:
            depart(graph, tables, event.id, event.time)
        elif event.time >= plans_from or (cursor[0] + 1 < cursor[1] and events[cursor[0] + 1].time == event.time):
            return _ASKING
        else:
            status = _serve(graph, tables, search, listing, as_int(row_of(tables, event.id)), denies)
            if status:
                return status
        cursor[0] += 1
    return _PAUSED


@lean_step
def _has_room(tables: Tables) -> bool:
    totals, places = tables.totals[0], tables.layout.places
    spare = min(
        len(tables.changes) - totals.changes,
        len(tables.rides) - totals.rides,
        len(places.lightpaths) - totals.lightpaths,
    )
    return spare >= PROPOSALS and len(tables.fibres) - totals.fibres >= PROPOSALS * places.routes.shape[1]


@lean_part
def _serve(graph: Graph, tables: Tables, search: Search, listing: Listing, row: int, denies: bool) -> int:
    layout, totals, time = tables.layout, tables.totals[0], tables.requests[row].time
    search.progress[0].usual_span = max(1, int(totals.width / max(1, totals.active) + 0.5)) + layout.guard_band
    legs = describe(tables, row, layout.places, as_int(0))
    outcome = propose(graph, layout, search, listing, as_int(0))
    if outcome != FOUND:
        if outcome == UNSURE or not denies:
            return _ASKING
        deny(tables, row, time)
        return SOUND
    for role in range(legs):
        code = as_int(layout.modes[layout.places.lightpaths[role].mode].format)
        fault = set_up(graph, tables, row, as_int(role), code, time)
        if fault:
            return fault
    return SOUND if (legs == 1 and not layout.places.lightpaths[0].group) or settle(graph, tables, row) else UNSETTLED
