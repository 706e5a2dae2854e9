"""A limit on a route's length, which may be written as a latency."""

import re

from lightloom.formats.tables.headers import Heading
from lightloom.formats.text import shown
from lightloom.formats.values.names import tidy, words
from lightloom.formats.values.numbers import parse_number
from lightloom.formats.values.quantities import KM_IN, LENGTH, Measure, NumberParser
from lightloom.network.errors import InputError
from lightloom.network.model.frequencies import LIGHT_KM_A_MS
from lightloom.network.model.spectrum import check_positive

# The group index of standard single-mode fibre at 1,550 nm.
_KM_A_MS = LIGHT_KM_A_MS / 1.468
_KM_IN = KM_IN | {"ms": _KM_A_MS, "us": _KM_A_MS / 1000}
_LATENCY = "(?:ms|msec|millisecond|[u\xb5\u03bc]s|[u\xb5\u03bc]sec|microsecond)s?"
_NO_UNIT = "a latency"
_NO_LIMIT = {"", "-", "none", "any", "n/a", "unlimited", "inf"}


def _unit(spelling: str) -> str:
    if not re.fullmatch(_LATENCY, spelling, re.IGNORECASE):
        return LENGTH.unit_of(spelling)
    return "ms" if re.match("ms|mil", spelling.lower()) else "us"


_LIMIT = Measure(f"{_LATENCY}|{LENGTH.spellings}", LENGTH.short, _unit)


def guess_limit(name: str) -> Heading | None:
    """A column such as `Max length (km)` or `Latency limit (ms)`."""
    listed = set(words(name))
    is_latency, unit = listed & {"latency", "delay"}, _LIMIT.unit_in(name)
    is_length = listed & {"length", "distance", "reach"} or unit
    # A round trip is twice the route, so it is left for the user to halve.
    if not listed & {"max", "maximum", "limit", "budget"} or listed & {"rtt", "round"} or not (is_latency or is_length):
        return None
    return Heading("max_km", 1, unit or (_NO_UNIT if is_latency else None))


def limit_in(cell: str | float, number: NumberParser, unit: str | None) -> float | None:
    """The km in a cell of a column with this unit, or None if it sets no limit."""
    if tidy(cell).lower() in _NO_LIMIT:
        return None
    amount, own_unit, _ = _LIMIT.parse(cell, "max_km", number)
    if (unit := own_unit or unit or "km") == _NO_UNIT:
        raise InputError(f"the latency {shown(cell)} has no unit; write ms in the cell or in its heading")
    check_positive("max_km", amount)
    return round(amount * _KM_IN[unit], 6)


def column_unit(heading: str, unit: str | None) -> str | None:
    """The unit of a column of limits, which the user may have named."""
    return unit or _LIMIT.unit_in(heading) or (_NO_UNIT if {"latency", "delay"} & set(words(heading)) else None)


def limit_given(value: object) -> float | None:
    """The km of an option, which is a number or text such as `600 km` or `3 ms`."""
    if isinstance(value, str):
        return limit_in(value, lambda cell, what: parse_number(cell, what, None if "," in str(cell) else "point"), None)
    if value is not None:
        check_positive("max_km", value)
    return None if value is None else float(value)  # type: ignore[arg-type]
