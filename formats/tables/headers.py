"""Which row names a table's columns, and which column has which role."""

import re
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import zip_longest
from typing import NamedTuple

from lightloom.formats.options import ReadOptions, column_advice
from lightloom.formats.tables.sheets import Cell, Row, Sheet, is_blank, trimmed
from lightloom.formats.values.names import key, tidy, words
from lightloom.formats.values.quantities import LENGTH, RATE, TIME, Measure
from lightloom.network.errors import InputError

NAMED = -1
"""The rank of a column that the user named."""
VAGUE = 3
"""A name of this rank or above gives way to a surer one without a question."""


class Heading(NamedTuple):
    """What a column's name means. The lower its rank, the surer. `unit` is one that the name implies."""

    role: str
    rank: int
    unit: str | None = None

    @property
    def option_role(self) -> str:
        """The role as the option `column` has it."""
        return "gbps" if self.role == "volume" and self.unit else self.role


def names(role: str, *ranks: str, unit: str | None = None) -> dict[str, Heading]:
    """A vocabulary for one role. Each argument lists the keys of one rank, the surest first."""
    return {name: Heading(role, rank, unit) for rank, listed in enumerate(ranks) for name in listed.split()}


@dataclass(frozen=True)
class Layout:
    """The columns that one kind of table may have. `guesses` read the names that `vocabulary` does not list."""

    vocabulary: Mapping[str, Heading]
    required: tuple[str, ...]
    optional: tuple[str, ...] = ()
    guesses: tuple[Callable[[str], Heading | None], ...] = ()

    @property
    def roles(self) -> tuple[str, ...]:
        """The roles that a user may give a column."""
        return (*self.required, *self.optional, "ignore")

    def heading(self, name: Cell) -> Heading | None:
        """What a column's name means."""
        text = tidy(name)[:200]
        return self.vocabulary.get(key(text)) or next(filter(None, (guess(text) for guess in self.guesses)), None)


@dataclass
class Header:
    """The row that names a table's columns. `claims` has what each position may mean; readers narrow it by content."""

    sheet: Sheet
    line: int
    cells: Sequence[Cell]
    layout: Layout
    claims: dict[int, Heading] = field(default_factory=dict)
    named: set[tuple[str, str]] = field(default_factory=set)

    def name(self, position: int) -> str:
        """A column as messages and the option `column` name it: with its number if its heading does not tell which."""
        text = tidy(self.cells[position]) if position < len(self.cells) else ""
        if not text:
            return f"column {position + 1}"
        return text if sum(tidy(cell) == text for cell in self.cells) == 1 else f"column {position + 1}: {text}"

    def top(self, position: int) -> list[Cell]:
        """A column's cells in the first rows."""
        rows = (cells for line, cells in self.sheet.top if line > self.line and cells != self.cells)
        return [cells[position] if position < len(cells) else "" for cells in rows]

    def holds(self, position: int, fits: Callable[[Cell], object]) -> bool:
        """Whether a column has something in the first rows, at least half of which fits."""
        cells = [cell for cell in self.top(position) if not is_blank(cell)]
        return 0 < len(cells) <= 2 * sum(bool(fits(cell)) for cell in cells)

    def positions(self, role: str) -> list[int]:
        """The columns that claim a role, the surest first."""
        found = [position for position, heading in self.claims.items() if heading.role == role]
        return sorted(found, key=lambda position: (self.claims[position].rank, position))

    def unclaimed(self) -> list[int]:
        """The columns that claim no role."""
        return [position for position in range(len(self.cells)) if position not in self.claims]

    def is_named(self, *roles: str) -> bool:
        """Whether the user named a column for any of these roles."""
        return any(heading.rank == NAMED and heading.role in roles for heading in self.claims.values())

    def drop(self, positions: Collection[int]) -> None:
        """Take back the claims of columns, except those that the user made."""
        self.claims = {at: each for at, each in self.claims.items() if at not in positions or each.rank == NAMED}

    def prefer(self, role: str, fits: Callable[[int], bool]) -> None:
        """Of several columns for a role, keep those that fit, if any does."""
        if len(rivals := self.positions(role)) > 1 and any(map(fits, rivals)):
            self.drop([position for position in rivals if not fits(position)])

    def column(self, role: str) -> int:
        """The position of the column that has a role. It is an error if another could as well."""
        first, *others = self.positions(role)
        for other in others:
            if self._is_rival(other, first):
                choices = (f"{self.claims[at].option_role}={self.name(at)}" for at in (first, other))
                raise self.error(
                    f"the columns {tidy(self.cells[first])!r} and {tidy(self.cells[other])!r} both give the {role}; "
                    + column_advice(*choices)
                )
        return first

    def _is_rival(self, other: int, first: int) -> bool:
        rank, surer = self.claims[other].rank, self.claims[first]
        if rank == surer.rank:
            return True
        # A table that uses our own names was written for us, and its other columns are extras.
        is_ours = self.cells[first] in self.layout.roles
        differs = self.top(other) != self.top(first) and not all(map(is_blank, self.top(other)))
        return surer.rank != NAMED and rank < VAGUE and not is_ours and differs

    def claim_units(self, measure: Measure) -> None:
        """Find a column that gives each row's unit."""
        for position in self.unclaimed():
            if {"unit", "units", "uom"} & set(words(self.cells[position])) and self.holds(position, measure.is_unit):
                self.claims[position] = Heading("unit", 1)

    def error(self, cause: str) -> InputError:
        """An error at the header's line."""
        return InputError(f"{self.sheet.at(self.line)}: {cause}")

    def unit(self, position: int, measure: Measure) -> str | None:
        """The unit that a column's name states, or else the titles above it."""
        return measure.unit_in(self.cells[position]) or self.sheet.title_unit(self.line, measure)


