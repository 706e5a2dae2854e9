"""Which column of a link table has which role."""

import re
from functools import partial

from lightloom.formats.options import ReadOptions, column_advice
from lightloom.formats.tables.headers import VAGUE, Header, Heading, Layout, names
from lightloom.formats.tables.headless import supply_header
from lightloom.formats.tables.live_rows import guess_status, settle_status
from lightloom.formats.tables.sheets import Cell, Sheet, is_blank
from lightloom.formats.tables.vocabulary import (
    END_ROLES,
    ENDS,
    LENGTHS,
    guess_end,
    guess_length,
    is_number,
    settle_ends,
    shares_nodes,
)
from lightloom.formats.values.names import key, words
from lightloom.formats.values.quantities import LENGTH
from lightloom.network.errors import notice

_FIBRE_WORDS = {"fibre", "fiber", "fibres", "fibers", "pair", "pairs", "fp", "fps", "strands", "cores"}
_COUNTING_WORDS = {"number", "num", "no", "nr", "nb", "n", "of", "count", "qty", "quantity", "total"}
_MANY_FIBRES = {"fibres", "fibers", "pairs", "strands", "cores", "fp", "parallel", "qty", "quantity"}
_UNNAMED_LENGTH = "third number"


def _guess_pairs(name: str) -> Heading | None:
    listed = set(words(name))
    # `Fibre pair` and `Pair no` say which pair, not how many.
    counts = listed & {"pairs", "fps"} or (listed & {"pair", "fp"} and listed & {"count", "qty", "quantity", "of"})
    return Heading("pairs", 1) if counts and listed <= _FIBRE_WORDS | _COUNTING_WORDS else None


def guess_risks(name: str) -> Heading | None:
    """The heading of a column or an attribute that names risk groups."""
    listed = set(words(name)) - {"id", "ids", "name", "names"}
    is_named = re.fullmatch(r"(shared)?risk(link)?groups?|sharedrisks?|srl?gs?", key(name))
    return (
        Heading("risk_groups", 0 if is_named else 1)
        if is_named or listed in ({"srlg"}, {"srlgs"}, {"risk", "group"})
        else None
    )


LINK_COLUMNS = Layout(
    ENDS
    | LENGTHS
    | {name: Heading("length_km", VAGUE + 1) for name in ("weight", key(_UNNAMED_LENGTH))}
    | names("pairs", "pairs", "fibrepairs fiberpairs"),
    required=END_ROLES,
    optional=("length_km", "pairs", "fibres", "status", "risk_groups"),
    guesses=(guess_risks, guess_end, guess_length, _guess_pairs, guess_status),
)


def find_headless(sheet: Sheet, options: ReadOptions) -> Header | None:
    """A header for a list of links that has none. Its first row must name a node that a later row names too."""
    rows = [[key(cell) for cell in cells[:2]] for _, cells in sheet.top]
    if not rows or any(len(row) < 2 for row in rows):
        return None
    first, later = sheet.top[0][1], {name for row in rows[1:] for name in row}
    has_length = len(first) > 2 and is_number(first[2])
    is_joined = {source for source, _ in rows} & {target for _, target in rows} or len({row[0] for row in rows}) == 1
    if not has_length and not (later & set(rows[0]) and is_joined):
        return None
    return supply_header(sheet, LINK_COLUMNS, options, _UNNAMED_LENGTH, lambda cell: True)


def settle_link_columns(header: Header, *, quiet: bool = False) -> None:
    """Decide by their content what the names of the columns leave open, and ask about the rest."""
    settle_ends(header, partial(shares_nodes, header))
    settle_status(header)
    _settle_length(header, quiet)
    _settle_counts(header)
    if not header.line:
        read = ", ".join(header.claims[position].role for position in sorted(header.claims))
        notice(f"{header.sheet.place}: it has no header, so its columns are read as {read}")


def _is_length(cell: Cell) -> bool:
    return is_number(cell) or LENGTH.split(cell) is not None


def _settle_length(header: Header, quiet: bool) -> None:
    guessed = [at for at in header.positions("length_km") if key(header.cells[at]) not in LENGTHS]
    header.drop([position for position in guessed if not header.holds(position, _is_length)])
    if not header.positions("length_km"):
        for position in header.unclaimed():
            if header.holds(
                position, lambda cell: LENGTH.split(cell) and LENGTH.unit_in(str(cell).lstrip("0123456789., "))
            ):
                header.claims[position] = Heading("length_km", VAGUE)
    if not header.positions("length_km"):
        numeric = [at for at in header.unclaimed() if at > header.column("target") and header.holds(at, is_number)]
        if numeric and not quiet:
            advice = column_advice(f"length_km={header.name(numeric[0])}")
            notice(f"{header.sheet.place}: no column gives the lengths; if one does, {advice} or the like")
        return
    position = header.column("length_km")
    heading = header.claims[position]
    if heading.rank >= VAGUE and header.line:
        notice(f"{header.sheet.place}: the column {header.name(position)!r} is read as the length")
    header.claims[position] = heading._replace(unit=heading.unit or header.unit(position, LENGTH))
    header.claim_units(LENGTH)


def _settle_counts(header: Header) -> None:
    """`Fibres` may be the strands of a cable, of which few are ours to light, so only the user can tell."""
    if header.is_named("fibres"):
        header.drop(header.positions("pairs"))
    if header.is_named("pairs", "fibres"):
        return
    for position in header.unclaimed():
        listed, name = set(words(header.cells[position])), header.name(position)
        if header.positions("pairs"):
            counts = "pairs" in listed
        else:
            counts = bool(listed & _MANY_FIBRES or ("count" in listed and (listed & _FIBRE_WORDS or len(listed) == 1)))
        cells = {str(cell).strip() for cell in header.top(position) if not is_blank(cell)}
        is_one_pair = cells == {"1"} or (
            cells == {"2"} and bool(listed & {"fibre", "fiber", "fibres", "fibers"}) and "pairs" not in listed
        )
        if counts and header.holds(position, is_number) and not is_one_pair:
            advice = column_advice(f"pairs={name}", f"fibres={name}", f"ignore={name}")
            raise header.error(f"the column {name!r} may count the fibres of each link; {advice}")
