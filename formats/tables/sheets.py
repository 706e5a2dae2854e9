"""Rows of cells, from delimited text or from a worksheet, before anything is known of their meaning."""

import csv
import io
import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from functools import cache, cached_property, partial
from itertools import chain, islice, takewhile

from lightloom.formats.values.cells import Cell, is_blank
from lightloom.formats.values.names import tidy
from lightloom.formats.values.quantities import LENGTH, RATE, Measure
from lightloom.network.errors import InputError, notice
from lightloom.network.limits import MAX_REQUESTS, check_limit

Row = tuple[int, Sequence[Cell]]
"""A line number and its cells."""

_DELIMITERS = ",;\t| "
_TOP_ROWS = 100
_UNIT_PLACES = re.compile(
    r"[(\[]([^()\[\]]*)[)\]]|\bin (\w+)|\b(?:unit|length|distance)s?[\W_]+(?!in )(\w+)|(?:^|, |s[ _-]+)([a-z]+)\W*$",
    re.IGNORECASE,
)
_COMMENT = re.compile(r"\s*#(\s|$)")


@dataclass(frozen=True, eq=False)
class Sheet:
    """A worksheet, which has a `title`, or a text file as one `delimiter` splits it. `rows` skips empty ones.

    `marks` gains what is odd about a row, such as being hidden, as it is passed. `opening` is the start of the text.
    """

    file: str
    rows: Callable[[], Iterator[Row]]
    title: str | None = None
    delimiter: str | None = None
    hidden: bool = False
    marks: dict[int, str] = field(default_factory=dict)
    opening: str = ""

    @property
    def place(self) -> str:
        """The sheet, as messages name it."""
        return self.file if self.title is None else f"{self.file}, sheet {self.title!r}"

    def at(self, line: int) -> str:
        """A row, as messages name it."""
        return f"{self.place}, {'line' if self.title is None else 'row'} {line}"

    def at_lines(self, lines: Sequence[int]) -> str:
        """Several rows, as messages name them."""
        noun = ("line" if self.title is None else "row") + "s" * (len(lines) > 1)
        more = f" and {len(lines) - 10:,} more" if len(lines) > 10 else ""
        return f"{self.place}, {noun} {', '.join(map(str, lines[:10]))}{more}"

    def mention_marks(self, header_line: int) -> None:
        """Name the rows below a header that were hidden, struck through, merged or taken for comments."""
        for mark in dict.fromkeys(self.marks.values()):
            if lines := [line for line, each in self.marks.items() if each == mark and line > header_line]:
                notice(f"{self.at_lines(lines)}: {mark}")

    def is_titled(self, title: str | None) -> bool:
        """Whether it is the worksheet of this name, in any letter case."""
        return None not in (title, self.title) and tidy(self.title).casefold() == tidy(title).casefold()

    @property
    def comments(self) -> list[str]:
        """The comments that a text opens with."""
        lines = takewhile(_COMMENT.match, filter(str.strip, self.opening.split("\n")))
        return [line.strip("# \t") for line in lines]

    def titles(self, line: int) -> list[str]:
        """The sheet's title, its comments and the rows above a line."""
        above = [" ".join(map(str, trimmed(cells))) for number, cells in self.top if number < line]
        return [self.title or "", *self.comments, *above]

    def title_unit(self, line: int, measure: Measure) -> str | None:
        """The unit that the titles above a line state."""
        titles = self.titles(line)
        implied = "mi" if measure is LENGTH and "mileage" in " ".join(titles).lower() else None
        if measure is not RATE:
            # Miles is also a name, so it counts only where a unit would stand.
            titles = [f"({each[each.lastindex or 0]})" for title in titles for each in _UNIT_PLACES.finditer(title)]
        units = list(dict.fromkeys(unit for title in titles for unit in measure.units_in(title)))
        if len(units) > 1:
            raise InputError(f"{self.place}: its titles state both {units[0]} and {units[1]}; put one in the heading")
        return units[0] if units else implied

    @cached_property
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
    # The csv module does not tell a comment from a name such as "# 5" that was quoted to be none.
    quoted = cache(lambda: {number for number, line in enumerate(io.BytesIO(content), 1) if line.startswith(b'"')})
    sheets = []
    for delimiter in _DELIMITERS:
        marks: dict[int, str] = {}
        rows = partial(_rows, content, lines, delimiter, file, quoted, marks)
        sheets.append(Sheet(file, rows, delimiter=delimiter, marks=marks, opening=text[:5000]))
    return sheets


def trimmed(cells: Sequence[Cell]) -> Sequence[Cell]:
    """A row without the blank cells at its end."""
    end = len(cells)
    while end and is_blank(cells[end - 1]):
        end -= 1
    return cells[:end]


def _rows(
    content: bytes, lines: int, delimiter: str, file: str, quoted: Callable[[], set[int]], marks: dict[int, str]
) -> Iterator[Row]:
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
            if "#" in joined and _COMMENT.match(cells[0]) and (len(trimmed(cells)) < 2 or line not in quoted()):
                if len(trimmed(cells)) > 1 and delimiter != " ":
                    marks[line] = "not read, as '# ' starts a comment; put a name that starts so in quotes"
            elif joined.strip():
                yield line, cells
            line = reader.line_num + 1
    except csv.Error:
        raise InputError(f"{file}, line {line}: a cell is far too long; is a quotation mark left open?") from None
