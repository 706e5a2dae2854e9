"""Plays a period's arrivals and departures under each policy, until it is over or Python is needed."""

from lightloom.network.compiling import lean_kernel, lean_step
from lightloom.simulator.compiled.bookkeeping import deny, next_arrival, set_up
from lightloom.simulator.compiled.cheapest import propose_cheapest
from lightloom.simulator.compiled.fits import Listing, propose_fit
from lightloom.simulator.compiled.modes import is_modulated
from lightloom.simulator.compiled.routing import Search, survey_links
from lightloom.simulator.compiled.tables import DENY, SETUP, Book, Grid

OVER, PAUSED, INVALID, ASKING = range(4)
"""Why a kernel returned. It pauses so that Ctrl-C is seen and the book can grow, and asks for help with an arrival."""

_ARRIVALS_A_CALL = 5000
_LINKS_A_CALL = 200_000  # A search takes time in proportion to the links.


@lean_step
def _settle(grid: Grid, book: Book, row: int, is_proposed: bool) -> bool:
    """Grant or deny an arrival. Returns false if its lightpath is invalid."""
    if not is_proposed:
        deny(grid, book, row)
    elif not set_up(grid, book, row, book.entries[row].time):
        return False
    book.cursors[0].arrival += 1
    return True


@lean_step
def _is_short_of_room(book: Book) -> bool:
    return book.cursors[0].fibre + len(book.passed) > len(book.fibres)


@lean_kernel
def play_fits(grid: Grid, book: Book, listing: Listing) -> int:
    """Asks for the routes of an arrival that are not listed yet."""
    for _ in range(_ARRIVALS_A_CALL):
        row = next_arrival(grid, book)
        if row < 0:
            return OVER
        if _is_short_of_room(book):
            break
        request = book.entries[row]
        span = listing.span[int(is_modulated(grid, request)), request.source, request.target]
        if not span[0]:
            return ASKING
        if not _settle(grid, book, row, propose_fit(grid, book, listing, row, span[0], span[1])):
            return INVALID
    return PAUSED


@lean_kernel
def play_cheapest(grid: Grid, book: Book, search: Search, may_move: bool) -> int:
    """Asks for moves when an arrival is blocked."""
    cursors = book.cursors[0]
    for _ in range(1 + _LINKS_A_CALL // (1 + len(book.taken))):
        row = next_arrival(grid, book)
        if row < 0:
            return OVER
        if _is_short_of_room(book):
            break
        survey_links(grid, book.taken, search, book.totals[0].width, cursors.active)
        place = book.changes[cursors.change]
        fits = propose_cheapest(grid, book.taken, search, book.entries[row], place, book.fibres, cursors.fibre)
        if may_move and not fits:
            return ASKING
        if not _settle(grid, book, row, fits):
            return INVALID
    return PAUSED


@lean_kernel
def play_recorded(grid: Grid, book: Book) -> int:
    """Takes each proposal from the changes that the book holds already, and writes all else anew. Asks about moves."""
    while True:
        row = next_arrival(grid, book)
        if row < 0:
            return OVER
        change = book.changes[book.cursors[0].change]
        if change.id != book.entries[row].id or not (change.action == SETUP or change.action == DENY):
            return ASKING
        if not _settle(grid, book, row, change.action == SETUP):
            return INVALID
