"""Rows that are not live data: totals, and those whose status says so."""

import re
from contextlib import suppress
from functools import partial
from itertools import compress

import numpy as np
from numpy.typing import NDArray

from lightloom.formats.options import option
from lightloom.formats.tables.declaring import END_ROLES
from lightloom.formats.tables.table import Table
from lightloom.formats.text import shown, shown_some
from lightloom.formats.values.cells import Cell, is_blank, is_no_node, is_number
from lightloom.formats.values.names import NO, YES, key, tidy
from lightloom.formats.values.routes import route
from lightloom.network.errors import InputError, notice

_TOTAL = re.compile(r"\b((sub|grand)\W?)?totals?\b|^(sum|summe|gesamt|gesamtsumme|totale|totaal|average)\b", re.I)
_FILLER = re.compile(r"all\b.*|(\d+ )?(links|spans|sites|km)|network|(sub|grand)\W?total.*", re.IGNORECASE)
ASKS_IF_LIVE = "(is)?(inservice|active|enabled|live|inuse|operational|installed|built)"
ENDED = (
    r"decom\w*|retired|removed|ceased|outofservice|oos|inactive|disconnected|dismantled|terminated|abandoned|disabled"
    r"|obsolete|disused|dead|expired|not(inservice|active|inuse)|endoflife|eol|shutdown|(removed|withdrawn)from\w+"
    r"|nolonger\w+|discontinued|lapsed"
)
NEVER = "cancell?ed|withdrawn|deleted|void|rejected"
_KINDS = {
    "live": "inservice|service|active|live|up|ok|operational|existing|lit|installed|inuse|used|working|available|is"
    "|built|reserved|blocked",
    # An order that takes something away, which must not be read as one more of it.
    "removal": "cease|disconnect(ion)?|remove|removal|delete|teardown|terminate|termination|depart(ure)?",
    "ended": ENDED,
    "never": NEVER,
    # That ends a reservation, but may approve an order.
    "released": "released|lifted|freed",
    "not yet": r"plan\w*|proposed|future|(under|in)(construction|build|progress|repair)|ordered|onorder|pending"
    r"|design\w*|down|faulty|failed|cut|maintenance|suspended|onhold|option\w*|candidate|closed|.*decommission.*"
    r"|offline|not(yet)?(built|live|installed|available|operational|inservice)|tobe\w+|awaiting\w+",
}
# No longer than the rows that a person would look through for repeats.
_MOST_COMPARED = 100_000

Mask = NDArray[np.bool_]


def is_total(cell: Cell, and_nothing_else: bool = False) -> bool:
    """Whether a cell labels a total."""
    return bool((_TOTAL.fullmatch if and_nothing_else else _TOTAL.search)(tidy(cell).rstrip(":")))


def without_totals(table: Table) -> Table:
    """Drop the rows that are labelled as totals, and do not name what a row is about."""
    (kind, _, finder), size = table.header.wanted, len(table)
    keys = [role for role in kind.keys if role in table.columns]
    labelled, empty, strange = np.zeros(size, bool), np.ones(size, bool), np.zeros(size, bool)
    for role in keys:
        labelled |= table.where(role, is_total)
        empty &= table.where(role, is_no_node)
    if empty.any():
        # The label may stand in another column. Where a row needs no key, only a last row with a bare label is a total.
        is_strict = set(kind.keys).isdisjoint(kind.required)
        lines = set(compress(table.lines, empty)) & set(table.lines[-1:] if is_strict else table.lines)
        rows = (row for row in table.sheet.rows() if row[0] in lines)
        labelled |= np.isin(table.lines, [at for at, cells in rows if any(is_total(each, is_strict) for each in cells)])
    if not labelled.any() or table.header.is_exported:
        return table
    for role in keys:
        strange |= ~table.where(role, partial(_is_real, table, role))
    are_links = kind.keys == END_ROLES and not finder.nodes
    totals = _totals_of_links(table, labelled) if are_links else labelled & (strange | empty)
    if totals.any():
        notice(f"{table.at_rows(totals)}: totals are not read")
    return table.only(~totals)


