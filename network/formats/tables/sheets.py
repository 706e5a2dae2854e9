"""Rows of cells, from delimited text or from a worksheet, before anything is known of their meaning."""

import csv
import io
import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from itertools import chain, islice

from lightloom.network.errors import InputError
from lightloom.network.limits import MAX_REQUESTS, check_limit

Cell = str | float
"""A float comes from a worksheet, so it needs no guess at its decimal mark."""

Row = tuple[int, Sequence[Cell]]
"""A line number and its cells."""

_DELIMITERS = ",;\t| "
_TOP_ROWS = 100
_COMMENT = re.compile(r"\s*#(\s|$)")


@dataclass(frozen=True)
class Sheet:
    """A worksheet, which has a `title`, or a text file as one `delimiter` splits it. `rows` skips empty ones."""

    file: str
    rows: Callable[[], Iterator[Row]]
    title: str | None = None
    delimiter: str | None = None
    hidden: bool = False

    @property
    def place(self) -> str:
        """The sheet, as messages name it."""
        return self.file if self.title is None else f"{self.file}, sheet {self.title!r}"

    def at(self, line: int) -> str:
        """A row, as messages name it."""
        return f"{self.place}, {'line' if self.title is None else 'row'} {line}"

    def top(self) -> list[Row]:
        """The rows among which a header may stand."""
        rows: list[Row] = []
        try:
            rows.extend(islice(self.rows(), _TOP_ROWS))
        except InputError:
            # The delimiter may be the wrong one. If it is right, reading all the rows raises this again.
            if self.delimiter is None:
                raise
        return rows


def text_sheets(text: str, file: str) -> list[Sheet]:
    """One reading of the text for each delimiter, the likeliest first."""
    if not text or text.isspace():
        raise InputError(f"{file}: the file is empty")
    lines = text.count("\n") + (not text.endswith("\n"))
    check_limit("lines", lines, MAX_REQUESTS, file)
    content = text.encode(errors="replace")
    return [Sheet(file, partial(_rows, content, lines, each, file), delimiter=each) for each in _DELIMITERS]


def is_blank(cell: Cell) -> bool:
    """Whether a cell holds nothing but spaces."""
    return isinstance(cell, str) and not cell.strip()


def trimmed(cells: Sequence[Cell]) -> Sequence[Cell]:
    """A row without the blank cells at its end."""
    end = len(cells)
    while end and is_blank(cells[end - 1]):
        end -= 1
    return cells[:end]


def _rows(content: bytes, lines: int, delimiter: str, file: str) -> Iterator[Row]:
    # StringIO would hold four bytes for each character.
    stream = io.TextIOWrapper(io.BytesIO(content), encoding="utf-8", newline="\n")
    # Only a quote that is never closed can swallow the empty line added at the end.
    reader = csv.reader(chain(stream, ["\n"]), delimiter=delimiter, skipinitialspace=True)
    line = 1
    try:
        for cells in reader:
            if cells and reader.line_num > lines:
                raise InputError(f"{file}, line {line}: a quotation mark is opened here and never closed")
            joined = "".join(cells)
            if joined.strip() and not ("#" in joined and _COMMENT.match(cells[0])):
                yield line, cells
            line = reader.line_num + 1
    except csv.Error:
        raise InputError(f"{file}, line {line}: a cell is far too long; is a quotation mark left open?") from None
