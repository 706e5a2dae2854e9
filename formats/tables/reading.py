"""The one reader of tables. It treats units, lists, totals, statuses and unread columns alike for every kind."""

import re
from collections.abc import Sequence
from dataclasses import replace
from itertools import chain

from lightloom.formats.tables.declaring import NAMED
from lightloom.formats.tables.headers import Header
from lightloom.formats.tables.live_rows import mention_repeats, without_dead, without_totals
from lightloom.formats.tables.sheets import Sheet, trimmed
from lightloom.formats.tables.table import Cells, Table
from lightloom.formats.text import shown, shown_some
from lightloom.formats.understood import TableRead, record
from lightloom.formats.values.cells import Cell, amount, currencies_in, is_blank, is_empty, is_number, text
from lightloom.formats.values.names import tidy
from lightloom.formats.values.quantities import LENGTH, RATE, UNSTATED_RATE, with_unit
from lightloom.network.errors import InputError, notice
from lightloom.network.limits import check_limit


def read_table(header: Header, *, across: Sequence[int] = (), quiet: bool = False) -> Table:
    """The live rows below a header. Unless `quiet`, a notice lists the columns that are not read.

    The columns `across` share their role, as one for each year does.
    """
    kind, table = header.wanted.kind, Table(header, {})
    roles = dict.fromkeys(each.role for at, each in header.claims.items() if at not in across and each.role != "ignore")
    parts = {role: _in_order(header, role) or [header.column(role, across)] for role in roles}
    _ask_about_doubts(table)
    taken = {*chain(across, *parts.values()), *header.positions("ignore")}
    parts |= header.claim_spare(at for at in range(len(header.cells)) if at not in taken)
    read = {at: _empty_column(header, at) for at in sorted(chain(across, *parts.values()))}
    _load(table, read)
    table.across = [read[at] for at in across]
    table.columns = {role: _joined([read[at] for at in each], kind.roles[role].joiner) for role, each in parts.items()}
    unread = _unread(header, {*read, *header.positions("ignore")})
    if unread and not quiet:
        notice(f"{table.sheet.place}: columns not read: {shown_some(unread, 20)}")
    understood = {column.name: header.claims[at].option_role for at, column in read.items()}
    record(TableRead(table.sheet.place, len(table), understood, unread, kind.roles, header.named, table.doubts))
    listed = _with_own_units(without_totals(table))
    table = without_dead(listed)
    _check_units(table)
    mention_repeats(table)
    return table if table is listed else replace(table, listed=listed)


def _in_order(header: Header, role: str) -> list[int]:
    """The columns that make one list, by their numbers."""
    several = header.positions(role) if header.wanted.kind.roles[role].joiner else []
    return sorted(several, key=lambda at: ([*map(int, re.findall(r"\d{1,9}", str(header.cells[at])))], at))


def _empty_column(header: Header, position: int) -> Cells:
    role, rank, unit = header.claims[position]
    if (measure := header.wanted.kind.roles[role].measure) in (LENGTH, RATE) and unit in (None, UNSTATED_RATE):
        unit = header.sheet.title_unit(header.line, measure) or unit
    return Cells(header.name(position), unit, rank == NAMED)


def _ask_about_doubts(table: Table) -> None:
    """An unread column that would make the plan wrong stops it. One of risks does so only if something is protected."""
    header = table.header
    for declared, (rule, might) in ((each, doubt) for each in header.wanted.kind.fields for doubt in each.doubts):
        roles = declared.role, *declared.rivals
        is_settled = any(header.claims[at].rank <= rule.rank for at in header.positions(*roles))
        for at in () if is_settled else header.unclaimed():
            suits = rule.suits(tidy(header.cells[at])) and (not rule.cells or rule.cells(header.top(at)))
            if suits and rule.matters(header, at):
                if declared.role != "risk_groups":
                    raise header.question(at, might, *roles)
                table.doubt(str(header.question(at, might, *roles)))


def _load(table: Table, columns: dict[int, Cells]) -> None:
    header, sheet, lines, most = table.header, table.sheet, table.lines, table.header.wanted.kind.most
    stores, width = [(at, column.distinct, column.codes.append) for at, column in columns.items()], len(header.cells)
    for line, cells in sheet.rows():
        # Files that were joined end to end repeat their header.
        if line <= header.line or cells == header.cells:
            continue
        if len(cells) != width:
            cells = _fit(cells, width, sheet, line)
        for position, distinct, append in stores:
            append(distinct.setdefault(cells[position], len(distinct)))
        lines.append(line)
        if len(lines) > most:
            check_limit("rows", len(lines), most, sheet.at(line))
    sheet.mention_marks(header.line)


def _fit(cells: Sequence[Cell], width: int, sheet: Sheet, line: int) -> Sequence[Cell]:
    if sheet.delimiter and not all(map(is_blank, cells[width:])):
        advice = "; a number or a list with a comma in it needs quotes" if sheet.delimiter == "," else ""
        row = f"{shown(sheet.delimiter.join(map(str, cells)))} has {len(trimmed(cells))} cells"
        raise InputError(f"{sheet.at(line)}: {row}, but the header has {width}{advice}")
    return [*cells, *[""] * (width - len(cells))]


def _joined(columns: list[Cells], joiner: str) -> Cells:
    if len(columns) == 1:
        return columns[0]
    # NA is a mark for nothing, but also the name of a site.
    rows = ((text(cell) for cell in row if cell == "NA" or not is_empty(cell)) for row in zip(*columns, strict=True))
    return columns[0].holding(map(joiner.join, rows))


def _unread(header: Header, known: set[int]) -> list[str]:
    width = max(len(cells) for line, cells in [(header.line, header.cells), *header.sheet.top] if line >= header.line)
    # A column that has no name counts if it has something in it.
    others = (at for at in range(width) if at not in known)
    return [header.name(at) for at in others if not all(map(is_blank, [*header.cells[at:][:1], *header.top(at)]))]


def _with_own_units(table: Table) -> Table:
    """A column of units belongs to the first column that can have them."""
    if units := table.columns.get("unit"):
        for role, column in table.columns.items():
            if (measure := table.header.wanted.kind.roles[role].measure) and any(map(measure.is_unit, units.distinct)):
                pairs = zip(column, map(tidy, units), strict=True)
                cells = (with_unit(cell, unit) if unit and not is_empty(cell) else cell for cell, unit in pairs)
                return table.with_column(role, column.holding(cells))
    return table


def _check_units(table: Table) -> None:
    """A bare length is in km, unless its neighbours are in miles or the like. Costs must be of one currency."""
    for role, column in table.columns.items():
        if (declared := table.header.wanted.kind.roles[role]).parse is amount and declared.measure and not column.unit:
            units = {cell: parts[1] for cell in column.distinct if (parts := declared.measure.split(cell))}
            odd = [cell for cell in units if units[cell] not in ("km", "gbps")]
            for cell in filter(is_number, column.distinct if odd else ()):
                cause = f"{shown(cell)} has no unit, unlike {shown(odd[0])}; write one here or in the heading"
                raise InputError(f"{table.at_cell(role, cell)}: {cause}")
    priced = [column for role, column in table.columns.items() if role in ("cost", "km_cost", "currency")]
    found = {code for each in priced for cell in (each.name, *each.distinct) for code in currencies_in(cell)}
    if len(found) > 1:
        listed = " and ".join(sorted(found))
        raise InputError(f"{table.sheet.place}: its costs are in different currencies, {listed}; convert them to one")
