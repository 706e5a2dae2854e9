"""What a trace holds: its header, its metrics, and the record and the state of each period."""

import math
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any

import h5py
import numpy as np
from numpy.typing import NDArray

from lightloom.network.errors import InputError
from lightloom.network.model.spectrum import Spectrum
from lightloom.network.model.topology import Network
from lightloom.network.state.columns import Rows
from lightloom.network.state.records import DEPART, PeriodRecord
from lightloom.traces.rebuilding.span import Opening
from lightloom.traces.rebuilding.states import LitSpan, PeriodError, State, spans
from lightloom.traces.store import hdf5_reading
from lightloom.traces.store.blocks import Block, decode
from lightloom.traces.store.header import fingerprint
from lightloom.traces.store.layout import DamagedTraceError
from lightloom.traces.store.own_metrics import own_columns


class RecordedRun:
    """The record of one run. It keeps no file open.

    `periods` maps each column's name to an array with one entry a period. `complete` is false for a run that is in
    progress or was stopped. Two runs that differ only in their timings have the same `checksum`. `plant` has the
    fibres that the run bought, which the header's has not.
    """

    def __init__(self, path: Path, image: bytes | None = None) -> None:
        self.path, self._image = path, image
        with hdf5_reading.opened(path, image) as file:
            self.header = hdf5_reading.header(file)
            self.periods: dict[str, NDArray[Any]] = hdf5_reading.columns(file, "periods")
            self.periods |= own_columns(hdf5_reading.columns(file, "own_metrics"), len(self.periods["period"]))
            found, self.plant = hdf5_reading.attributes(file), self.header.plant
            if bought := set(hdf5_reading.columns(file, "purchases", "fibre")["fibre"].tolist()):
                self.header = replace(self.header, plant=self.plant.without(bought))
        self.complete = found.get("complete") == 1
        self.checksum = str(found.get("checksum"))

    def __repr__(self) -> str:
        return f"<Trace {str(self.path)!r}: {len(self.periods['period'])} periods>"

    @property
    def is_journal(self) -> bool:
        """Whether the periods were read from a journal, which has yet to become the file at `path`."""
        return self._image is not None

    @property
    def scenario(self) -> dict[str, Any]:
        """The resolved scenario, with its defaults and overrides."""
        return self.header.scenario

    @property
    def network(self) -> Network:
        """The network after every planned upgrade and every purchase."""
        return self.plant.network

    @property
    def spectrum(self) -> Spectrum:
        """The spectrum after every planned upgrade."""
        return self.plant.spectrum

    @property
    def fingerprint(self) -> str:
        """Equal to the `fingerprint` of the scenario that was run."""
        return fingerprint(self.header.scenario, self.header.inputs)

    def records(self) -> Iterator[PeriodRecord]:
        """The requests, changes and metrics of each period in turn, from period 0."""
        with self.file() as file:
            for period, block in enumerate(hdf5_reading.blocks(file)):
                yield decode(period, block, self.spectrum.formats)

    def spans(self) -> Iterator[LitSpan]:
        """The periods, rebuilt many at a time."""
        try:
            yield from spans(Opening.empty(self.header.plant, self.header.rules), self.blocks())
        except PeriodError as error:
            raise DamagedTraceError(f"{self.path} is damaged in period {error.period}: {error.cause}") from None

    def states(self) -> Iterator[tuple[PeriodRecord, State]]:
        """Each record with the state at its end."""
        for span in self.spans():
            for period, block in enumerate(span.blocks, span.opening.period):
                yield decode(period, block, self.spectrum.formats, as_table=True), State(span, period)

    def requests(self) -> Iterator[Rows]:
        """The requests of each period in turn, from period 0. A host's release counts as its request's departure."""
        records = self.records() if self.header.rules.hosted else ()
        releases = {each: time for record in records for time, action, each, _ in record.changes if action == DEPART}
        for block in self.blocks():
            rows = block["requests"].copy()
            if releases:
                released = [releases.get(each, math.inf) for each in rows["id"].tolist()]
                rows["departure"] = np.minimum(rows["departure"], released)
            yield rows

    def blocks(self) -> Iterator[Block]:
        """The stored rows of each period in turn, from period 0."""
        with self.file() as file:
            yield from hdf5_reading.blocks(file)

    @contextmanager
    def file(self) -> Iterator[h5py.File]:
        """The HDF5 file, open for reading."""
        with hdf5_reading.opened(self.path, self._image) as file:
            if str(hdf5_reading.attributes(file).get("checksum")) != self.checksum:
                raise InputError(f"{self.path} was replaced after it was opened")
            yield file
