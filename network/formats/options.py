"""What a user can state about files that do not say it themselves."""

import codecs
import re
from dataclasses import dataclass
from typing import Any, NamedTuple

from lightloom.network.errors import InputError, notice, unknown
from lightloom.network.spectrum import check_positive

GBPS_IN = {"kbps": 1e-6, "mbps": 1e-3, "gbps": 1.0, "tbps": 1e3}

CHOICES = {
    "unit": ("lightpaths", "slots", *GBPS_IN),
    "decimal": ("point", "comma"),
    "date_order": ("dmy", "mdy", "ymd"),
    "link_rows": ("pairs", "one-way"),
}

NETWORK_OPTIONS = ("encoding", "decimal", "link_sheet", "link_rows")

_SPELLINGS = {".": "point", ",": "comma", "wavelengths": "lightpaths"}


class Duration(NamedTuple):
    """A period's length. One field is 0, as calendar months have no fixed number of seconds."""

    seconds: int = 0
    months: int = 0


_DURATIONS = {
    ("s", "sec", "second"): Duration(seconds=1),
    ("min", "minute"): Duration(seconds=60),
    ("h", "hour"): Duration(seconds=3600),
    ("d", "day"): Duration(seconds=86_400),
    ("w", "week"): Duration(seconds=604_800),
    ("mo", "month"): Duration(months=1),
    ("q", "quarter"): Duration(months=3),
    ("y", "year"): Duration(months=12),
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

    def for_network(self) -> dict[str, Any]:
        """Those that bear on a network file, as keywords."""
        return {name: getattr(self, name) for name in NETWORK_OPTIONS}

    def mention_unused(self, place: str, cause: str, *names: str) -> None:
        """Give a notice if any of these options is set, as it will have no effect."""
        if given := [name for name in names if getattr(self, name) is not None]:
            notice(f"{place}: {cause}, so {' and '.join(given)} {'is' if len(given) == 1 else 'are'} not used")


DEFAULTS = ReadOptions()


def option(name: str) -> str:
    """Name an option for users of scenarios, Python and the command line alike."""
    return f"{name} (--{name.replace('_', '-')})"


def rate_unit(text: str) -> str | None:
    """The key of `GBPS_IN` that a spelling such as Gb/s or MBITPERSEC means, if any."""
    match = re.fullmatch(r"([kmgt])(?:bps|b/?s|bits?(?:/?s|persec)?)", text.lower().replace(" ", ""))
    return f"{match[1]}bps" if match else None


def parse_duration(text: str) -> Duration:
    """Read a period length such as `week`, `7d` or `3 months`."""
    if match := re.fullmatch(r"([1-9][0-9]{0,8})?\s*([a-z]+?)s?", str(text).strip().lower()):
        for names, (seconds, months) in _DURATIONS.items():
            if match[2] in names:
                count = int(match[1] or 1)
                return Duration(seconds * count, months * count)
    raise InputError(f"period_length must be like '15 min', '1 day', '2 weeks', '1 month' or '1 year', not {text!r}")


def _check_encoding(encoding: str) -> None:
    try:
        "a".encode(codecs.lookup(encoding).name)
    except (LookupError, TypeError, ValueError):
        raise InputError(f"unknown encoding {encoding!r}; examples are cp1250, cp1251 and shift_jis") from None
