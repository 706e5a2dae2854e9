"""Begins a period's book from the one before it and the period's new requests."""

import numpy as np

from lightloom.network.compiling import lean_kernel, lean_step
from lightloom.network.model.spectrum import MOST_GBPS
from lightloom.network.state.columns import Rows
from lightloom.simulator.compiled.modes import list_modes
from lightloom.simulator.compiled.tables import DENIED, EXPECTED, NOWHERE, SERVED, Book, Grid, Record


@lean_kernel
def carry_over(old: Book, new: Book, retry: bool) -> None:
    """Copy the requests that are still present, and their lightpaths. The two books share their cursors."""
    cursors = new.cursors[0]
    cursors.arrival = cursors.departure = cursors.change = cursors.fibre = 0
    if not retry:
        cursors.waiting = 0
    for row in range(len(old.entries)):
        request = old.entries[row]
        if request.state == SERVED or (retry and request.state == DENIED):
            new.entries[cursors.arrival] = request
            if request.state == SERVED:
                new.entries[cursors.arrival].lightpath = cursors.change
                new.changes[cursors.change] = old.changes[request.lightpath]
                new.route_start[cursors.change] = cursors.fibre
                cursors.change += 1
                for hop in range(old.changes[request.lightpath].hops):
                    new.fibres[cursors.fibre] = old.fibres[old.route_start[request.lightpath] + hop]
                    cursors.fibre += 1
            cursors.arrival += 1


@lean_step
def _is_valid(grid: Grid, book: Book, request: Record) -> bool:
    if request.source == request.target or request.width < 1 or request.gbps <= 0 or request.gbps > MOST_GBPS:
        return False
    return list_modes(grid, request, book.modes) > 0 and book.modes[0].width <= grid.widest


@lean_kernel
def admit(grid: Grid, book: Book, rows: Rows) -> bool:
    """Enter the new requests, and count them. Returns whether each is one that a `Problem` would take."""
    totals, first = book.totals[0], book.cursors[0].arrival
    has_formats, has_rates = len(grid.reach_km) > 0, not np.isnan(grid.gbps_per_channel)
    for position in range(len(rows)):
        row, request = rows[position], book.entries[first + position]
        request.id, request.time, request.departure = row.id, row.time, row.departure
        request.source, request.target, request.width, request.gbps = row.source, row.target, row.width, row.gbps
        request.pinned, request.state, request.lightpath, request.superseded = row.pinned, EXPECTED, NOWHERE, NOWHERE
        request.rate = (row.width * grid.gbps_per_channel if np.isnan(row.gbps) else row.gbps) if has_rates else 0.0
        request.value = request.rate if has_formats else row.width
        if not _is_valid(grid, book, request):
            return False
        totals.offered_gbps += request.rate
        if row.id >= totals.first_counted:
            totals.counted += 1
            totals.counted_value += request.value
        totals.next_id = row.id + 1
    totals.offered += len(rows)
    totals.arrived += len(rows)
    return True
