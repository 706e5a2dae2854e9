"""Makes room for a blocked request by a chain of moves.

The request takes the place whose lightpaths are lightest, and each of those then looks for a free place or does the
same in turn. What was placed stays, so a chain moves nothing twice. A lightpath gets heavier each time that it finds no
free place, so after a dead end the next chain goes another way.

In a hitless chain a lightpath may not take its own old channels, nor those of one that was placed before it. Making
the moves in reverse order then interrupts nothing.
"""

from typing import NamedTuple

import numpy as np

from lightloom.network.compiling import lean_kernel, lean_step
from lightloom.network.state.columns import Rows
from lightloom.optimizer.model.graph import Integers, Reals
from lightloom.optimizer.runtime.randomness import Stream, uniform
from lightloom.simulator.compiled.bits import Words, as_int, fill, has, next_bit
from lightloom.simulator.compiled.cheapest import find_cheapest
from lightloom.simulator.compiled.modes import block_end
from lightloom.simulator.compiled.routing import Search, begin_search, next_route, survey_links, write_place
from lightloom.simulator.compiled.tables import SERVED, Book, Grid, Record
from lightloom.simulator.compiled.tuning import ATTEMPTS_A_MOVE, CELL_WEIGHT, NOISE, ROUTES, SETBACK_WEIGHT, VISITS


class Chain(NamedTuple):
    """`rows` has the blocked request and then those that it displaced. Each gets a row of `places` and of `routes`.

    `taken` is the spectrum as the chain has left it, `fixed` is the part of it that cannot be displaced, and `owner`
    has the row that holds each other cell. `weight` and `met` have an entry for each row of the book.
    """

    rows: Integers
    places: Rows
    routes: Integers
    taken: Words
    fixed: Words
    never_moving: Words
    owner: Integers
    weight: Reals
    met: Integers
    steps: Reals
    random: Stream


@lean_step
def _mark_old(grid: Grid, book: Book, row: int, masks: Words, is_set: bool) -> None:
    lightpath = book.entries[row].lightpath
    place, start = book.changes[lightpath], book.route_start[lightpath]
    for position in range(start, start + place.hops):
        fill(masks, grid.graph.link[book.fibres[position]], place.channel, block_end(grid, place), is_set)


@lean_step
def _copy(source: Words, target: Words) -> None:
    for link in range(len(source)):
        for word in range(source.shape[1]):
            target[link, word] = source[link, word]


@lean_kernel
def _survey(grid: Grid, book: Book, chain: Chain) -> None:
    """Note which lightpaths may move, and which cells they hold."""
    _copy(book.taken, chain.never_moving)
    for row in range(book.cursors[0].arrival):
        request = book.entries[row]
        if request.state == SERVED and not request.pinned:
            place, start = book.changes[request.lightpath], book.route_start[request.lightpath]
            chain.weight[row], chain.met[row] = 1 + CELL_WEIGHT * place.hops * (place.width + grid.guard_band), -1
            _mark_old(grid, book, row, chain.never_moving, False)
            for position in range(start, start + place.hops):
                for channel in range(place.channel, block_end(grid, place)):
                    chain.owner[grid.graph.link[book.fibres[position]], channel] = row


@lean_step
def _weigh_route(grid: Grid, book: Book, search: Search, chain: Chain, label: Record, stamp: int) -> None:
    """Write in `steps` how the weight that is in the way changes from each first channel to the next."""
    span = search.modes[label.mode].width + grid.guard_band
    for channel in range(len(chain.steps)):
        chain.steps[channel] = 0.0
    for hop in range(label.hops):
        link = search.route[hop]
        channel = next_bit(chain.taken, link, 0, True)
        while channel < grid.channels:
            end = channel + 1
            if not has(chain.fixed, link, channel):
                row = chain.owner[link, channel]
                end = block_end(grid, book.changes[book.entries[row].lightpath])
                if chain.met[row] != stamp:
                    chain.met[row] = stamp
                    weight = chain.weight[row] * (1 + NOISE * uniform(chain.random))
                    chain.steps[max(0, channel - span + 1)] += weight
                    chain.steps[end] -= weight
            channel = next_bit(chain.taken, link, end, True)


