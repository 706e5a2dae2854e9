"""Modulation formats and transceivers, and the ways that they give to carry a rate."""

import math
import sys
from collections.abc import Sequence
from typing import NamedTuple

from lightloom.network.extras import WithExtras, with_extras
from lightloom.network.model.quality import Quality
from lightloom.network.plain import plain

# Lengths added in another order differ in their last bits, which must not decide whether a route is in reach.
REACH_SLACK_KM = 1e-6


class _FormatFields(NamedTuple):
    name: str
    reach_km: float
    gbps_per_slot: float


class Format(WithExtras, _FormatFields):
    """A modulation format: how far it reaches, and what one slot carries.

    With `slots` it is a transceiver's mode, which comes in whole carriers of that width, each at a `cost`.
    """

    slots: int | None = None
    cost: float | None = None
    quality: Quality | None = None

    def __new__(
        cls,
        name: str,
        reach_km: float,
        gbps_per_slot: float,
        *,
        slots: int | None = None,
        cost: float | None = None,
        quality: Quality | None = None,
    ) -> "Format":
        return with_extras(cls, (name, reach_km, gbps_per_slot), slots=plain(slots), cost=plain(cost), quality=quality)

    def width_for(self, gbps: float) -> int:
        """The slots that carry a rate."""
        slots = self.slots or 1
        return slots * channels_for(gbps, self.gbps_per_slot * slots)

    def mode(self, gbps: float) -> "Mode":
        """How it carries a rate."""
        width = self.width_for(gbps)
        return Mode(width, self.reach_km, self.name, width // (self.slots or 1) * (self.cost or 0), self.quality)


class Mode(NamedTuple):
    """One way to carry a request: a width that serves any route up to a length, and within a budget for noise."""

    width: int
    reach_km: float = math.inf
    format: str | None = None
    cost: float = 0
    quality: Quality | None = None

    def serves(self, fibres: Sequence[int], length_km: float) -> bool:
        """Whether it works on a route of this length."""
        return length_km <= self.reach_km + REACH_SLACK_KM and (self.quality is None or self.quality.allows(fibres))

    def outreaches(self, other: "Mode") -> bool:
        """Whether it surely serves every route that the other does."""
        is_as_clear = self.quality is None or (other.quality is not None and self.quality.is_as_good(other.quality))
        return self.reach_km >= other.reach_km and is_as_clear


def channels_for(gbps: float, gbps_per_channel: float) -> int:
    """How many channels carry a rate. One that is too high to count gets more than any spectrum has."""
    return max(1, math.ceil(min(float(gbps) / gbps_per_channel, sys.maxsize) - 1e-9))


def useful_modes(
    formats: Sequence[Format], gbps: float, max_km: float, channels: int, thrifty: bool
) -> tuple[Mode, ...]:
    """Narrowest first and then cheapest. Each serves routes that none before it does, or if `thrifty` for less."""
    useful: list[Mode] = []
    for mode in sorted((each.mode(gbps) for each in formats), key=lambda mode: (mode.width, mode.cost, -mode.reach_km)):
        mode = mode._replace(reach_km=min(mode.reach_km, max_km))
        is_needless = any(each.outreaches(mode) and not (thrifty and mode.cost < each.cost) for each in useful)
        if mode.width <= channels and not is_needless:
            useful.append(mode)
    return tuple(useful)
