"""Quantities with their units, whether these stand in a cell, a heading or a title."""

import re
from typing import NamedTuple

from lightloom.formats.options import DURATIONS, GBPS_IN
from lightloom.formats.text import shown
from lightloom.formats.values.names import tidy, words
from lightloom.formats.values.numbers import USUAL, parse_number
from lightloom.network.errors import InputError
from lightloom.network.model.frequencies import LIGHT_KM_A_MS

YEAR = r"(?:19|20)\d\d"
UNSTATED_RATE = "a rate"
"""The unit of a column such as `bandwidth`, which cannot be a count but does not say what it is."""

# Words that may stand around a rate, as in "400GE LAN PHY".
_PRODUCT = re.compile(r"\b(wave|wavelength|lambda|ethernet|eth|lan|wan|phy|otn|dwdm|service|circuit)s?\b", re.I)
_NEVER = "(?!)"


class Quantity(NamedTuple):
    """What a cell holds: `2x100G` has two copies. `unit` is None for a bare number."""

    amount: float
    unit: str | None = None
    copies: int = 1


class Unit(NamedTuple):
    """A size and its spellings. A `short` one, such as the G of 400G, counts only after a number or in brackets."""

    size: float
    spellings: str
    short: str = _NEVER


class Measure:
    """One kind of quantity. `glued` finds its unit at the end of a heading of one word, such as `lengthkm`."""

    def __init__(self, units: dict[str, Unit], glued: str = _NEVER) -> None:
        self.units, self._glued = units, glued
        self.spellings = "|".join(unit.spellings for unit in units.values()) or _NEVER
        self._short = "|".join(unit.short for unit in units.values()) or _NEVER

    def _unit_of(self, spelling: str) -> str | None:
        spelt = (name for name, (_, long, short) in self.units.items() if re.fullmatch(f"(?i){long}|{short}", spelling))
        return next(spelt, None)

    def split(self, cell: object) -> tuple[str, str | None, int] | None:
        """The number, the unit and the copies in a cell such as `60 km` or `2x100GE`."""
        number = r"(?:(\d{1,9}) ?[x\xd7*] ?)?(-?[\d.,][\d.,' ]*?(?:e[+-]?\d+)?)"
        text = _with_rates(_PRODUCT.sub("", tidy(cell)[:100]).strip())
        match = re.fullmatch(rf"{number} ?({self.spellings}|{self._short})\.?", text, re.IGNORECASE)
        return (match[2], self._unit_of(match[3]), int(match[1] or 1)) if match else None

    def parse(self, cell: object, what: str, mark: str | None = USUAL) -> Quantity:
        """A number that is not negative, with or without a unit."""
        try:
            quantity = Quantity(parse_number(cell, what, mark))
        except InputError:
            if (parts := self.split(cell)) is None:
                raise
            quantity = Quantity(parse_number(parts[0], what, mark), *parts[1:])
        if quantity.amount < 0:
            raise InputError(f"the {what} {shown(cell)} is negative")
        return quantity

    def value(self, cell: object, what: str, mark: str | None = USUAL, unit: str | None = None) -> float:
        """A cell in the unit of size 1. It is written in its own unit, or else in this one, or else in that."""
        amount, own_unit, copies = self.parse(cell, what, mark)
        unit = own_unit or unit
        value = copies * amount * (self.units[unit].size if unit else 1)
        return round(value, 9) if unit == "bps" else value

    def units_in(self, text: object) -> list[str]:
        """The units that a heading or title states. The one in `100 Gb/s links` or `cost per km` is not its own."""
        plain = tidy(text).replace("_", " ")
        pattern = rf"(?<![^\W\d])({self.spellings})(?![^\W\d])|(?:[(\[]|\bin )({self._short})(?:[)\]]|$)"
        found = []
        for match in re.finditer(pattern, plain, re.IGNORECASE):
            before = re.sub(rf"\b{YEAR}\b|\b[QHY]\d\b|\bFY ?\d+", "", plain[: match.start()])
            if match[2] or not re.search(r"(\d|0'?s of|\bper|/) ?$", before, re.IGNORECASE):
                found.append(self._unit_of(match[1] or match[2]))
        return list(dict.fromkeys(filter(None, found)))

    def is_unit(self, text: object) -> bool:
        """Whether text is a unit and nothing else."""
        return tidy(text)[:1].isalpha() and self.split(f"1 {text}") is not None

    def unit_in(self, heading: object) -> str | None:
        """The unit that a heading states."""
        glued = tidy(heading).isalpha() and re.search(self._glued, tidy(heading), re.IGNORECASE)
        return self._unit_of(glued[1]) if glued else next(iter(self.units_in(heading)), None)

    def unit_of_column(self, heading: object) -> str | None:
        """The same where the column is known to have this measure, so that the m of `route_dist_m` is metres."""
        return self.unit_in(heading) or next(map(self._unit_of, words(heading)[:0:-1]), None)


