"""Finds a free place for one request, by one of the three fits or where it takes least from later requests.

The cheapest place pays for its channels, more on full links, and for each gap that it leaves beside itself. It also
pays for what it takes from routes that go on over an adjoining link: their free channels, and a share of their windows.
A window is a place for a lightpath of the usual width.
"""

import numpy as np

from lightloom.network.compiling import lean_kernel, lean_part, lean_routine, lean_step
from lightloom.network.state.bits import Words, as_int, below, count_between, count_bits, has, next_bit, to_starts
from lightloom.network.state.graph import Graph, Integers
from lightloom.network.state.layout import ALONE, ORDERS, Layout, Record, switch
from lightloom.optimizer.heuristics.fits import CHEAPEST, Listing, fit_on, pick, span_of
from lightloom.optimizer.heuristics.routing import Search, avoid, begin_search, next_route, write_place
from lightloom.optimizer.heuristics.weights import (
    CROWDING,
    GAP,
    ROUTES,
    SCARCITY,
    STRANDED,
    WINDOWS_CUSHION,
    WINDOWS_LOST,
)

FOUND, NO_ROOM, UNSURE = range(3)
"""It is unsure if its routes are not listed, its working space is too small, or a pair found only one leg."""

_ORDERS = len(ORDERS)
_LEAST_PRICE = 1e-9


@lean_step
def price_links(layout: Layout, search: Search) -> None:
    """Price each link by how full it is, and find its windows."""
    progress, taken = search.progress[0], layout.taken
    progress.target, end = -1, layout.channels - progress.usual_span + layout.guard_band + 1
    for link in range(len(taken)):
        load = count_between(taken, link, 0, layout.channels) / layout.channels
        search.price[link] = 1 + CROWDING * load**2 + SCARCITY * load**16 + search.toll[link]
        for word in range(taken.shape[1]):
            search.windows[link, word] = taken[link, word]
        to_starts(search.windows, link, progress.usual_span, end)


@lean_step
def _pair_cost(layout: Layout, taken: Words, search: Search, link: int, other: int, begin: int, end: int) -> float:
    """What a block on one link takes from the routes that go on over the other."""
    stranded = lost = windows = 0
    first_lost = begin - search.progress[0].usual_span + 1
    for word in range(taken.shape[1]):
        shared, under_end = search.windows[link, word] & search.windows[other, word], below(end, word)
        stranded += count_bits(~taken[other, word] & under_end & ~below(begin, word))
        lost += count_bits(shared & under_end & ~below(first_lost, word))
        windows += count_bits(shared)
    share_lost = lost / (windows / layout.channels + WINDOWS_CUSHION)
    return STRANDED * search.price[link] * stranded + WINDOWS_LOST * share_lost


@lean_step
def _adjoining_cost(
    graph: Graph, layout: Layout, taken: Words, search: Search, fibre: int, begin: int, end: int
) -> float:
    """The mean over the fibres that lead on from this one, plus that over those that lead to it."""
    total = 0.0
    for first, others, near, far in (
        (graph.first, graph.leaving, graph.head, graph.tail),
        (graph.first_in, graph.entering, graph.tail, graph.head),
    ):
        cost, count = 0.0, 0
        for position in range(first[near[fibre]], first[near[fibre] + 1]):
            if near[others[position]] != far[fibre]:
                cost += _pair_cost(layout, taken, search, graph.link[fibre], graph.link[others[position]], begin, end)
                count += 1
        total += cost / max(1, count)
    return total


@lean_step
def _cost(graph: Graph, layout: Layout, taken: Words, search: Search, number: int, channel: int, limit: float) -> float:
    """The cost of a label's route from this channel, or any number from the limit up."""
    label = search.labels[number]
    span = layout.modes[label.mode].width + layout.guard_band
    cost, end = span * label.price, min(channel + span, layout.channels)
    while label.hops and cost < limit:
        link = graph.link[label.fibre]
        gap_below = channel > 0 and not has(taken, link, channel - 1)
        gap_above = end < layout.channels and not has(taken, link, end)
        cost += GAP * (int(gap_below) + int(gap_above)) * search.price[link]
        cost += _adjoining_cost(graph, layout, taken, search, label.fibre, channel, end)
        label = search.labels[label.parent]
        search.progress[0].work += 1
    return cost


