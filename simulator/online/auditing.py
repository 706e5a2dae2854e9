"""Checks a recorded period with the kernels, by making its changes again and comparing."""

from copy import copy

import numpy as np

from lightloom.network.errors import InputError, PlanError
from lightloom.network.state.changes import ChangeTable
from lightloom.network.state.columns import Rows
from lightloom.network.state.records import SETUP
from lightloom.simulator.compiled.playing import play_recorded
from lightloom.simulator.compiled.tables import SERVED
from lightloom.simulator.ledger import Ledger
from lightloom.simulator.online.packed import PackedLedger
from lightloom.simulator.online.player import Player


class Auditor(Player):
    """A policy whose choices are those of a trace. It accepts only what a run would write, and names no fault."""

    def __init__(self, ledger: Ledger) -> None:
        super().__init__(ledger)
        self.warm_up(ledger, play_recorded)

    def follow(self, before: Ledger | PackedLedger, rows: Rows, recorded: ChangeTable) -> PackedLedger | None:
        """The state after the next period, or None if its arrivals and departures do not lead to just these changes.

        `before` stays as it is, for a slower check to find the cause.
        """
        packed = PackedLedger(before, self.chart) if isinstance(before, Ledger) else _twin(before)
        try:
            packed.begin_period(rows)
            packed.propose(recorded)
            self.play(packed)
        except (InputError, PlanError):
            return None
        return packed if packed.changes().is_like(recorded) else None

    def _advance(self, packed: PackedLedger) -> int:
        return play_recorded(packed.grid, packed.book)

    def _answer(self, packed: PackedLedger) -> None:
        """Take the steps that lead to the lightpaths of the record, if the rules allow those."""
        book, arrival = packed.book, packed.cursor("arrival")
        first = last = packed.cursor("change")
        while last < len(book.changes) and book.changes[last]["time"] == packed.arrival["time"]:
            last += 1
        changes, start = book.changes[first:last], packed.cursor("fibre")
        steps = ChangeTable(changes, book.fibres[start : start + changes["hops"].sum()], packed.spectrum.formats)
        lightpaths = [detail for _, action, _, detail in steps if action == SETUP]
        present = book.entries[: arrival + 1]
        rows = np.flatnonzero(np.isin(present["id"], [each.id for each in lightpaths]))
        if not len(rows) or rows[-1] != arrival or (present["state"][rows[:-1]] != SERVED).any():
            raise PlanError("the changes are not moves that make room for the next arrival")
        packed.take_steps(rows.tolist(), packed.steps_to(rows.tolist(), lightpaths))


def _twin(packed: PackedLedger) -> PackedLedger:
    """A period's book shares only these arrays with the one before."""
    twin, book = copy(packed), packed.book
    twin.book = book._replace(taken=book.taken.copy(), totals=book.totals.copy(), cursors=book.cursors.copy())
    return twin