def _is_real(table: Table, role: str, cell: Cell) -> bool:
    kind, _, finder = table.header.wanted
    if not finder.nodes:
        return not is_total(cell, and_nothing_else=True)
    with suppress(InputError):
        return not kind.roles[role].filled if is_blank(cell) else bool(route(cell, table.reading(role)))
    return False


def _totals_of_links(table: Table, labelled: Mask) -> Mask:
    """A site may be called Total. Its links then lead to other sites, and a row of totals leads to none."""
    others = table.only(~labelled)
    known = {cell for role in END_ROLES for cell in others.columns[role].distinct}

    def is_filler(cell: Cell) -> bool:
        return cell not in known and bool(is_no_node(cell) or is_number(cell) or _FILLER.fullmatch(tidy(cell)))

    fillers = table.where("source", is_filler) | table.where("target", is_filler)
    totals = labelled & (fillers | (table.where("source", is_total) & table.where("target", is_total)))
    # So is a last row that touches the network nowhere.
    is_joined = any(table.where(role, known.__contains__)[-1] for role in END_ROLES)
    totals[-1] |= labelled[-1] and not is_joined and bool(known) and (labelled & ~totals).sum() == 1
    if (labelled & ~totals).any():
        notice(f"{table.at_rows(labelled & ~totals)}: read as links; if these are totals, delete them")
    return totals


def status_in(cell: object) -> str | None:
    """The kind of a status. A remark may follow it, as in `retired (2024)`."""
    status = key(re.sub(r"[(\[,;].*|\s[\d/.-]{4,}$", "", str(cell)))
    return next((kind for kind, pattern in _KINDS.items() if re.fullmatch(pattern, status)), None)


def without_dead(table: Table) -> Table:
    """Drop the rows whose status the kind of table skips. Under a heading such as `In service`, that is an answer."""
    if "status" not in table.columns:
        return table
    (kind, options, _), column = table.header.wanted, table.columns["status"]
    stated, doubtful = {key(status): use for status, use in options.statuses}, list[Cell]()
    asks = re.fullmatch(f"(?P<live>{ASKS_IF_LIVE})|{ENDED}|{NEVER}", key(column.name))

    def is_dead(cell: Cell) -> bool:
        if key(cell) in stated:
            return stated[key(cell)] == "skip"
        status, answer = status_in(cell), tidy(cell).lower()
        if asks and answer and answer in YES | NO:
            status = "live" if (answer in YES) == bool(asks["live"]) else "ended"
        if status == "removal":
            advice = f"delete both, give a log's first row an end, or {_advice(cell, 'skip', 'read')}"
            raise InputError(f"a row that says {shown(cell)} cannot take away what another adds; {advice}")
        if status in kind.asked:
            raise InputError(f"the status {shown(cell)} may or may not be live; {_advice(cell, 'read', 'skip')}")
        if answer and status not in ("live", *kind.skipped):
            doubtful.append(cell)
        return status in kind.skipped

    dead = table.where("status", is_dead)
    if doubtful:
        listed = shown_some(doubtful)
        notice(f"{table.sheet.place}: rows with the status {listed} are read; otherwise {_advice(doubtful[0], 'skip')}")
    if dead.any():
        status = list(column.distinct)[column.codes[int(dead.argmax())]]
        notice(f"{table.at_rows(dead)}: not read, as {column.name!r} says {shown(status)} or the like")
    return table.only(~dead)


def _advice(status: Cell, *uses: str) -> str:
    return f"set {option('status')} to " + " or ".join(repr(f"{tidy(status)}={use}") for use in uses)


def mention_repeats(table: Table) -> None:
    """Name the rows that repeat an earlier one in every column that is read."""
    if (consequence := table.header.wanted.kind.repeats) and 1 < len(table) <= _MOST_COMPARED:
        first: dict[tuple[int, ...], int] = {}
        rows = zip(*(column.codes for column in (*table.columns.values(), *table.across)), strict=True)
        earlier = np.array([first.setdefault(codes, row) for row, codes in enumerate(rows)])
        repeated = earlier != np.arange(len(table))
        if repeated.any():
            repeated[earlier[repeated]] = True
            notice(f"{table.at_rows(repeated)}: these rows repeat each other in what is read, and {consequence}")
