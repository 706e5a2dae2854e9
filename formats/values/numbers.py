"""Numbers as people write them, with either decimal mark and with grouped thousands."""

import math
import re
import string
from collections.abc import Iterable
from numbers import Real

from lightloom.formats.options import option
from lightloom.formats.text import shown
from lightloom.network.errors import InputError, blamed_on_place

_SPACING = " '\u2019\xa0\u202f\u2009"
_AROUND = string.ascii_letters + "/ \xa0$\u20ac\xa3"
USUAL = "usual"
"""In place of a decimal mark: 1.000 is one, and only 1,000 is in doubt."""
# Sums and products of smaller numbers stay finite.
_LARGEST = 1e50


def _pattern(decimal: str, grouping: str) -> re.Pattern[str]:
    grouped = rf"[1-9]\d{{0,2}}([{grouping}{_SPACING}])\d{{3}}(?:\1\d{{3}})*"
    return re.compile(rf"[+-]?(?:(?:\d+|{grouped})(?:[{decimal}]\d*)?|[{decimal}]\d+)(?:[eE][+-]?\d+)?")


_WRITTEN = {"point": _pattern(".", ","), "comma": _pattern(",", ".")}
_TO_PYTHON = {"point": str.maketrans("", "", "," + _SPACING), "comma": str.maketrans(",", ".", "." + _SPACING)}


def readings(text: str) -> dict[str, float]:
    """What text means under each decimal mark that fits it."""
    text = text.strip().replace("\u2212", "-")
    return {mark: float(text.translate(_TO_PYTHON[mark])) for mark, form in _WRITTEN.items() if form.fullmatch(text)}


def shown_mark(cells: Iterable[object]) -> str | None:
    """The decimal mark that cells such as `2,5` or `1,000.0` give away, if they agree."""
    marks: set[str] = set()
    for cell in cells:
        if not isinstance(cell, str) or ("," not in cell and "." not in cell):
            continue
        # Most cells can only repeat the clue that was found, and the patterns are slow over a million of them.
        if not (len(marks) == 1 and _is_plain(cell, *marks)):
            # A unit or a currency may stand beside it, as in `2,5 km`.
            digits = cell.strip().strip(_AROUND)
            fitting = [mark for mark, form in _WRITTEN.items() if form.fullmatch(digits)]
            if len(fitting) == 1:
                marks.update(fitting)
    return marks.pop() if len(marks) == 1 else None


def parse_number(cell: object, what: str, mark: str | None = USUAL, can_ask: bool = True) -> float:
    """A finite number. `mark` settles text that has two readings. Errors leave the place to the caller."""
    if isinstance(cell, str):
        number = _parse_text(cell, what, mark if mark != USUAL else None if "," in cell else "point", can_ask)
    elif isinstance(cell, Real) and not isinstance(cell, bool):
        number = math.inf if isinstance(cell, int) and abs(cell) > _LARGEST else float(cell)
    else:
        raise InputError(f"the {what} {shown(cell)} is not a number")
    if not abs(number) < _LARGEST:
        raise InputError(f"the {what} {shown(cell)} is {'not a number' if math.isnan(number) else 'too large'}")
    return number


def number_at(place: str, value: object, what: str, *, signed: bool = False) -> float:
    """A number from a format whose decimal mark is the point. It must not be negative unless `signed`."""
    if value is None:
        raise InputError(f"{place}: the {what} is missing")
    with blamed_on_place(place):
        number = parse_number(value, what, can_ask=False)
    if number < 0 and not signed:
        raise InputError(f"{place}: the {what} {shown(value)} is negative")
    return number


def _is_plain(text: str, mark: str | None) -> bool:
    """Whether text is nothing but digits and perhaps this decimal mark."""
    return (text.replace("," if mark == "comma" else ".", "", 1) if mark else text).isdecimal()


def _parse_text(text: str, what: str, mark: str | None, can_ask: bool) -> float:
    if _is_plain(text, mark):
        return float(text.replace(",", "."))
    if not (found := readings(text := text.strip())):
        raise InputError(f"the {what} {shown(text)} is not a number" if text else f"the {what} is empty")
    if mark in found:
        return found[mark]
    if len(set(found.values())) > 1:
        advice = f"set {option('decimal')} to point to read {found['point']:g}, or to comma to read {found['comma']:g}"
        raise InputError(f"the {what} {shown(text)} is ambiguous: {advice if can_ask else 'write it without a comma'}")
    return found.popitem()[1]
