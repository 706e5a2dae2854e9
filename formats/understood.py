"""A record of which column got which role, for showing it and for finding options that named nothing."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from typing import NamedTuple

from lightloom.formats.kinds.network import COSTS, LINKS, NODES
from lightloom.formats.kinds.spectrum import INVENTORY, MODES
from lightloom.formats.kinds.traffic import LOG
from lightloom.formats.options import ReadOptions, option
from lightloom.formats.values.names import key
from lightloom.network.errors import InputError, each_notice_once, notice, unknown


class TableRead(NamedTuple):
    """`columns` has the role of each heading that was read, and `named` the entries of `column` that applied.

    The attributes of a graph's edges count as a table too, whose `rows` are None. `doubts` are about shared risks.
    """

    place: str
    rows: int | None
    columns: Mapping[str, str]
    unread: Sequence[str]
    possible_roles: Collection[str]
    named: Collection[tuple[str, str]]
    doubts: Sequence[str] = ()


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
    roles = {role for kind in (LINKS, NODES, LOG, MODES, INVENTORY, COSTS) for role in kind.roles} | {"ignore"}
    for role in (role for role, _ in options.columns if role not in roles):
        raise InputError(f"{option('column')} takes ROLE=HEADING: {unknown('role', role, roles)}")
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


def refuse_doubtful_risks(tables: Sequence[TableRead]) -> None:
    """Call this where something is protected: a backup might then share a risk that was not understood."""
    for doubt in (doubt for table in tables for doubt in table.doubts):
        raise InputError(f"{doubt}, as backups depend on it")


def _check_columns(tables: Sequence[TableRead], options: ReadOptions) -> None:
    used = {entry for table in tables for entry in table.named}
    for role, heading in options.columns:
        if (role, heading) in used:
            continue
        could = [table for table in tables if role in (*table.possible_roles, "ignore") and table.possible_roles]
        if could and all(role != other for other, _ in used):
            headings = [name for table in could for name in (*table.columns, *table.unread) if key(name)]
            raise InputError(f"{option('column')} {role}={heading}: {unknown('heading', heading, headings)}")
        notice(f"column {role}={heading} is not used, as no table that could have that role has that heading")
