"""Rows that are not live data: totals, and those whose status says so."""

import re
from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from lightloom.formats.options import ReadOptions, option
from lightloom.formats.tables.headers import VAGUE, Header, Heading
from lightloom.formats.tables.sheets import Cell
from lightloom.formats.tables.table import Table
from lightloom.formats.tables.vocabulary import END_ROLES, is_number
from lightloom.formats.text import shown
from lightloom.formats.values.names import NO, YES, key, tidy, words
from lightloom.network.errors import InputError, notice

_TOTAL = re.compile(r"\b((sub|grand)\W?)?totals?\b|^(sum|summe|gesamt|gesamtsumme|totale|totaal|average)\b", re.I)
_FILLER = re.compile(r"all\b.*|(\d+ )?(links|spans|sites|km)|network|(sub|grand)\W?total.*", re.IGNORECASE)
_NO_NODE = re.compile(r"[\W_]*|n/a|tb[acd]|ditto|idem|(same )?as above", re.IGNORECASE)

_LIVE = "inservice service active live up ok operational existing lit installed inuse used working available is built"
_ASKS_IF_LIVE = "inservice active enabled live inuse operational installed built"
_ENDED = re.compile(
    r"decom\w*|retired|removed|ceased|outofservice|oos|inactive|disconnected|dismantled|terminated|abandoned|disabled"
    r"|obsolete|disused|dead|expired|not(inservice|active|inuse)|endoflife|eol|shutdown|(removed|withdrawn)from\w+"
    r"|nolonger\w+"
)
_NEVER = re.compile(r"cancell?ed|withdrawn|deleted|void")
_NOT_YET = re.compile(
    r"plan\w*|proposed|future|(under|in)(construction|build|progress|repair)|ordered|onorder|pending|design\w*|down"
    r"|faulty|failed|cut|maintenance|suspended|onhold|option\w*|candidate|closed|.*decommission.*|offline"
    r"|not(yet)?(built|live|installed|available|operational|inservice)|tobe\w+|awaiting\w+"
)
# An order that takes something away, which must not be read as one more of it.
_REMOVAL = re.compile(r"cease|disconnect(ion)?|remove|removal|delete|teardown|terminate|termination|depart(ure)?")
# No longer than the rows that a person would look through for repeats.
_MOST_COMPARED = 100_000


def is_total(cell: Cell) -> bool:
    """Whether a cell labels a total."""
    return bool(_TOTAL.search(tidy(cell)))


def is_no_node(cell: Cell) -> bool:
    """Whether a cell is empty, or a dash or the like that stands for nothing."""
    return bool(_NO_NODE.fullmatch(tidy(cell)))


def without_totals(table: Table, is_node: Callable[[Cell], bool] | None = None) -> Table:
    """Drop the rows that are labelled as totals and join no two nodes. Without `is_node`, other rows show the nodes."""
    labelled = table.where("source", is_total) | table.where("target", is_total)
    empty = table.where("source", is_no_node) & table.where("target", is_no_node)
    if empty.any():
        # The label may stand in a column that is not read.
        lines = {table.lines[row] for row in np.flatnonzero(empty)}
        lines = {line for line, cells in table.sheet.rows() if line in lines and any(map(is_total, cells))}
        labelled |= np.isin(table.lines, list(lines))
    if not labelled.any():
        return table
    if is_node:
        totals = labelled & ~(table.where("source", is_node) & table.where("target", is_node))
    else:
        totals = _totals_of_links(table, labelled)
    if totals.any():
        notice(f"{table.at_rows(totals)}: totals are not read")
    return table.only(~totals)


def _totals_of_links(table: Table, labelled: NDArray[np.bool_]) -> NDArray[np.bool_]:
    """A site may be called Total. Its links then lead to other sites, and a row of totals leads to none."""
    others = table.only(~labelled)
    known = {cell for role in END_ROLES for cell in others.columns[role].cells}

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


def guess_status(name: str) -> Heading | None:
    """A status. The unit says which answer is live where the name asks a question, as `In service` does."""
    if {"status", "lifecycle"} & set(words(name)):
        return Heading("status", 1)
    if key(name).removeprefix("is") in _ASKS_IF_LIVE.split():
        return Heading("status", 1, "yes")
    if _ENDED.fullmatch(key(name)) or _NEVER.fullmatch(key(name)):
        return None if "date" in words(name) else Heading("status", 1, "no")
    return None


