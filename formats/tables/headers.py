"""Which row names a table's columns, and which column has which role."""

import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from itertools import zip_longest
from typing import NamedTuple

from lightloom.formats.options import ReadOptions, column_advice
from lightloom.formats.tables.declaring import END_ROLES, NAMED, VAGUE, Kind, candidates, mostly
from lightloom.formats.tables.sheets import Row, Sheet, trimmed
from lightloom.formats.values.cells import Cell, is_blank, is_number
from lightloom.formats.values.names import NodeFinder, key, tidy, words
from lightloom.formats.values.quantities import is_unit
from lightloom.network.errors import InputError


class Wanted(NamedTuple):
    """The kind of table to look for, what the user has said, and the nodes that it may name."""

    kind: Kind
    options: ReadOptions
    finder: NodeFinder = NodeFinder()


class Claim(NamedTuple):
    """The role that a column may have, how sure that is, and the unit that its heading states."""

    role: str
    rank: int
    unit: str | None = None

    @property
    def option_role(self) -> str:
        """The role as the option `column` has it."""
        return "gbps" if self.role == "volume" and self.unit else self.role


@dataclass
class Header:
    """The row that names a table's columns. `named` has the entries of the option `column` that applied."""

    sheet: Sheet
    line: int
    cells: Sequence[Cell]
    wanted: Wanted
    claims: dict[int, Claim] = field(default_factory=dict)
    named: set[tuple[str, str]] = field(default_factory=set)

    @property
    def is_exported(self) -> bool:
        """Whether we wrote the table."""
        return bool(own := self.wanted.kind.exported) and set(self.cells).issuperset(own.split())

    def name(self, position: int) -> str:
        """A column as messages and the option `column` name it: with its number if its heading does not tell which."""
        text = tidy(self.cells[position]) if position < len(self.cells) else ""
        if not text:
            return f"column {position + 1}"
        return text if sum(tidy(cell) == text for cell in self.cells) == 1 else f"column {position + 1}: {text}"

    def says(self, position: int, some: str) -> bool:
        """Whether a heading has any of these words."""
        return not set(some.split()).isdisjoint(words(self.cells[position]))

    def top(self, position: int) -> list[Cell]:
        """A column's cells in the first rows."""
        rows = (cells for line, cells in self.sheet.top if line > self.line and cells != self.cells)
        return [cells[position] if position < len(cells) else "" for cells in rows]

    def below(self, *positions: int) -> Iterator[list[Cell]]:
        """Some columns' cells in every row."""
        rows = (cells for line, cells in self.sheet.rows() if line > self.line and cells != self.cells)
        return ([cells[at] if at < len(cells) else "" for at in positions] for cells in rows)

    def holds(self, position: int, fits: Callable[[Cell], object]) -> bool:
        """Whether a column has something in the first rows, at least half of which fits."""
        return bool(mostly(fits)(self.top(position)))

    def holds_nodes(self, position: int) -> bool:
        """Whether a column names the network's nodes."""
        return self.holds(position, lambda cell: self.wanted.finder.get(cell) is not None)

    def positions(self, *roles: str) -> list[int]:
        """The columns that claim any of these roles, the surest first."""
        found = [position for position, claim in self.claims.items() if claim.role in roles]
        return sorted(found, key=lambda position: (self.claims[position].rank, position))

    def unclaimed(self) -> list[int]:
        """The columns that claim no role."""
        return [position for position in range(len(self.cells)) if position not in self.claims]

    def is_named(self, *roles: str) -> bool:
        """Whether the user named a column for any of these roles."""
        return any(claim.rank == NAMED and claim.role in roles for claim in self.claims.values())

    def claim(self, positions: Iterable[int], role: str, rank: int | None = None) -> None:
        """Give columns a role, by default as surely as they had another."""
        measure = self.wanted.kind.roles[role].measure if role != "ignore" else None
        for at in positions:
            unit = measure.unit_of_column(self.cells[at]) if measure else None
            self.claims[at] = Claim(role, self.claims[at].rank if rank is None else rank, unit)

    def recognise(self, position: int, *, blind: bool = False) -> None:
        """Claim a column by the first rule that its heading and its cells suit."""
        for each, rule in candidates(self.wanted.kind, tidy(self.cells[position])[:200], blind):
            if each.spare and not self.is_exported:
                continue
            # A heading of our own means what it says, whatever its cells look like.
            is_barred = rule.wins and (self.is_exported or self.holds_nodes(position))
            if not rule.cells or (not is_barred and rule.cells(self.top(position))):
                self.claim([position], each.role, rule.rank)
                return

    def claim_spare(self, positions: Iterable[int]) -> dict[str, list[int]]:
        """Give each spare role that has no column the likeliest of these. Returns what was given."""
        kind, given = self.wanted.kind, dict[str, list[int]]()
        found = (
            (rule.rank, at, each.role)
            for at in positions
            for each, rule in candidates(kind, tidy(self.cells[at])[:200])
            if each.spare and (not rule.cells or rule.cells(self.top(at)))
        )
        for rank, at, role in sorted(found):
            if not self.has(role):
                self.claim([at], role, rank)
                given[role] = [at]
        return given

    def drop(self, positions: Iterable[int]) -> None:
        """Take back the claims of columns, except those that the user made."""
        dropped = set(positions)
        self.claims = {at: each for at, each in self.claims.items() if at not in dropped or each.rank == NAMED}

    def prefer(self, role: str, fits: Callable[[int], bool]) -> None:
        """Of several columns for a role, keep those that fit, if any does."""
        if len(rivals := self.positions(role)) > 1 and any(map(fits, rivals)):
            self.drop([position for position in rivals if not fits(position)])

    def column(self, role: str, but: Sequence[int] = ()) -> int:
        """The position of the column that has a role. It is an error if another could as well."""
        first, *others = (at for at in self.positions(role) if at not in but)
        rank = self.claims[first].rank
        # A table that uses our own names was written for us, and its other columns are extras.
        is_sure = rank == NAMED or self.cells[first] in self.wanted.kind.roles
        for other in others:
            differs = self.top(other) != self.top(first) and not all(map(is_blank, self.top(other)))
            if self.claims[other].rank == rank or (self.claims[other].rank < VAGUE and differs and not is_sure):
                raise self.rivalry(first, other)
        return first

    def rivalry(self, *both: int) -> InputError:
        """The error for two columns that could have one role."""
        one, other = (tidy(self.cells[at]) for at in both)
        choices = (f"{self.claims[at].option_role}={self.name(at)}" for at in both)
        return self.error(f"the columns {one!r} and {other!r} both give the {self.claims[both[0]].role}", *choices)

    def question(self, position: int, might: str, *roles: str) -> InputError:
        """The error for a column that might have one of these roles."""
        rows = (row for row in self.sheet.top if row[0] > self.line and any(row[1][position:][:1]))
        (line, cells), name = next(rows, (self.line, self.cells)), self.name(position)
        advice = column_advice(*(f"{role}={name}" for role in (*roles, "ignore")))
        cause = f"the column {name!r}, with {tidy(cells[position])[:40]!r}, may {might}"
        return InputError(f"{self.sheet.at(line)}: {cause}; {advice}")

    def error(self, cause: str, *roles: str) -> InputError:
        """An error at the header's line, which naming a column for any of these roles would mend."""
        advice = f"; {column_advice(*roles)}" if roles else ""
        return InputError(f"{self.sheet.at(self.line)}: {cause}{advice}")

    def has(self, needs: str) -> bool:
        """Whether it has roles such as `route|via channel`."""
        return all(self.positions(*group.split("|")) for group in needs.split())


