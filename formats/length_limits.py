"""A limit on a route's length, which may be written as a latency."""

import re

from lightloom.formats.text import shown
from lightloom.formats.values.cells import Cell, Reading, amount, is_empty, is_number
from lightloom.formats.values.names import tidy
from lightloom.formats.values.quantities import LENGTH_OR_LATENCY
from lightloom.network.errors import InputError
from lightloom.network.model.spectrum import check_positive

LATENCY_WORDS = "latency delay rtt rtd rtl owd"
_BOTH_WAYS = "(?<![a-z])(?:rt[tdl]?|ping)(?![a-z])|round.?trip|(?:two|2|both).?ways?|there and back|bi.?directional"
_WAY = re.compile(rf"\(?(?:{_BOTH_WAYS}|(one.?way))\)?", re.IGNORECASE)


def limit(cell: Cell, reading: Reading) -> float | None:
    """The km in a cell, or None if it sets no limit. A round trip is twice the route."""
    if is_empty(cell) or tidy(cell).lower() in ("any", "unlimited", "no limit", "inf"):
        return None
    way = _WAY.search(str(cell)) or _WAY.search(reading.heading)
    cell = _WAY.sub("", cell).strip().lstrip("<=\u2264 ") if isinstance(cell, str) else cell
    if not reading.unit and reading.says(LATENCY_WORDS) and is_number(cell):
        raise InputError(f"the latency {shown(cell)} has no unit; write ms in the cell or in its heading")
    check_positive("max_km", km := amount(cell, reading))
    is_round_trip = (way and not way[1]) or (not way and reading.says("return"))
    # Only what was converted has dust to round away.
    return km if str(km) == str(cell) and not is_round_trip else round(km / (2 if is_round_trip else 1), 6)


def limit_given(value: object) -> float | None:
    """The km of an option, which is a number or text such as `600 km` or `3 ms`."""
    if isinstance(value, str):
        return limit(value, Reading("max_km", LENGTH_OR_LATENCY))
    if value is not None:
        check_positive("max_km", value)
    return None if value is None else float(value)  # type: ignore[arg-type]
