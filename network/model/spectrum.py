"""The channels of a fibre, and how many of them a request needs."""

import math
import sys
from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass, field, replace
from functools import cached_property
from numbers import Integral, Real

from lightloom.network.errors import InputError
from lightloom.network.limits import MAX_CHANNELS, check_limit
from lightloom.network.model.frequencies import Band, band_of
from lightloom.network.model.lightpaths import Request
from lightloom.network.model.line_system import LineSystem
from lightloom.network.model.modes import Format, Mode, useful_modes
from lightloom.network.model.quality import Quality
from lightloom.network.plain import make_plain, plain, plain_rows

DEFAULT_GBPS_PER_SLOT = 25.0

# Far beyond any equipment, and near enough that no sum or quotient of rates overflows.
LEAST_GBPS_A_CHANNEL = 1e-9
MOST_GBPS = 1e12

_MOST_REMEMBERED = 20_000


@dataclass(frozen=True)
class Spectrum:
    """The channels of every fibre: wavelengths, or 12.5 GHz slots if `flex`.

    `gbps_per_channel` is the line rate of a wavelength, or the rate of a slot where no format applies. No route is
    longer than `max_km`. `first_thz` is where slot 0 begins, or the centre of wavelength 0, and `spacing_ghz` lies
    between two wavelengths. `line_system` is what GNPy worked the formats' quality out for. With `grooming`,
    requests between the same two nodes may share a lightpath of one carrier, while their Gb/s fit it.
    """

    channels: int
    flex: bool = False
    guard_band: int = 0
    gbps_per_channel: float | None = None
    formats: tuple[Format, ...] = ()
    _: KW_ONLY
    max_km: float | None = None
    first_thz: float | None = None
    spacing_ghz: float | None = None
    line_system: LineSystem | None = field(default=None, repr=False)
    grooming: bool = False

    def __post_init__(self) -> None:
        make_plain(self, "channels", "flex", "guard_band", "gbps_per_channel", "max_km", "first_thz", "spacing_ghz")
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
            _check_format(each)
        if len({each.name for each in self.formats}) < len(self.formats):
            raise InputError("two modulation formats have the same name")
        for name in ("max_km", "first_thz", "spacing_ghz"):
            if getattr(self, name) is not None:
                check_positive(name, getattr(self, name))
        make_plain(self, "grooming")
        if self.grooming and self.gbps_per_channel is None:
            raise InputError("grooming needs to know what a wavelength carries: give gbps_per_channel")
        self._check_band()

    def _check_band(self) -> None:
        low, high = self.band.edge_thz(0), self.band.edge_thz(self.channels)
        lowest, highest = self.line_system.band_thz if self.line_system else (low, high)
        if low < lowest - 1e-9 or high > highest + 1e-9:
            raise InputError(
                f"the {self.channels} slots lie from {low:g} to {high:g} THz, but GNPy's amplifiers pass only "
                f"{lowest:g} to {highest:g} THz; give fewer slots, or another first_thz"
            )

    @cached_property
    def band(self) -> Band:
        """Where the channels lie in frequency."""
        return band_of(self.flex, self.first_thz, self.spacing_ghz)

    @cached_property
    def format_named(self) -> dict[str | None, Format]:
        """Each format, by its name."""
        return {each.name: each for each in self.formats}

    @cached_property
    def qualities(self) -> tuple[Quality, ...]:
        """The different noise budgets of the formats."""
        return tuple(dict.fromkeys(each.quality for each in self.formats if each.quality))

    def on(self, fibres: Sequence[int]) -> "Spectrum":
        """The spectrum of a network whose fibres have the noise of these, in turn."""
        formats = tuple(each._replace(quality=each.quality and each.quality.on(fibres)) for each in self.formats)
        if system := self.line_system:
            system = system._replace(boosters=tuple(map(system.boosters.__getitem__, fibres)))
        return replace(self, formats=formats, line_system=system)

    def block(self, channel: int, width: int) -> int:
        """The channels that a lightpath blocks, guard band included, as a bit mask."""
        return ((1 << min(width + self.guard_band, self.channels - channel)) - 1) << channel

    def is_modulated(self, request: Request) -> bool:
        """Whether the request's width depends on its route."""
        return bool(self.formats) and request.gbps is not None

    def longest_km(self, request: Request) -> float:
        """The limit on the length of a request's route, whatever carries it."""
        return min(request.max_km or math.inf, self.max_km or math.inf)

    def modes(self, request: Request, thrifty: bool = False) -> tuple[Mode, ...]:
        """The ways to carry a request that fit the spectrum, narrowest first, as `useful_modes` chooses them."""
        longest_km = self.longest_km(request)
        if request.gbps is None or not self.formats:
            return (Mode(request.width, longest_km),)
        key, known = (request.gbps, longest_km, thrifty), self._known_modes
        if key not in known:
            if len(known) > _MOST_REMEMBERED:
                known.clear()
            known[key] = useful_modes(self.formats, request.gbps, longest_km, self.channels, thrifty)
        return known[key]

    @cached_property
    def _known_modes(self) -> dict[tuple[float, float, bool], tuple[Mode, ...]]:
        return {}

    def gbps(self, request: Request) -> float | None:
        """The rate of a request, if it or the spectrum states one."""
        if request.gbps is not None or self.gbps_per_channel is None:
            return request.gbps
        return request.width * self.gbps_per_channel

    def capacity(self, request: Request) -> float:
        """What a request adds to what is carried: its Gb/s where there are formats, else its width."""
        return (self.gbps(request) or 0.0) if self.formats else request.width

    def value(self, request: Request) -> float:
        """What granting a request adds to the objective: its worth times its capacity."""
        capacity = self.capacity(request)
        # With the dust of 1.1 * 100, no bound could be rounded to a whole step.
        return capacity if request.worth is None else float(f"{capacity * request.worth:.15g}")


def _check_format(checked: Format) -> None:
    name = f"format {checked.name!r}"
    if checked.quality is None or checked.reach_km != math.inf:
        check_positive(f"the reach of {name}", checked.reach_km)
    check_rate(f"the Gb/s a slot of {name}", checked.gbps_per_slot, LEAST_GBPS_A_CHANNEL)
    if checked.slots is not None:
        check_whole(f"the slots of {name}", checked.slots, 1)
        check_limit("slots", checked.slots, MAX_CHANNELS, name)
    if checked.cost:
        check_rate(f"the cost of {name}", checked.cost)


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
