"""What a user can state about files that do not say it themselves."""

import codecs
import re
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

from lightloom.network.errors import InputError, notice, unknown
from lightloom.network.model.spectrum import check_positive

BIT_RATES = {"kbps": 1e-6, "mbps": 1e-3, "gbps": 1.0, "tbps": 1e3}
GBPS_IN = BIT_RATES | {f"{unit[0].upper()}B/s": 8 * gbps for unit, gbps in BIT_RATES.items()} | {"bps": 1e-9}

CHOICES = {
    "unit": ("lightpaths", "slots", "bps", *BIT_RATES),
    "decimal": ("point", "comma"),
    "date_order": ("dmy", "mdy", "ymd"),
    "link_rows": ("pairs", "one-way"),
}

NETWORK_OPTIONS = ("encoding", "decimal", "link_sheet", "link_rows", "column", "status")

_SPELLINGS = {".": "point", ",": "comma", "wavelengths": "lightpaths"}

_SECTION: ContextVar[str | None] = ContextVar("section", default=None)


class Duration(NamedTuple):
    """A period's length. One field is 0, as calendar months have no fixed number of seconds."""

    seconds: int = 0
    months: int = 0

    @property
    def mean_seconds(self) -> int:
        """With each month a twelfth of the calendar's mean year."""
        return self.seconds + self.months * 2_629_746


DURATIONS = {
    ("second", "s|secs?"): Duration(seconds=1),
    ("minute", "mins?"): Duration(seconds=60),
    ("hour", "h"): Duration(seconds=3600),
    ("day", "d"): Duration(seconds=86_400),
    ("week", "w"): Duration(seconds=604_800),
    ("month", "mo"): Duration(months=1),
    ("quarter", "q"): Duration(months=3),
    ("year", "y"): Duration(months=12),
}


@dataclass(frozen=True)
class ReadOptions:
    """Each field is a scenario key and a command-line flag. None leaves the matter to the file."""

    scale: float | None = None
    unit: str | None = None
    encoding: str | None = None
    decimal: str | None = None
    date_order: str | None = None
    period_length: str | None = None
    sheet: str | None = None
    link_sheet: str | None = None
    link_rows: str | None = None
    column: Any = None
    """`ROLE=HEADING`, a list of such, or a mapping from roles to headings."""
    status: Any = None
    """`STATUS=read` or `STATUS=skip`, a list of such, or a mapping."""

    def __post_init__(self) -> None:
        if self.scale is not None:
            check_positive("the scale", self.scale)
        for name, choices in CHOICES.items():
            if (given := getattr(self, name)) is not None:
                text = str(given).strip().lower()
                choice = rate_unit(text) or _SPELLINGS.get(text, text)
                if choice not in choices:
                    raise InputError(unknown(name, given, choices))
                object.__setattr__(self, name, choice)
        if self.encoding is not None:
            _check_encoding(self.encoding)
        if self.period_length is not None:
            parse_duration(self.period_length)
        _assignments("column", "ROLE=HEADING", self.column)
        for _, use in self.statuses:
            if use not in ("read", "skip"):
                raise InputError(f"{option('status')} takes STATUS=read or STATUS=skip, not {use!r}")

    @cached_property
    def columns(self) -> list[tuple[str, str]]:
        """Each role that was given to a heading."""
        given = _assignments("column", "ROLE=HEADING", self.column)
        roles = [(role.lower().replace("-", "_"), heading) for role, heading in given]
        return [("length_km" if role in ("length", "km") else role, heading) for role, heading in roles]

    @cached_property
    def statuses(self) -> list[tuple[str, str]]:
        """Each status that was named, and whether to read or to skip its rows."""
        return [(status, use.lower()) for status, use in _assignments("status", "STATUS=read or skip", self.status)]

    def for_network(self) -> dict[str, Any]:
        """Those that bear on a network file, as keywords."""
        return {name: getattr(self, name) for name in NETWORK_OPTIONS}

    def mention_unused(self, place: str, cause: str, *names: str) -> None:
        """Give a notice if any of these options is set, as it will have no effect."""
        if given := [name for name in names if getattr(self, name) is not None]:
            notice(f"{place}: {cause}, so {' and '.join(given)} {'is' if len(given) == 1 else 'are'} not used")


@contextmanager
def keys_of(section: str) -> Iterator[None]:
    """Within the block, options are named as the keys of a scenario's section, since `run` has no flags for them."""
    token = _SECTION.set(section)
    try:
        yield
    finally:
        _SECTION.reset(token)


def option(name: str) -> str:
    """Name an option as a scenario's key, or else for users of Python and the command line alike."""
    if section := _SECTION.get():
        return f"{section if hasattr(ReadOptions, name) else 'network'}.{name}"
    return f"{name} (--{name.replace('_', '-')})"


def column_advice(*choices: str) -> str:
    """Word the values of the option `column` that would settle a doubt. A bare role lacks its heading."""
    listed = " or ".join(repr(each) if "=" in each else f"{each}=HEADING" for each in choices)
    return f"set {option('column')} to {listed}"


def rate_unit(text: str) -> str | None:
    """The key of `GBPS_IN` that a spelling such as Gb/s or MBITPERSEC means, if any."""
    match = re.fullmatch(r"([kmgt]?)(?:bps|b/?s|bits?(?:/?s|persec)?)", text.lower().replace(" ", ""))
    return f"{match[1]}bps" if match else None


def parse_duration(text: str) -> Duration:
    """Read a period length such as `week`, `7d` or `3 months`."""
    for (name, short), (seconds, months) in DURATIONS.items():
        if match := re.fullmatch(rf"([1-9][0-9]{{0,8}})?\s*({name}|{short})s?", str(text).strip().lower()):
            return Duration(seconds * int(match[1] or 1), months * int(match[1] or 1))
    raise InputError(f"period_length must be like '15 min', '1 day', '2 weeks', '1 month' or '1 year', not {text!r}")


def _assignments(name: str, form: str, given: object) -> list[tuple[str, str]]:
    if isinstance(given, Mapping):
        given = [f"{left}={each}" for left, right in given.items() for each in _several(right)]
    for entry in _several(given):
        if not (isinstance(entry, str) and all(map(str.strip, entry.partition("=")))):
            raise InputError(f"{option(name)} takes {form}, not {entry!r}")
    return [(left.strip(), right.strip()) for left, _, right in (str(each).partition("=") for each in _several(given))]


def _several(given: object) -> Sequence[object]:
    return given if isinstance(given, list | tuple) else [] if given is None else [given]


def _check_encoding(encoding: str) -> None:
    try:
        "a".encode(codecs.lookup(encoding).name)
    except (LookupError, TypeError, ValueError):
        raise InputError(f"unknown encoding {encoding!r}; examples are cp1250, cp1251 and shift_jis") from None


DEFAULTS = ReadOptions()