def find_header(wanted: Wanted, sheet: Sheet, needs: str | None = None) -> Header | None:
    """The first row that names the columns that are needed. Titles and notes above it are passed over."""
    for (line, cells), below in zip_longest(sheet.top, sheet.top[1:], fillvalue=(0, ())):
        header = header_at(wanted, sheet, line, cells)
        if header.has(needs or wanted.kind.needs[-1]) and not _is_title(header, below):
            return _with_units(header, below)
    return None


def header_at(wanted: Wanted, sheet: Sheet, line: int, cells: Sequence[Cell]) -> Header:
    """What a row means if it is the header."""
    header, kind = Header(sheet, line, cells, wanted), wanted.kind
    for position in (at for at, cell in enumerate(cells) if cell != "" and not is_number(cell)):
        header.recognise(position)
    for role, heading in (each for each in wanted.options.columns if each[0] in (*kind.roles, "ignore")):
        found = [at for at, cell in enumerate(cells) if tidy(cell) == tidy(heading)]
        found = found or [at for at, cell in enumerate(cells) if key(cell) == key(heading) != ""]
        number = re.fullmatch(r"column ?(\d{1,5})(:.*)?", heading, re.IGNORECASE)
        # Any row has a first and a second column, so numbers alone must not make one the header.
        if number and not found and (role not in kind.required or header.has(role)):
            found = [at for at in range(len(cells)) if at + 1 == int(number[1])]
        header.claim(found, role, NAMED)
        header.named |= {(role, heading)} if found else set()
    return header


