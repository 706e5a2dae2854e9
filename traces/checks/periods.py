"""Checks the periods of a trace in turn: in compiled code where a run would play them so, and otherwise in Python."""

import math
from typing import TYPE_CHECKING

from lightloom.network.state.changes import ChangeTable
from lightloom.network.state.plant import Plant
from lightloom.network.state.records import PeriodRecord
from lightloom.simulator.ledger import Ledger
from lightloom.simulator.online.eligibility import WORTH_COMPILING, are_plain, arrive_singly
from lightloom.traces.checks.changes import check_period, check_request_rows
from lightloom.traces.checks.metrics import check_metrics
from lightloom.traces.recorded import RecordedRun

if TYPE_CHECKING:
    from lightloom.simulator.online.auditing import Auditor
    from lightloom.simulator.online.packed import PackedLedger


class PeriodChecker:
    """The kernels can only pass a period. One that they do not pass is checked in Python, which has the last word."""

    def __init__(self, trace: RecordedRun) -> None:
        self._state: Ledger | PackedLedger = Ledger(trace.header.plant, trace.header.rules)
        self._auditor: Auditor | None = None
        self._is_long = trace.periods["arrived"].sum() >= WORTH_COMPILING

    @property
    def plant(self) -> Plant:
        """With what was bought so far."""
        return self._state.plant

    def check(self, record: PeriodRecord) -> None:
        """Go through the next period."""
        check_request_rows(self._state, record)
        if not self._passes_compiled(record):
            check_period(self._ledger(), record)
        if record.period:
            check_metrics(self._state if math.isnan(record.metrics["reference"]) else self._ledger(), record)

    def _passes_compiled(self, record: PeriodRecord) -> bool:
        state, changes = self._state, ChangeTable.of(record.changes, record.period, self._state.spectrum.formats)
        is_plain = record.period and record.period not in state.plant.upgrade_periods and not state.rules.hosted
        if len(record.purchases) or not (self._is_long and is_plain and arrive_singly(record.requests, record.period)):
            return False
        if isinstance(state, Ledger) and not are_plain(state.spectrum, state.requests.values()):
            return False
        from lightloom.simulator.online.auditing import Auditor  # Other traces are checked without Numba.

        if self._auditor is None or not self._auditor.suits(state):
            self._auditor = Auditor(self._ledger())
        after = self._auditor.follow(self._state, record.requests, changes)
        self._state = after or self._state
        return after is not None

    def _ledger(self) -> Ledger:
        if not isinstance(self._state, Ledger):
            self._state = self._state.unpacked()
        return self._state
