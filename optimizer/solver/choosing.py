"""Kernels for a caller who picks a listed route and a channel itself. They only look: the state makes the change."""

import numpy as np

from lightloom.network.compiling import lean_kernel, lean_routine, lean_step
from lightloom.network.state.bits import as_int, count_between, to_starts
from lightloom.network.state.columns import Rows
from lightloom.network.state.diversity import is_diverse
from lightloom.network.state.graph import Flags, Graph, Integers
from lightloom.network.state.layout import Layout, block_end, serves
from lightloom.network.state.tables import Tables, describe
from lightloom.optimizer.heuristics.fits import Listing, span_of

FITS, MISFIT, UNREADY = 0, -1, -2
"""It is unready if the routes are not listed, or if an array is too short."""

_ANYWHERE = -1


@lean_routine
def _routes_of(tables: Tables, listing: Listing, row: int) -> tuple[int, int]:
    """The number of a request's first route, and how many it has or else UNREADY."""
    layout = tables.layout
    describe(tables, row, layout.places, as_int(0))
    first, end = span_of(layout, listing, layout.places.lightpaths[0])
    is_ready = end > 0
    for route in range(first, end):
        is_ready &= listing.start[route + 1] - listing.start[route] <= layout.places.routes.shape[1]
    return first, end - first if is_ready else UNREADY


@lean_routine
def _lay(graph: Graph, layout: Layout, listing: Listing, route: int, channel: int) -> int:
    """The narrowest mode that has room at a channel and serves, or -1. Each hop takes its shortest fibre with room.

    The fibres are left in the layout's first row, which stays dark.
    """
    leg, start, found = layout.places.lightpaths[0], listing.start[route], -1
    leg.channel, leg.hops = channel, listing.start[route + 1] - start
    for mode in range(leg.first_mode, leg.first_mode + leg.mode_count):
        leg.width = layout.modes[mode].width
        has_room, end = channel + leg.width <= layout.channels, block_end(layout, leg)
        for hop in range(leg.hops):
            fibre = listing.fibres[start + hop]
            while has_room and channel != _ANYWHERE and count_between(layout.taken, graph.link[fibre], channel, end):
                fibre = listing.parallel[fibre]
                has_room = fibre >= 0
            layout.places.routes[0, hop] = fibre
        if has_room and serves(graph, layout.modes[mode], layout.places, as_int(0)):
            found = mode
            break
    leg.width = 0
    return found if found < 0 or is_diverse(graph, layout, layout.places, as_int(0)) else -1


@lean_step
def _gather(graph: Graph, layout: Layout, listing: Listing, route: int) -> bool:
    """Put what is taken along a route in the first row of the working space. Returns false if a hop has a choice."""
    is_single = True
    for word in range(layout.taken.shape[1]):
        listing.work[0, word] = 0
    for position in range(listing.start[route], listing.start[route + 1]):
        is_single &= listing.parallel[listing.fibres[position]] < 0
        for word in range(layout.taken.shape[1]):
            listing.work[0, word] |= layout.taken[graph.link[listing.fibres[position]], word]
    return is_single


@lean_kernel
def mark_fits(graph: Graph, tables: Tables, listing: Listing, fits: Flags, row: int) -> tuple[int, int]:
    """Say by route and first channel where one leg of a request fits. Returns as `_routes_of`."""
    layout, work = tables.layout, listing.work
    first, count = _routes_of(tables, listing, row)
    for route in range(len(fits)):
        for channel in range(fits.shape[1]):
            fits[route, channel] = False
        if route >= count:
            continue
        mode = _lay(graph, layout, listing, first + route, as_int(_ANYWHERE))
        if not _gather(graph, layout, listing, first + route):
            for channel in range(layout.channels):
                fits[route, channel] = _lay(graph, layout, listing, first + route, channel) >= 0
        elif mode >= 0:
            width = layout.modes[mode].width
            to_starts(work, 0, width + layout.guard_band, layout.channels - width + 1)
            for word in range(work.shape[1]):
                starts = work[0, word]
                for bit in range(min(64, layout.channels - 64 * word)):
                    fits[route, np.uint64(64 * word + bit)] = (starts >> np.uint64(bit)) & np.uint64(1) != 0
    return first, count


@lean_kernel
def write_setup(
    graph: Graph, tables: Tables, listing: Listing, setup: Rows, fibres: Integers, row: int, route: int, channel: int
) -> int:
    """Write the one change that lights a leg, but for its time. If it FITS, the state has the room to make it."""
    layout, totals, change = tables.layout, tables.totals[0], setup[0]
    first, count = _routes_of(tables, listing, row)
    hops = layout.places.routes.shape[1]
    is_short = totals.changes == len(tables.changes) or totals.fibres + hops > len(tables.fibres) or len(fibres) < hops
    is_short |= totals.rides == len(tables.rides) or totals.lightpaths == len(layout.places.lightpaths)
    if count == UNREADY or is_short:
        return UNREADY
    mode = _lay(graph, layout, listing, first + route, channel) if route < count else -1
    if mode < 0:
        return MISFIT
    change.id, change.channel, change.hops = tables.requests[row].id, channel, layout.places.lightpaths[0].hops
    change.width, change.format = layout.modes[mode].width, layout.modes[mode].format
    for hop in range(change.hops):
        fibres[hop] = layout.places.routes[0, hop]
    return FITS
