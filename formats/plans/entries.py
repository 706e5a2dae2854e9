"""One listed lightpath, with what it leaves out filled in as far as it alone allows."""

import math
from itertools import pairwise
from typing import Any, NamedTuple

from lightloom.formats.length_limits import limit_given
from lightloom.formats.options import column_advice, option
from lightloom.formats.text import shown
from lightloom.formats.topologies.graphs import read_flag
from lightloom.formats.values.light import outside
from lightloom.formats.values.names import NodeFinder, tidy
from lightloom.formats.values.numbers import number_at, parse_number
from lightloom.formats.values.protection import protection_in
from lightloom.formats.values.quantities import RATE
from lightloom.formats.values.route_terms import avoided, passed
from lightloom.network.errors import InputError, PlanError, unknown
from lightloom.network.model.courses import check_route_terms
from lightloom.network.model.lightpaths import Lightpath, Request
from lightloom.network.model.modes import Format, channels_for
from lightloom.network.model.spectrum import Spectrum
from lightloom.network.model.stakes import check_stakes
from lightloom.network.model.terms import TERMS
from lightloom.network.model.topology import Network

_LARGEST = 2**53
_USUAL_SLOTS = 4
# How far a listed frequency may lie from a centre. A wavelength to one decimal may be 6 GHz off.
_FLEX_TOLERANCE_GHZ, _FIXED_TOLERANCE_SHARE = 1.5, 0.15
# A rate or a first channel, then a width, and what had to be assumed for them.
Sized = tuple[float | None, int, str | None]
Position = tuple[int, int, str | None]


class Size(NamedTuple):
    """A number under a heading that does not say whether it is a width, or in which unit."""

    amount: float
    heading: str

    def check(self, width: int, spectrum: Spectrum) -> None:
        """Ask, unless it agrees with the width anyway."""
        ghz = width * spectrum.band.channel_ghz
        if not (self.amount in (width, ghz) if spectrum.flex else self.amount <= ghz):
            advice = column_advice(*(f"{role}={self.heading}" for role in ("slots", "spacing_ghz", "ignore")))
            raise InputError(f"the column {self.heading!r}, with {self.amount:g}, may be the width; {advice}")


class Entry(NamedTuple):
    """A lightpath as listed. `hops` has the fibres that could serve each hop, shortest first.

    `doubt` is what the user should be told about how it was read.
    """

    place: str
    request: Request
    lightpath: Lightpath
    hops: tuple[tuple[int, ...], ...]
    doubt: str | None = None
    is_backup: bool = False

    @property
    def has_choice(self) -> bool:
        """Whether its route has parallel fibres."""
        return any(len(hop) > 1 for hop in self.hops)


