"""An engine that plays a whole period in compiled code when its requests arrive one at a time."""

from time import perf_counter
from typing import TYPE_CHECKING

from lightloom.network.state.changes import ChangeTable
from lightloom.network.state.columns import Rows
from lightloom.network.state.records import PeriodRecord
from lightloom.simulator.agenda import Agenda
from lightloom.simulator.online.eligibility import WORTH_COMPILING, are_plain, arrive_singly
from lightloom.simulator.policies import Baseline, Decision, Optimizing
from lightloom.simulator.simulation import Engine
from lightloom.simulator.tally import Tally

if TYPE_CHECKING:
    from lightloom.simulator.online.packed import PackedLedger


class OnlineEngine(Engine):
    """Records what `Engine` would. The state stays packed between periods, unless the ledger is needed."""

    _packed: "PackedLedger | None" = None
    _is_agenda_stale = False

    @property
    def _tally(self) -> Tally:
        return self._packed or self._ledger

    def _open(self, period: int, rows: Rows) -> None:
        planner, is_played = self._setup.planner, self._is_played(period, rows)
        if not is_played or period in self._ledger.plant.upgrade_periods:
            self._unpack()
        if not is_played:
            if self._is_agenda_stale:
                self._agenda, self._is_agenda_stale = Agenda(), False
                self._agenda.add_departures(self._ledger.departures.items())
            super()._open(period, rows)
            return
        assert isinstance(planner, Baseline | Optimizing)
        self._number(rows, period)
        if self._packed:
            self._packed.begin_period(rows)
        else:
            self._ledger.begin_period()
            self._player = planner.player(self._ledger)
            self._packed = self._player.pack(self._ledger, rows)
        self._rows, self._agenda, self._is_agenda_stale = [rows], Agenda(), True
        self._agenda.at(float(period))

    def _is_played(self, period: int, rows: Rows) -> bool:
        planner, ledger = self._setup.planner, self._ledger
        if not self._packed and not are_plain(ledger.spectrum, ledger.requests.values()):
            return False
        if isinstance(planner, Baseline):
            to_come = len(rows) * ((self._setup.periods or period) - period + 1)
            return (self._is_agenda_stale or to_come >= WORTH_COMPILING) and arrive_singly(rows, period)
        return isinstance(planner, Optimizing) and planner.is_online and arrive_singly(rows, period)

    def _unpack(self) -> None:
        if self._packed:
            self._ledger, self._packed = self._packed.unpacked(), None

    def _handle_instant(self) -> PeriodRecord | None:
        packed = self._packed
        if packed is None:
            return super()._handle_instant()
        self._agenda.pop()
        start = perf_counter()
        self._player.play(packed)
        self._work["seconds"], self._plans = perf_counter() - start, packed.arrived
        changes = packed.changes()
        is_retrying = packed.rules.retry and packed.waiting
        if is_retrying or self._setup.reference.is_due(packed.period):
            self._unpack()
        if is_retrying:
            self._provision(self._ledger.denied.values(), [], float(packed.period))
            changes += ChangeTable.of(self._changes, packed.period, changes.formats)
        return PeriodRecord(packed.period, self._rows[0], changes, self._metrics(Decision([])))