def settle_status(header: Header) -> None:
    """Keep the column whose cells are statuses, whatever it is called: `State` may as well be Texas."""

    def has_statuses(position: int) -> bool:
        heading = header.claims.get(position)
        if heading and heading.unit:
            return all(tidy(cell).lower() in YES | NO for cell in header.top(position))
        kinds = set(map(_kind, header.top(position)))
        return bool(kinds & {"ended", "never"}) or kinds >= {"live", "not yet"} or _has_orders(header, position)

    header.drop([at for at in header.positions("status") if header.claims[at].unit and not has_statuses(at)])
    for position in header.unclaimed():
        if has_statuses(position) or (key(header.cells[position]) == "state" and header.holds(position, _kind)):
            header.claims[position] = Heading("status", VAGUE)
    header.prefer("status", lambda at: has_statuses(at) or header.holds(at, _kind))


def _has_orders(header: Header, position: int) -> bool:
    is_named_so = {"action", "event", "type", "operation", "change", "order"} & set(words(header.cells[position]))
    return bool(is_named_so) and any(_kind(cell) == "removal" for cell in header.top(position))


def _kind(cell: Cell) -> str | None:
    # A remark may follow, as in "retired (2024)".
    status = key(re.sub(r"[(\[,;].*|\s[\d/.-]{4,}$", "", str(cell)))
    if status in _LIVE.split():
        return "live"
    kinds = {"removal": _REMOVAL, "ended": _ENDED, "never": _NEVER, "not yet": _NOT_YET}
    return next((kind for kind, pattern in kinds.items() if pattern.fullmatch(status)), None)


def without_dead(table: Table, options: ReadOptions, *, skipped: tuple[str, ...], asked: tuple[str, ...] = ()) -> Table:
    """Drop the rows with a status of the `skipped` kinds: ended, never, or not yet. One that is `asked` is an error."""
    if "status" not in table.columns:
        return table
    column, stated = table.columns["status"], {key(status): use for status, use in options.statuses}
    doubtful: list[Cell] = []

    def is_dead(cell: Cell) -> bool:
        if key(cell) in stated:
            return stated[key(cell)] == "skip"
        kind, answer = _kind(cell), tidy(cell).lower()
        if column.unit and answer and answer in YES | NO:
            kind = "live" if (answer in YES) == (column.unit == "yes") else "ended"
        if kind == "removal":
            raise InputError(
                f"a row that says {shown(cell)} cannot take away what another adds; delete both, give a log's "
                f"first row an end, or {_advice(cell, 'skip', 'read')}"
            )
        if kind in asked:
            raise InputError(f"the status {shown(cell)} may or may not be live; {_advice(cell, 'read', 'skip')}")
        if answer and kind != "live" and kind not in skipped:
            doubtful.append(cell)
        return kind in skipped

    dead = table.where("status", is_dead)
    if doubtful:
        listed = ", ".join(map(shown, doubtful[:5])) + ", ..." * (len(doubtful) > 5)
        notice(f"{table.sheet.place}: rows with the status {listed} are read; otherwise {_advice(doubtful[0], 'skip')}")
    if dead.any():
        status = list(column.cells)[column.codes[int(dead.argmax())]]
        notice(f"{table.at_rows(dead)}: not read, as {column.name!r} says {shown(status)} or the like")
    return table.only(~dead)


def _advice(status: Cell, *uses: str) -> str:
    return f"set {option('status')} to " + " or ".join(repr(f"{tidy(status)}={use}") for use in uses)


def mention_repeats(table: Table, consequence: str) -> None:
    """Name the rows that repeat an earlier one in every column that is read."""
    if 1 < len(table) <= _MOST_COMPARED:
        first: dict[tuple[int, ...], int] = {}
        rows = zip(*(column.codes for column in (*table.columns.values(), *table.across)), strict=True)
        earlier = np.array([first.setdefault(codes, row) for row, codes in enumerate(rows)])
        repeated = earlier != np.arange(len(table))
        if repeated.any():
            repeated[earlier[repeated]] = True
            notice(f"{table.at_rows(repeated)}: these rows repeat each other in what is read, and {consequence}")
