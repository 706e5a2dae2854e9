"""Reads the HDF5 file of a trace, and trusts nothing in it."""

import io
import math
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Any

import h5py
import numpy as np
from numpy.typing import NDArray

from lightloom.network.errors import InputError
from lightloom.network.limits import MAX_CELLS, MAX_PERIODS
from lightloom.network.state.columns import TEXT, Column, Rows, row_type
from lightloom.traces.store.blocks import Block, price_count
from lightloom.traces.store.hdf5_writing import CHUNK_ROWS
from lightloom.traces.store.header import Header, Tables
from lightloom.traces.store.layout import FIXED_TABLES, FORMAT, GROWING_TABLES, ROW_TYPES, DamagedTraceError
from lightloom.traces.store.versions import NewerTraceError, stated_layout, widened

_HDF5_SIGNATURE = b"\x89HDF\r\n\x1a\n"


@contextmanager
def opened(path: Path, image: bytes | None = None) -> Iterator[h5py.File]:
    """Open a trace for reading. A trace is never changed in place, so it needs no lock."""
    with ExitStack() as stack:
        try:
            # Given a name, HDF5 would share the file with the caller's own h5py, and refuse if their settings differ.
            source = stack.enter_context(open(path, "rb")) if image is None else io.BytesIO(image)
            file = stack.enter_context(h5py.File(source, "r", rdcc_nbytes=0))  # Each chunk is read once.
        except (OSError, OverflowError, ValueError):
            raise InputError(f"{path}: {_why_unreadable(path)}") from None
        try:
            found = attributes(file)
            if found.get("format") != FORMAT:
                raise InputError(f"{path}: this HDF5 file is not a lightloom trace")
            stated_layout(found)
            yield file
        except NewerTraceError as error:
            raise InputError(f"{path}: {error}") from None
        except DamagedTraceError as error:
            raise DamagedTraceError(f"{path} is damaged: {error}") from None
        except (OSError, OverflowError, KeyError, RuntimeError) as error:
            raise DamagedTraceError(f"{path} is damaged: HDF5 cannot read a part of it ({error})") from None


def _why_unreadable(path: Path) -> str:
    try:
        with open(path, "rb") as file:
            start = file.read(len(_HDF5_SIGNATURE))
    except OSError as error:
        return (error.strerror or "it cannot be read").lower()
    if not start:
        return "the file is empty, so it is not a trace"
    if _HDF5_SIGNATURE.startswith(start):
        return "the file is truncated or damaged, and HDF5 cannot open it"
    return "this is not an HDF5 file, so it is not a trace"


def attributes(file: h5py.File) -> dict[str, Any]:
    """The root's attributes as plain Python values."""
    return {name: np.asarray(value).tolist() for name, value in file.attrs.items()}


def fixed_tables(file: h5py.File) -> Tables:
    """The tables that do not grow."""
    return {
        table: {
            column.name: (dataset.asstr(errors="replace") if column.kind == TEXT else dataset)[:].tolist()
            for column, dataset in _datasets(file, table).items()
        }
        for table in stated_layout(file.attrs)
        if table in FIXED_TABLES
    }


def header(file: h5py.File) -> Header:
    """The network, the spectrum and the settings."""
    tables = fixed_tables(file)
    try:
        found = Header.from_stored(attributes(file), tables)
        found.plant.at(0)
        scenario, traffic = found.scenario, found.scenario["traffic"]
        words = (scenario["policy"]["kind"], scenario["optimizer"]["algorithm"], traffic["kind"], traffic["denied"])
        numbers = (found.rules.every - 1, found.rules.penalty, scenario["seed"], traffic["pinned_share"])
        if not (all(isinstance(word, str) for word in words) and all(number >= 0 for number in numbers)):
            raise ValueError("a setting is out of range")
    except (LookupError, TypeError, ValueError) as error:
        raise DamagedTraceError(f"its network or settings cannot be read ({type(error).__name__}: {error})") from None
    return found


