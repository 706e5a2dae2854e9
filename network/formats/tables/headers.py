"""What the columns of a table are called, and which row names them."""

import re
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from lightloom.network.errors import InputError
from lightloom.network.formats.options import rate_unit
from lightloom.network.formats.tables.sheets import Cell, Sheet, trimmed
from lightloom.network.formats.values.names import tidy

KM_IN = {"km": 1.0, "m": 0.001, "mi": 1.609344}


class Heading(NamedTuple):
    """A column's role, and the unit that its name states. Of two columns with one role, the lower rank is read."""

    role: str
    rank: int
    unit: str | None = None


Vocabulary = Mapping[str, Heading]


def key(name: object) -> str:
    """A column's name without case, spaces or punctuation: `Length (km)` is `lengthkm`."""
    return re.sub(r"[\W_]+", "", tidy(name).casefold())


def names(role: str, *ranks: str, unit: str | None = None) -> dict[str, Heading]:
    """A vocabulary for one role. Each argument lists the names of one rank, the surest first."""
    return {name: Heading(role, rank, unit) for rank, listed in enumerate(ranks) for name in listed.split()}


def _end(role: str, words: str, labels: str, others: str) -> dict[str, Heading]:
    # A bare "a" or "b" is left out: it is more often a node in a table that lacks its header.
    nouns = ("node", "site", "city", "name", "end")
    compounds = [f"{word}{noun} {noun}{word}" for word in f"{words} {labels}".split() for noun in nouns]
    identifiers = [f"{word}id {word}nodeid" for word in words.split()]
    return names(role, role, words.removeprefix(role), " ".join(compounds), " ".join([*identifiers, others]))


ENDS = _end("source", "source src from origin ingress", "a 1", "start von quelle") | _end(
    "target", "target dst dest destination to tgt egress sink", "b z 2", "end nach ziel"
)

_LENGTH_WORDS = ("length", "distance", "dist", "len", "linklength", "fibrelength", "fiberlength", "spanlength")
_LENGTH_UNITS = {"km": "km kms kilometres kilometers", "m": "m metres meters", "mi": "mi miles"}
LENGTHS = (
    {
        f"{word}{link}{spelling}": Heading("length", 1, unit)
        for word in _LENGTH_WORDS
        for link in ("", "in")
        for unit, spellings in _LENGTH_UNITS.items()
        for spelling in spellings.split()
    }
    | names("length", "lengthkm", "km", " ".join(_LENGTH_WORDS), unit="km")
    | names("length", "", "miles", unit="mi")
)


@dataclass(frozen=True)
class Layout:
    """The columns that one kind of table may have, and the roles that it must have."""

    vocabulary: Vocabulary
    required: tuple[str, ...]
    rate_role: str | None = None
    """The role of any column whose name ends in a bit rate, such as `Traffic (Mbit/s)`."""

    def heading(self, name: Cell) -> Heading | None:
        """What a column's name means."""
        plain = key(name)
        if plain in self.vocabulary:
            return self.vocabulary[plain]
        rate = re.search(r"[kmgt](bps|bs|bits?|bitpersec)$", plain)
        if self.rate_role and rate and (rate.start() == 0 or rate[1] != "bs" or "/" in str(name)):
            return Heading(self.rate_role, int(rate.start() > 0), rate_unit(rate[0]))
        return None


class Header(NamedTuple):
    """The row that names a table's columns, with the positions that claim each role."""

    sheet: Sheet
    line: int
    cells: Sequence[Cell]
    claims: Mapping[str, list[tuple[Heading, int]]]

    def column(self, role: str) -> tuple[Heading, int]:
        """The column that has a role. Two with an equal claim are an error."""
        first, *others = sorted(self.claims[role], key=lambda claim: claim[0].rank)
        if others and others[0][0].rank == first[0].rank:
            one, other = (tidy(self.cells[position]) for _, position in (first, others[0]))
            raise InputError(
                f"{self.sheet.at(self.line)}: the columns {one!r} and {other!r} both give the {role}; rename one"
            )
        return first


def find_header(sheet: Sheet, layout: Layout) -> Header | None:
    """The first row that names every required column. Titles and notes above it are passed over."""
    for line, cells in sheet.top():
        claims = defaultdict(list)
        for position, cell in enumerate(cells):
            if heading := layout.heading(cell):
                claims[heading.role].append((heading, position))
        # Split at its spaces, a title such as "Links from A to B" would pass for a header.
        is_prose = sheet.delimiter == " " and len(claims) < len(trimmed(cells))
        if all(role in claims for role in layout.required) and not is_prose and not _is_note(cells, claims):
            return Header(sheet, line, cells, dict(claims))
    return None


def _is_note(cells: Sequence[Cell], claims: Mapping[str, list[tuple[Heading, int]]]) -> bool:
    """Whether a row is like `From, 2027-01-01, To, 2027-12-31`, with a value after each name."""
    after = [position + 1 for each in claims.values() for _, position in each]
    return all(position < len(cells) and str(cells[position]).strip()[:1].isdigit() for position in after)
