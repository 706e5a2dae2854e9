"""Excel workbooks, as sheets of cells."""

import datetime
import io
import re
import warnings
import zipfile
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from functools import cache, partial
from itertools import islice
from typing import Any, NamedTuple

from lightloom.formats.output import EXCEL_ROWS
from lightloom.formats.tables.sheets import Row, Sheet
from lightloom.formats.unknown_formats import refuse_binary
from lightloom.formats.values.cells import Cell, currencies_in, is_blank
from lightloom.formats.values.quantities import is_unit, with_unit
from lightloom.network.errors import InputError
from lightloom.network.limits import MAX_FILE_BYTES, MAX_WORKBOOK_CELLS, check_limit

_XLSX, _XLS = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
_MERGE = re.compile(rb"""<(?:\w+:)?mergeCell\s[^>]*?ref=["']([A-Z]+)(\d+):[A-Z]+(\d+)""")

Merges = Sequence[tuple[int, int, int]]
"""The first row, the last row and the first column of each merged range."""


class _Stored(NamedTuple):
    """A cell as the file has it. Columns count from 0, and rows from 1."""

    column: int
    value: Any
    number_format: str
    struck: bool


_StoredRow = tuple[int, bool, list[_Stored]]
"""A row's number, whether it is hidden, and the cells that hold something."""


def is_workbook(content: bytes) -> bool:
    """Whether a file starts as every .xlsx or .xls does."""
    return content.startswith((_XLSX, _XLS))


def workbook_sheets(content: bytes, file: str) -> list[Sheet]:
    """The worksheets of an .xlsx or .xls file."""
    sheets = []
    with _reading(file):
        for title, hidden, stored, merges in _xls(content) if content.startswith(_XLS) else _xlsx(content, file):
            marks: dict[int, str] = {}
            sheets.append(Sheet(file, partial(_rows, stored, merges, marks, file), title, hidden=hidden, marks=marks))
    if not sheets:
        raise InputError(f"{file}: the file holds no table")
    return sheets


def _xlsx(content: bytes, file: str) -> Iterator[tuple[str, bool, Any, Merges]]:
    import openpyxl

    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        check_limit("bytes once unpacked", sum(each.file_size for each in archive.infolist()), MAX_FILE_BYTES, file)
        if not any(re.search(r"workbook\w*\.xml$", name) for name in archive.namelist()):
            refuse_binary(content, file)
    book = openpyxl.load_workbook(io.BytesIO(content), read_only=True, keep_links=False)
    for sheet in book.worksheets:
        # The merged ranges follow the rows, so they are looked up first.
        with sheet._get_source() as source:
            ranges = _MERGE.findall(source.read())
        column_of = openpyxl.utils.column_index_from_string
        merges = [(int(top), int(bottom), column_of(left.decode()) - 1) for left, top, bottom in ranges]
        yield sheet.title, sheet.sheet_state != "visible", partial(_xlsx_rows, book, sheet), merges


def _xlsx_rows(book: Any, sheet: Any) -> Iterator[_StoredRow]:
    """openpyxl's public reader fills in every empty row and cell, and tells nothing of hidden rows. Its parser does."""
    from openpyxl.cell.read_only import ReadOnlyCell
    from openpyxl.worksheet._reader import FORMULA_TAG, WorkSheetParser

    @cache
    def style(number: int) -> tuple[str, bool]:
        cell = ReadOnlyCell(sheet, 1, 1, None, style_id=number)
        try:
            return cell.number_format or "", bool(cell.font.strike)
        except IndexError:
            # Some programs write no styles.
            return "", False

    class Parser(WorkSheetParser):
        def parse_cell(self, element: Any) -> dict[str, Any]:
            cell = super().parse_cell(element)
            # A formula that was never calculated stays as its text, so it cannot pass for an empty cell.
            if cell["value"] is None and cell["data_type"] == "n" and element.find(FORMULA_TAG) is not None:
                cell["value"] = f"={element.findtext(FORMULA_TAG)}"
            return cell

    with sheet._get_source() as source:
        parser = Parser(source, sheet._shared_strings, True, book.epoch, book._date_formats, book._timedelta_formats)
        for number, cells in parser.parse():
            hidden = parser.row_dimensions.pop(str(number), {}).get("hidden") in ("1", "true")
            filled = ((each["column"] - 1, each["value"], *style(each["style_id"])) for each in cells)
            yield number, hidden, [_Stored(*each) for each in filled if each[1] is not None]


