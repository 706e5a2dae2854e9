"""Sizes past which input is refused, before anything large is allocated.

They aim at 8 GB for input at any one limit: a request takes up to 2 kB, a reserved channel 350 bytes, a cell 20.
"""

from collections.abc import Iterable
from typing import cast

from lightloom.network.errors import InputError

MAX_NODES = 10_000
MAX_FIBRES = 100_000
MAX_CHANNELS = 10_000
MAX_REQUESTS = 3_000_000
# A run holds only the requests that have not left, so more than those may pass through it.
MAX_ARRIVALS = 20_000_000
MAX_CELLS = 100_000_000
MAX_RESERVED = 10_000_000
MAX_PERIODS = 1_000_000
MAX_NESTING = 100
MAX_FORMATS = 100
MAX_FORECAST = 200_000
MOST_COST = 1e12
MAX_ROUTES = 2_000
MAX_RATES = 100_000

MAX_FILE_BYTES = 256_000_000
# These are parsed whole, which takes many times their size in memory.
MAX_DOCUMENT_BYTES = 64_000_000
MAX_TOML_BYTES = 2_000_000
MAX_WORKBOOK_CELLS = 20_000_000


def check_limit(what: str, amount: float, limit: int, place: str = "") -> None:
    """Refuse an amount above its limit."""
    if amount > limit:
        prefix = f"{place}: " if place else ""
        shown = f"{amount:,.0f}" if amount < 10**18 else "over 10^18"
        raise InputError(f"{prefix}{shown} {what} is more than the limit of {limit:,}")


def check_arrivals(total: float, at_once: float, place: str = "") -> None:
    """Refuse traffic with too many requests present together, or too many in all."""
    if at_once >= total:
        check_limit("requests", total, MAX_REQUESTS, place)
    check_limit("arrivals", total, MAX_ARRIVALS, place)
    check_limit("requests at one time", at_once, MAX_REQUESTS, place)


def check_nesting(document: object, place: str) -> None:
    """Refuse parsed lists and dictionaries that lie too deep inside each other."""
    level = [document]
    for _ in range(MAX_NESTING + 1):
        level = [each for each in level if isinstance(each, dict | list)]
        if not level:
            return
        level = [child for each in level for child in _children(each)]
    raise too_deep(place)


def too_deep(place: str) -> InputError:
    """The error for nesting past the limit."""
    return InputError(f"{place}: it is nested deeper than the limit of {MAX_NESTING} levels")


def _children(container: object) -> Iterable[object]:
    return container.values() if isinstance(container, dict) else cast(list, container)
