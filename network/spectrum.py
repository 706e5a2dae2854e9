"""The channels of a fibre, and how many of them a request needs."""

import math
import sys
from dataclasses import dataclass
from functools import lru_cache
from numbers import Integral, Real
from typing import NamedTuple

from lightloom.network.errors import InputError
from lightloom.network.lightpaths import Request
from lightloom.network.limits import MAX_CHANNELS, check_limit
from lightloom.network.plain import make_plain, plain, plain_rows

DEFAULT_GBPS_PER_SLOT = 25.0

# Far beyond any equipment, and near enough that no sum or quotient of rates overflows.
LEAST_GBPS_A_CHANNEL = 1e-9
MOST_GBPS = 1e12

# Lengths added in another order differ in their last bits, which must not decide whether a route is in reach.
REACH_SLACK_KM = 1e-6


class Format(NamedTuple):
    """A modulation format: how far it reaches, and what one slot carries."""

    name: str
    reach_km: float
    gbps_per_slot: float


class Mode(NamedTuple):
    """One way to carry a request: a width that serves any route up to a length."""

    width: int
    reach_km: float = math.inf
    format: str | None = None


@dataclass(frozen=True)
class Spectrum:
    """The channels of every fibre: wavelengths, or 12.5 GHz slots if `flex`.

    `gbps_per_channel` is the line rate of a wavelength, or the rate of a slot where no format applies.
    """

    channels: int
    flex: bool = False
    guard_band: int = 0
    gbps_per_channel: float | None = None
    formats: tuple[Format, ...] = ()

    def __post_init__(self) -> None:
        make_plain(self, "channels", "flex", "guard_band", "gbps_per_channel")
        check_whole("slots" if self.flex else "wavelengths", self.channels, 1)
        check_limit("channels", self.channels, MAX_CHANNELS)
        check_whole("the guard band", self.guard_band, 0)
        check_limit("slots of guard band", self.guard_band, MAX_CHANNELS)
        object.__setattr__(self, "formats", plain_rows(Format, self.formats))
        if not self.flex and (self.guard_band or self.formats):
            raise InputError("guard bands and modulation formats need a flex grid: give slots, not wavelengths")
        if self.gbps_per_channel is not None:
            check_rate("the Gb/s of a channel", self.gbps_per_channel, LEAST_GBPS_A_CHANNEL)
        elif self.flex:
            object.__setattr__(self, "gbps_per_channel", DEFAULT_GBPS_PER_SLOT)
        for each in self.formats:
            check_positive(f"the reach of format {each.name!r}", each.reach_km)
            check_rate(f"the Gb/s a slot of format {each.name!r}", each.gbps_per_slot, LEAST_GBPS_A_CHANNEL)
        if len({each.name for each in self.formats}) < len(self.formats):
            raise InputError("two modulation formats have the same name")

    def block(self, channel: int, width: int) -> int:
        """The channels that a lightpath blocks, guard band included, as a bit mask."""
        return ((1 << min(width + self.guard_band, self.channels - channel)) - 1) << channel

    def is_modulated(self, request: Request) -> bool:
        """Whether the request's width depends on its route."""
        return bool(self.formats) and request.gbps is not None

    def modes(self, request: Request) -> tuple[Mode, ...]:
        """The ways to carry a request that fit the spectrum, narrowest first. Each reaches further than the last."""
        if self.is_modulated(request):
            return _modes(request.gbps, self.formats, self.channels)
        return (Mode(request.width),)

    def gbps(self, request: Request) -> float | None:
        """The rate of a request, if it or the spectrum states one."""
        if request.gbps is not None or self.gbps_per_channel is None:
            return request.gbps
        return request.width * self.gbps_per_channel

    def value(self, request: Request) -> float:
        """What granting a request adds to the objective: its Gb/s where there are formats, else its width."""
        return (self.gbps(request) or 0.0) if self.formats else request.width


def channels_for(gbps: float, gbps_per_channel: float) -> int:
    """How many channels carry a rate. One that is too high to count gets more than any spectrum has."""
    return max(1, math.ceil(min(float(gbps) / gbps_per_channel, sys.maxsize) - 1e-9))


@lru_cache(maxsize=4096)
def _modes(gbps: float, formats: tuple[Format, ...], channels: int) -> tuple[Mode, ...]:
    every = [Mode(channels_for(gbps, each.gbps_per_slot), each.reach_km, each.name) for each in formats]
    useful: list[Mode] = []
    for mode in sorted(every, key=lambda mode: (mode.width, -mode.reach_km)):
        if mode.width <= channels and (not useful or mode.reach_km > useful[-1].reach_km):
            useful.append(mode)
    return tuple(useful)


def check_whole(what: str, number: object, least: int) -> None:
    """Refuse anything but a whole number from `least` up."""
    if isinstance(number, bool) or not isinstance(number, Integral) or int(number) < least:
        raise InputError(f"{what} must be a whole number of at least {least}, not {number!r}")


def check_positive(what: str, number: object) -> None:
    """Refuse anything but a finite number above 0."""
    if isinstance(number, bool) or not isinstance(number, Real) or not 0 < plain(number) <= sys.float_info.max:
        raise InputError(f"{what} must be a number above 0, not {number!r}")


def check_rate(what: str, gbps: float, least: float = 0) -> None:
    """Refuse anything but a number of Gb/s that is safe to compute with."""
    check_positive(what, gbps)
    if not least <= gbps <= MOST_GBPS:
        limit = f"at least {least:g}" if gbps < least else f"at most {MOST_GBPS:g}"
        raise InputError(f"{what} must be {limit}, not {gbps!r}")
