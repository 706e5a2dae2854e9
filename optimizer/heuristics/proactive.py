"""Moves that make room for later requests. Each takes one lightpath to a free place, so they can be made in turn."""

from typing import NamedTuple

from lightloom.network.compiling import lean_kernel, lean_part, lean_step
from lightloom.network.state.bits import as_int, fill, last_bit, next_bit, to_starts
from lightloom.network.state.graph import Flags, Graph, Integers, Reals
from lightloom.network.state.layout import (
    ALONE,
    FREE,
    Layout,
    Places,
    block_end,
    copy_place,
    is_same_place,
    mark,
    switch,
)
from lightloom.optimizer.heuristics.placing import price_links
from lightloom.optimizer.heuristics.routing import Search, avoid, begin_search, next_route, release, write_place
from lightloom.optimizer.heuristics.ways import REROUTES, SLIDES, Ways, keep_to_ways
from lightloom.optimizer.heuristics.weights import HEIGHT, ROUTES

_LEAST_GAIN = 1e-6


class Round(NamedTuple):
    """The moves are written to `places`, and whether each needs some of its own old channels to `overlaps`.

    `gain` has what each of the rows would gain. If `goes_lowest` they go down their own routes, and else where it is
    cheapest.
    """

    ways: Ways
    goes_lowest: bool
    hitless: bool
    rows: Integers
    gain: Reals
    places: Places
    overlaps: Flags


@lean_kernel
def move_ahead(graph: Graph, layout: Layout, search: Search, round: Round, made: int, most: int) -> int:
    """Move the rows that gain, in turn, until so many moves are made, and strike those out. Returns their number.

    With no move left to make it just measures. Going lowest, it begins again with the first row after each move.
    """
    is_measuring, position = made == most, 0
    price_links(layout, search)
    while position < len(round.rows) and (made < most or is_measuring):
        row = as_int(round.rows[position])
        if row >= 0:
            round.places.lightpaths[made] = layout.places.lightpaths[row]
            if round.goes_lowest:
                round.gain[position] = _go_lowest(graph, layout, search, round, row, made)
            else:
                round.gain[position] = _go_cheapest(graph, layout, search, round, row, made)
        if row >= 0 and round.gain[position] > _LEAST_GAIN and not is_measuring:
            _move(graph, layout, round, row, made)
            round.rows[position], made = -1, made + 1
            if round.goes_lowest:
                position = -1
            else:
                price_links(layout, search)
        position += 1
    return made


@lean_step
def _move(graph: Graph, layout: Layout, round: Round, row: int, entry: int) -> None:
    new, round.overlaps[entry] = round.places.lightpaths[entry], False
    for channel in range(new.channel, block_end(layout, new)):
        for hop in range(new.hops):
            round.overlaps[entry] |= layout.holder[channel, graph.link[round.places.routes[entry, hop]]] != FREE
    switch(graph, layout, row, False)
    copy_place(round.places, entry, layout.places, row)
    switch(graph, layout, row, True)


@lean_step
def _go_lowest(graph: Graph, layout: Layout, search: Search, round: Round, row: int, entry: int) -> int:
    """The gain is in channels."""
    old, work = layout.places.lightpaths[row], search.starts
    for word in range(work.shape[1]):
        work[0, word] = 0
        for hop in range(old.hops):
            work[0, word] |= layout.taken[graph.link[layout.places.routes[row, hop]], word]
    lowest = last_bit(work, 0, old.channel) + 1
    if round.ways.kind != SLIDES:
        fill(work, 0, old.channel, block_end(layout, old), round.hitless)
        to_starts(work, 0, old.width + layout.guard_band, layout.channels - old.width + 1)
        lowest = next_bit(work, 0, 0, True)
    copy_place(layout.places, row, round.places, entry)
    round.places.lightpaths[entry].channel = lowest
    return old.channel - lowest


@lean_step
def _cost(layout: Layout, price: float, width: int, channel: int) -> float:
    return price * (width + layout.guard_band) * (1 + HEIGHT * channel / layout.channels)


@lean_part
def _go_cheapest(graph: Graph, layout: Layout, search: Search, round: Round, row: int, entry: int) -> float:
    """The gain is in the prices of its channels, which are dearer on full links and higher up."""
    old, leg, price = layout.places.lightpaths[row], round.places.lightpaths[entry], 0.0
    for hop in range(old.hops):
        price += search.price[graph.link[layout.places.routes[row, hop]]]
    own = least = _cost(layout, price, old.width, old.channel)
    if round.ways.kind != REROUTES:
        return own - _cost(layout, price, old.width, old.channel - _go_lowest(graph, layout, search, round, row, entry))
    mark(graph, layout, layout.places, row, layout.taken, False)
    keep_to_ways(layout, search, round.ways, leg, row, True)
    if old.partner != ALONE:
        avoid(graph, search.avoided, search.progress[0].stamp, layout.places, old.partner)
    begin_search(graph, layout, search, leg, as_int(-1))
    for _ in range(2 * ROUTES):
        number = next_route(graph, layout, layout.taken, search, least)
        if not number:
            break
        label, channel = search.labels[number], _lowest_start(graph, layout, search, round, row, number)
        cost = _cost(layout, label.price, layout.modes[label.mode].width, channel)
        if (
            channel < layout.channels
            and cost < least
            and write_place(layout, search, number, channel, round.places, entry)
        ):
            least = cost
    release(search)
    mark(graph, layout, layout.places, row, layout.taken, True)
    return 0.0 if is_same_place(round.places, entry, layout.places, row) else own - least


@lean_step
def _lowest_start(graph: Graph, layout: Layout, search: Search, round: Round, row: int, number: int) -> int:
    """On a label's route, or beyond the spectrum. A hitless move keeps off its own channels."""
    old, span = layout.places.lightpaths[row], layout.modes[search.labels[number].mode].width + layout.guard_band
    if round.hitless and _meets(graph, layout, search, number, row):
        fill(search.starts, number, max(0, old.channel - span + 1), block_end(layout, old), False)
    return next_bit(search.starts, number, 0, True)


@lean_step
def _meets(graph: Graph, layout: Layout, search: Search, number: int, row: int) -> bool:
    """Whether a label's route has a link of a row's."""
    label, meets = search.labels[number], False
    while label.hops:
        meets |= layout.holder[layout.places.lightpaths[row].channel, graph.link[label.fibre]] == row
        label = search.labels[label.parent]
    return meets
