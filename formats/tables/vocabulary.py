"""The names of the columns that tables of links and of demands share: the two ends, the length and the status."""

import re
from collections.abc import Callable

from lightloom.formats.options import column_advice
from lightloom.formats.tables.headers import NAMED, VAGUE, Header, Heading, names
from lightloom.formats.tables.sheets import Cell, is_blank
from lightloom.formats.values.names import key, words
from lightloom.formats.values.numbers import readings
from lightloom.formats.values.quantities import LENGTH

END_ROLES = ("source", "target")

_END_WORDS = {"source": "source src from origin ingress", "target": "target dst dest destination to tgt egress sink"}
_END_LABELS = {"source": "a 1", "target": "b z 2"}
_NOUNS = ("node", "site", "city", "name", "end")
_OTHER_NOUNS = "location loc code id pop side point endpoint station office clli roadm town"
PLACE_NOUNS = {*_NOUNS, *_OTHER_NOUNS.split()}


def _end(role: str, others: str) -> dict[str, Heading]:
    # A bare "a" or "b" is left out: it is more often a node in a table that lacks its header.
    stems = f"{_END_WORDS[role]} {_END_LABELS[role]}".split()
    compounds = [f"{stem}{noun} {noun}{stem}" for stem in stems for noun in _NOUNS]
    identifiers = [f"{word}id {word}nodeid" for word in _END_WORDS[role].split()]
    return names(role, role, _END_WORDS[role].removeprefix(role), " ".join(compounds), " ".join([*identifiers, others]))


ENDS = _end("source", "start von quelle") | _end("target", "end nach ziel")


def guess_end(name: str) -> Heading | None:
    """An end named by one word for which it is, and nouns for a place, as in `Site code (A)`."""
    rest = [word for word in words(name) if word not in PLACE_NOUNS]
    for role in END_ROLES:
        if len(rest) == 1 < len(words(name)) and rest[0] in f"{_END_WORDS[role]} {_END_LABELS[role]}".split():
            return Heading(role, VAGUE + 1)
    return None


def settle_ends(header: Header, holds_nodes: Callable[[int], bool]) -> None:
    """Choose among the columns that could be an end. `Source` may say where a length came from, and `From` a date."""
    for role in END_ROLES:
        header.prefer(role, holds_nodes)
    for role in END_ROLES:
        first, *others = header.positions(role)
        rank, stem = header.claims[first].rank, _stem(header.cells[first])
        # `Source city` only describes `Source`.
        header.drop([at for at in others if _stem(header.cells[at]) == stem and header.claims[at].rank > rank])
    if all(key(header.cells[header.positions(role)[0]]) == role for role in END_ROLES):
        header.drop([at for role in END_ROLES for at in header.positions(role)[1:] if header.claims[at].rank > 0])
    for role in END_ROLES:
        first, *others = header.positions(role)
        for other in others:
            if header.claims[first].rank != NAMED and header.claims[other].rank > VAGUE and _is_bare(header, first):
                choices = (f"{role}={header.name(at)}" for at in (first, other))
                raise header.error(f"two columns could give the {role}; {column_advice(*choices)}")


def _is_bare(header: Header, position: int) -> bool:
    """Whether the two ends are named in different styles, so that one of them is likely something else."""
    ranks = {header.claims[header.positions(role)[0]].rank > VAGUE for role in END_ROLES}
    return len(ranks) > 1 and header.claims[position].rank <= VAGUE


def _stem(name: Cell) -> str:
    return re.sub("|".join([*_NOUNS, "id$", "code$"]), "", key(name))


def shares_nodes(header: Header, position: int) -> bool:
    """Whether a column has a name that is also at the other end of some row, as the nodes of a network are."""
    other = "target" if header.claims[position].role == "source" else "source"
    names_here = {key(cell) for cell in header.top(position) if not is_blank(cell)}
    return any(key(cell) in names_here for at in header.positions(other) for cell in header.top(at))


_LENGTH_WORDS = ("length", "distance", "dist", "len", "linklength", "fibrelength", "fiberlength", "spanlength")
_LENGTH_UNITS = {"km": "km kms kilometres kilometers", "m": "m metres meters", "mi": "mi miles"}
LENGTHS = (
    {
        f"{word}{link}{spelling}": Heading("length_km", 1, unit)
        for word in _LENGTH_WORDS
        for link in ("", "in")
        for unit, spellings in _LENGTH_UNITS.items()
        for spelling in spellings.split()
    }
    | names("length_km", "lengthkm", "km", unit="km")
    | names("length_km", "", "", " ".join(_LENGTH_WORDS))
    | names("length_km", "", "miles", unit="mi")
)
_NOT_A_LENGTH = re.compile(
    r"\b(per|max|maximum|min|minimum|avg|average|mean|limit|reach|cost|price|loss|db|ps|delay|hops?|slots?|queue"
    r"|cumulative|marker|post|offset|position|spacing|start|end|from|to|source|unit|type|\d+)\b"
)


def guess_length(name: str) -> Heading | None:
    """A length with more words in its name, as in `Route length (km)`."""
    listed = words(name)
    if _NOT_A_LENGTH.search(" ".join(listed)):
        return None
    has_word = {"length", "distance", "dist", "len"} & set(listed)
    if unit := LENGTH.unit_in(name) or (LENGTH.unit_in(f"({listed[-1]})") if has_word else None):
        return Heading("length_km", 2, unit)
    # What else stands in brackets is a unit that we do not know.
    is_length = {"length", "distance", "mileage"} & set(listed) and not re.search(r"[(\[/]", name)
    return Heading("length_km", VAGUE, "mi" if "mileage" in listed else None) if is_length else None


def is_number(cell: Cell) -> bool:
    """Whether a cell is a bare number."""
    return bool(readings(str(cell)))
