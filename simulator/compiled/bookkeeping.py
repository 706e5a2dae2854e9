"""What `Ledger` does, on a book. A policy only proposes a lightpath, and `set_up` checks it before lighting it."""

import numpy as np

from lightloom.network.compiling import lean_kernel, lean_step
from lightloom.optimizer.model.graph import Integers
from lightloom.simulator.compiled.bits import as_int, count_between, fill
from lightloom.simulator.compiled.modes import block_end, is_modulated, list_modes, width_in
from lightloom.simulator.compiled.tables import (
    BEYOND_REACH,
    DENIED,
    DENY,
    DEPART,
    GONE,
    NO_ROUTE,
    NO_SPECTRUM,
    NOWHERE,
    SERVED,
    SETUP,
    TEARDOWN,
    Book,
    Grid,
    Record,
)


@lean_step
def _note(book: Book, time: float, action: int, request: Record) -> Record:
    """Complete the next change."""
    cursors = book.cursors[0]
    change = book.changes[cursors.change]
    cursors.change += 1
    change.period, change.time, change.action = book.totals[0].period, time, action
    change.id, change.reason = request.id, 0
    if action != SETUP:
        change.channel, change.width, change.format, change.hops = -1, 0, -1, 0
    return change


@lean_step
def _switch(grid: Grid, book: Book, request: Record, lightpath: int, is_lit: bool) -> None:
    place, start, totals = book.changes[lightpath], book.route_start[lightpath], book.totals[0]
    for position in range(start, start + place.hops):
        fill(book.taken, grid.graph.link[book.fibres[position]], place.channel, block_end(grid, place), is_lit)
    width = place.width if is_lit else -place.width
    totals.width += width
    totals.lit += width * place.hops
    totals.detour += width * (place.hops - int(grid.hops_to[request.target, request.source]))


@lean_step
def _length_km(grid: Grid, book: Book, request: Record, hops: int) -> float:
    """The length of the proposed route. NaN unless it leads from the request's source to its target without a loop."""
    graph, start = grid.graph, book.cursors[0].fibre
    node, length_km = request.source, 0.0
    if not 0 < hops <= min(len(book.fibres) - start, len(book.passed)):
        return np.nan
    for hop in range(hops):
        fibre = book.fibres[start + hop]
        if not 0 <= fibre < len(graph.tail) or graph.tail[fibre] != node:
            return np.nan
        book.passed[hop], node = node, graph.head[fibre]
        for earlier in range(hop + 1):
            if book.passed[earlier] == node:
                return np.nan
        length_km += graph.length_km[fibre]
    return length_km if node == request.target else np.nan


@lean_step
def _is_valid(grid: Grid, book: Book, request: Record, place: Record) -> bool:
    length_km, reach_km, width = _length_km(grid, book, request, place.hops), np.inf, as_int(request.width)
    if is_modulated(grid, request):
        if not 0 <= place.format < len(grid.reach_km):
            return False
        reach_km, width = grid.reach_km[place.format], width_in(grid, request, place.format)
    elif place.format != -1:
        return False
    if not (
        length_km <= min(reach_km, grid.max_km) and place.width == width and 0 <= place.channel <= grid.channels - width
    ):
        return False
    start, clashes = book.cursors[0].fibre, 0
    for position in range(start, start + place.hops):
        link = grid.graph.link[book.fibres[position]]
        clashes += count_between(book.taken, link, place.channel, block_end(grid, place))
    return clashes == 0


@lean_kernel
def set_up(grid: Grid, book: Book, row: int, time: float) -> bool:
    """Light the lightpath that is proposed at the cursors of `changes` and `fibres`, unless it breaks a rule."""
    request, totals, cursors = book.entries[row], book.totals[0], book.cursors[0]
    lightpath = cursors.change
    if not _is_valid(grid, book, request, book.changes[lightpath]):
        return False
    book.route_start[lightpath] = cursors.fibre
    cursors.fibre += _note(book, time, SETUP, request).hops
    _switch(grid, book, request, lightpath, True)
    request.superseded, request.lightpath = request.lightpath, lightpath
    if request.state == SERVED:
        totals.disruptions += 1
        return True
    request.state, request.rank = SERVED, cursors.rank
    cursors.rank += 1
    cursors.active += 1
    totals.granted += 1
    totals.granted_gbps += request.rate
    totals.added += request.value
    if request.id >= totals.first_counted:
        totals.counted_granted += 1
        totals.counted_granted_value += request.value
    return True


@lean_kernel
def migrate(grid: Grid, book: Book, rows: Integers, time: float) -> bool:
    """Take the steps that are proposed at the cursors, one for each row. Returns whether each setup was valid."""
    for row in rows:
        request = book.entries[row]
        if book.changes[book.cursors[0].change].action == SETUP:
            if not set_up(grid, book, as_int(row), time):
                return False
            continue
        _note(book, time, TEARDOWN, request)
        old, request.superseded = request.superseded, NOWHERE
        if old == NOWHERE:
            old, request.lightpath = request.lightpath, NOWHERE
            book.totals[0].interrupted += 1
        _switch(grid, book, request, old, False)
    return True


@lean_kernel
def deny(grid: Grid, book: Book, row: int) -> None:
    """Deny a request as it arrives."""
    request, cursors = book.entries[row], book.cursors[0]
    least_km = grid.km_to[request.target, request.source]
    reach_km = book.modes[list_modes(grid, request, book.modes) - 1].reach_km
    reason = NO_ROUTE if least_km == np.inf else BEYOND_REACH if least_km > reach_km else NO_SPECTRUM
    _note(book, request.time, DENY, request).reason = reason
    request.state, request.rank = DENIED, cursors.rank
    cursors.rank += 1
    cursors.waiting += 1


@lean_kernel
def next_arrival(grid: Grid, book: Book) -> int:
    """Make the departures up to the next arrival and return its row, or all that are left and return -1."""
    cursors = book.cursors[0]
    is_over = cursors.arrival == len(book.entries)
    until = np.inf if is_over else book.entries[cursors.arrival].time
    while cursors.departure < len(book.leaving):
        request = book.entries[book.leaving[cursors.departure]]
        if request.departure > until:
            break
        cursors.departure += 1
        _note(book, request.departure, DEPART, request)
        if request.state == SERVED:
            _switch(grid, book, request, request.lightpath, False)
            book.totals[0].departed += 1
            cursors.active -= 1
        else:
            cursors.waiting -= 1
        request.state = GONE
    return -1 if is_over else cursors.arrival
