"""Writing tables, as CSV or as workbooks, that a spreadsheet opens as text and that read back with the same names."""

import csv
import io
import math
import re
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple, TextIO

from lightloom.network.errors import InputError

EXCEL_ROWS = 1_048_576
_EXCEL_TEXT = 32_767
_NOT_IN_XML = re.compile("[\0-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")
# Text that has apostrophes already gets one more, so that removing one always restores it.
# "# " would start a comment when read back.
_NEEDS_APOSTROPHE = re.compile(r"['\s]*(?:[=+\-@\t\r]|# )")


class Page(NamedTuple):
    """A table to write. A workbook shows `notes` at their headings, and keeps 007 as typed under `texts`."""

    title: str
    header: Sequence[str]
    rows: Iterable[Iterable[Any]]
    notes: Mapping[str, str] = {}
    texts: Sequence[str] = ()


def is_for_workbook(path: Path) -> bool:
    """Whether a name promises a workbook. One that promises a kind that we cannot write is refused."""
    if (suffix := path.suffix.lower()) in (".xls", ".xlsm", ".xlsb", ".ods"):
        raise InputError(f"cannot write {path}: a table is written as .xlsx, or under any other name as CSV")
    return suffix == ".xlsx"


def table_bytes(path: Path, page: Page) -> bytes:
    """The content of a file of this name."""
    if is_for_workbook(path):
        return workbook_bytes(path, [page])
    stream = io.StringIO()
    write_csv(stream, page.header, page.rows)
    return stream.getvalue().encode(errors="replace")


def write_csv(stream: TextIO, header: Sequence[str], rows: Iterable[Iterable[object]]) -> None:
    """Write a table. Text that a spreadsheet would run as a formula gets an apostrophe in front."""
    writer = csv.writer(stream, lineterminator="\n")
    writer.writerow(map(_escape, header))
    writer.writerows(map(_escape, row) for row in rows)


def unescape(text: str) -> str:
    """Remove the apostrophe that was added in writing, if one was."""
    return text[1:] if text.startswith("'") and _NEEDS_APOSTROPHE.match(text) else text


def _escape(cell: object) -> object:
    return f"'{cell}" if isinstance(cell, str) and _NEEDS_APOSTROPHE.match(cell) else cell


def workbook_bytes(path: Path, pages: Iterable[Page]) -> bytes:
    """A workbook with a sheet for each page."""
    import openpyxl

    book, stream = openpyxl.Workbook(write_only=True), io.BytesIO()
    try:
        for page in pages:
            _fill(book.create_sheet(page.title), page)
    except InputError as error:
        raise InputError(f"cannot write {path}: {error}; write CSV instead") from None
    finally:
        book.save(stream)  # Only saving removes openpyxl's temporary files.
    return stream.getvalue()


def _fill(sheet: Any, page: Page) -> None:
    from openpyxl.cell import Cell
    from openpyxl.comments import Comment
    from openpyxl.styles import Font
    from openpyxl.utils import get_column_letter

    sheet.freeze_panes, headings = "A2", [Cell(sheet, 1, 1, name) for name in page.header]
    for number, cell in enumerate(headings, 1):
        column, cell.font = sheet.column_dimensions[get_column_letter(number)], Font(bold=True)
        column.width, column.number_format = (
            max(14, len(cell.value) + 3),
            "@" if cell.value in page.texts else "General",
        )
        if note := page.notes.get(cell.value):
            cell.comment = Comment(note, "lightloom", height=120, width=300)
    sheet.append(headings)
    for number, row in enumerate(page.rows, 2):
        if number > EXCEL_ROWS:
            raise InputError(f"a sheet holds at most {EXCEL_ROWS:,} rows")
        sheet.append([None if value is None else _holding(Cell(sheet, 1, 1), value) for value in row])


def _holding(cell: Any, value: Any) -> Any:
    """The type is set last, as openpyxl takes `=x` for a formula and `#N/A` for an error, and rounds to 16 digits."""
    if not isinstance(value, str):
        cell.value, cell.data_type = str(value + 0), "n" if math.isfinite(value) else "s"
        return cell
    if len(value) >= _EXCEL_TEXT or _NOT_IN_XML.search(value):
        raise InputError(f"no cell can hold {value[:60]!r}")
    cell.value, cell.data_type = value if unescape(value) == value else f"'{value}", "s"
    if _NEEDS_APOSTROPHE.match(value):
        cell.quotePrefix = True  # It then stays text when it is edited.
    return cell
