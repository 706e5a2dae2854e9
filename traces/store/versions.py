"""Which columns a trace has. Whatever version wrote it, it is read as today's tables, with the rest missing."""

import json
from collections.abc import Mapping
from typing import Any

import numpy as np

from lightloom.network.errors import InputError
from lightloom.network.state.columns import Column, Rows
from lightloom.traces.store.layout import FIXED_TABLES, FORMAT_VERSION, GROWING_TABLES, ROW_TYPES, DamagedTraceError

Layout = dict[str, tuple[Column, ...]]
"""The columns of each table that a trace has."""

CURRENT: Layout = FIXED_TABLES | GROWING_TABLES
FORMAT_1: Layout = {
    table: required
    for table, columns in CURRENT.items()
    if (required := tuple(column for column in columns if not column.optional))
}


class NewerTraceError(InputError):
    """A later lightloom wrote the trace, and to read only a part of it could mislead."""


def layout_attributes(layout: Layout) -> dict[str, Any]:
    """The attributes of the root that state a layout."""
    if layout == FORMAT_1:
        return {"format_version": 1}
    names = {table: [column.name for column in columns] for table, columns in layout.items()}
    return {"format_version": FORMAT_VERSION, "tables": json.dumps(names)}


def stated_layout(attributes: Mapping[str, Any]) -> Layout:
    """The inverse of `layout_attributes`."""
    version = attributes.get("format_version")
    if version == 1:
        return FORMAT_1
    if version != FORMAT_VERSION:
        raise NewerTraceError(
            f"the trace has format version {version}, but this lightloom reads up to version {FORMAT_VERSION}; "
            "a newer lightloom is needed"
        )
    try:
        listed = json.loads(attributes["tables"])
        layout = {table: tuple(_column(table, name) for name in names) for table, names in listed.items() if names}
    except (KeyError, TypeError, AttributeError, json.JSONDecodeError):
        raise DamagedTraceError("its list of tables cannot be read") from None
    if not all(set(columns) <= set(layout.get(table, ())) for table, columns in FORMAT_1.items()):
        raise DamagedTraceError("its list of tables lacks a column that every trace has")
    return layout


def _column(table: str, name: str) -> Column:
    for column in CURRENT.get(table, ()):
        if column.name == name:
            return column
    raise NewerTraceError(f"the trace has /{table}/{name}, which is unknown here; a newer lightloom is needed")


def widened(table: str, rows: Rows) -> Rows:
    """Rows of a growing table with all of today's columns."""
    if rows.dtype == ROW_TYPES[table]:
        return rows
    wide = np.empty(len(rows), ROW_TYPES[table])
    for column in GROWING_TABLES[table]:
        wide[column.name] = rows[column.name] if column.name in (rows.dtype.names or ()) else column.missing
    return wide