def _xls(content: bytes) -> Iterator[tuple[str, bool, Any, Merges]]:
    import xlrd

    book = xlrd.open_workbook(file_contents=content, formatting_info=True, ragged_rows=True, logfile=io.StringIO())

    def stored(column: int, cell: Any) -> _Stored:
        value, style = cell.value, book.xf_list[cell.xf_index]
        if cell.ctype == xlrd.XL_CELL_DATE:
            value = xlrd.xldate_as_datetime(value, book.datemode)
        elif cell.ctype == xlrd.XL_CELL_BOOLEAN:
            value = bool(value)
        elif cell.ctype == xlrd.XL_CELL_ERROR:
            value = xlrd.error_text_from_code[value]
        number_format = book.format_map[style.format_key].format_str or ""
        return _Stored(column, value, number_format, bool(book.font_list[style.font_index].struck_out))

    def rows(sheet: Any) -> Iterator[_StoredRow]:
        for row in range(sheet.nrows):
            hidden = row in sheet.rowinfo_map and bool(sheet.rowinfo_map[row].hidden)
            yield row + 1, hidden, [stored(at, cell) for at, cell in enumerate(sheet.row(row)) if cell.value != ""]

    for sheet in book.sheets():
        merges = [(top + 1, bottom, left) for top, bottom, left, _ in sheet.merged_cells]
        yield sheet.name, bool(sheet.visibility), partial(rows, sheet), merges


def _rows(stored: Any, merges: Merges, marks: dict[int, str], file: str) -> Iterator[Row]:
    """The rows that hold something. A cell that is merged over several rows is given in each."""
    starting = {(top, column): bottom for top, bottom, column in merges if bottom > top}
    merged: list[tuple[int, _Stored]] = []
    seen = 0
    for number, hidden, cells in _guarded(stored(), file):
        check_limit("rows", number, EXCEL_ROWS, file)
        if all(is_blank(cell.value) for cell in cells):
            continue
        merged = [(bottom, cell) for bottom, cell in merged if bottom >= number]
        if mark := "hidden" if hidden else "struck through" if any(cell.struck for cell in cells) else None:
            marks[number] = f"{mark}, but read like the others; delete what is not meant"
        elif merged:
            marks[number] = "a cell is merged with the one above, and is read as a copy of it"
        filled = [*cells, *(cell for _, cell in merged)]
        merged += [(starting[number, cell.column], cell) for cell in cells if (number, cell.column) in starting]
        row: list[Cell] = [""] * (max(cell.column for cell in filled) + 1)
        for cell in filled:
            row[cell.column] = _content(cell.value, cell.number_format)
        seen += len(row)
        check_limit("cells", seen, MAX_WORKBOOK_CELLS, file)
        yield number, row


def _guarded(rows: Iterator[_StoredRow], file: str) -> Iterator[_StoredRow]:
    while True:
        with _reading(file):
            batch = list(islice(rows, 50))
        if not batch:
            return
        yield from batch


@contextmanager
def _reading(file: str) -> Iterator[None]:
    try:
        with warnings.catch_warnings():
            # They are about styles and extensions, which hold no data.
            warnings.simplefilter("ignore")
            yield
    except InputError:
        raise
    except Exception as error:  # the libraries let through whatever their zip and XML layers raise
        cause = str(error).partition("\n")[0] or type(error).__name__
        raise InputError(f"{file}: the file is damaged, password-protected or not a workbook ({cause})") from None


def _content(value: Any, number_format: str) -> Cell:
    if isinstance(value, datetime.date):
        return value.isoformat()
    if isinstance(value, bool) or not isinstance(value, int | float):
        return str(value)
    if unit := _shown_unit(number_format):
        return with_unit(value, unit)
    if isinstance(value, float) and not value.is_integer():
        return value
    # A node called 007 is often the number 7, shown with three digits.
    return str(int(value)).zfill(0 if number_format.strip("0") else len(number_format))


@cache
def _shown_unit(number_format: str) -> str | None:
    """The unit or currency that a format shows beside a positive number: in quotes, escaped, in brackets or bare."""
    section = re.split(r';(?=(?:[^"]*"[^"]*")*[^"]*$)', number_format)[0]
    literals = re.findall(r'"([^"]*)"|\\(.)|\[\$([^\]-]*)[^\]]*\]|\[[^\]]*\]|[_*].|General|E[+-]|([^\d#?.,])', section)
    unit = "".join(map("".join, literals)).strip(" ()")
    return unit if is_unit(unit) or (len(unit) <= 3 and currencies_in(unit)) else None
