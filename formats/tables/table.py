"""Tables with a header, held by column so that each distinct value is stored and parsed once."""

from array import array
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field, replace
from itertools import chain, compress
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

from lightloom.formats.options import ReadOptions, option
from lightloom.formats.tables.headers import NAMED, Header
from lightloom.formats.tables.sheets import Cell, Sheet, is_blank, trimmed
from lightloom.formats.text import shown
from lightloom.formats.understood import TableRead, record
from lightloom.formats.values.names import tidy
from lightloom.formats.values.numbers import parse_number, readings, shown_mark
from lightloom.formats.values.quantities import NumberParser, with_unit
from lightloom.network.errors import InputError, notice
from lightloom.network.limits import check_limit

Value = TypeVar("Value")


@dataclass
class Column:
    """`cells` numbers the distinct values in order of appearance, and `codes` has each row's number.

    It is `named` if the user gave it its role.
    """

    name: str
    unit: str | None = None
    named: bool = False
    cells: dict[Cell, int] = field(default_factory=dict)
    codes: array = field(default_factory=lambda: array("i"))

    @classmethod
    def of(cls, name: str, cells: Iterable[Cell]) -> "Column":
        """A column with these cells."""
        column = cls(name)
        for cell in cells:
            column.append(cell)
        return column

    def append(self, cell: Cell) -> None:
        """Add a row's cell."""
        self.codes.append(self.cells.setdefault(cell, len(self.cells)))

    def only(self, rows: NDArray[np.bool_]) -> "Column":
        """The column with just these rows."""
        cells = list(self.cells)
        kept = Column.of(self.name, (cells[code] for code in compress(self.codes, rows)))
        return replace(self, cells=kept.cells, codes=kept.codes)


@dataclass
class Table:
    """Columns by role, and the line that each row came from. The columns `across` share one role."""

    sheet: Sheet
    columns: dict[str, Column]
    lines: array = field(default_factory=lambda: array("i"))
    across: list[Column] = field(default_factory=list)

    def __len__(self) -> int:
        return len(self.lines)

    def at(self, row: int) -> str:
        """A row, as messages name it."""
        return self.sheet.at(self.lines[row])

    def at_rows(self, rows: NDArray[np.bool_]) -> str:
        """Several rows, as messages name them."""
        return self.sheet.at_lines(np.asarray(self.lines)[rows].tolist())

    def where(self, role: str, test: Callable[[Cell], bool]) -> NDArray[np.bool_]:
        """Whether each row's cell in a column passes a test."""
        return self.as_array(role, test, bool)

    def only(self, rows: NDArray[np.bool_]) -> "Table":
        """The table with just these rows."""
        if rows.all():
            return self
        columns = {role: column.only(rows) for role, column in self.columns.items()}
        lines = array("i", compress(self.lines, rows))
        return Table(self.sheet, columns, lines, [column.only(rows) for column in self.across])

    def with_column(self, role: str, column: Column) -> "Table":
        """The table with another column in a role."""
        return replace(self, columns=self.columns | {role: column})

    def with_units(self, role: str) -> "Table":
        """The table with each row's unit, if a column gives them, joined to its cell in a role."""
        if not {role, "unit"} <= self.columns.keys():
            return self
        pairs = zip(self.values(role, lambda cell: cell), self.values("unit", tidy), strict=True)
        joined = Column.of("", (with_unit(cell, unit) if unit and not is_blank(cell) else cell for cell, unit in pairs))
        return self.with_column(role, replace(self.columns[role], cells=joined.cells, codes=joined.codes))

    def parse(self, role: str, parser: Callable[[Cell], Value]) -> list[Value]:
        """Parse a column's distinct values. An error gains the first line that has the value."""
        column = self.columns[role]
        values: list[Value] = []
        try:
            values.extend(map(parser, column.cells))
        except InputError as error:
            raise InputError(f"{self.at(column.codes.index(len(values)))}: {error}") from None
        return values

    def values(self, role: str, parser: Callable[[Cell], Value]) -> list[Value]:
        """A column's parsed value in each row."""
        distinct = self.parse(role, parser)
        return [distinct[code] for code in self.columns[role].codes]

    def as_array(self, role: str, parser: Callable[[Cell], Any], kind: type) -> NDArray[Any]:
        """A column's parsed value in each row, as an array."""
        return np.array(self.parse(role, parser), kind)[np.asarray(self.columns[role].codes)]

    def number_parser(self, roles: Iterable[str], options: ReadOptions) -> NumberParser:
        """A parser for the numeric columns, which share one decimal mark."""
        columns = [self.columns[role].cells for role in roles if role in self.columns]
        columns += [column.cells for column in self.across]
        mark = shown_mark(chain(*columns))
        if mark and options.decimal not in (None, mark):
            notice(f"{self.sheet.place}: its numbers show a decimal {mark}, so decimal = {options.decimal} is not used")
        mark = mark or options.decimal
        delimiter = self.sheet.delimiter
        if mark is None and delimiter != ";":
            # Semicolons come from countries with a decimal comma. Elsewhere only 1,000 is in doubt, not 1.000.
            if delimiter != ",":
                self._mention_points(chain(*columns))
            return lambda cell, what: parse_number(cell, what, None if "," in str(cell) else "point")
        if delimiter == "," and not any("," in str(cell) for cell in chain(*columns)):
            mark = "point"
        return lambda cell, what: parse_number(cell, what, mark)

    def _mention_points(self, cells: Iterable[Cell]) -> None:
        dotted = (cell for cell in cells if isinstance(cell, str) and "." in cell)
        if doubtful := next((cell for cell in dotted if len(set(readings(cell).values())) > 1), None):
            notice(
                f"{self.sheet.place}: {shown(doubtful)} was read with a decimal point; "
                f"if the point groups thousands, set {option('decimal')} to comma"
            )


