"""What the compiled policies share: playing a packed period to its end."""

from abc import ABC, abstractmethod
from typing import Any

from lightloom.network.compiling import is_cached
from lightloom.network.errors import PlanError, notice
from lightloom.network.state.columns import Rows
from lightloom.simulator.compiled.playing import ASKING, INVALID, OVER
from lightloom.simulator.ledger import Ledger
from lightloom.simulator.online.chart import Chart
from lightloom.simulator.online.packed import PackedLedger
from lightloom.simulator.tally import Tally


class Player(ABC):
    """A policy in compiled form, for one network and spectrum."""

    def __init__(self, ledger: Ledger) -> None:
        self.chart = Chart(ledger.network, ledger.spectrum)

    def suits(self, ledger: Tally) -> bool:
        """Whether no upgrade has come since it was made."""
        return self.chart.network is ledger.network and self.chart.spectrum is ledger.spectrum

    def warm_up(self, ledger: Ledger, kernel: Any) -> PackedLedger:
        """Compile or load the kernels on a book without arrivals, so that no period's time includes that."""
        if not is_cached(kernel):
            notice("compiling the code for one request at a time; this happens once and takes up to half a minute")
        packed = PackedLedger(ledger, self.chart)
        self._advance(packed)
        return packed

    def pack(self, ledger: Ledger, rows: Rows) -> PackedLedger:
        """Take over from a ledger whose period has begun, and admit that period's requests."""
        packed = PackedLedger(ledger, self.chart)
        packed.open_book(rows, keeps_denied=True)
        return packed

    def play(self, packed: PackedLedger) -> None:
        """Make all the changes of the period that has begun."""
        while (status := self._advance(packed)) != OVER:
            if status == INVALID:
                raise PlanError(f"the lightpath that was chosen for request {packed.arrival['id']} is invalid")
            if status == ASKING:
                self._answer(packed)
            packed.reserve(0, 0)
        packed.read_totals()

    @abstractmethod
    def _advance(self, packed: PackedLedger) -> int:
        """Call the kernel, and return its status."""

    @abstractmethod
    def _answer(self, packed: PackedLedger) -> None:
        """Do for the next arrival what the kernel cannot."""