class EntryParser(NamedTuple):
    """Checks entries one by one."""

    network: Network
    spectrum: Spectrum
    finder: NodeFinder

    def legs(self, place: str, entry: dict[str, Any], identifier: int) -> list[Entry]:
        """An entry, and then any backup. That has its owner's size, unless it says otherwise."""
        working = self._leg(place, entry, identifier)
        if "backup" not in entry:
            return [working]
        request, place = working.request, f"{place}, backup"
        size = {"gbps": request.gbps} if self.spectrum.is_modulated(request) else {"width": working.lightpath.width}
        backup = self._leg(place, listed := size | entry["backup"], identifier)
        if backup.request[1:3] == request[2:0:-1] and self.network.symmetric and "fibres" not in listed:
            backup = self._leg(place, listed | {"route": listed["route"][::-1]}, identifier)
        return [working, backup._replace(request=request, is_backup=True)]

    def _leg(self, place: str, entry: dict[str, Any], identifier: int) -> Entry:
        spectrum, pinned = self.spectrum, read_flag(place, entry.get("pinned", False), "pinned")
        channel = whole(place, entry["channel"], "channel", 0) if "channel" in entry else None
        width = whole(place, entry["width"], "width", 1) if "width" in entry else None
        try:
            route, hops = self._route(entry)
            ends = self._node(entry.get("source", route[0])), self._node(entry.get("target", route[-1]))
            name, fibres = self._format_name(entry.get("format")), [hop[0] for hop in hops]
            gbps, width, doubt = self._size(entry, width, spectrum.format_named.get(name), fibres)
            channel, width, doubt = self._position(entry, channel, width, doubt)
            if isinstance(entry.get("size"), Size):
                entry["size"].check(width, spectrum)
            max_km, kind = limit_given(entry.get("max_km")), protection_in(entry.get("protection", "backup" in entry))
            terms = {term.keyword: entry[name] for name, term in TERMS.items() if name in entry}
            check_stakes(terms.get("worth"), terms.get("move_cost"), terms.get("class_"))
            terms["avoid"] = avoided(terms.get("avoid"), self.finder)
            terms["must_pass"] = passed(terms.get("must_pass"), self.finder)
            if type(group := terms.get("diverse_group")) is int:
                terms["diverse_group"] = str(group)
            check_route_terms(self.network, Request(identifier, *ends, **terms))
        except (InputError, PlanError) as error:
            raise InputError(f"{place}: {error}") from None
        widths = self._widths(gbps, spectrum.format_named.get(name), fibres) if gbps else []
        if widths and width not in widths and width > min(widths):
            doubt = "its slot is wider than its mode needs, so it is kept as so many slots, without its rate and mode"
            gbps = name = None
        size = (1 if spectrum.formats and gbps else width), gbps
        terms.update(max_km=max_km, protection=kind)
        request = Request(identifier, *ends, *size, pinned, **terms)
        return Entry(place, request, Lightpath(identifier, (), channel, width, name), hops, doubt)

    def _node(self, name: object) -> str:
        return self.network.nodes[self.finder.find(name)]

    def _route(self, entry: dict[str, Any]) -> tuple[tuple[str, ...], tuple[tuple[int, ...], ...]]:
        listed, fibres, routes = entry.get("route"), entry.get("fibres"), self.network.routes
        if (listed is not None or fibres is None) and not (isinstance(listed, list) and len(listed) > 1):
            raise InputError(f"its 'route' must list two nodes or more, not {shown(listed)}")
        route = tuple(map(self._node, listed or ()))
        if fibres is None:
            for one, other in (hop for hop in pairwise(route) if not routes.between(*hop)):
                raise InputError(f"no fibre leads from {one!r} to {other!r}")
            return route, tuple(routes.between(*hop) for hop in pairwise(route))
        if not isinstance(fibres, list) or not all(type(fibre) is int for fibre in fibres):
            raise InputError(f"its 'fibres' must be a list of whole numbers, not {shown(fibres)}")
        if route not in ((), passed := routes.follow(tuple(fibres)).nodes):
            raise InputError(f"its fibres pass {shown(list(passed))}, which is not its route in this network")
        return passed, tuple((fibre,) for fibre in fibres)

    def _format_name(self, given: object) -> str | None:
        names = [each.name for each in self.spectrum.formats]
        if given is None or not names or str(given) in names:
            return None if given is None else str(given)
        for name in (name for name in names if tidy(name).casefold() == tidy(given).casefold()):
            return name
        raise InputError(f"{unknown('format', given, names)}; if a column of the modes has it, {column_advice('name')}")

    def _size(self, entry: dict[str, Any], width: int | None, named: Format | None, fibres: list[int]) -> Sized:
        spectrum, gbps = self.spectrum, RATE.value(entry["gbps"], "gbps") if "gbps" in entry else None
        if gbps == 0:
            raise InputError("the gbps must be above 0")
        if gbps and (most := spectrum.gbps_per_channel) and not spectrum.flex and gbps > most * (1 + 1e-9):
            raise InputError(f"{gbps:g} Gb/s is more than the line rate of {most:g}; list each wavelength")
        if gbps is None and named and (width or named.slots):
            gbps = round(named.gbps_per_slot * (width or named.slots or 1), 9)
        if gbps and not width:
            modes = [named] if named else spectrum.formats
            widths = self._widths(gbps, named, fibres) or [each.width_for(gbps) for each in modes]
            width = min(widths, default=channels_for(gbps, spectrum.gbps_per_channel or gbps))
        if not width and spectrum.flex and "channel" not in entry:
            return None, _USUAL_SLOTS, "it has a frequency but no width or rate, so it is taken to be 50 GHz wide"
        return gbps, width or 1, None

    def _widths(self, gbps: float, named: Format | None, fibres: list[int]) -> list[int]:
        """The slots that a rate takes in the format that is named, or else in each, if that serves the route."""
        modes = (each.mode(gbps) for each in ([named] if named else self.spectrum.formats))
        return [mode.width for mode in modes if mode.serves(fibres, sum(self.network.lengths[each] for each in fibres))]

    def _position(self, entry: dict[str, Any], channel: int | None, width: int, doubt: str | None) -> Position:
        spectrum, band, thz = self.spectrum, self.spectrum.band, entry.get("frequency_thz")
        if channel is None and thz is None:
            raise InputError("the channel is missing")
        if channel is None:
            thz = parse_number(thz, "frequency") + entry.get("to_centre", 0) * width * band.channel_ghz / 1000
            if spectrum.flex and width % 2 and abs(math.remainder(band.position(thz), 1)) < 0.1:
                width, doubt = width + 1, "it is centred between two slots, so it takes half a slot more on each side"
            channel = _channel_at(thz, width, spectrum)
        elif isinstance(thz, float) and abs(thz - band.centre_thz(channel, width)) > 1e-3:
            doubt = "its channel is read, although in this band that is not at its frequency_thz"
        if channel + width > spectrum.channels:
            raise InputError(f"channel {channel} with width {width} lies outside the {spectrum.channels} channels")
        if width > 1 and not spectrum.flex:
            raise InputError(f"the width {width} needs a flex grid: give slots, not wavelengths")
        return channel, width, doubt


def _channel_at(thz: float, width: int, spectrum: Spectrum) -> int:
    band, exact = spectrum.band, spectrum.band.position(thz) - width / 2
    if not -0.5 < exact < spectrum.channels - width + 0.5:
        raise InputError(f"{thz:.7g} THz lies {outside(band, spectrum.channels)}; {option('first_thz')} moves it")
    tolerance = _FLEX_TOLERANCE_GHZ / band.channel_ghz if spectrum.flex else _FIXED_TOLERANCE_SHARE
    if abs(exact - round(exact)) > tolerance:
        near = " and ".join(f"{band.centre_thz(each, width):.9g}" for each in (math.floor(exact), math.ceil(exact)))
        centres = f"the nearest centres for {width * band.channel_ghz:g} GHz are {near} THz"
        settings = option("first_thz") + ("" if spectrum.flex else f" and {option('spacing_ghz')}")
        raise InputError(f"{thz:.7g} THz is off the grid: {centres}; the grid is set by {settings}")
    return round(exact)


def whole(place: str, value: object, what: str, least: int) -> int:
    """A whole number from `least` up."""
    number = number_at(place, value, what)
    if not number.is_integer() or not least <= number < _LARGEST:
        raise InputError(f"{place}: the {what} must be a whole number of at least {least}, not {shown(value)}")
    return int(number)
