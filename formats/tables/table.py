"""Tables with a header, held by column so that each distinct value is stored and parsed once."""

from array import array
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import chain, compress
from typing import Any

import numpy as np
from numpy.typing import NDArray

from lightloom.formats.options import option
from lightloom.formats.tables.headers import Header
from lightloom.formats.tables.sheets import Sheet
from lightloom.formats.text import shown
from lightloom.formats.values.cells import Cell, Reading, is_blank, is_empty
from lightloom.formats.values.numbers import USUAL, readings, shown_mark
from lightloom.formats.values.quantities import NUMBER
from lightloom.formats.values.risk_groups import exported_groups
from lightloom.network.errors import InputError, notice


@dataclass
class Cells:
    """The cells under one heading: `distinct` numbers them in order of appearance, and `codes` has each row's number.

    They are `named` if the user gave them their role.
    """

    name: str
    unit: str | None = None
    named: bool = False
    distinct: dict[Cell, int] = field(default_factory=dict)
    codes: array = field(default_factory=lambda: array("i"))

    def __iter__(self) -> Iterator[Cell]:
        return map(list(self.distinct).__getitem__, self.codes)

    def append(self, cell: Cell) -> None:
        """Add a row's cell."""
        self.codes.append(self.distinct.setdefault(cell, len(self.distinct)))

    def holding(self, cells: Iterable[Cell]) -> "Cells":
        """Other cells under the same heading."""
        other = Cells(self.name, self.unit, self.named)
        for cell in cells:
            other.append(cell)
        return other