def _is_title(header: Header, below: Row) -> bool:
    cells, (_, next_cells) = header.cells, below
    # Split at its spaces, a title such as "Links from A to B" would pass for a header.
    if header.sheet.delimiter == " " and len(header.claims) < len(trimmed(cells)):
        is_data = any(re.fullmatch(r"[\d.,]+", str(cell)) for cell in next_cells)
        if len(trimmed(next_cells)) != len(trimmed(cells)) or not is_data:
            return True
    # A note such as `From, 2027-01-01, To, 2027-12-31` has a value after each name.
    return all(at + 1 < len(cells) and str(cells[at + 1]).strip()[:1].isdigit() for at in header.claims)


def _with_units(header: Header, below: Row) -> Header:
    """Join a row of units under the header to it."""
    line, cells = below
    pairs = zip_longest(header.cells, cells, fillvalue="")
    units = ["" if cell == name else tidy(cell).strip("()[]-") for name, cell in pairs]
    has_key = any(units[at] for at in header.positions(*header.wanted.kind.keys))
    if has_key or not any(map(is_unit, units)) or any(map(is_number, units)):
        return header
    joined = [f"{name} ({unit})" if unit else name for name, unit in zip(header.cells, units, strict=False)]
    longer = header_at(header.wanted, header.sheet, line, joined)
    for at, claim in header.claims.items():
        if at not in longer.claims or claim.rank == NAMED:
            longer.claim([at], claim.role, claim.rank)
    longer.named |= header.named
    return longer


def settle(header: Header) -> Header:
    """Decide by the cells what the headings leave open."""
    for position in header.unclaimed():
        header.recognise(position, blind=True)
        # A list may spill over into columns that have no heading.
        is_spill = is_blank(header.cells[position]) and header.holds(position, lambda cell: " " not in tidy(cell))
        if is_spill and position - 1 in header.positions("risk_groups", "via"):
            header.claims[position] = header.claims[position - 1]
    if header.has("source target"):
        _settle_ends(header)
    return header


def _settle_ends(header: Header) -> None:
    """`Source` may say where a length came from, `From` may be a date, and `Source city` only describes `Source`."""

    def shares_nodes(position: int) -> bool:
        other = END_ROLES[header.claims[position].role == "source"]
        names = {key(cell) for cell in header.top(position) if not is_blank(cell)}
        return any(key(cell) in names for at in header.positions(other) for cell in header.top(at))

    def stem(position: int) -> str:
        return re.sub("node|site|city|name|end|id$|code$", "", key(header.cells[position]))

    for role in END_ROLES:
        header.prefer(role, header.holds_nodes if header.wanted.finder.nodes else shares_nodes)
    surest = {role: header.positions(role)[0] for role in END_ROLES}
    is_ours = all(key(header.cells[at]) == role for role, at in surest.items())
    # Where the two ends are named in different styles, one of them is likely something else.
    is_mixed = len({header.claims[at].rank > VAGUE for at in surest.values()}) > 1
    for role, first in surest.items():
        for other in header.positions(role)[1:]:
            rank, other_rank = header.claims[first].rank, header.claims[other].rank
            if other_rank > rank and (is_ours or stem(other) == stem(first)):
                header.drop([other])
            elif is_mixed and NAMED < rank <= VAGUE < other_rank:
                raise header.rivalry(first, other)
