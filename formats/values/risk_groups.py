"""Lists of shared-risk groups, where a space or a slash may part two names or belong to one."""

import re
from collections import Counter
from functools import lru_cache

from lightloom.formats.options import column_advice
from lightloom.formats.text import shown
from lightloom.formats.values.cells import Cell, Reading, is_empty, text
from lightloom.network.model.risks import group_names

_SURE = re.compile(r"[;,|\n]")
_UNSURE = re.compile(r"\s+and\s+|\s*[/\\+&]\s*|\s+(?:-\s+)?|(?<=\d)[-:_](?=[\d:_-]+$)")
_NUMBERED = re.compile(r"[^\W\d]{2,} #?(?:\d+[a-z]?|[A-Z])\b")
_NO_GROUP = re.compile(r"(?i)nan|#n/a|<(na|null)>|no( risks?| srlgs?)?|tb[acd]|unknown|\?|false|blank|empty|not \w+")


def groups(cell: Cell, reading: Reading) -> tuple[str, ...]:
    """The groups in a cell. The rest of its column shows how to split it, unless the user has said so."""
    return tuple(dict.fromkeys(group for name in _listed(cell) for group in _split(name, reading)))


def one_group(cell: Cell, _: Reading | None = None) -> tuple[str, ...]:
    """The same where only semicolons, commas and bars part the names."""
    return tuple(name.replace(" ", "_") for name in _listed(cell))


def exported_groups(cell: Cell, _: Reading) -> tuple[str, ...]:
    """The same in a table that we wrote."""
    return group_names(text(cell))


def groups_in(value: object) -> tuple[str, ...]:
    """The groups in an attribute of a graph or a plan."""
    parts = value if isinstance(value, list | tuple | set | frozenset) else [] if value is None else [value]
    cells = sorted((each if isinstance(each, float) else str(each) for each in parts), key=str)
    return tuple(dict.fromkeys(group for cell in cells for group in groups(cell, Reading("", cells=cells))))


def _listed(cell: Cell) -> list[str]:
    pieces = (text(each) for each in _SURE.split(cell)) if isinstance(cell, str) else [text(cell)]
    # Programs write a list in brackets, with its names in quotes, and a whole number with a decimal.
    names = (each if re.fullmatch(r"[^(\[{]+\(.*\)", each) else each.strip("[]{}()'\" ") for each in pieces)
    given = (name for name in names if not is_empty(name) and not _NO_GROUP.fullmatch(name))
    return [re.sub(r"^(\d+)\.0$", r"\1", name) for name in given]


def _pieces(name: str) -> list[str]:
    return [piece for piece in _UNSURE.split(name) if piece]


@lru_cache(maxsize=1)
def _survey(reading: Reading) -> tuple[set[str], Counter[str], bool]:
    """The names in a column, how many of them have each piece, and whether it has lists with sure marks."""
    names = {name for cell in reading.cells for name in _listed(cell)}
    uses = Counter(piece for name in names for piece in set(_pieces(name)))
    return names, uses, any(len(_listed(cell)) > 1 for cell in reading.cells)


def _split(name: str, reading: Reading) -> list[str]:
    if len(pieces := _pieces(name)) < 2:
        return [name]
    (names, uses, has_lists), spaced = _survey(reading), name.split()
    if not names.isdisjoint(pieces):
        return pieces
    if not _pieces(_NUMBERED.sub("", name)):
        return [each.replace(" ", "_") for each in _NUMBERED.findall(name)]
    are_codes = all(re.search(r"\d", piece) for piece in pieces)
    if reading.named or (are_codes and not re.search("[-_]", name) and len({len(piece) for piece in pieces}) == 1):
        return pieces
    if spaced == pieces and (are_codes or reading.heading == "risk_groups"):
        return pieces
    if spaced == pieces and has_lists:
        return ["_".join(pieces)]
    if any(uses[piece] > 1 for piece in pieces) and not reading.doubts:
        advice = column_advice(f"risk_groups={reading.heading}", f"risk_group={reading.heading}")
        reading.doubts.append(f"{shown(name)} may be several risk groups or one; {advice}")
    return [each for each in spaced if re.search(r"\w", each)]