@dataclass
class Table:
    """Columns by role, and the line that each row came from. The columns `across` share one role.

    `doubts` gains what may be wrong about shared risks, and `listed` is the table with the rows that are not live.
    """

    header: Header
    columns: dict[str, Cells]
    lines: array = field(default_factory=lambda: array("i"))
    across: list[Cells] = field(default_factory=list)
    doubts: list[str] = field(default_factory=list)
    listed: "Table | None" = None

    def __len__(self) -> int:
        return len(self.lines)

    def __getitem__(self, role: str) -> list[Any]:
        """A column's value in each row, which is None where it has none."""
        if role not in self.columns:
            return [None] * len(self)
        return list(map(self.parse(role).__getitem__, self.columns[role].codes))

    @property
    def sheet(self) -> Sheet:
        """Where it was read."""
        return self.header.sheet

    def append(self, line: int, *cells: Cell) -> None:
        """Add a row with a cell for each column."""
        self.lines.append(line)
        for column, cell in zip(self.columns.values(), cells, strict=True):
            column.append(cell)

    def at(self, row: int) -> str:
        """A row, as messages name it."""
        return self.sheet.at(self.lines[row])

    def at_rows(self, rows: NDArray[np.bool_]) -> str:
        """Several rows, as messages name them."""
        return self.sheet.at_lines(np.asarray(self.lines)[rows].tolist())

    def at_cell(self, role: str, cell: Cell) -> str:
        """The first row that has a cell."""
        return self.at(self.columns[role].codes.index(self.columns[role].distinct[cell]))

    def rows(self) -> Iterator[tuple[str, dict[str, Any]]]:
        """The place of each row, and the values that it has by role."""
        roles = list(self.columns)
        for row, values in enumerate(zip(*(self[role] for role in roles), strict=True)):
            found = {role: each for role, each in zip(roles, values, strict=True) if each is not None}
            if "risk_group" in found:
                found["risk_groups"] = found.get("risk_groups", ()) + found.pop("risk_group")
            yield self.at(row), found

    def filled(self) -> "Table":
        """The table, which must have a row."""
        if not self:
            cause = "none of its {} is live" if self.listed else "the table has a header but no {}"
            raise InputError(f"{self.sheet.place}: {cause.format(self.header.wanted.kind.rows)}")
        return self

    def where(self, role: str, test: Callable[[Cell], object]) -> NDArray[np.bool_]:
        """Whether each row's cell in a column passes a test."""
        return self.spread(role, self.each(role, lambda cell: bool(test(cell))), bool)

    def only(self, rows: NDArray[np.bool_]) -> "Table":
        """The table with just these rows."""
        if rows.all():
            return self
        columns = {role: column.holding(compress(column, rows)) for role, column in self.columns.items()}
        across = [column.holding(compress(column, rows)) for column in self.across]
        return replace(self, columns=columns, lines=array("i", compress(self.lines, rows)), across=across)

    def with_column(self, role: str, column: Cells) -> "Table":
        """The table with another column in a role."""
        return replace(self, columns=self.columns | {role: column})

    def each(self, role: str, function: Callable[[Cell], Any]) -> list[Any]:
        """A function of each of a column's distinct cells. An error gains the first line that has the cell."""
        column, values = self.columns[role], list[Any]()
        try:
            values.extend(map(function, column.distinct))
        except InputError as error:
            raise InputError(f"{self.at(column.codes.index(len(values)))}: {error}") from None
        return values

    def spread(self, role: str, values: list[Any], kind: type) -> NDArray[Any]:
        """Values for the distinct cells of a column, as an array with one for each row."""
        return np.array(values, kind)[np.asarray(self.columns[role].codes)]

    def reading(self, role: str) -> Reading:
        """What a column is read with."""
        (kind, _, finder), column = self.header.wanted, self.columns[role]
        what, measure, marks = kind.roles[role].what or role, kind.roles[role].measure, self._marks
        return Reading(what, measure or NUMBER, column.unit, *marks, column.name, column.named, finder, column.distinct)

    def parse(self, role: str, *, sparse: bool = False) -> list[Any]:
        """A column's distinct values, as its field reads them. A `sparse` one may be empty whatever its field says."""
        declared, reading = self.header.wanted.kind.roles[role], self.reading(role)
        # In a table that we wrote, a name is as it stands, even if it is NULL or has a slash in it.
        is_exact = role in ("risk_groups", "name", "class", "diverse_group") and self.header.is_exported
        is_needed, is_none = declared.filled and not sparse, is_blank if declared.literal or is_exact else is_empty
        reader = exported_groups if is_exact and role == "risk_groups" else declared.parse

        def parse(cell: Cell) -> Any:
            if is_needed and is_blank(cell):
                raise InputError(f"the {reading.what} is empty")
            is_absent = not is_needed and is_none(cell) and (declared.measure or reading.finder.get(cell) is None)
            return None if is_absent else reader(cell, reading)

        values = self.each(role, parse)
        for doubt in reading.doubts:
            self.doubt(f"{self.sheet.place}: {doubt}")
        return values

    def doubt(self, message: str) -> None:
        """Say what may be wrong about shared risks, and keep it in case something is protected."""
        notice(message)
        self.doubts.append(message)

    @cached_property
    def _marks(self) -> tuple[str | None, str | None]:
        numeric = [column for role, column in self.columns.items() if self.header.wanted.kind.roles[role].measure]
        return self.marks(*numeric, *self.across)

    def marks(self, *columns: Cells) -> tuple[str | None, str | None]:
        """The decimal mark that columns share, and the one that their numbers or the user stated."""
        cells, given = [column.distinct for column in columns], self.header.wanted.options.decimal
        mark, delimiter = shown_mark(chain(*cells)), self.sheet.delimiter
        if mark and given not in (None, mark):
            notice(f"{self.sheet.place}: its numbers show a decimal {mark}, so decimal = {given} is not used")
        mark = mark or given
        if delimiter == "," and not any("," in str(cell) for cell in chain(*cells)):
            return "point", mark
        # Semicolons come from countries with a decimal comma. Elsewhere only 1,000 is in doubt, not 1.000.
        if mark or delimiter == ";":
            return mark, mark
        dotted = (cell for cell in chain(*cells) if delimiter != "," and isinstance(cell, str) and "." in cell)
        if doubtful := next((cell for cell in dotted if len(set(readings(cell).values())) > 1), None):
            advice = f"if the point groups thousands, set {option('decimal')} to comma"
            notice(f"{self.sheet.place}: {shown(doubtful)} was read with a decimal point; {advice}")
        return USUAL, None
