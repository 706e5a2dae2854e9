"""First-fit, last-fit and best-fit on a list of routes."""

from typing import NamedTuple

from lightloom.network.compiling import lean_step
from lightloom.network.state.bits import Words, as_int, count_between, fill, last_bit, next_bit, to_starts
from lightloom.network.state.graph import Graph, Integers, Reals
from lightloom.network.state.layout import Layout, Record, block_end, serves

FIRST_FIT, LAST_FIT, BEST_FIT, CHEAPEST = range(4)
"""The ways to pick a free place. Without a list, a fit takes the shortest route that has room."""

_STARTS, _BUNDLE, _FIBRE = range(3)


class Listing(NamedTuple):
    """The routes of a request are numbered from `span[order, source, target, 0]` up to `[..., 1]`, if that is not 0.

    Route r has the shortest fibre of each hop in `fibres[start[r]:start[r + 1]]`. `parallel` leads from a fibre to the
    next of its hop, or is -1. `work` has three rows of channels.
    """

    kind: int
    span: Integers
    start: Integers
    length_km: Reals
    fibres: Integers
    parallel: Integers
    work: Words


@lean_step
def span_of(layout: Layout, listing: Listing, leg: Record) -> tuple[int, int]:
    """Where the routes of a leg begin and end. Both are 0 if they are not listed."""
    order = layout.modes[leg.first_mode].order
    if order >= len(listing.span):
        return as_int(0), as_int(0)
    return as_int(listing.span[order, leg.source, leg.target, 0]), as_int(
        listing.span[order, leg.source, leg.target, 1]
    )


@lean_step
def pick(starts: Words, row: int, kind: int, channels: int) -> int:
    """The first channel that this kind of fit prefers, or -1."""
    if kind == LAST_FIT:
        return last_bit(starts, row, channels)
    chosen, smallest, begin = -1, channels + 1, next_bit(starts, row, 0, True)
    while begin < channels:
        if kind == FIRST_FIT:
            return begin
        end = next_bit(starts, row, begin, False)
        if end - begin < smallest:
            chosen, smallest = begin, end - begin
        begin = next_bit(starts, row, end, True)
    return chosen


@lean_step
def _find_starts(graph: Graph, layout: Layout, listing: Listing, route: int, width: int) -> bool:
    """The first channels at which every hop has a fibre with room. Returns false if it sees that there are none."""
    work, words = listing.work, layout.taken.shape[1]
    span, end, has_bundles = width + layout.guard_band, layout.channels - width + 1, False
    for word in range(words):
        work[_STARTS, word] = 0
    for position in range(listing.start[route], listing.start[route + 1]):
        fibre = listing.fibres[position]
        has_bundles |= listing.parallel[fibre] >= 0
        for word in range(words if listing.parallel[fibre] < 0 else 0):
            work[_STARTS, word] |= layout.taken[graph.link[fibre], word]
    if not to_starts(work, _STARTS, span, end):
        return False
    for position in range(listing.start[route], listing.start[route + 1] if has_bundles else 0):
        _keep_open_in_bundle(graph, layout.taken, listing, listing.fibres[position], span, end)
    return True


@lean_step
def _keep_open_in_bundle(graph: Graph, taken: Words, listing: Listing, fibre: int, span: int, end: int) -> None:
    work, words = listing.work, taken.shape[1]
    fill(work, _BUNDLE, 0, 64 * words, False)
    while fibre >= 0:
        for word in range(words):
            work[_FIBRE, word] = taken[graph.link[fibre], word]
        to_starts(work, _FIBRE, span, end)
        for word in range(words):
            work[_BUNDLE, word] |= work[_FIBRE, word]
        fibre = listing.parallel[fibre]
    for word in range(words):
        work[_STARTS, word] &= work[_BUNDLE, word]


@lean_step
def _fit_in_reach(graph: Graph, layout: Layout, listing: Listing, route: int, row: int) -> bool:
    """Go through the starts until one has fibres that the mode serves. Each hop takes its shortest fibre with room."""
    leg = layout.places.lightpaths[row]
    while True:
        channel = leg.channel = pick(listing.work, as_int(_STARTS), listing.kind, layout.channels)
        if channel < 0:
            return False
        end, has_choice = block_end(layout, leg), False
        for hop in range(leg.hops):
            fibre = listing.fibres[listing.start[route] + hop]
            has_choice |= listing.parallel[fibre] >= 0
            while listing.parallel[fibre] >= 0 and count_between(layout.taken, graph.link[fibre], channel, end):
                fibre = listing.parallel[fibre]
            layout.places.routes[row, hop] = fibre
        is_served = serves(graph, layout.modes[leg.mode], layout.places, row)
        if is_served or not has_choice:
            return is_served
        fill(listing.work, _STARTS, channel, channel + 1, False)


@lean_step
def fit_on(graph: Graph, layout: Layout, listing: Listing, route: int, row: int) -> bool:
    """Give a row a place on a listed route, in the narrowest mode that serves it, if there is room."""
    leg = layout.places.lightpaths[row]
    leg.hops = listing.start[route + 1] - listing.start[route]
    for mode in range(leg.first_mode, leg.first_mode + leg.mode_count):
        if listing.length_km[route] <= layout.modes[mode].reach_km:
            leg.mode, leg.width = mode, layout.modes[mode].width
            # The modes only get wider, so none of the rest would find room either.
            if not _find_starts(graph, layout, listing, route, leg.width):
                break
            if _fit_in_reach(graph, layout, listing, route, row):
                return True
    leg.width = leg.hops = 0
    return False
