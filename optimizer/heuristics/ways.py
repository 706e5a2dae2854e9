"""The ways that are open to a lightpath, as limits on the route search. Kinds of move and listed routes enter here."""

from typing import NamedTuple

from lightloom.network.compiling import lean_step
from lightloom.network.state.layout import Layout, Record
from lightloom.optimizer.heuristics.fits import Listing, span_of
from lightloom.optimizer.heuristics.routing import Search, keep_to_route

REROUTES, RETUNES, SLIDES = range(3)
"""Positions in `MOVE_KINDS`."""


class Ways(NamedTuple):
    """A lightpath in service moves by this `kind`. If there is a `listing`, all keep to its routes."""

    kind: int
    listing: Listing


@lean_step
def keep_to_ways(layout: Layout, search: Search, ways: Ways, leg: Record, row: int, is_in_service: bool) -> None:
    """Hold the search, and a copy of a row, to what the row may take."""
    listing, progress = ways.listing, search.progress[0]
    if is_in_service and ways.kind != REROUTES:
        keep_to_route(search, layout.places, row)
        leg.first_mode, leg.mode_count = leg.mode, 1
    elif listing.span.shape[1] and not leg.group:
        progress.way_end, progress.is_own_way = 0, False
        first, end = span_of(layout, listing, leg)
        for route in range(first, end):
            _add_way(search, listing, route)


@lean_step
def _add_way(search: Search, listing: Listing, route: int) -> None:
    begin, hops, used = (
        listing.start[route],
        listing.start[route + 1] - listing.start[route],
        search.progress[0].way_end,
    )
    if used + hops < len(search.ways):
        for hop in range(hops):
            search.ways[used + hop] = listing.fibres[begin + hop]
        search.ways[used + hops], search.progress[0].way_end = -1, used + hops + 1
