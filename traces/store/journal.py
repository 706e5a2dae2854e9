"""The file that holds a run in progress.

HDF5 rewrites its own structure as it grows, so a kill can ruin it. A journal is only appended to, in frames that each
carry a checksum, so whatever happens it is a run of whole periods followed by a torn frame at worst.
"""

import json
import os
import struct
import time
from collections.abc import Iterator, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np
from isal.isal_zlib import crc32

from lightloom.network.errors import InputError
from lightloom.network.model.terms import texts_in
from lightloom.network.model.texts import learn
from lightloom.network.state.columns import row_type
from lightloom.traces.store.blocks import Block
from lightloom.traces.store.header import Header
from lightloom.traces.store.layout import GROWING_TABLES, ROW_TYPES
from lightloom.traces.store.versions import widened

JOURNAL_SUFFIX = ".journal"

_MAGIC = b"lightloom journal 2\n"
_READABLE = (b"lightloom journal 1\n", _MAGIC)
_FRAME = struct.Struct("<QI")
_ROW_COUNT = np.dtype("<u8")
_SECONDS_BETWEEN_SYNCS = 2
_EMPTY = {table: np.empty(0, kind) for table, kind in ROW_TYPES.items()}


def journal_path(trace: Path) -> Path:
    """Where the run that will become this trace is kept."""
    return trace.with_name(trace.name + JOURNAL_SUFFIX)


class JournalReader:
    """Reads the whole frames of an open journal, even while a writer appends more. `end` is where they stop."""

    def __init__(self, file: BinaryIO) -> None:
        self._file, self._size = file, os.fstat(file.fileno()).st_size
        first = self._frame() if file.read(len(_MAGIC)) in _READABLE else None
        if first is None:
            raise InputError(f"{file.name} is damaged, or is not a journal that this version of lightloom can read")
        stored: list[Any] = json.loads(first)
        try:
            self.header = Header.from_stored(*stored)
        except InputError as error:
            raise InputError(f"{file.name}: {error}") from None
        self._kinds = {table: row_type(each) for table, each in self.header.layout.items() if table in GROWING_TABLES}

    def final_header(self) -> Header:
        """The header with the fibres that were bought and the names that came later. Ask before reading any block."""
        plant, names, start = self.header.plant, dict(self.header.names), self._file.tell()
        size = {table: kind.itemsize for table, kind in self._kinds.items()}
        while (payload := self._frame()) is not None:
            counts = dict(zip(size, np.frombuffer(payload, _ROW_COUNT, len(size)).tolist(), strict=True))
            if counts.get("purchases"):
                purchases = self._block(payload)["purchases"]
                plant = plant.buying(int(purchases["period"][0]), plant.quotes_for(purchases))
            if rest := payload[sum(_ROW_COUNT.itemsize + count * size[table] for table, count in counts.items()) :]:
                names.update(json.loads(rest))
        self._file.seek(start)
        texts = {code: names.pop(code) for code in list(names) if code < 0}
        learn(texts.values())
        return replace(self.header, plant=plant, names=names, texts={**self.header.texts, **texts})

    def blocks(self) -> Iterator[Block]:
        """The rows of each period in turn, from period 0."""
        return map(self._block, iter(self._frame, None))

    def _block(self, payload: bytes) -> Block:
        counts = np.frombuffer(payload, _ROW_COUNT, len(self._kinds))
        block, offset = _EMPTY.copy(), counts.nbytes
        for (table, kind), count in zip(self._kinds.items(), counts.tolist(), strict=True):
            block[table] = widened(table, np.frombuffer(payload, kind, count, offset))
            offset += count * kind.itemsize
        if offset < len(payload):
            learn(text for code, text in json.loads(payload[offset:]) if code < 0)
        return block

    def _frame(self) -> bytes | None:
        prefix = self._file.read(_FRAME.size)
        if len(prefix) < _FRAME.size:
            return None
        length, checksum = _FRAME.unpack(prefix)
        # After a power cut the tail may be zeros, which would pass for an empty frame.
        if not 0 < length <= self._size - self._file.tell():
            return None
        payload = self._file.read(length)
        if crc32(payload) != checksum:
            return None
        self.end = self._file.tell()
        return payload


class JournalWriter:
    """Appends to a journal after its first `end` bytes. Nothing is buffered, so a kill loses no finished period."""

    def __init__(self, path: Path, end: int = 0) -> None:
        self._file = open(path, "r+b" if end else "wb", buffering=0)  # noqa: SIM115 (it lives as long as the run)
        self._file.truncate(end)
        self._file.seek(end)
        self._synced = time.monotonic()

    def start(self, header: Header) -> None:
        """Begin an empty journal. The header must have today's layout, as every block has."""
        self._write(_MAGIC)
        self._write_frame(json.dumps([header.attributes(), header.tables()]).encode())

    def append(self, block: Block, names: Mapping[int, str] | None = None) -> None:
        """Save one period. Its requests' names and the texts of their terms follow its rows, having no fixed size."""
        names = texts_in(block["requests"]) | dict(names or {})
        tables = [block[table] for table in ROW_TYPES]
        counts = np.array(list(map(len, tables)), _ROW_COUNT)
        named = json.dumps(list(names.items())).encode() if names else b""
        self._write_frame(b"".join(each.tobytes() for each in (counts, *tables)) + named)
        if time.monotonic() - self._synced > _SECONDS_BETWEEN_SYNCS:
            self.sync()

    def sync(self) -> None:
        """Put what was written on the disk, against a power cut."""
        os.fsync(self._file.fileno())
        self._synced = time.monotonic()

    def close(self) -> None:
        """Stop writing."""
        self._file.close()

    def _write_frame(self, payload: bytes) -> None:
        self._write(_FRAME.pack(len(payload), crc32(payload)) + payload)

    def _write(self, data: bytes) -> None:
        rest = memoryview(data)
        while rest:
            rest = rest[self._file.write(rest) :]
