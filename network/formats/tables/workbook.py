"""Excel workbooks, as sheets of cells."""

import datetime
import io
import re
import warnings
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cached_property, partial
from itertools import islice
from typing import Any

from lightloom.network.errors import InputError
from lightloom.network.formats.tables.sheets import Cell, Row, Sheet, is_blank
from lightloom.network.limits import MAX_FILE_BYTES, MAX_WORKBOOK_CELLS, check_limit

_EXCEL_ROWS = 1_048_576


def is_workbook(content: bytes) -> bool:
    """Whether a file is a zip archive, as every .xlsx is."""
    return content.startswith(b"PK\x03\x04")


def workbook_sheets(content: bytes, file: str) -> list[Sheet]:
    """The worksheets of an .xlsx file."""
    book = _Workbook(content, file)
    with _reading(file):
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            check_limit("bytes once unpacked", sum(each.file_size for each in archive.infolist()), MAX_FILE_BYTES, file)
        return [
            Sheet(file, partial(book.rows, each.title), each.title, hidden=each.sheet_state != "visible")
            for each in book.formulas.worksheets
        ]


class _Workbook:
    """openpyxl gives either the formulas or their saved results, and a missing result looks like an empty cell."""

    def __init__(self, content: bytes, file: str) -> None:
        self._content, self._file = content, file

    @cached_property
    def formulas(self) -> Any:
        return self._load(data_only=False)

    @cached_property
    def results(self) -> Any:
        return self._load(data_only=True)

    def rows(self, title: str) -> Iterator[Row]:
        results: Iterator[Any] | None = None
        seen = results_read = 0
        for number, cells in enumerate(self._cells(self.formulas, title), 1):
            seen += len(cells)
            check_limit("rows", number, _EXCEL_ROWS, self._file)
            check_limit("cells", seen, MAX_WORKBOOK_CELLS, self._file)
            if any(cell.data_type == "f" for cell in cells):
                results = results or self._cells(self.results, title)
                saved = next(islice(results, number - results_read - 1, None))
                results_read = number
                # A formula that was never calculated stays as its text, so it cannot pass for an empty cell.
                cells = [
                    formula if result.value is None and result.data_type == "n" else result
                    for formula, result in zip(cells, saved, strict=True)
                ]
            with _reading(self._file):
                row = [_content(cell) for cell in cells]
            if not all(map(is_blank, row)):
                yield number, row

    def _load(self, data_only: bool) -> Any:
        import openpyxl

        with _reading(self._file):
            return openpyxl.load_workbook(
                io.BytesIO(self._content), read_only=True, data_only=data_only, keep_links=False
            )

    def _cells(self, book: Any, title: str) -> Iterator[Any]:
        sheet = book[title]
        # Some programs record too small a size, which would cut rows off.
        sheet.reset_dimensions()
        rows = sheet.iter_rows()
        while True:
            with _reading(self._file):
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
    except Exception as error:  # openpyxl lets through whatever its zip and XML layers raise
        cause = str(error).partition("\n")[0] or type(error).__name__
        raise InputError(f"{file}: the file is damaged or not an .xlsx workbook ({cause})") from None


def _content(cell: Any) -> Cell:
    value = cell.value
    if value is None:
        return ""
    if isinstance(value, datetime.date):
        return value.isoformat()
    if isinstance(value, bool) or not isinstance(value, int | float):
        return str(value)
    if isinstance(value, float) and not value.is_integer():
        return value
    # A node called 007 is often the number 7, shown with three digits.
    digits = len(cell.number_format) if re.fullmatch("0+", cell.number_format or "") else 0
    return str(int(value)).zfill(digits)
