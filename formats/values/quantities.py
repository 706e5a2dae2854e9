"""Bit rates, lengths and times with their units, whether these stand in a cell, a heading or a title."""

import re
from collections.abc import Callable
from typing import NamedTuple

from lightloom.formats.options import DURATIONS, GBPS_IN, rate_unit
from lightloom.formats.text import shown
from lightloom.formats.values.names import tidy
from lightloom.network.errors import InputError

NumberParser = Callable[[str | float, str], float]

YEAR = r"(?:19|20)\d\d"
# Words that may stand around a rate, as in "400GE LAN PHY".
_PRODUCT = re.compile(
    r"\b(wave|wavelength|lambda|ethernet|eth|lan|wan|phy|otn|dwdm|service|circuit)s?\b", re.IGNORECASE
)


class Quantity(NamedTuple):
    """What a cell holds: `2x100G` has two copies. `unit` is None for a bare number."""

    amount: float
    unit: str | None = None
    copies: int = 1


class Measure(NamedTuple):
    """One kind of quantity: how its units are spelt, and the unit that a spelling means.

    `short` spellings, such as the G of 400G, mean a unit only after a number or in brackets.
    """

    spellings: str
    short: str
    unit_of: Callable[[str], str]

    def split(self, cell: object) -> tuple[str, str, int] | None:
        """The number, the unit and the copies in a cell such as `60 km` or `2x100GE`."""
        pattern = rf"(?:(\d{{1,9}}) ?[x\xd7*] ?)?(-?[\d.,][\d.,' ]*?) ?({self.spellings}|{self.short})\.?"
        match = re.fullmatch(pattern, _with_rates(_PRODUCT.sub("", tidy(cell)[:100]).strip()), re.IGNORECASE)
        return (match[2], self.unit_of(match[3]), int(match[1] or 1)) if match else None

    def parse(self, cell: str | float, what: str, number: NumberParser) -> Quantity:
        """A number that is not negative, with or without a unit."""
        try:
            quantity = Quantity(number(cell, what))
        except InputError:
            if (parts := self.split(cell)) is None:
                raise
            digits, unit, copies = parts
            quantity = Quantity(number(digits, what), unit, copies)
        if quantity.amount < 0:
            raise InputError(f"the {what} {shown(cell)} is negative")
        return quantity

    def units_in(self, text: object) -> list[str]:
        """The units that a heading or title states. The one in `100 Gb/s links` or `cost per km` is not its own."""
        plain = tidy(text).replace("_", " ")
        pattern = rf"(?<![^\W\d])({self.spellings})(?![^\W\d])|(?:[(\[]|\bin )({self.short})(?:[)\]]|$)"
        found = []
        for match in re.finditer(pattern, plain, re.IGNORECASE):
            before = re.sub(rf"\b{YEAR}\b|\b[QHY]\d\b|\bFY ?\d+", "", plain[: match.start()])
            if match[2] or not re.search(r"(\d|0'?s of|\bper|/) ?$", before, re.IGNORECASE):
                found.append(self.unit_of(match[1] or match[2]))
        return list(dict.fromkeys(found))

    def is_unit(self, text: object) -> bool:
        """Whether text is a unit and nothing else."""
        return tidy(text)[:1].isalpha() and self.split(f"1 {text}") is not None

    def unit_in(self, heading: object) -> str | None:
        """The unit that a column's name states."""
        return next(iter(self.units_in(heading)), None)


def _rate_unit(spelling: str) -> str:
    # Text in capitals throughout, such as GB/S, cannot tell bytes from bits.
    if "byte" in spelling.lower() or re.match(r".B(/s|ps)", spelling):
        return f"{spelling[0].upper()}B/s"
    return rate_unit(spelling) or f"{spelling[0].lower()}bps"


def _length_unit(spelling: str) -> str:
    return {"k": "km", "f": "ft"}.get(spelling[0].lower()) or ("mi" if spelling.lower().startswith("mi") else "m")


def _time_unit(spelling: str) -> str:
    return next(names[-1] for names in DURATIONS if {spelling.lower(), spelling.lower()[:-1]} & set(names))


RATE = Measure(
    r"[kmgt](?:bits?|bytes?|b) ?(?:ps|/ ?s(?:ec)?|per ?sec(?:ond)?)|[kmgt]bits?",
    r"[mgt]|[gt](?-i:b)|g(?:b?e|ige?|base-?\w+|-?zr\+?)|zr\+?",
    lambda spelling: _rate_unit(re.sub("(?i)^zr", "g", spelling)),
)
LENGTH = Measure(r"kms?|kilomet(?:re|er)s?|met(?:re|er)s?|miles?|feet", "m|mi|ft", _length_unit)
TIME = Measure(r"(?:second|minute|hour|day|week|month|quarter|year)s?", "s|secs?|mins?|h|d|w|mo|q|y", _time_unit)

KM_IN = {"km": 1.0, "m": 0.001, "mi": 1.609344, "ft": 0.0003048}


def with_unit(number: str | float, unit: str) -> str:
    """A quantity as text. A worksheet's number gets so many decimals that they cannot pass for grouped thousands."""
    return f"{number} {unit}" if isinstance(number, str) else f"{number:.9f} {unit}"


def kilometres(cell: str | float, what: str, number: NumberParser, unit: str | None) -> float:
    """A length in its own unit, or else in its column's, or else in km."""
    amount, own_unit, copies = LENGTH.parse(cell, what, number)
    return copies * amount * KM_IN[own_unit or unit or "km"]


def gigabits(cell: str | float, what: str, number: NumberParser, unit: str | None = None) -> float:
    """A rate in its own unit, or else in its column's, or else in Gb/s."""
    amount, own_unit, copies = RATE.parse(cell, what, number)
    return copies * amount * GBPS_IN[own_unit or unit or "gbps"]


# The nominal rates by which OTN and SDH signals are sold, without their overhead.
_SIGNALS = {
    "o[td]u0": 1.25,
    "o[td]u1|stm16|oc48": 2.5,
    "o[td]u2e?|stm64|oc192": 10,
    "o[td]u3|stm256|oc768": 40,
    "o[td]u4": 100,
    "stm1|oc3": 0.155,
    "stm4|oc12": 0.622,
}


def _with_rates(text: str) -> str:
    """Text with the name of a signal, such as OTU4, replaced by its rate."""
    match = re.search(r"(o[td]uc?|stm|oc)[ -]?(\d{1,3}e?)$", text, re.IGNORECASE)
    if match is None:
        return text
    name = (match[1] + match[2]).lower()
    gbps = next((gbps for names, gbps in _SIGNALS.items() if re.fullmatch(names, name)), None)
    if carriers := re.fullmatch(r"o[td]uc(\d+)", name):
        gbps = 100 * int(carriers[1])
    # In whole Mb/s, so that no decimal mark is in doubt.
    return text if gbps is None else f"{text[: match.start()]}{gbps * 1000:.0f}M"


def is_rate(cell: object) -> bool:
    """Whether a cell can only be a bit rate. `5M` could be money or metres."""
    return RATE.split(cell) is not None and not tidy(cell).lower().endswith("m")
