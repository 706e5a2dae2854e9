"""Tables with a header, held by column so that each distinct value is stored and parsed once."""

from array import array
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from itertools import chain, zip_longest
from typing import TypeVar

from lightloom.network.errors import InputError, notice, unknown
from lightloom.network.formats.options import ReadOptions, option
from lightloom.network.formats.tables.headers import Header, Layout
from lightloom.network.formats.tables.sheets import Cell, Sheet, is_blank, text_sheets, trimmed
from lightloom.network.formats.tables.workbook import is_workbook, workbook_sheets
from lightloom.network.formats.text import FilePath, decode, read_bytes, shown
from lightloom.network.formats.values.names import tidy
from lightloom.network.formats.values.numbers import parse_number, readings, shown_mark
from lightloom.network.limits import check_limit

Found = TypeVar("Found")
Value = TypeVar("Value")


@dataclass
class Column:
    """`cells` numbers the distinct values in order of appearance, and `codes` has each row's number."""

    name: str
    unit: str | None = None
    cells: dict[Cell, int] = field(default_factory=dict)
    codes: array = field(default_factory=lambda: array("i"))

    def append(self, cell: Cell) -> None:
        """Add a row's cell."""
        self.codes.append(self.cells.setdefault(cell, len(self.cells)))


@dataclass
class Table:
    """Columns by role, and the line that each row came from."""

    sheet: Sheet
    columns: dict[str, Column]
    lines: array = field(default_factory=lambda: array("i"))

    def __len__(self) -> int:
        return len(self.lines)

    def at(self, row: int) -> str:
        """A row, as messages name it."""
        return self.sheet.at(self.lines[row])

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

    def number_parser(self, roles: Iterable[str], options: ReadOptions) -> Callable[[Cell, str], float]:
        """A parser for the numeric columns, which share one decimal mark."""
        columns = [self.columns[role].cells for role in roles if role in self.columns]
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


def open_sheets(path: FilePath, options: ReadOptions) -> list[Sheet]:
    """The worksheets of a workbook, or the readings of a text file."""
    content = read_bytes(path)
    if is_workbook(content):
        return workbook_sheets(content, str(path))
    return text_sheets(decode(content, str(path), options.encoding), str(path))


def choose_sheet(
    sheets: Sequence[Sheet],
    recognise: Callable[[Sheet], Found | None],
    *,
    title: str | None = None,
    title_option: str = "sheet",
    suits: Callable[[Sheet, Found], int] = lambda sheet, found: 0,
) -> Found | None:
    """What `recognise` finds in a text file, or in the worksheet that has the title or `suits` better than the rest."""
    if sheets and sheets[0].title is None:
        if title is not None:
            notice(f"{sheets[0].file}: this is not a workbook, so {title_option} is not used")
        return next(filter(None, map(recognise, sheets)), None)
    if title is not None:
        return recognise(_titled(sheets, title))
    found = [(suits(sheet, each), sheet, each) for sheet in sheets if not sheet.hidden and (each := recognise(sheet))]
    if not found:
        return None
    highest = max(score for score, _, _ in found)
    best = [(sheet, each) for score, sheet, each in found if score == highest]
    if len(best) > 1:
        titles = ", ".join(repr(sheet.title) for sheet, _ in best)
        raise InputError(f"{sheets[0].file}: the sheets {titles} could each be meant; set {option(title_option)}")
    if len(found) > 1:
        notice(f"{sheets[0].file}: read the sheet {best[0][0].title!r}; {option(title_option)} chooses another")
    return best[0][1]


def _titled(sheets: Sequence[Sheet], title: str) -> Sheet:
    for sheet in sheets:
        if tidy(sheet.title).casefold() == tidy(title).casefold():
            return sheet
    raise InputError(f"{sheets[0].file}: {unknown('sheet', title, (str(sheet.title) for sheet in sheets))}")


def no_header(sheets: Sequence[Sheet], file: str, layout: Layout, otherwise: str = "") -> InputError:
    """The error for a file in which no row names the required columns. It quotes the row that comes nearest."""
    rows = [(sheet, line, trimmed(cells)) for sheet in sheets for line, cells in sheet.top()]
    if not rows:
        return InputError(f"{file}: the file holds no table")

    def roles(cells: Sequence[Cell]) -> set[str]:
        return {heading.role for heading in map(layout.heading, cells) if heading}

    sheet, line, cells = max(rows, key=lambda row: (len(roles(row[2])), len(row[2]) > 1 and row[0].delimiter != " "))
    found = shown((sheet.delimiter or ",").join(map(str, cells)))
    missing = [role for role in layout.required if role not in roles(cells)]
    if 0 < len(missing) < len(layout.required):
        return InputError(f"{sheet.at(line)}: the header {found} has no column named {' or '.join(missing)}")
    wanted = " and ".join(layout.required)
    return InputError(f"{sheet.at(line)}: expected a header that names {wanted}{otherwise}, but found {found}")


def read_table(header: Header, most_rows: int, roles: Iterable[str] | None = None, *, quiet: bool = False) -> Table:
    """Read the rows below a header. Unless `quiet`, a notice lists the columns that have none of the roles."""
    sheet = header.sheet
    chosen = {role: header.column(role) for role in (header.claims if roles is None else roles)}
    table = Table(sheet, {role: Column(tidy(header.cells[at]), each.unit) for role, (each, at) in chosen.items()})
    stores = [(at, table.columns[role].cells, table.columns[role].codes.append) for role, (_, at) in chosen.items()]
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
    if not quiet:
        _mention_unread(header, {position for _, position in chosen.values()})
    return table


def _mention_unread(header: Header, read: set[int]) -> None:
    # A column that has no name may hold the volumes, so it counts if the first row has something in it.
    first = next((cells for line, cells in header.sheet.rows() if line > header.line), ())
    unread = [
        f"column {position + 1}" if is_blank(name) else shown(tidy(name))
        for position, (name, cell) in enumerate(zip_longest(header.cells, first, fillvalue=""))
        if position not in read and not (is_blank(name) and is_blank(cell))
    ]
    if unread:
        notice(f"{header.sheet.place}: columns not read: {', '.join(unread[:20])}{', ...' * (len(unread) > 20)}")


def _fit(cells: Sequence[Cell], width: int, sheet: Sheet, line: int) -> Sequence[Cell]:
    if sheet.delimiter and not all(map(is_blank, cells[width:])):
        advice = "; a number with a comma in it needs quotes" if sheet.delimiter == "," else ""
        raise InputError(
            f"{sheet.at(line)}: {shown(sheet.delimiter.join(map(str, cells)))} has {len(trimmed(cells))} cells, "
            f"but the header has {width}{advice}"
        )
    return [*cells, *[""] * (width - len(cells))]
