"""Places and widths in the spectrum as operators write them: in channels, THz, GHz or nm, or by ITU's numbers."""

import math
import re
from typing import Any, NamedTuple

from lightloom.formats.text import shown
from lightloom.formats.values.cells import Cell, Reading, number, quantity, text
from lightloom.formats.values.numbers import readings
from lightloom.formats.values.quantities import LIGHT
from lightloom.network.errors import InputError
from lightloom.network.limits import MAX_CHANNELS
from lightloom.network.model.frequencies import LEAST_THZ, LIGHT_KM_A_MS, MOST_THZ, SLOT_GHZ, Band

_NM_THZ = 1000 * LIGHT_KM_A_MS
_LEAST_NM = 1000
# On the 100 GHz grid, channel 34 is 193.4 THz. An H stands for the one halfway to the next.
_ITU_CHANNEL = re.compile(r"(?:itu[ -]?(?:ch\.? ?)?|(c|h)[ -]?)(\d\d(?:[.,]5)?)", re.IGNORECASE)
_DASH = re.compile(r"(?<=[\dzm])\s*(?:-|\u2013|\u2014|\.\.+|\bto\b)\s*(?=[\dchi])", re.IGNORECASE)
_DECIMAL_COMMA = re.compile(r"\b(1[89]\d|1[2-6]\d\d),(?!(18|19|20)\d\b)\d|\b1,[2-6]\d\d\.")
STEP = re.compile(r"(12[.,]5|6[.,]25) ?ghz", re.IGNORECASE)
"""In a heading, the size of what its column counts, as in `Slots (12.5 GHz)`."""


class Width(NamedTuple):
    """A width as a number of channels or in GHz. A number of slots of 12.5 GHz is both."""

    channels: int | None
    ghz: float | None = None

    def on_grid(self, channel_ghz: float) -> int:
        """The channels of this size that it takes."""
        return (self.channels or 0) if self.ghz is None else math.ceil(self.ghz / channel_ghz - 1e-9)


def terahertz(entry: str) -> float:
    """A frequency or a wavelength. Light in a fibre has such numbers that a bare one shows its unit."""
    if match := _ITU_CHANNEL.fullmatch(entry):
        return round(190 + float(match[2].replace(",", ".")) / 10 + 0.05 * (match[1] in ("h", "H")), 6)
    amount, unit, _ = LIGHT.parse(entry, "frequency", "comma" if "," in entry else "point")
    for name, (ghz, *_) in LIGHT.units.items():
        thz = amount / round(1000 / ghz) if ghz else _NM_THZ / (amount or math.inf)
        if unit in (None, name) and LEAST_THZ <= thz <= MOST_THZ:
            return thz
    raise InputError(f"{shown(entry)} is not light in a fibre, such as 193.1 THz or 1552.52 nm")


def ends_of(entry: str) -> list[str]:
    """The two ends of a range, or else the entry alone."""
    return _DASH.split(entry.strip())


def _names_light(end: str) -> bool:
    return bool(LIGHT.split(end) or _ITU_CHANNEL.fullmatch(end))


def is_entry(entry: object) -> bool:
    """Whether text is written as channels or frequencies are, and so is not a name."""
    ends = ends_of(str(entry))
    return len(ends) <= 2 and all(_names_light(each) or re.fullmatch(r"[\d.,]+", each) for each in ends)


def spots(entries: list[str], channels: int = 0) -> list[float]:
    """The ends of some entries in order: whole numbers if all can be our channels, and otherwise THz."""
    ends = [end for entry in entries for end in ends_of(entry)]
    if all(re.fullmatch(r"[0-9]{1,9}", end) and int(end) < max(channels, _LEAST_NM) for end in ends):
        return sorted(map(int, ends))
    return sorted(map(terahertz, ends))


def places(cell: Cell, reading: Reading) -> list[str]:
    """The channels, frequencies or ranges that a cell lists, each with the unit that its column implies."""

    def spelt(end: str) -> str:
        digits = re.sub(r"(?i)^ch(annel)?\.? ?#?", "", end)
        if is_count and "," not in end and (count := readings(digits).get("point", 0.5)) % 1 == 0:
            return f"{count:.0f}"
        if _names_light(end):
            return end
        if reading.says("itu") and _ITU_CHANNEL.fullmatch(numbered := f"C{digits.removesuffix('.0')}"):
            return numbered
        # A wavelength stays one, as it is rounded where a frequency is exact.
        return f"{end} nm" if re.match(r"1\d{3}\b", end) else f"{terahertz(end):.10g} THz"

    is_count = not (reading.unit or reading.says("frequency freq itu") or reading.what == "frequency")
    listed = text(cell).strip("[]")
    marks = r"\s*(?:[;|]|, )\s*" if _DECIMAL_COMMA.search(listed) else r"\s*[;|,]\s*"
    return ["-".join(map(spelt, ends_of(entry))) for entry in re.split(marks, listed) if entry]


def itu_centre(cell: Cell, reading: Reading) -> list[str]:
    """The frequency for the n of ITU-T G.694.1."""
    return [f"{193.1 + number(cell, reading) * SLOT_GHZ / 2000:.10g} THz"]


def width(cell: Cell, reading: Reading) -> Width:
    """A number of slots, unless the cell or its heading says how many GHz they are."""
    step = STEP.search(reading.heading)
    if LIGHT.split(cell) or (reading.unit and not step):
        return spacing(cell, reading)
    count = number(re.sub(r"(?i) ?slots?$", "", cell) if isinstance(cell, str) else cell, reading)
    if not 1 <= count <= MAX_CHANNELS or count % 1:
        raise InputError(f"the width {shown(cell)} must be a whole number of slots from 1 to {MAX_CHANNELS:,}")
    ghz = float(step[1].replace(",", ".")) if step else SLOT_GHZ if reading.what == "itu_m" else None
    return Width(int(count) if ghz in (None, SLOT_GHZ) else None, ghz and count * ghz)


def spacing(cell: Cell, reading: Reading) -> Width:
    """A width in GHz."""
    amount, own_unit, copies = quantity(cell, reading)
    if (unit := own_unit or reading.unit or "ghz") == "nm":
        raise InputError(f"give the width {shown(cell)} in GHz, as one in nm depends on the wavelength")
    if not SLOT_GHZ / 2 <= (ghz := copies * amount * LIGHT.units[unit].size) <= SLOT_GHZ * MAX_CHANNELS:
        raise InputError(f"a spacing of {ghz:g} GHz is not that of an optical carrier")
    return Width(None, ghz)


def located(row: dict[str, Any], channels: int = 0) -> tuple[str, Width | None, float]:
    """The role that says where a row lies, its width, and how many widths above that its centre is.

    A frequency is surer than a channel, as those are numbered in many ways.
    """
    if not (roles := [role for role in ("frequency", "first", "itu_n", "channel") if role in row]):
        raise InputError("it gives neither a channel nor a frequency, or only the end of a range")
    role = min(roles, key=lambda role: isinstance(spots(row[role], channels)[0], int))
    role = "first" if {"first", "last"} <= row.keys() and not channels else role
    # An ITU channel is a centre, and a start in nm is the upper edge in frequency.
    to_centre = 0 if role != "first" or _ITU_CHANNEL.match(row[role][0]) else -0.5 if "nm" in row[role][0] else 0.5
    return role, row.get("slots") or row.get("spacing_ghz") or row.get("itu_m"), to_centre


def outside(band: Band, channels: int) -> str:
    """Word where a frequency lies that is not among so many channels."""
    return f"outside the band, which is {band.edge_thz(0):g} to {band.edge_thz(channels):g} THz"