@lean_kernel
def _find_lightest(grid: Grid, book: Book, search: Search, chain: Chain, row: int, step: int) -> tuple[int, int]:
    """The label and first channel of the place that is easiest to clear. The label is 0 if there is none."""
    begin_search(grid, search, book.entries[row], as_int(ROUTES))
    least, best, best_channel, cheapest = np.inf, 0, 0, 0.0
    for rank in range(ROUTES):
        number = next_route(grid, chain.fixed, search, np.inf)
        if not number:
            break
        label = search.labels[number]
        cost = label.price * (search.modes[label.mode].width + grid.guard_band)
        cheapest = cheapest or cost
        weight = cost / cheapest - 1
        _weigh_route(grid, book, search, chain, label, step * ROUTES + rank)
        for channel in range(grid.channels):
            weight += chain.steps[channel]
            if weight < least and has(search.starts, 0, channel):
                least, best, best_channel = weight, number, channel
    return best, best_channel


@lean_step
def _take(grid: Grid, book: Book, chain: Chain, placed: int, length: int, most: int) -> int:
    """Take a new place, and add those in its way to the chain. Returns its length, or 0 if that would pass `most`."""
    place = chain.places[placed]
    end = block_end(grid, place)
    for hop in range(place.hops):
        link = grid.graph.link[chain.routes[placed, hop]]
        for channel in range(place.channel, end):
            if has(chain.taken, link, channel):
                if length == most:
                    return 0
                chain.rows[length] = chain.owner[link, channel]
                _mark_old(grid, book, chain.rows[length], chain.taken, False)
                length += 1
        fill(chain.taken, link, place.channel, end, True)
        fill(chain.fixed, link, place.channel, end, True)
    return length


@lean_kernel
def _follow(
    grid: Grid, book: Book, search: Search, chain: Chain, most: int, hitless: bool, step: int
) -> tuple[int, int]:
    """One chain of at most so many requests. Returns its length, which is 0 at a dead end, and the steps so far."""
    _copy(book.taken, chain.taken)
    _copy(chain.never_moving, chain.fixed)
    placed, length = 0, 1
    while placed < length:
        # The heaviest is the likeliest to fail, which is best known early.
        for later in range(placed + 1, length):
            if chain.weight[chain.rows[later]] > chain.weight[chain.rows[placed]]:
                chain.rows[later], chain.rows[placed] = chain.rows[placed], chain.rows[later]
        row, number, channel = as_int(chain.rows[placed]), 0, 0
        step += 1
        if placed:
            if hitless:
                _mark_old(grid, book, row, chain.taken, True)
                _mark_old(grid, book, row, chain.fixed, True)
            number, channel = find_cheapest(grid, chain.taken, search, book.entries[row], as_int(VISITS))
        if not number:
            chain.weight[row] += SETBACK_WEIGHT
            if length < most:
                number, channel = _find_lightest(grid, book, search, chain, row, step)
        if not number:
            return 0, step
        write_place(search, number, channel, chain.places[placed], chain.routes[placed], 0)
        length = _take(grid, book, chain, placed, length, most)
        placed += 1
    return length, step


@lean_kernel
def make_room(grid: Grid, book: Book, search: Search, chain: Chain, moves: int, hitless_steps: int, steps: int) -> int:
    """Search for a chain that serves the book's next arrival with at most so many moves. Returns its length, or 0.

    Short chains are tried first, and only hitless ones until `hitless_steps` have been taken.
    """
    _survey(grid, book, chain)
    survey_links(grid, book.taken, search, book.totals[0].width, book.cursors[0].active)
    step = attempt = as_int(0)
    while step < steps:
        chain.rows[0] = book.cursors[0].arrival
        most = 1 + min(moves, 1 + attempt // ATTEMPTS_A_MOVE)
        length, step = _follow(grid, book, search, chain, most, step < hitless_steps, step)
        if length:
            return length
        attempt += 1
    return 0
