"""One listed lightpath, with what it leaves out filled in as far as it alone allows."""

import math
from itertools import pairwise
from typing import Any, NamedTuple

from lightloom.formats.length_limits import limit_given
from lightloom.formats.options import column_advice, option
from lightloom.formats.text import shown
from lightloom.formats.topologies.graphs import read_flag
from lightloom.formats.values.names import NodeFinder, tidy
from lightloom.formats.values.numbers import number_at
from lightloom.formats.values.protection import protection_in
from lightloom.formats.values.quantities import RATE
from lightloom.network.errors import InputError, PlanError, blamed_on_place, unknown
from lightloom.network.model.lightpaths import Lightpath, Request
from lightloom.network.model.modes import Format, channels_for
from lightloom.network.model.spectrum import Spectrum
from lightloom.network.model.topology import Network

_LARGEST = 2**53
_USUAL_SLOTS = 4
# How far a listed frequency may lie from a centre. A wavelength to one decimal may be 6 GHz off.
_FLEX_TOLERANCE_GHZ, _FIXED_TOLERANCE_SHARE = 1.5, 0.15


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


def parse_legs(
    place: str, entry: dict[str, Any], identifier: int, network: Network, spectrum: Spectrum, finder: NodeFinder
) -> list[Entry]:
    """An entry, and then any backup. That has its owner's size, unless it says otherwise."""
    working = _parse_entry(place, entry, identifier, network, spectrum, finder)
    if "backup" not in entry:
        return [working]
    request, listed = working.request, entry["backup"]
    size = {"gbps": request.gbps} if spectrum.is_modulated(request) else {"width": working.lightpath.width}
    backup = _parse_entry(f"{place}, backup", size | listed, identifier, network, spectrum, finder)
    if backup.request[1:3] == (request.target, request.source) and network.symmetric and "fibres" not in listed:
        turned = size | listed | {"route": listed["route"][::-1]}
        backup = _parse_entry(backup.place, turned, identifier, network, spectrum, finder)
    return [working, backup._replace(request=request, is_backup=True)]


def _parse_entry(
    place: str, entry: dict[str, Any], identifier: int, network: Network, spectrum: Spectrum, finder: NodeFinder
) -> Entry:
    """Check an entry by itself."""
    try:
        route, hops = _route(entry, network, finder)
        source = network.nodes[finder.find(entry["source"])] if "source" in entry else route[0]
        target = network.nodes[finder.find(entry["target"])] if "target" in entry else route[-1]
        max_km = limit_given(entry.get("max_km"))
        protection = protection_in(entry.get("protection", "backup" in entry))
    except (InputError, PlanError) as error:
        raise InputError(f"{place}: {error}") from None
    format_name, fibres = _format_name(place, entry, spectrum), [hop[0] for hop in hops]
    gbps, width, doubt = _size(place, entry, spectrum.format_named.get(format_name), fibres, network, spectrum)
    if "channel" in entry or "frequency_thz" not in entry:
        channel, thz = whole(place, entry.get("channel"), "channel", 0), entry.get("frequency_thz")
        if isinstance(thz, float) and abs(thz - spectrum.band.centre_thz(channel, width)) > 1e-3:
            doubt = "its channel is read, although in this band that is not at its frequency_thz"
    else:
        thz = number_at(place, entry["frequency_thz"], "frequency")
        thz += entry.get("to_centre", 0) * width * spectrum.band.channel_ghz / 1000
        if spectrum.flex and width % 2 and abs(math.remainder(spectrum.band.position(thz), 1)) < 0.1:
            width, doubt = width + 1, "it is centred between two slots, so it takes half a slot more on each side"
        channel = _channel_at(place, thz, width, spectrum)
    widths = _widths(gbps, spectrum.format_named.get(format_name), fibres, network, spectrum) if gbps else []
    if widths and width not in widths and width > min(widths):
        doubt = "its slot is wider than its mode needs, so it is kept as so many slots, without its rate and mode"
        gbps = format_name = None
    if channel + width > spectrum.channels:
        raise InputError(f"{place}: channel {channel} with width {width} lies outside the {spectrum.channels} channels")
    if width > 1 and not spectrum.flex:
        raise InputError(f"{place}: the width {width} needs a flex grid: give slots, not wavelengths")
    pinned = read_flag(place, entry.get("pinned", False), "pinned")
    size = (1 if spectrum.formats and gbps else width), gbps
    request = Request(identifier, source, target, *size, pinned, max_km=max_km, protection=protection)
    return Entry(place, request, Lightpath(identifier, (), channel, width, format_name), hops, doubt)


def _format_name(place: str, entry: dict[str, Any], spectrum: Spectrum) -> str | None:
    if (name := entry.get("format")) is None or str(name) in spectrum.format_named:
        return name and str(name)
    found = (each.name for each in spectrum.formats if tidy(each.name).casefold() == tidy(name).casefold())
    if (name := next(found, str(name))) not in spectrum.format_named and spectrum.formats:
        advice = column_advice("name=HEADING", quote=False)
        cause = unknown("format", name, (each.name for each in spectrum.formats))
        raise InputError(f"{place}: {cause}; if the table of modes has its names in another column, {advice}")
    return name


