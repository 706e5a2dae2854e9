"""Writes a header and its periods as one HDF5 file."""

import io
from collections.abc import Iterable
from functools import cache
from pathlib import Path

import h5py
import numpy as np
from isal import isal_zlib

from lightloom.network.state.columns import TEXT, Column, Rows
from lightloom.traces.store.blocks import Block
from lightloom.traces.store.checksum import Checksum
from lightloom.traces.store.header import Header
from lightloom.traces.store.layout import CAPACITY, GROWING_TABLES, ROW_TYPES

CHUNK_ROWS = 32_768


def write_hdf5(target: Path | io.BytesIO, header: Header, blocks: Iterable[Block], *, ended: bool = False) -> None:
    """Write a new file, holding only a chunk of rows in memory. `ended` says that an open-ended run is over."""
    attributes, tables = header.attributes(), header.tables()
    checksum = Checksum(attributes, tables)
    capacity = "Gb/s" if header.plant.spectrum.formats else "channels"
    # Without a chunk cache, a full disk fails the write that meets it, and not a later close.
    with h5py.File(target, "w", rdcc_nbytes=0, **({"locking": False} if isinstance(target, Path) else {})) as file:
        file.attrs.update(attributes)
        for table in tables:
            for column in header.layout[table]:
                kind = h5py.string_dtype() if column.kind == TEXT else column.kind
                values = np.array(tables[table][column.name], kind)
                _describe(file.create_dataset(f"{table}/{column.name}", data=values), column, capacity)
        growing = {
            table: _GrowingTable(file, table, columns, capacity, checksum)
            for table, columns in header.layout.items()
            if table in GROWING_TABLES
        }
        for block in blocks:
            for table, each in growing.items():
                each.add(block[table])
        for each in growing.values():
            each.finish()
        file.attrs["complete"] = int(ended or growing["periods"].written == header.periods)
        file.attrs["checksum"] = checksum.hexdigest()


def _describe(dataset: h5py.Dataset, column: Column, capacity: str) -> None:
    dataset.attrs["unit"] = capacity if column.unit == CAPACITY else column.unit
    dataset.attrs["meaning"] = column.meaning


def _compressed(values: np.ndarray) -> bytes:
    """A chunk as HDF5's shuffle and gzip filters would store it, in a fraction of their time."""
    if not values.view(np.uint8).any():
        return _compressed_zeros(values.nbytes)
    planes = np.ascontiguousarray(values.view(np.uint8).reshape(len(values), -1).T)
    return isal_zlib.compress(planes.data, level=1)


@cache
def _compressed_zeros(size: int) -> bytes:
    """The columns of most terms are usually empty."""
    return isal_zlib.compress(bytes(size), level=1)


class _GrowingTable:
    """Writes whole chunks, as a compressed chunk that is written twice takes its space twice."""

    def __init__(
        self, file: h5py.File, table: str, columns: tuple[Column, ...], capacity: str, checksum: Checksum
    ) -> None:
        self._group = file.create_group(table, track_order=True)
        self._table, self._columns, self._capacity, self._checksum = table, columns, capacity, checksum
        self._pending = bytearray()
        self._chunk_bytes = (CHUNK_ROWS // 8 if table == "periods" else CHUNK_ROWS) * ROW_TYPES[table].itemsize
        self._datasets: dict[str, h5py.Dataset] = {}
        self.written = 0

    def add(self, rows: Rows) -> None:
        self._pending += rows.tobytes()
        if whole := len(self._pending) // self._chunk_bytes * self._chunk_bytes:
            content, self._pending = memoryview(self._pending), self._pending[whole:]
            for start in range(0, whole, self._chunk_bytes):
                self._write(content[start : start + self._chunk_bytes])

    def finish(self) -> None:
        self._write(memoryview(self._pending))

    def _write(self, content: memoryview) -> None:
        rows = np.frombuffer(content, ROW_TYPES[self._table])
        for column in self._columns:
            values = np.ascontiguousarray(rows[column.name])
            self._checksum.add_column(self._table, column.name, values)
            if column.name not in self._datasets:
                self._datasets[column.name] = self._create(column, len(rows))
            dataset = self._datasets[column.name]
            dataset.resize((self.written + len(rows),))
            if len(content) == self._chunk_bytes:
                dataset.id.write_direct_chunk((self.written,), _compressed(values))
            else:
                dataset[self.written :] = values
        self.written += len(rows)

    def _create(self, column: Column, chunk_rows: int) -> h5py.Dataset:
        dataset = self._group.create_dataset(
            column.name,
            shape=(0,),
            maxshape=(None,),
            dtype=column.kind,
            chunks=(max(1, chunk_rows),),
            shuffle=True,
            compression="gzip",
            compression_opts=1,
        )
        _describe(dataset, column, self._capacity)
        return dataset
