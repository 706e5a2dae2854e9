"""Saves a run period by period, so that it survives a kill or a full disk, and turns it into a trace at the end."""

import os
from collections.abc import Iterable, Iterator, Mapping
from contextlib import AbstractContextManager, ExitStack, contextmanager, suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

from lightloom.network.errors import InputError, LightloomError, notice
from lightloom.network.paths import output_path
from lightloom.network.state.records import PeriodRecord
from lightloom.traces.reader import Trace, finished_beside_another_run, open_trace
from lightloom.traces.store.blocks import Block, decode, encode
from lightloom.traces.store.hdf5_writing import write_hdf5
from lightloom.traces.store.header import Header, fingerprint
from lightloom.traces.store.journal import JournalReader, JournalWriter, journal_path
from lightloom.traces.store.locking import claimed

# A longer journal would take too long to convert after Ctrl-C. Every command reads it as it is.
_QUICK_BYTES = 16_000_000


@contextmanager
def recording(
    path: Path, header: Header, start: PeriodRecord, *, resume: bool = False, force: bool = False
) -> Iterator["TraceWriter"]:
    """Claim a trace for one writer. However the block ends, the finished periods are kept."""
    if resume and force:
        raise InputError("choose either --resume, which keeps the saved periods, or --force, which discards them")
    path = output_path(path)
    with ExitStack() as stack:
        stack.enter_context(_locked(path))
        writer = TraceWriter(path, header)
        stack.callback(writer.close)
        writer.open(start, resume, force)
        try:
            yield writer
        except BaseException:
            writer.stop_early()
            raise
        writer.finish(ended=header.periods is None)


def _locked(path: Path) -> AbstractContextManager[None]:
    if not path.name or path.is_dir():
        raise InputError(f"{path} is a folder: name a file for the trace")
    if path.exists() and not path.is_file():
        raise InputError(f"{path} is not a regular file, so it cannot hold a trace")
    return claimed(path, path.with_name(path.name + ".lock"), "run")


class TraceWriter:
    """`saved` is the last period that is saved."""

    def __init__(self, path: Path, header: Header) -> None:
        self._path, self._header = path, header
        self._journal_path, self._scratch = journal_path(path), path.with_name(path.name + ".scratch")
        self._journal: JournalWriter | None = None
        self.saved = 0

    def open(self, start: PeriodRecord, resume: bool, force: bool) -> None:
        """Begin a journal, or go on with what is saved. A finished trace is left as it is."""
        if resume and (trace := self._saved_trace()):
            self._check_same_run(trace.header)
            if trace.complete and not trace.is_journal:
                self.saved = len(trace.periods["period"])
                return
            self._create_journal(trace.header, trace.blocks())
        elif not (resume and self._journal_path.exists()):
            if self._journal_path.exists() and not force:
                raise InputError(f"{self._path} has an unfinished run: --resume goes on, and --force starts again")
            if self._path.exists() and not force:
                raise InputError(f"{self._path} exists: --force overwrites it, and --resume finishes it")
            self._create_journal(self._header, [encode(start, self._header.plant.spectrum.formats)])
        self._continue_journal()

    def saved_records(self) -> Iterator[PeriodRecord]:
        """Those that the run goes on from, beginning with period 0. A finished trace has none, as nothing is left."""
        if self._journal is not None:
            with open(self._journal_path, "rb") as file:
                for period, block in enumerate(JournalReader(file).blocks()):
                    yield decode(period, block, self._header.plant.spectrum.formats, as_table=True)

    def record(self, record: PeriodRecord) -> None:
        """Save one period."""
        assert self._journal is not None
        with self._saving():
            self._journal.append(encode(record, self._header.plant.spectrum.formats), record.names)
        self.saved = record.period

    def finish(self, *, ended: bool = False) -> None:
        """Replace the journal by the trace. At every instant one of them is whole."""
        if self._journal is None:
            return
        self._journal.close()
        with self._saving():
            with open(self._journal_path, "rb") as file:
                journal = JournalReader(file)
                write_hdf5(self._scratch, journal.final_header(), journal.blocks(), ended=ended)
            self._put_in_place(self._path)
            self._journal_path.unlink()

    def stop_early(self) -> None:
        """Keep the finished periods after an error or Ctrl-C, without hiding that error."""
        with suppress(LightloomError, OSError):
            if not self.saved:
                self.close()
                self._journal_path.unlink()
            elif self._journal_path.stat().st_size <= _QUICK_BYTES:
                self.finish()

    def close(self) -> None:
        """Let go of the files."""
        if self._journal is not None:
            self._journal.close()
        with suppress(OSError):
            self._scratch.unlink()

    def _saved_trace(self) -> Trace | None:
        """What is saved of this run, unless that is nothing, or a journal that can simply be appended to."""
        if not self._journal_path.exists():
            return Trace(self._path) if self._path.exists() else None
        finished = finished_beside_another_run(self._path)
        if finished and finished.fingerprint == fingerprint(self._header.scenario, self._header.inputs):
            return finished
        with open(self._journal_path, "rb") as file:
            has_older_columns = JournalReader(file).header.layout != self._header.layout
        return open_trace(self._journal_path) if has_older_columns else None

    def _create_journal(self, header: Header, blocks: Iterable[Block]) -> None:
        with self._saving():
            journal = JournalWriter(self._scratch)
            try:
                journal.start(replace(header, layout=self._header.layout))
                for block in blocks:
                    journal.append(block)
            finally:
                journal.close()
            self._put_in_place(self._journal_path)

    def _continue_journal(self) -> None:
        with open(self._journal_path, "rb") as file:
            journal = JournalReader(file)
            self._check_same_run(journal.header)
            self.saved = max(sum(1 for _ in journal.blocks()) - 1, 0)
        self._journal = JournalWriter(self._journal_path, journal.end)

    def _put_in_place(self, target: Path) -> None:
        with open(self._scratch, "r+b") as file:
            os.fsync(file.fileno())
        os.replace(self._scratch, target)

    def _check_same_run(self, saved: Header) -> None:
        cause = _difference(saved.scenario, self._header.scenario)
        if cause is None and (saved.inputs, saved.periods) != (self._header.inputs, self._header.periods):
            cause = "the network or the traffic that it reads has changed"
        if cause:
            raise InputError(f"{self._path} comes from another scenario: {cause}. --force starts again")
        if change := _difference(saved.versions, self._header.versions):
            notice(f"{self._path} was begun with other libraries, so it may differ from an unbroken run: {change}")

    @contextmanager
    def _saving(self) -> Iterator[None]:
        try:
            yield
        except (OSError, RuntimeError) as error:
            number = getattr(error, "errno", None)
            cause = os.strerror(number) if number else str(error)
            kept = f"; {self.saved} periods are saved, and --resume goes on from there" if self.saved else ""
            raise LightloomError(f"cannot write {self._path}: {cause}{kept}") from error


def _difference(saved: Mapping[str, Any], given: Mapping[str, Any], prefix: str = "") -> str | None:
    for key in {**saved, **given}:
        before, now = saved.get(key), given.get(key)
        if isinstance(before, Mapping) and isinstance(now, Mapping):
            if found := _difference(before, now, f"{prefix}{key}."):
                return found
        elif before != now:
            return f"{prefix}{key} was {before!r}, and is now {now!r}"
    return None
