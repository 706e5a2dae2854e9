"""The one reader of tables. It treats units, lists, totals, statuses and unread columns alike for every kind."""

import re
from collections.abc import Sequence
from dataclasses import replace

from lightloom.formats.tables.declaring import NAMED
from lightloom.formats.tables.headers import Header
from lightloom.formats.tables.live_rows import mention_repeats, without_dead, without_totals
from lightloom.formats.tables.sheets import Sheet, trimmed
from lightloom.formats.tables.table import Cells, Table
from lightloom.formats.text import shown
from lightloom.formats.understood import TableRead, record
from lightloom.formats.values.cells import Cell, amount, currencies_in, is_blank, is_empty, is_number, money, text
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
    parts = {role: _parts(header, role, across) for role in roles}
    read = {at: _empty_column(header, at) for at in sorted([*across, *(at for each in parts.values() for at in each)])}
    _ask_about_doubts(table)
    _load(table, read)
    table.across = [read[at] for at in across]
    table.columns = {role: _joined([read[at] for at in each], kind.roles[role].joiner) for role, each in parts.items()}
    unread = _unread(header, {*read, *header.positions("ignore")})
    if unread and not quiet:
        notice(
            f"{table.sheet.place}: columns not read: {', '.join(map(shown, unread[:20]))}{', ...' * (len(unread) > 20)}"
        )
    understood = {column.name: header.claims[at].option_role for at, column in read.items()}
    record(TableRead(table.sheet.place, len(table), understood, unread, kind.roles, header.named, table.doubts))
    listed = _with_own_units(without_totals(table))
    table = without_dead(listed)
    _check_units(table)
    mention_repeats(table)
    return table if table is listed else replace(table, listed=listed)


def _parts(header: Header, role: str, across: Sequence[int]) -> list[int]:
    """The column of a role, or its several columns in the order of their numbers."""
    if not header.wanted.kind.roles[role].joiner:
        return [
            replace(header, claims={at: each for at, each in header.claims.items() if at not in across}).column(role)
        ]
    return sorted(header.positions(role), key=lambda at: ([*map(int, re.findall(r"\d+", str(header.cells[at])))], at))


def _empty_column(header: Header, position: int) -> Cells:
    role, rank, unit = header.claims[position]
    if (measure := header.wanted.kind.roles[role].measure) in (LENGTH, RATE) and unit in (None, UNSTATED_RATE):
        unit = header.sheet.title_unit(header.line, measure) or unit
    return Cells(header.name(position), unit, rank == NAMED)


def _ask_about_doubts(table: Table) -> None:
    header = table.header
    for rule, might, roles, is_about_risks in header.wanted.kind.doubts:
        if not any(header.claims[at].rank <= rule.rank for at in header.positions(*roles)):
            for at in header.unclaimed():
                if rule.suits(tidy(header.cells[at])) and (not rule.cells or rule.cells(header.top(at))):
                    if not is_about_risks:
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
        raise InputError(
            f"{sheet.at(line)}: {shown(sheet.delimiter.join(map(str, cells)))} has {len(trimmed(cells))} cells, "
            f"but the header has {width}{advice}"
        )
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
    currencies: set[str] = set()
    for role, column in table.columns.items():
        declared = table.header.wanted.kind.roles[role]
        if declared.parse is money or role in ("km_cost", "currency"):
            currencies = currencies.union(*map(currencies_in, (column.name, *column.distinct)))
        if (measure := declared.measure) and measure.units and declared.parse is amount and not column.unit:
            found = (
                cell for cell in column.distinct if (parts := measure.split(cell)) and parts[1] not in ("km", "gbps")
            )
            if (odd := next(found, None)) and (bare := next(filter(is_number, column.distinct), None)):
                cause = f"{shown(bare)} has no unit, unlike {shown(odd)}; write one here or in the heading"
                raise InputError(f"{table.at_cell(role, bare)}: {cause}")
    if len(currencies) > 1:
        listed = " and ".join(sorted(currencies))
        raise InputError(f"{table.sheet.place}: its costs are in different currencies, {listed}; convert them to one")
