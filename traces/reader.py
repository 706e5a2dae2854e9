"""A trace, finished or in progress, as its users see it."""

import io
import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import h5py
from numpy.typing import NDArray

from lightloom.network.errors import InputError, PlanError
from lightloom.network.spectrum import Spectrum
from lightloom.network.topology import Network
from lightloom.simulator.ledger import Ledger
from lightloom.simulator.records import PeriodRecord
from lightloom.traces import stored
from lightloom.traces.blocks import Block, decode
from lightloom.traces.header import fingerprint
from lightloom.traces.journal import JOURNAL_SUFFIX, JournalReader, journal_path
from lightloom.traces.layout import DamagedTraceError
from lightloom.traces.plans import plan_at
from lightloom.traces.storage import write_hdf5
from lightloom.traces.tables import Table, table


class Trace:
    """The record of one run. It keeps no file open.

    `periods` maps each column's name to an array with one entry a period. `complete` is false for a run that is in
    progress or was stopped. Two runs that differ only in their timings have the same `checksum`.
    """

    def __init__(self, path: Path, image: bytes | None = None) -> None:
        self.path, self._image = path, image
        with stored.opened(path, image) as file:
            self.header = stored.header(file)
            self.periods: dict[str, NDArray[Any]] = stored.columns(file, "periods")
            found = stored.attributes(file)
        self.complete = found.get("complete") == 1
        self.checksum = str(found.get("checksum"))

    def __repr__(self) -> str:
        return f"<Trace {str(self.path)!r}: {len(self.periods['period'])} periods>"

    @property
    def scenario(self) -> dict[str, Any]:
        """The resolved scenario, with its defaults and overrides."""
        return self.header.scenario

    @property
    def network(self) -> Network:
        """The network after every planned upgrade."""
        return self.header.plant.network

    @property
    def spectrum(self) -> Spectrum:
        """The spectrum after every planned upgrade."""
        return self.header.plant.spectrum

    @property
    def fingerprint(self) -> str:
        """Equal to the `fingerprint` of the scenario that was run."""
        return fingerprint(self.header.scenario, self.header.inputs)

    def table(self, name: str) -> Table:
        """The header and rows of `periods`, `requests`, `lightpaths`, `moves` or `links`."""
        return table(self, name)

    def plan(self, period: int) -> dict[str, Any]:
        """The plan at the end of a period, in its JSON form. Period 0 is the starting plan."""
        return plan_at(self, period)

    def records(self) -> Iterator[PeriodRecord]:
        """The requests, changes and metrics of each period in turn, from period 0."""
        with self.file() as file:
            for period, block in enumerate(stored.blocks(file)):
                yield decode(period, block, self.spectrum.formats)

    def states(self) -> Iterator[tuple[PeriodRecord, Ledger]]:
        """Each record with the state at its end. The state is one object, which changes as the iteration goes on."""
        ledger = Ledger(self.header.plant, self.header.rules)
        for record in self.records():
            try:
                ledger.restore(record)
            except (InputError, PlanError, LookupError) as error:
                raise DamagedTraceError(f"{self.path} is damaged in period {record.period}: {error}") from None
            yield record, ledger

    def blocks(self) -> Iterator[Block]:
        """The stored rows of each period in turn, from period 0."""
        with self.file() as file:
            yield from stored.blocks(file)

    @contextmanager
    def file(self) -> Iterator[h5py.File]:
        """The HDF5 file, open for reading."""
        with stored.opened(self.path, self._image) as file:
            if str(stored.attributes(file).get("checksum")) != self.checksum:
                raise InputError(f"{self.path} was replaced after it was opened")
            yield file


TraceSource = Trace | str | os.PathLike[str]


def open_trace(path: TraceSource) -> Trace:
    """Open a trace, or the finished periods of a run that is in progress or was killed. No code in it is run."""
    if isinstance(path, Trace):
        return path
    path = Path(path)
    if not path.name or path.is_dir():
        raise InputError(f"{path} is a folder, not a trace")
    if path.suffix == JOURNAL_SUFFIX and path.exists() and not h5py.is_hdf5(path):
        path = path.with_suffix("")
    try:
        # Opening decides, as the journal may go at any moment. By then the trace is in place.
        file = open(journal_path(path), "rb")  # noqa: SIM115
    except OSError:
        return Trace(path)
    image = io.BytesIO()
    with file:
        journal = JournalReader(file)
        write_hdf5(image, journal.header, journal.blocks())
    return Trace(path, image.getvalue())