def _datasets(file: h5py.File, table: str) -> dict[Column, h5py.Dataset]:
    """The columns of a table that the trace lists."""
    datasets: dict[Column, h5py.Dataset] = {}
    for column in stated_layout(file.attrs).get(table, ()):
        name = f"/{table}/{column.name}"
        dataset = file.get(name)
        # A dataset kept in another file would let a trace read whatever it names.
        is_here = isinstance(dataset, h5py.Dataset) and dataset.id.fileno == file.id.fileno
        if not is_here or dataset.external or dataset.is_virtual:
            raise DamagedTraceError(f"{name} is missing")
        is_text = h5py.check_string_dtype(dataset.dtype) is not None
        if dataset.ndim != 1 or not (is_text if column.kind == TEXT else np.can_cast(dataset.dtype, column.kind)):
            raise DamagedTraceError(f"{name} has the wrong shape or type")
        if len(dataset) > (MAX_CELLS if table in FIXED_TABLES else MAX_PERIODS if table == "periods" else math.inf):
            raise DamagedTraceError(f"{name} is longer than any run makes it")
        datasets[column] = dataset
        if len(dataset) != (length := _length(datasets)):
            raise DamagedTraceError(f"{name} has {len(dataset)} entries, but its table has {length}")
    return datasets


def _length(datasets: dict[Column, h5py.Dataset]) -> int:
    return len(next(iter(datasets.values()), ()))


class Cursor:
    """Goes through a growing table from the top, a chunk at a time."""

    def __init__(self, file: h5py.File, table: str) -> None:
        self._table = table
        self._datasets = _datasets(file, table)
        self._read = 0
        self._buffer = np.empty(0, ROW_TYPES[table])
        self.remaining = _length(self._datasets)

    def take(self, count: int) -> Rows:
        """The next rows."""
        if not 0 <= count <= self.remaining:
            raise DamagedTraceError(f"/{self._table} has too few entries")
        if count > len(self._buffer):
            self._fill(count - len(self._buffer))
        rows, self._buffer = self._buffer[:count], self._buffer[count:]
        self.remaining -= count
        return rows

    def take_period(self, period: int) -> Rows:
        """The next rows, for as long as they belong to this period."""
        if not self.remaining:
            return self._buffer
        window = 256
        while True:
            if len(self._buffer) < min(window, self.remaining):
                self._fill(window)
            others = np.flatnonzero(self._buffer["period"][:window] != period)
            if len(others) or window >= self.remaining:
                return self.take(int(others[0]) if len(others) else self.remaining)
            window *= 4

    def _fill(self, least: int) -> None:
        end = min(self._read + -(-least // CHUNK_ROWS) * CHUNK_ROWS, _length(self._datasets))
        rows = np.empty(end - self._read, row_type(tuple(self._datasets)))
        for column, dataset in self._datasets.items():
            rows[column.name] = dataset[self._read : end]
        self._buffer, self._read = np.concatenate([self._buffer, widened(self._table, rows)]), end


def columns(file: h5py.File, table: str, *names: str) -> dict[str, NDArray[Any]]:
    """Whole columns of a growing table: those named, or else all."""
    datasets = _datasets(file, table)
    return {
        column.name: datasets[column][:].astype(column.kind)
        if column in datasets
        else np.full(_length(datasets), column.missing, column.kind)
        for column in GROWING_TABLES[table]
        if not names or column.name in names
    }


def blocks(file: h5py.File) -> Iterator[Block]:
    """The rows of each period in turn, from period 0."""
    cursors = {table: Cursor(file, table) for table in GROWING_TABLES}
    for period in range(cursors["periods"].remaining + 1):
        changes, certificates = (cursors[table].take_period(period) for table in ("changes", "certificates"))
        yield {
            "periods": cursors["periods"].take(1 if period else 0),
            "requests": cursors["requests"].take_period(period),
            "changes": changes,
            "routes": cursors["routes"].take(int(changes["hops"].sum())),
            "certificates": certificates,
            "prices": cursors["prices"].take(price_count(certificates)),
            "purchases": cursors["purchases"].take_period(period),
            "own_metrics": cursors["own_metrics"].take_period(period),
        }
    for table, cursor in cursors.items():
        if cursor.remaining:
            raise DamagedTraceError(f"/{table} has {cursor.remaining} entries that are out of order or in no period")
