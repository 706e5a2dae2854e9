"""Periods by their names: Q1 2027, 2027-W05, FY27, H2 2028 or Year 3."""

import re
from datetime import date
from typing import NamedTuple

from lightloom.formats.traffic.dates import day_of
from lightloom.formats.values.names import tidy, words
from lightloom.formats.values.quantities import YEAR

_PARTS = {"quarter": "q|qtr|quarter", "half": "h|hy|half", "week": "w|wk|week|cw|kw", "month": "m|month"}
_MONTHS_IN = {"quarter": 3, "half": 6, "month": 1}
_LENGTHS = {"quarter": "1 quarter", "half": "6 months", "week": "1 week", "month": "1 month"}
_GAP = r"[ ,./'_-]*"
_SPAN = r"(?:[/-](?:\d\d){1,2})?"
_ANY_YEAR = rf"(?P<fiscal>fy ?)?(?P<year>{YEAR}|\d\d)(?(fiscal){_SPAN})"
_ORDINAL = re.compile(r"(q|quarter|h|y|yr|year|p|period|w|wk|week|m|month|day|phase)[ _-]?(\d{1,7})")


class Span(NamedTuple):
    """A named period. A financial year is placed as if it were the calendar year of its first number."""

    start: date
    length: str
    is_fiscal: bool = False


def span_of(cell: object, part: str | None = None) -> Span | None:
    """The period that a cell names. `part` is what the column says that the 3 in `2027-3` counts."""
    text = tidy(cell).lower()
    for name, marks in _PARTS.items():
        bare = "?" if name == part else ""
        number = rf"(?:(?:{marks}) ?){bare}(?P<number>\d\d?)"
        forms = [f"{_ANY_YEAR}{_GAP}{number}", f"{number}{_GAP}{_ANY_YEAR}"]
        forms += [rf"(?P<number>\d)(?:{marks}){_GAP}{_ANY_YEAR}"]
        for match in filter(None, (re.fullmatch(form, text) for form in forms)):
            # Without a letter, only four digits show which number is the year.
            is_clear = len(match["year"]) == 4 or re.search("[a-z]", text)
            if is_clear and (start := _start(name, _year(match["year"]), int(match["number"]))):
                return Span(start, _LENGTHS[name], bool(match["fiscal"]))
    named = re.fullmatch(r"([a-z]+)[ '-]+(\d\d)", text)
    if part == "month" and named and (start := day_of(f"{named[1]} 20{named[2]}", "mdy")):
        return Span(start, _LENGTHS[part])
    if fiscal := re.fullmatch(rf"fy{_GAP}({YEAR}|\d\d){_SPAN}", text):
        return Span(date(_year(fiscal[1]), 1, 1), "1 year", True)
    years = re.fullmatch(rf"({YEAR})[/\u2013-]({YEAR}|\d\d)", text)
    if years and int(years[2]) > 12 and _year(years[2]) == int(years[1]) + 1:
        return Span(date(int(years[1]), 1, 1), "1 year", True)
    return None


def ordinal_of(cell: object) -> int | None:
    """The number in a name that has no year, such as `Q3` or `Year 2`."""
    match = _ORDINAL.fullmatch(str(cell).strip().lower())
    return int(match[2]) if match else None


def part_named(heading: str) -> str | None:
    """The part of a year that a heading names."""
    return next((name for name, marks in _PARTS.items() if set(words(heading)) & set(marks.split("|")) - {"m"}), None)


def period_in_heading(heading: object) -> tuple[int | None, str]:
    """A number that orders the period in a heading such as `Gb/s 2027`, and the rest of the heading."""
    pieces = re.sub(r"[()\[\]_]|T00:00:00", " ", tidy(heading)).split()[:8]
    for size in (3, 2, 1):
        for first in range(len(pieces) - size + 1):
            text = " ".join(pieces[first : first + size])
            span = span_of(text)
            start = span.start if span else day_of(text, "dmy") if re.search(YEAR, text) else None
            if (order := start.toordinal() if start else ordinal_of(text)) is not None:
                return order, " ".join(pieces[:first] + pieces[first + size :])
    return None, ""


def _year(digits: str) -> int:
    return int(digits) + (2000 if len(digits) == 2 else 0)


def _start(part: str, year: int, number: int) -> date | None:
    try:
        if part == "week":
            return date.fromisocalendar(year, number, 1)
        return date(year, (number - 1) * _MONTHS_IN[part] + 1, 1)
    except ValueError:
        return None
