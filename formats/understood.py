"""A record of which column got which role, for showing it and for finding options that named nothing."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from typing import NamedTuple

from lightloom.formats.options import ReadOptions, option
from lightloom.formats.values.names import key
from lightloom.network.errors import InputError, each_notice_once, notice, unknown


class TableRead(NamedTuple):
    """`columns` has the role of each heading that was read, and `named` the entries of `column` that applied.

    The attributes of a graph's edges count as a table too, whose `rows` are None.
    """

    place: str
    rows: int | None
    columns: Mapping[str, str]
    unread: Sequence[str]
    possible_roles: Collection[str]
    named: Collection[tuple[str, str]]


_TABLES: ContextVar[list[TableRead] | None] = ContextVar("tables", default=None)


def record(table: TableRead) -> None:
    """Note a table that was read."""
    if (tables := _TABLES.get()) is not None and table not in tables:
        tables.append(table)


@contextmanager
def tables_read(options: ReadOptions) -> Iterator[list[TableRead]]:
    """Gather the tables that are read with these options. The outermost block checks that the options were used."""
    if (outer := _TABLES.get()) is not None:
        yield outer
        return
    tables: list[TableRead] = []
    token = _TABLES.set(tables)
    try:
        # One workbook may be read for the network and again for the demands.
        with each_notice_once():
            yield tables
    finally:
        _TABLES.reset(token)
    _check_columns(tables, options)
    if options.status and not any("status" in table.columns.values() for table in tables):
        notice("no table has a column of statuses, so status is not used")


def _check_columns(tables: Sequence[TableRead], options: ReadOptions) -> None:
    used = {entry for table in tables for entry in table.named}
    for role, heading in options.columns:
        if (role, heading) in used:
            continue
        could = [table for table in tables if role in table.possible_roles]
        if could and all(role != other for other, _ in used):
            headings = [name for table in could for name in (*table.columns, *table.unread) if key(name)]
            raise InputError(f"{option('column')} {role}={heading}: {unknown('heading', heading, headings)}")
        notice(f"column {role}={heading} is not used, as no table that could have that role has that heading")
