"""First-fit, last-fit and best-fit, as `optimizer/baselines/first_fit.py` has them."""

from typing import NamedTuple

from lightloom.network.compiling import lean_kernel, lean_step
from lightloom.optimizer.model.graph import Integers, Reals
from lightloom.simulator.compiled.bits import Words, as_int, count_between, fill, last_bit, next_bit, to_starts
from lightloom.simulator.compiled.modes import block_end, list_modes
from lightloom.simulator.compiled.tables import Book, Grid, Record

FIRST_FIT, LAST_FIT, BEST_FIT = range(3)

_STARTS, _BUNDLE, _FIBRE = range(3)


class Listing(NamedTuple):
    """The routes to try. Those of a request are numbered from `span[is modulated, source, target, 0]` up to `[..., 1]`.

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
def _find_starts(grid: Grid, taken: Words, listing: Listing, route: int, width: int) -> bool:
    """The first channels at which every hop has a fibre with room. Returns false if it sees that there are none."""
    work, words, link = listing.work, taken.shape[1], grid.graph.link
    span, end, has_bundles = width + grid.guard_band, grid.channels - width + 1, False
    for word in range(words):
        work[_STARTS, word] = 0
    for position in range(listing.start[route], listing.start[route + 1]):
        fibre = listing.fibres[position]
        if listing.parallel[fibre] >= 0:
            has_bundles = True
            continue
        for word in range(words):
            work[_STARTS, word] |= taken[link[fibre], word]
    if not to_starts(work, _STARTS, span, end):
        return False
    for position in range(listing.start[route], listing.start[route + 1] if has_bundles else 0):
        _keep_open_in_bundle(grid, taken, listing, listing.fibres[position], span, end)
    return True


@lean_step
def _keep_open_in_bundle(grid: Grid, taken: Words, listing: Listing, fibre: int, span: int, end: int) -> None:
    work, words = listing.work, taken.shape[1]
    fill(work, _BUNDLE, 0, 64 * words, False)
    while fibre >= 0:
        for word in range(words):
            work[_FIBRE, word] = taken[grid.graph.link[fibre], word]
        to_starts(work, _FIBRE, span, end)
        for word in range(words):
            work[_BUNDLE, word] |= work[_FIBRE, word]
        fibre = listing.parallel[fibre]
    for word in range(words):
        work[_STARTS, word] &= work[_BUNDLE, word]


@lean_step
def _pick(work: Words, kind: int, channels: int) -> int:
    """The start that this kind of fit prefers, or -1."""
    if kind == LAST_FIT:
        return last_bit(work, _STARTS, channels)
    chosen, smallest, begin = -1, channels + 1, next_bit(work, _STARTS, 0, True)
    while begin < channels:
        if kind == FIRST_FIT:
            return begin
        end = next_bit(work, _STARTS, begin, False)
        if end - begin < smallest:
            chosen, smallest = begin, end - begin
        begin = next_bit(work, _STARTS, end, True)
    return chosen


@lean_step
def _choose_fibres(grid: Grid, book: Book, listing: Listing, route: int, place: Record) -> float:
    """Propose the shortest fibre of each hop that has room. Returns their length."""
    length_km, end = 0.0, block_end(grid, place)
    place.hops = listing.start[route + 1] - listing.start[route]
    for hop in range(place.hops):
        fibre = listing.fibres[listing.start[route] + hop]
        while listing.parallel[fibre] >= 0 and count_between(book.taken, grid.graph.link[fibre], place.channel, end):
            fibre = listing.parallel[fibre]
        book.fibres[book.cursors[0].fibre + hop] = fibre
        length_km += grid.graph.length_km[fibre]
    return length_km


@lean_step
def _propose_in_reach(grid: Grid, book: Book, listing: Listing, route: int, place: Record, reach_km: float) -> bool:
    """Go through the starts until one has fibres in reach. A parallel fibre may be longer than the route's own."""
    while True:
        place.channel = _pick(listing.work, listing.kind, grid.channels)
        if place.channel < 0:
            return False
        if _choose_fibres(grid, book, listing, route, place) <= reach_km:
            return True
        fill(listing.work, _STARTS, place.channel, place.channel + 1, False)


@lean_kernel
def propose_fit(grid: Grid, book: Book, listing: Listing, row: int, first: int, last: int) -> bool:
    """Propose a lightpath on the first of these routes that has room, if any has."""
    place, count = book.changes[book.cursors[0].change], list_modes(grid, book.entries[row], book.modes)
    for route in range(first, last):
        for number in range(count):
            mode = book.modes[number]
            if listing.length_km[route] > mode.reach_km:
                continue
            # The modes only get wider, so none of the rest would find room either.
            if not _find_starts(grid, book.taken, listing, route, as_int(mode.width)):
                break
            place.width, place.format = mode.width, mode.format
            if _propose_in_reach(grid, book, listing, route, place, mode.reach_km):
                return True
    return False
