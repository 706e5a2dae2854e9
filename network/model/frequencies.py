"""Where the channels lie in frequency, on the grids of ITU-T G.694.1."""

import math
from typing import NamedTuple

from lightloom.network.errors import InputError

SLOT_GHZ = 12.5
LIGHT_KM_A_MS = 299.792458
_ANCHOR_GHZ = 193_100.0
_STEP_GHZ = 6.25
_C_BAND_GHZ = 191_300.0
_USUAL_SPACING_GHZ = 50.0
# From the top of the O band to the bottom of the U band.
LEAST_THZ, MOST_THZ = 175.0, 240.0


class Band(NamedTuple):
    """Channel 0 begins at `edge_ghz`, and each channel is `channel_ghz` wide."""

    edge_ghz: float
    channel_ghz: float

    def centre_thz(self, channel: int, width: int) -> float:
        """The middle of some channels."""
        return round(self.edge_thz(channel + width / 2), 6)

    def edge_thz(self, channel: float) -> float:
        """Where a channel begins."""
        return (self.edge_ghz + channel * self.channel_ghz) / 1000

    def position(self, thz: float) -> float:
        """How many channels above the band's edge a frequency lies."""
        return round((thz * 1000 - self.edge_ghz) / self.channel_ghz, 6)

    def itu_numbers(self, channel: int, width: int) -> tuple[int, int]:
        """n, the centre's distance from 193.1 THz in steps of 6.25 GHz, and m, the width in steps of 12.5 GHz."""
        distance_ghz = self.centre_thz(channel, width) * 1000 - _ANCHOR_GHZ
        return round(distance_ghz / _STEP_GHZ), round(width * self.channel_ghz / SLOT_GHZ)


def band_of(flex: bool, first_thz: float | None, spacing_ghz: float | None) -> Band:
    """`first_thz` is where slot 0 begins, or the centre of wavelength 0. By default the band begins at 191.3 THz."""
    if flex and spacing_ghz is not None:
        raise InputError("spacing_ghz is for the fixed grid: a slot of the flex grid is always 12.5 GHz")
    channel_ghz = SLOT_GHZ if flex else spacing_ghz or _USUAL_SPACING_GHZ
    if not _is_multiple(channel_ghz, SLOT_GHZ) or not SLOT_GHZ <= channel_ghz <= 1000:
        raise InputError(f"spacing_ghz must be a multiple of 12.5 up to 1,000, such as 50 or 100, not {channel_ghz:g}")
    below_ghz = 0 if flex else channel_ghz / 2
    if first_thz is None:
        first_ghz = _ANCHOR_GHZ + math.ceil((_C_BAND_GHZ + below_ghz - _ANCHOR_GHZ) / channel_ghz) * channel_ghz
    elif not LEAST_THZ <= first_thz <= MOST_THZ:
        raise InputError(f"first_thz must be from {LEAST_THZ:g} to {MOST_THZ:g} THz, not {first_thz:g}")
    elif not _is_multiple((first_ghz := round(first_thz * 1000, 6)) - _ANCHOR_GHZ, _STEP_GHZ):
        raise InputError(f"first_thz must be a multiple of 6.25 GHz away from 193.1 THz, which {first_thz:.10g} is not")
    return Band(first_ghz - below_ghz, channel_ghz)


def _is_multiple(number: float, step: float) -> bool:
    return abs(math.remainder(number, step)) < 1e-6