def _size(
    place: str, entry: dict[str, Any], named: Format | None, fibres: list[int], network: Network, spectrum: Spectrum
) -> tuple[float | None, int, str | None]:
    """The rate and the width, and what had to be assumed for them."""
    gbps = _rate(place, entry.get("gbps"), spectrum)
    width = whole(place, entry["width"], "width", 1) if "width" in entry else None
    if gbps is None and named and (width or named.slots):
        gbps = round(named.gbps_per_slot * (width or named.slots or 1), 9)
    if width:
        return gbps, width, None
    if gbps is not None:
        modes = [named] if named else spectrum.formats
        widths = _widths(gbps, named, fibres, network, spectrum) or [each.width_for(gbps) for each in modes]
        return gbps, min(widths, default=channels_for(gbps, spectrum.gbps_per_channel or gbps)), None
    if spectrum.flex and "channel" not in entry:
        return None, _USUAL_SLOTS, "it has a frequency but no width or rate, so it is taken to be 50 GHz wide"
    return None, 1, None


def _channel_at(place: str, thz: float, width: int, spectrum: Spectrum) -> int:
    band = spectrum.band
    exact = band.position(thz) - width / 2
    if not -0.5 < exact < spectrum.channels - width + 0.5:
        edges = f"{band.edge_thz(0):g} to {band.edge_thz(spectrum.channels):g} THz"
        raise InputError(
            f"{place}: {thz:.7g} THz lies outside the band, which is {edges}; {option('first_thz')} moves it"
        )
    if abs(exact - round(exact)) > (
        _FLEX_TOLERANCE_GHZ / band.channel_ghz if spectrum.flex else _FIXED_TOLERANCE_SHARE
    ):
        near = " and ".join(f"{band.centre_thz(each, width):.9g}" for each in (math.floor(exact), math.ceil(exact)))
        settings = option("first_thz") + ("" if spectrum.flex else f" and {option('spacing_ghz')}")
        raise InputError(
            f"{place}: {thz:.7g} THz is off the grid: the nearest centres for {width * band.channel_ghz:g} GHz are "
            f"{near} THz; the grid is set by {settings}"
        )
    return round(exact)


def _rate(place: str, value: object, spectrum: Spectrum) -> float | None:
    if value is None:
        return None
    with blamed_on_place(place):
        gbps = RATE.value(value, "gbps")
    if gbps == 0:
        raise InputError(f"{place}: the gbps must be above 0")
    line_rate = spectrum.gbps_per_channel
    if line_rate and not spectrum.flex and gbps > line_rate * (1 + 1e-9):
        raise InputError(f"{place}: {gbps:g} Gb/s is more than the line rate of {line_rate:g}; list each wavelength")
    return gbps


def _widths(gbps: float, named: Format | None, fibres: list[int], network: Network, spectrum: Spectrum) -> list[int]:
    """The slots that a rate takes in the format that is named, or else in each, if that serves the route."""
    modes, length_km = (
        (each.mode(gbps) for each in ([named] if named else spectrum.formats)),
        sum(network.lengths[fibre] for fibre in fibres),
    )
    return [mode.width for mode in modes if mode.serves(fibres, length_km)]


def _route(
    entry: dict[str, Any], network: Network, finder: NodeFinder
) -> tuple[tuple[str, ...], tuple[tuple[int, ...], ...]]:
    listed, fibres = entry.get("route"), entry.get("fibres")
    if (listed is not None or fibres is None) and not (isinstance(listed, list) and len(listed) > 1):
        raise InputError(f"its 'route' must list two nodes or more, not {shown(listed)}")
    route = tuple(network.nodes[finder.find(node)] for node in listed or ())
    if fibres is None:
        hops = tuple(network.routes.between(*hop) for hop in pairwise(route))
        if not all(hops):
            raise InputError(f"no fibre leads from {route[hops.index(())]!r} to {route[hops.index(()) + 1]!r}")
        return route, hops
    if not isinstance(fibres, list) or not all(type(fibre) is int for fibre in fibres):
        raise InputError(f"its 'fibres' must be a list of whole numbers, not {shown(fibres)}")
    passed = network.routes.follow(tuple(fibres)).nodes
    if route and route != passed:
        raise InputError(f"its fibres pass {shown(list(passed))}, which is not its route; is it for another network?")
    return passed, tuple((fibre,) for fibre in fibres)


def whole(place: str, value: object, what: str, least: int) -> int:
    """A whole number from `least` up."""
    number = number_at(place, value, what)
    if not number.is_integer() or not least <= number < _LARGEST:
        raise InputError(f"{place}: the {what} must be a whole number of at least {least}, not {shown(value)}")
    return int(number)
