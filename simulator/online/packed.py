"""A ledger whose requests and lightpaths are in arrays, where kernels can change them."""

import math
from collections.abc import Sequence
from operator import attrgetter

import numpy as np

from lightloom.network.errors import PlanError
from lightloom.network.model.lightpaths import Lightpath, Request
from lightloom.network.plans.result import Result
from lightloom.network.state.changes import ChangeTable
from lightloom.network.state.columns import CHANGE, Rows
from lightloom.network.state.records import SETUP, Change, as_requests, as_steps
from lightloom.optimizer.model.graph import integers
from lightloom.simulator.compiled.bookkeeping import migrate
from lightloom.simulator.compiled.opening import admit, carry_over
from lightloom.simulator.compiled.tables import CURSORS, DENIED, ENTRY, MODE, NOWHERE, SERVED, TOTALS, Book, Record
from lightloom.simulator.ledger import Ledger
from lightloom.simulator.online.chart import Chart
from lightloom.simulator.tally import Tally

_TOTALS = TOTALS.names or ()
_totals_of = attrgetter(*_TOTALS)
_HOPS_EXPECTED = 4


class PackedLedger(Tally):
    """The same state as a ledger, which it takes the place of for as long as the network stays as it is.

    The kernels keep the totals in the book, and `read_totals` brings them here.
    """

    def __init__(self, ledger: Ledger, chart: Chart) -> None:
        super().__init__(*ledger.values())
        self.chart, self.grid = chart, chart.grid
        setups = [(0.0, SETUP, *each) for each in ledger.lightpaths.items()]
        entries, table = _entries(ledger), ChangeTable.of(setups, 0, ledger.spectrum.formats)
        chart.learn(entries["target"])
        ends = (len(entries), 0, len(setups), len(table.fibres))
        self.book = Book(
            chart.as_words(ledger.masks),
            entries,
            table.rows,
            integers(table.rows["hops"].cumsum() - table.rows["hops"]),
            table.fibres,
            integers([]),
            np.array([_totals_of(self)], TOTALS),
            np.array([(*ends, len(entries), ledger.active, ledger.waiting)], CURSORS),
            np.zeros(len(ledger.spectrum.formats) + 1, MODE),
            np.zeros(len(ledger.network.nodes), np.int32),
        )
        self._first_change, self._first_fibre = ends[2:]

    def begin_period(self, rows: Rows) -> None:
        """Go on to the next period, whose requests these are."""
        self._count_next_period()
        self.open_book(rows, self.rules.retry)

    def open_book(self, rows: Rows, keeps_denied: bool) -> None:
        """Begin a book with the requests that are present and these, which arrive in order and each alone."""
        old, present = self.book, self.active + (self.waiting if keeps_denied else 0)
        old.totals[0] = _totals_of(self)
        # Each request has at most a setup or a denial, and a departure. One more row is for a proposal.
        changes = 2 * (present + len(rows)) + 1
        book = old._replace(
            entries=np.zeros(present + len(rows), ENTRY),
            changes=np.zeros(changes, CHANGE),
            route_start=np.empty(changes, np.int32),
            fibres=np.empty(self.cursor("fibre") + _HOPS_EXPECTED * len(rows) + len(old.passed), np.int32),
        )
        carry_over(old, book, keeps_denied)
        self._first_change, self._first_fibre = self.cursor("change"), self.cursor("fibre")
        self.chart.learn(rows["target"])
        if not admit(self.grid, book, rows):
            raise PlanError("a request is not valid")
        departures = book.entries["departure"]
        leaving = np.flatnonzero(departures <= self.period)
        self.book = book._replace(leaving=integers(leaving[departures[leaving].argsort(kind="stable")]))

    @property
    def arrival(self) -> Record:
        """The next request to arrive."""
        return self.book.entries[self.cursor("arrival")]

    def cursor(self, name: str) -> int:
        """One of the book's cursors."""
        return self.book.cursors[name].item()

    def read_totals(self) -> None:
        """Catch up with the kernels."""
        vars(self).update(zip(_TOTALS, self.book.totals.item(), strict=True))

    def reserve(self, changes: int, fibres: int) -> None:
        """Make sure of room for so many further changes and fibres, beside those of the requests themselves."""
        book = self.book
        to_come = len(book.entries) - self.cursor("arrival") + len(book.leaving) - self.cursor("departure")
        size = self.cursor("change") + to_come + changes + 1
        self.book = book._replace(
            changes=grown(book.changes, size),
            route_start=grown(book.route_start, size),
            fibres=grown(book.fibres, self.cursor("fibre") + fibres + len(book.passed)),
        )

    def steps_to(self, rows: list[int], lightpaths: Sequence[Lightpath]) -> list[Change]:
        """The steps that give these rows, which the next arrival is among, their new lightpaths.

        They come from a plan for just these requests, so the one validator checks the moves against the rules.
        """
        self.read_totals()
        entries = self.book.entries[rows]
        existing = tuple(self._lightpaths(entries[entries["state"] == SERVED]))
        plan = Result(self.problem_of(tuple(as_requests(entries, self.network)), existing), tuple(lightpaths))
        return as_steps(plan, float(self.arrival["time"]))

    def take_steps(self, rows: list[int], steps: Sequence[Change]) -> None:
        """Make the steps that `steps_to` gave, and go on to the next arrival."""
        self.propose(ChangeTable.of(steps, self.period, self.spectrum.formats))
        row_of, request = dict(zip(self.book.entries["id"][rows].tolist(), rows, strict=True)), self.arrival
        if not migrate(self.grid, self.book, integers([row_of[each] for _, _, each, _ in steps]), request["time"]):
            raise PlanError(f"a move that makes room for request {request['id']} is invalid")
        self.book.cursors["arrival"] += 1

    def propose(self, table: ChangeTable) -> None:
        """Write changes at the cursors, for the kernels to check and make."""
        self.reserve(len(table.rows), len(table.fibres))
        self.book.changes[self.cursor("change") :][: len(table.rows)] = table.rows
        self.book.fibres[self.cursor("fibre") :][: len(table.fibres)] = table.fibres

    def changes(self) -> ChangeTable:
        """Those that were made in this period."""
        rows = self.book.changes[self._first_change : self.cursor("change")]
        return ChangeTable(rows, self.book.fibres[self._first_fibre : self.cursor("fibre")], self.spectrum.formats)

    def unpacked(self) -> Ledger:
        """The state at the end of this period as a ledger, which validates each lightpath again."""
        entries = self.book.entries
        present = entries[(entries["state"] == SERVED) | (entries["state"] == DENIED)]
        ranked = present[present["rank"].argsort()]
        is_served = ranked["state"] == SERVED
        return Ledger.holding(self, present, self._lightpaths(ranked[is_served]), ranked["id"][~is_served].tolist())

    def lightpaths(self) -> list[Lightpath]:
        """Those in service."""
        return self._lightpaths(self.book.entries[self.book.entries["state"] == SERVED])

    def _lightpaths(self, entries: Rows) -> list[Lightpath]:
        book, places = self.book, entries["lightpath"]
        columns = entries["id"].tolist(), book.changes[places], book.route_start[places].tolist()
        return [
            self.chart.lightpath(each, place, book.fibres[start:]) for each, place, start in zip(*columns, strict=True)
        ]

    @property
    def active(self) -> int:
        return self.cursor("active")

    @property
    def waiting(self) -> int:
        return self.cursor("waiting")

    @property
    def active_gbps(self) -> float:
        entries = self.book.entries
        return math.fsum(entries["rate"][entries["state"] == SERVED].tolist())

    @property
    def masks(self) -> list[int]:
        content, size = self.book.taken.tobytes(), 8 * self.chart.words
        return [int.from_bytes(content[start : start + size], "little") for start in range(0, len(content), size)]


def grown(array: np.ndarray, size: int) -> np.ndarray:
    """The array if it has so many entries, and otherwise a longer one that begins with it."""
    if len(array) >= size:
        return array
    longer = np.zeros(size + size // 2, array.dtype)
    longer[: len(array)] = array
    return longer


def _entries(ledger: Ledger) -> Rows:
    ranks = {identifier: rank for rank, identifier in enumerate((*ledger.lightpaths, *ledger.denied))}
    spectrum, index, active = ledger.spectrum, ledger.network.index, ledger.active

    def entry(request: Request) -> tuple:
        rank, departure = ranks[request.id], ledger.departures.get(request.id, math.inf)
        rates = (request.gbps or math.nan, spectrum.gbps(request) or 0, spectrum.value(request))
        # The kernels know nothing of a request's own terms, so they must leave such a one where it is.
        need = (
            index[request.source],
            index[request.target],
            request.width,
            request.pinned or bool(request.extras),
        )
        place = (SERVED, rank) if rank < active else (DENIED, NOWHERE)
        return request.id, rank, 0, departure, *rates, *need, *place, NOWHERE

    return np.array([entry(request) for request in ledger.requests.values() if request.id in ranks], ENTRY)
