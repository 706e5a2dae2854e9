"""Places in the spectrum as operators write them: in THz, GHz or nm, or as an ITU channel."""

import re

from lightloom.formats.text import shown
from lightloom.formats.values.names import tidy
from lightloom.formats.values.quantities import Measure, NumberParser
from lightloom.network.errors import InputError
from lightloom.network.model.frequencies import LEAST_THZ, LIGHT_KM_A_MS, MOST_THZ

LIGHT = Measure("[tg]hz|nm", "nm", str.lower)
_NM_THZ = 1000 * LIGHT_KM_A_MS
# On the 100 GHz grid, channel 34 is 193.4 THz. An H stands for the one halfway to the next.
_ITU_CHANNEL = re.compile(r"(?:itu[ -]?(?:ch\.? ?)?|(c|h)[ -]?)(\d\d(?:[.,]5)?)", re.IGNORECASE)


def terahertz(cell: str | float, number: NumberParser) -> float:
    """A frequency or a wavelength. Light in a fibre has such numbers that a bare one shows its unit."""
    if match := _ITU_CHANNEL.fullmatch(tidy(cell)):
        return round(190 + float(match[2].replace(",", ".")) / 10 + 0.05 * (match[1] in ("h", "H")), 6)
    amount, unit, _ = LIGHT.parse(cell, "frequency", number)
    readings = {"thz": amount, "ghz": amount / 1000, "nm": _NM_THZ / amount if amount else 0, "hz": amount / 1e12}
    for name, thz in readings.items():
        if unit in (None, name) and LEAST_THZ <= thz <= MOST_THZ:
            return thz
    raise InputError(f"{shown(cell)} is not light in a fibre, such as 193.1 THz or 1552.52 nm")


def names_light(cell: str | float) -> bool:
    """Whether a cell shows by a unit or a prefix that it is not one of our channel numbers."""
    return bool(LIGHT.split(cell) or _ITU_CHANNEL.fullmatch(tidy(cell)))


def gigahertz(cell: str | float, number: NumberParser, unit: str | None = None) -> float:
    """A width in its own unit, or else in its column's, or else in GHz."""
    amount, own_unit, _ = LIGHT.parse(cell, "width", number)
    if (unit := own_unit or unit) == "nm":
        raise InputError(f"give the width {shown(cell)} in GHz, as one in nm depends on the wavelength")
    return amount * (1000 if unit == "thz" else 1)
