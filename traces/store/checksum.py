"""A digest of a trace's content. It leaves out timings and library versions, so equal runs have equal digests."""

import hashlib
import json
from collections.abc import Mapping
from typing import Any

import numpy as np

from lightloom.traces.store.blocks import Block
from lightloom.traces.store.header import Tables
from lightloom.traces.store.layout import GROWING_TABLES
from lightloom.traces.store.versions import stated_layout


class Checksum:
    """Each column has a digest of its own, so the result does not depend on how the rows are split into blocks."""

    def __init__(self, attributes: Mapping[str, Any], tables: Tables) -> None:
        kept = {name: value for name, value in attributes.items() if name != "versions"}
        self._header = json.dumps([kept, tables], sort_keys=True).encode()
        self._columns = {
            (table, column.name): hashlib.sha256()
            for table, columns in stated_layout(attributes).items()
            for column in columns
            if table in GROWING_TABLES and column.name != "seconds"
        }

    def add(self, block: Block) -> None:
        """Take in more rows."""
        for table, name in self._columns:
            if table in block:
                self.add_column(table, name, block[table][name])

    def add_column(self, table: str, name: str, values: np.ndarray) -> None:
        """Take in more of one column."""
        if digest := self._columns.get((table, name)):
            digest.update(np.ascontiguousarray(values).data)

    def hexdigest(self) -> str:
        """The digest of everything so far."""
        return hashlib.sha256(self._header + b"".join(each.digest() for each in self._columns.values())).hexdigest()
