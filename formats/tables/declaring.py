"""How a kind of table is declared: its columns, the headings that they go by, and what its rows may be."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property, lru_cache
from typing import Any, NamedTuple

from lightloom.formats.values.cells import Cell, Reading, currencies_in, is_empty
from lightloom.formats.values.light import STEP
from lightloom.formats.values.names import key, words
from lightloom.formats.values.quantities import LENGTH, LENGTH_OR_LATENCY, LIGHT, RATE, TIME, Measure

NAMED = -1
"""The rank of a column that the user named. The lower a rank, the surer."""
VAGUE = 3
"""A heading of this rank or above gives way to a surer one without a question."""
END_ROLES = ("source", "target")

Test = Callable[[Sequence[Cell]], object]
_MEASURES = {"<length>": LENGTH, "<limit>": LENGTH_OR_LATENCY, "<rate>": RATE, "<time>": TIME, "<light>": LIGHT}
_TAGS: dict[str, Callable[[str], object]] = {tag: measure.unit_in for tag, measure in _MEASURES.items()}
_TAGS |= {"<step>": STEP.search, "<money>": currencies_in}
_TAGS |= {"<number>": re.compile(r"\d").search, "<brackets>": re.compile(r"[(\[/]").search}


def mostly(fits: Callable[[Cell], object]) -> Test:
    """The test that a column has something, at least half of which fits."""

    def test(cells: Sequence[Cell]) -> bool:
        filled = [cell for cell in cells if not is_empty(cell) or fits(cell)]
        return 0 < len(filled) <= 2 * sum(bool(fits(cell)) for cell in filled)

    return test


class Like(NamedTuple):
    """A rule for headings: one must have a word of each group, and none of `unless`. A tag such as `<rate>` is a unit.

    With `only`, it has no words but those. `spelt` is a pattern for it without spaces, and `test` any other test.
    `cells` tests the first rows; a rule with nothing else claims what no heading has. One that `wins` comes first.
    A doubt is raised only if it `matters`, which is asked with the header and the column's position.
    """

    rank: int
    groups: tuple[str, ...] = ()
    unless: str = ""
    only: str | None = None
    spelt: str = ""
    test: Callable[[str], object] | None = None
    cells: Test | None = None
    wins: bool = False
    matters: Callable[[Any, int], object] = lambda header, position: True

    def suits(self, heading: str) -> bool:
        """Whether a heading is such a one."""
        plain, listed, tagged = _parts(heading)
        if not tagged.isdisjoint(self.unless.split()) or any(tagged.isdisjoint(each.split()) for each in self.groups):
            return False
        others = listed.difference(" ".join((self.only, *self.groups)).split()) if self.only is not None else ()
        is_spelt = all(each.isdecimal() and "<number>" in str(self.only) for each in others)
        return bool(is_spelt and re.fullmatch(self.spelt or ".*", plain) and (not self.test or self.test(heading)))


@lru_cache(maxsize=4096)
def _parts(heading: str) -> tuple[str, set[str], set[str]]:
    listed = set(words(heading))
    return key(heading), listed, listed | {tag for tag, test in _TAGS.items() if test(heading)}


@dataclass(frozen=True, eq=False)
class Field:
    """One column: its role, what it means, how a cell is read, and what holds `without` it.

    A number has a `measure`. A `filled` column may have no empty cell, and in a `literal` one only a blank is empty.
    With a `joiner`, several columns may share the role. Its `rivals` are roles that say the same another way.
    A `spare` one gets only a column that no other role has taken, whatever its heading.
    """

    role: str
    meaning: str
    parse: Callable[[Cell, Reading], Any]
    measure: Measure | None = None
    without: str = ""
    what: str = ""
    filled: bool = False
    literal: bool = False
    spare: bool = False
    joiner: str = ""
    rivals: tuple[str, ...] = ()
    example: tuple[str, ...] = ()
    headings: dict[str, int] = field(default_factory=dict)
    rules: tuple[Like, ...] = ()
    doubts: tuple[tuple[Like, str], ...] = ()

    def named(self, ranks: str) -> "Field":
        """With these headings, in any case or spacing. Commas part those of one rank, and bars the ranks, from 0."""
        listed = {name.strip(): rank for rank, names in enumerate(ranks.split("|")) for name in names.split(",")}
        return replace(self, headings={name: rank for name, rank in listed.items() if name})

    def showing(self, cells: str) -> "Field":
        """With these cells in the template, parted by bars."""
        return replace(self, example=tuple(cells.split("|")))

    def like(self, rank: int, *groups: str, **conditions: Any) -> "Field":
        """With a further rule for headings, which takes the arguments of `Like`."""
        return replace(self, rules=(*self.rules, Like(rank, groups, **conditions)))

    def doubting(self, might: str, rank: int, *groups: str, **conditions: Any) -> "Field":
        """With a rule for unread columns that `might` be this one. They are asked about, unless one is of that rank."""
        return replace(self, doubts=(*self.doubts, (Like(rank, groups, **conditions), might)))


@dataclass(frozen=True, eq=False)
class Kind:
    """A kind of table, with `rows` of at `most` so many. Where rules of several fields suit a heading, the first wins.

    Its header has the roles of one of `needs`, the earlier the better; a bar parts roles of which one is enough.
    `titles` is a pattern for the names of its sheets, and `other_titles` for those of sheets that are something else.
    Its `keys` say what a row is about. Rows with a status of a `skipped` kind are left out, and an `asked` one is an
    error. `repeats` says what becomes of equal rows, and `exported` has headings that only our own export has.
    Beside a sheet whose title suits, one with `lesser_titles` is not meant. `order` has the roles to show first.
    """

    rows: str
    most: int
    needs: tuple[str, ...]
    titles: str
    other_titles: str = "(?!)"
    keys: tuple[str, ...] = END_ROLES
    skipped: tuple[str, ...] = ("ended", "never")
    asked: tuple[str, ...] = ()
    repeats: str = ""
    exported: str = ""
    lesser_titles: str = "(?!)"
    order: str = "source target"
    fields: tuple[Field, ...] = ()

    def having(self, *fields: Field) -> "Kind":
        """With these columns, before any that it has."""
        return replace(self, fields=(*fields, *self.fields))

    @cached_property
    def roles(self) -> dict[str, Field]:
        """The field of each role."""
        return {each.role: each for each in self.fields}

    @property
    def in_order(self) -> list[Field]:
        """The fields as the manual and the template show them."""
        return [self.roles[role] for role in dict.fromkeys([*self.order.split(), *self.roles])]

    @property
    def required(self) -> list[str]:
        """The roles without which there is no such table."""
        return [group.partition("|")[0] for group in self.needs[-1].split()]

    @cached_property
    def _exact(self) -> dict[str, tuple[Field, Like]]:
        listed = ((each, name, rank) for each in self.fields for name, rank in each.headings.items())
        return {key(name): (each, Like(rank)) for each, name, rank in listed}

    def score(self, title: str | None) -> int:
        """1 for a sheet's title that says so, -1 for one that says something else, and 0 for both or neither."""
        return bool(re.search(self.titles, title or "", re.I)) - bool(re.search(self.other_titles, title or "", re.I))


@lru_cache(maxsize=4096)
def candidates(kind: Kind, heading: str, blind: bool = False) -> list[tuple[Field, Like]]:
    """What a heading may be, the likeliest first. With `blind`, the rules that look at the cells alone."""
    exact = [kind._exact[key(heading)]] if key(heading) in kind._exact and not blind else []
    rules = ((each, rule) for each in kind.fields for rule in each.rules)
    worded = (each for each in rules if bool(each[1].groups or each[1].spelt or each[1].test) != blind)
    return sorted([*exact, *(each for each in worded if each[1].suits(heading))], key=lambda each: not each[1].wins)