def read_table(header: Header, most_rows: int, *, across: Sequence[int] = (), quiet: bool = False) -> Table:
    """Read the rows below a header. Unless `quiet`, a notice lists the columns that are not read.

    The columns `across` share their role, as one for each year does.
    """
    sheet = header.sheet
    roles = dict.fromkeys(each.role for at, each in header.claims.items() if at not in across and each.role != "ignore")
    chosen = {role: header.column(role) for role in roles}
    claims = {at: header.claims[at] for at in sorted([*chosen.values(), *across])}
    columns = {at: Column(header.name(at), each.unit, each.rank == NAMED) for at, each in claims.items()}
    table = Table(sheet, {role: columns[at] for role, at in chosen.items()}, across=[columns[at] for at in across])
    stores = [(at, column.cells, column.codes.append) for at, column in columns.items()]
    width, lines = len(header.cells), table.lines
    for line, cells in sheet.rows():
        # Files that were joined end to end repeat their header.
        if line <= header.line or cells == header.cells:
            continue
        if len(cells) != width:
            cells = _fit(cells, width, sheet, line)
        for position, distinct, append in stores:
            append(distinct.setdefault(cells[position], len(distinct)))
        lines.append(line)
        if len(lines) > most_rows:
            check_limit("rows", len(lines), most_rows, sheet.at(line))
    mention_marks(sheet, header.line)
    unread = _unread(header, columns)
    if unread and not quiet:
        notice(f"{sheet.place}: columns not read: {', '.join(map(shown, unread[:20]))}{', ...' * (len(unread) > 20)}")
    read = {columns[at].name: each.option_role for at, each in claims.items()}
    record(TableRead(sheet.place, len(table), read, unread, header.layout.roles, header.named))
    return table


def mention_marks(sheet: Sheet, header_line: int) -> None:
    """Name the rows below a header that were hidden, struck through, merged or taken for comments."""
    for mark in dict.fromkeys(sheet.marks.values()):
        if lines := [line for line, each in sheet.marks.items() if each == mark and line > header_line]:
            notice(f"{sheet.at_lines(lines)}: {mark}")


def _unread(header: Header, read: Iterable[int]) -> list[str]:
    known = {*read, *header.positions("ignore")}
    width = max(len(cells) for line, cells in [(header.line, header.cells), *header.sheet.top] if line >= header.line)
    return [
        header.name(position)
        for position in range(width)
        # A column that has no name counts if it has something in it.
        if position not in known and not all(map(is_blank, [*header.cells[position:][:1], *header.top(position)]))
    ]


def _fit(cells: Sequence[Cell], width: int, sheet: Sheet, line: int) -> Sequence[Cell]:
    if sheet.delimiter and not all(map(is_blank, cells[width:])):
        advice = "; a number with a comma in it needs quotes" if sheet.delimiter == "," else ""
        raise InputError(
            f"{sheet.at(line)}: {shown(sheet.delimiter.join(map(str, cells)))} has {len(trimmed(cells))} cells, "
            f"but the header has {width}{advice}"
        )
    return [*cells, *[""] * (width - len(cells))]