_A_SECOND = r" ?(?:ps|/ ?s(?:ec)?|per ?sec(?:ond)?)(?! ?/ ?hz)"
_PREFIXES = {"k": "k(?:ilo ?)?", "m": "m(?:ega ?)?", "g": "g(?:iga ?)?", "t": "t(?:era ?)?"}
_SHORT_RATES = {"k": _NEVER, "m": "m", "g": r"g(?:(?-i:b)|b?e|ige?|base-?\w+|-?zr\+?)?|zr\+?", "t": "t(?-i:b)?"}
_RATES = {}
for _letter, _prefix in _PREFIXES.items():
    # Text in capitals throughout, such as GB/S, cannot tell bytes from bits.
    _RATES[f"{_letter.upper()}B/s"] = [f"{_prefix}(?:bytes?|(?-i:B(?=/s|ps))){_A_SECOND}"]
    _RATES[f"{_letter}bps"] = [f"{_prefix}(?:(?:bits?|b){_A_SECOND}|bits?)", _SHORT_RATES[_letter]]
_RATES["bps"] = [f"(?:bits?|b){_A_SECOND}"]

NUMBER = Measure({})
RATE = Measure({name: Unit(GBPS_IN[name], *each) for name, each in _RATES.items()}, "([kmgt](?:bps|bits?|bitpersec))$")
_LENGTHS = {"km": Unit(1.0, "kms?|kilomet(?:re|er)s?"), "mi": Unit(1.609344, "miles?|mileage", "mi")}
_LENGTHS |= {"m": Unit(0.001, "met(?:re|er)s?", "m"), "ft": Unit(0.0003048, "feet", "ft")}
LENGTH = Measure(_LENGTHS, "(?:length|distance|dist|len)(?:in)?(kms?|mi(?:les)?|m|(?:kilo)?met(?:re|er)s)$")
KM_IN = {name: unit.size for name, unit in _LENGTHS.items()}
# The group index of standard single-mode fibre at 1,550 nm.
_KM_A_MS = LIGHT_KM_A_MS / 1.468
_MICROSECOND = Unit(_KM_A_MS / 1000, "(?:[u\xb5\u03bc]s(?:ec)?|microsecond)s?")
LENGTH_OR_LATENCY = Measure(_LENGTHS | {"ms": Unit(_KM_A_MS, "(?:ms|msec|millisecond)s?"), "us": _MICROSECOND})
TIME = Measure({name: Unit(each.mean_seconds, f"{name}s?", short) for (name, short), each in DURATIONS.items()})
# A wavelength is no multiple of a frequency, so nm have no size.
_GHZ_IN = {"thz": 1e3, "ghz": 1, "mhz": 1e-3, "hz": 1e-9, "nm": 0}
LIGHT = Measure({name: Unit(ghz, name) for name, ghz in _GHZ_IN.items()})


def with_unit(number: str | float, unit: str) -> str:
    """A quantity as text. A worksheet's number gets so many decimals that they cannot pass for grouped thousands."""
    return f"{number} {unit}" if isinstance(number, str) else f"{number:.9f} {unit}"


def is_unit(text: object) -> bool:
    """Whether text is a unit of any measure."""
    return any(each.is_unit(text) for each in (LENGTH_OR_LATENCY, RATE, TIME, LIGHT))


# The nominal rates by which OTN and SDH signals are sold, without their overhead.
_SIGNALS = {"o[td]u0": 1.25, "o[td]u1|stm16|oc48": 2.5, "o[td]u2e?|stm64|oc192": 10, "o[td]u3|stm256|oc768": 40}
_SIGNALS |= {"o[td]u4": 100, "stm1|oc3": 0.155, "stm4|oc12": 0.622}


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