def find_header(sheet: Sheet, layout: Layout, options: ReadOptions) -> Header | None:
    """The first row that names every required column. Titles and notes above it are passed over."""
    for (line, cells), below in zip_longest(sheet.top, sheet.top[1:], fillvalue=(0, ())):
        header = header_at(sheet, line, cells, layout, options)
        if all(header.positions(role) for role in layout.required) and not _is_title(header, below):
            return _with_units(header, below, options)
    return None


def header_at(sheet: Sheet, line: int, cells: Sequence[Cell], layout: Layout, options: ReadOptions) -> Header:
    """What a row means if it is the header."""
    header = Header(sheet, line, cells, layout)
    header.claims = {at: each for at, cell in enumerate(cells) if cell != "" and (each := layout.heading(cell))}
    for role, wanted in options.columns:
        if role not in layout.roles:
            continue
        found = [at for at, cell in enumerate(cells) if tidy(cell) == tidy(wanted)]
        found = found or [at for at, cell in enumerate(cells) if key(cell) == key(wanted) != ""]
        number = re.fullmatch(r"column ?(\d{1,5})(:.*)?", wanted, re.IGNORECASE)
        if not found and number and 0 < int(number[1]) <= len(cells) and _may_number(header, role):
            found = [int(number[1]) - 1]
        for position in found:
            usual = header.claims.get(position)
            header.claims[position] = Heading(role, NAMED, usual.unit if usual and usual.role == role else None)
            header.named.add((role, wanted))
    return header


def _may_number(header: Header, role: str) -> bool:
    """Any row has a first and a second column, so numbers alone must not make one the header."""
    return role not in header.layout.required or bool(header.positions(role))


def _is_title(header: Header, below: Row) -> bool:
    cells, (_, next_cells) = header.cells, below
    # Split at its spaces, a title such as "Links from A to B" would pass for a header.
    if header.sheet.delimiter == " " and len(header.claims) < len(trimmed(cells)):
        is_data = any(re.fullmatch(r"[\d.,]+", str(cell)) for cell in next_cells)
        if len(trimmed(next_cells)) != len(trimmed(cells)) or not is_data:
            return True
    # A note such as `From, 2027-01-01, To, 2027-12-31` has a value after each name.
    return all(at + 1 < len(cells) and str(cells[at + 1]).strip()[:1].isdigit() for at in header.claims)


def _with_units(header: Header, below: Row, options: ReadOptions) -> Header:
    """Join a row of units under the header to it."""
    line, cells = below
    units = [
        "" if cell == name else tidy(cell).strip("()[]-")
        for name, cell in zip_longest(header.cells, cells, fillvalue="")
    ]
    measures = (LENGTH, RATE, TIME)
    known = (any(each.is_unit(unit) for each in measures) for unit in units if unit)
    ends = (units[header.positions(role)[0]] for role in header.layout.required if role in ("source", "target"))
    if not any(units) or any(ends) or not all(known):
        return header
    joined = [f"{name} ({unit})" if unit else name for name, unit in zip(header.cells, units, strict=False)]
    named = {at: each for at, each in header.claims.items() if each.rank == NAMED}
    longer = header_at(header.sheet, line, joined, header.layout, options)
    claims = header.claims | longer.claims | named
    return Header(header.sheet, line, joined, header.layout, claims, header.named | longer.named)
