"""Reads the HDF5 file of a trace, and trusts nothing in it."""

import io
import math
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import h5py
import numpy as np
from numpy.typing import NDArray

from lightloom.network.errors import InputError
from lightloom.network.limits import MAX_CELLS, MAX_PERIODS
from lightloom.simulator.records import Rows
from lightloom.traces.blocks import Block
from lightloom.traces.header import Header, Tables
from lightloom.traces.layout import (
    FIXED_TABLES,
    FORMAT,
    FORMAT_VERSION,
    GROWING_TABLES,
    ROW_TYPES,
    TEXT,
    Column,
    DamagedTraceError,
)
from lightloom.traces.storage import CHUNK_ROWS

_HDF5_SIGNATURE = b"\x89HDF\r\n\x1a\n"


@contextmanager
def opened(path: Path, image: bytes | None = None) -> Iterator[h5py.File]:
    """Open a trace for reading. A trace is never changed in place, so it needs no lock."""
    try:
        file = h5py.File(path, "r", locking=False) if image is None else h5py.File(io.BytesIO(image), "r")
    except OSError:
        raise InputError(f"{path}: {_why_unreadable(path)}") from None
    with file:
        try:
            _check_format(attributes(file), path)
            yield file
        except DamagedTraceError as error:
            raise DamagedTraceError(f"{path} is damaged: {error}") from None
        except (OSError, KeyError, RuntimeError) as error:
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


def _check_format(found: dict[str, Any], path: Path) -> None:
    if found.get("format") != FORMAT:
        raise InputError(f"{path}: this HDF5 file is not a lightloom trace")
    version = found.get("format_version")
    if version != FORMAT_VERSION:
        raise InputError(
            f"{path}: the trace has format version {version}, but this lightloom reads up to version "
            f"{FORMAT_VERSION}; a newer lightloom is needed"
        )


def attributes(file: h5py.File) -> dict[str, Any]:
    """The root's attributes as plain Python values."""
    return {name: np.asarray(value).tolist() for name, value in file.attrs.items()}


def fixed_tables(file: h5py.File) -> Tables:
    """The tables that do not grow."""
    tables: Tables = {}
    for table, layout in FIXED_TABLES.items():
        datasets = _datasets(file, table, layout)
        tables[table] = {
            column.name: (dataset.asstr(errors="replace") if column.kind == TEXT else dataset)[:].tolist()
            for column, dataset in zip(layout, datasets, strict=True)
        }
    return tables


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


def _datasets(file: h5py.File, table: str, layout: tuple[Column, ...]) -> list[h5py.Dataset]:
    datasets = []
    for column in layout:
        name = f"/{table}/{column.name}"
        dataset = file.get(name)
        # A dataset kept in another file would let a trace read whatever it names.
        if not isinstance(dataset, h5py.Dataset) or dataset.file != file or dataset.external or dataset.is_virtual:
            raise DamagedTraceError(f"{name} is missing")
        is_text = h5py.check_string_dtype(dataset.dtype) is not None
        if dataset.ndim != 1 or not (is_text if column.kind == TEXT else np.can_cast(dataset.dtype, column.kind)):
            raise DamagedTraceError(f"{name} has the wrong shape or type")
        if len(dataset) > (MAX_CELLS if table in FIXED_TABLES else MAX_PERIODS if table == "periods" else math.inf):
            raise DamagedTraceError(f"{name} is longer than any run makes it")
        datasets.append(dataset)
        if len(dataset) != len(datasets[0]):
            raise DamagedTraceError(f"{name} has {len(dataset)} entries, but its table has {len(datasets[0])}")
    return datasets


class Cursor:
    """Goes through a growing table from the top, a chunk at a time."""

    def __init__(self, file: h5py.File, table: str) -> None:
        self._table = table
        self._datasets = _datasets(file, table, GROWING_TABLES[table])
        self._read = 0
        self._buffer = np.empty(0, ROW_TYPES[table])
        self.remaining = len(self._datasets[0])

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
        window = 256
        while True:
            if len(self._buffer) < min(window, self.remaining):
                self._fill(window)
            others = np.flatnonzero(self._buffer["period"][:window] != period)
            if len(others) or window >= self.remaining:
                return self.take(int(others[0]) if len(others) else self.remaining)
            window *= 4

    def _fill(self, least: int) -> None:
        end = min(self._read + -(-least // CHUNK_ROWS) * CHUNK_ROWS, len(self._datasets[0]))
        rows = np.empty(end - self._read, self._buffer.dtype)
        for column, dataset in zip(GROWING_TABLES[self._table], self._datasets, strict=True):
            rows[column.name] = dataset[self._read : end]
        self._buffer, self._read = np.concatenate([self._buffer, rows]), end


def columns(file: h5py.File, table: str, *names: str) -> dict[str, NDArray[Any]]:
    """Whole columns of a growing table: those named, or else all."""
    chosen = tuple(column for column in GROWING_TABLES[table] if not names or column.name in names)
    datasets = _datasets(file, table, chosen)
    return {column.name: dataset[:].astype(column.kind) for column, dataset in zip(chosen, datasets, strict=True)}


def blocks(file: h5py.File) -> Iterator[Block]:
    """The rows of each period in turn, from period 0."""
    cursors = {table: Cursor(file, table) for table in GROWING_TABLES}
    for period in range(cursors["periods"].remaining + 1):
        changes = cursors["changes"].take_period(period)
        yield {
            "periods": cursors["periods"].take(1 if period else 0),
            "requests": cursors["requests"].take_period(period),
            "changes": changes,
            "routes": cursors["routes"].take(int(changes["hops"].sum())),
        }
    for table, cursor in cursors.items():
        if cursor.remaining:
            raise DamagedTraceError(f"/{table} has {cursor.remaining} entries that are out of order or in no period")