@lean_routine
def find_free(
    graph: Graph, layout: Layout, taken: Words, search: Search, leg: Record, only_mode: int, kind: int
) -> tuple[int, int]:
    """A label, which is 0 if no route has room, and a first channel. The cheapest is at one end of a gap."""
    begin_search(graph, layout, search, leg, only_mode)
    least, best, best_channel = np.inf, 0, 0
    for _ in range(ROUTES):
        number = next_route(graph, layout, taken, search, least)
        if not number:
            break
        if kind != CHEAPEST:
            return number, pick(search.starts, number, kind, layout.channels)
        begin = next_bit(search.starts, number, 0, True)
        while begin < layout.channels:
            end = next_bit(search.starts, number, begin, False)
            for channel in range(begin, end, max(1, end - begin - 1)):
                cost = _cost(graph, layout, taken, search, number, channel, least)
                if cost < least:
                    least, best, best_channel = cost, number, channel
            begin = next_bit(search.starts, number, end, True)
    return best, best_channel


@lean_kernel
def place_leg(graph: Graph, layout: Layout, search: Search, row: int, kind: int) -> bool:
    """Give a row a free place on any route that avoids the stamped fibres, if any. A fit takes the shortest."""
    leg = layout.places.lightpaths[row]
    order, is_placed = layout.modes[leg.first_mode].order, False
    if kind == CHEAPEST:
        price_links(layout, search)
    else:
        search.progress[0].target = -1
        for fibre in range(len(graph.link)):
            search.price[graph.link[fibre]] = graph.length_km[fibre] + _LEAST_PRICE if order % _ORDERS else 1.0
    for attempt in range(-as_int(kind == CHEAPEST), leg.mode_count):
        only_mode = leg.first_mode + attempt if attempt >= 0 else -1
        number, channel = find_free(graph, layout, layout.taken, search, leg, only_mode, kind)
        if number:
            is_placed = write_place(layout, search, number, channel, layout.places, row)
            break
        # Only a route that was passed over for its price, and is the only one in reach, can have been missed.
        if attempt < 0 and not (order and search.progress[0].has_skipped):
            break
    search.progress[0].stamp += leg.group > 0
    return is_placed


@lean_routine
def propose(graph: Graph, layout: Layout, search: Search, listing: Listing, row: int) -> int:
    """Give the dark legs of a request places that are free, but do not light them."""
    leg, progress, first, end = layout.places.lightpaths[row], search.progress[0], 0, 1
    is_listed = listing.span.shape[1] > 0 and not leg.group  # Its mates may well lie on all the listed routes.
    if is_listed:
        first, end = span_of(layout, listing, leg)
    progress.is_cramped = end == 0
    for route in range(first, end):
        if not is_listed:
            is_placed = place_leg(graph, layout, search, row, listing.kind)
        elif listing.start[route + 1] - listing.start[route] > layout.places.routes.shape[1]:
            progress.is_cramped = True
            break
        else:
            is_placed = fit_on(graph, layout, listing, route, row)
        if is_placed and (leg.partner == ALONE or _place_partner(graph, layout, search, row, listing.kind)):
            return FOUND
        if progress.is_cramped or (is_placed and not is_listed):
            leg.width = 0
            return UNSURE
    leg.width = 0
    return UNSURE if progress.is_cramped or (leg.partner != ALONE and is_listed) else NO_ROOM


@lean_part
def _place_partner(graph: Graph, layout: Layout, search: Search, row: int, kind: int) -> bool:
    avoid(graph, search.avoided, search.progress[0].stamp, layout.places, row)
    is_placed = place_leg(graph, layout, search, as_int(layout.places.lightpaths[row].partner), kind)
    search.progress[0].stamp += 1
    return is_placed


@lean_kernel
def place_in_turn(graph: Graph, layout: Layout, search: Search, listing: Listing, rows: Integers) -> int:
    """Light the requests with these first legs where they fit. Returns how many were sure, one way or the other."""
    for position in range(len(rows)):
        row = as_int(rows[position])
        outcome = propose(graph, layout, search, listing, row)
        if outcome == UNSURE:
            return position
        for leg in range(row, max(row, layout.places.lightpaths[row].partner) + 1 if outcome == FOUND else 0):
            switch(graph, layout, leg, True)
    return len(rows)
