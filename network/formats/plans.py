"""Reading the lightpaths of a plan, which may have been written by hand or by another program."""

import math
import re
from itertools import count, pairwise
from typing import Any, NamedTuple

from lightloom.network.errors import InputError, PlanError, notice
from lightloom.network.formats.documents import entries, parse_json
from lightloom.network.formats.tables.workbook import is_workbook
from lightloom.network.formats.text import FilePath, decode, read_bytes, shown
from lightloom.network.formats.topologies.graphs import read_flag
from lightloom.network.formats.values.names import NodeFinder, key
from lightloom.network.formats.values.numbers import number_at
from lightloom.network.formats.values.quantities import RATE, gigabits
from lightloom.network.lightpaths import Lightpath, Request
from lightloom.network.occupancy import Occupancy
from lightloom.network.result import PLAN_FORMAT_VERSION
from lightloom.network.spectrum import REACH_SLACK_KM, Spectrum, channels_for
from lightloom.network.topology import Network

_LARGEST = 2**53
_FIELDS = {
    **{
        name: name
        for name in ("id", "source", "target", "route", "fibres", "channel", "width", "gbps", "pinned", "format")
    },
    **dict.fromkeys(("slots", "numslots", "nslots", "widthslots"), "width"),
    **dict.fromkeys(("rate", "rategbps", "bitrate", "gbs"), "gbps"),
    **{"fibers": "fibres", "path": "route", "firstslot": "channel", "modulation": "format"},
}


class _Entry(NamedTuple):
    """A lightpath as listed. `hops` has the fibres that could serve each hop, shortest first."""

    place: str
    request: Request
    lightpath: Lightpath
    hops: tuple[tuple[int, ...], ...]


def read_plan(path: FilePath, network: Network, spectrum: Spectrum) -> tuple[list[Request], list[Lightpath]]:
    """The requests that a plan serves and their lightpaths, checked against each other. Missing ids are filled in."""
    file = str(path)
    listed = list(entries(_document(path), "lightpaths", file))
    listed = [(place, _by_field(place, entry)) for place, entry in listed]
    if unread := sorted({name for _, entry in listed for name in entry} - set(_FIELDS.values())):
        notice(f"{file}: keys of its lightpaths that are not read: {', '.join(map(shown, unread[:20]))}")
    finder = NodeFinder(network.nodes)
    parsed = [
        _parse(place, entry, identifier, network, spectrum, finder)
        for (place, entry), identifier in zip(listed, _identifiers(listed), strict=True)
    ]
    occupancy = Occupancy(network, spectrum)
    lit = {}
    for entry in sorted(parsed, key=lambda entry: _turn(entry, network, spectrum)):
        lightpath = _complete(entry, occupancy)
        try:
            occupancy.light(entry.request, lightpath)
        except PlanError as error:
            advice = "; its route has parallel fibres, so listing its 'fibres' may help" if _has_choice(entry) else ""
            raise InputError(f"{entry.place}: {error}{advice}") from None
        lit[lightpath.id] = lightpath
    return [entry.request for entry in parsed], [lit[entry.request.id] for entry in parsed]


def _document(path: FilePath) -> dict[str, Any]:
    content = read_bytes(path)
    if is_workbook(content) or re.match(r"\s*[\w\"#].*[,;\t]", text := decode(content, str(path), has_option=False)):
        raise InputError(f"{path}: a table of lightpaths is not read; give a plan in JSON, as `solve --json` writes it")
    document = parse_json(text, str(path))
    if not isinstance(document, dict):
        raise InputError(f"{path}: a plan is a JSON object with a list of 'lightpaths'")
    version = _whole(str(path), document.get("format_version", PLAN_FORMAT_VERSION), "format_version", 0)
    if version > PLAN_FORMAT_VERSION:
        raise InputError(
            f"{path}: the plan has format_version {version}, but this lightloom reads up to {PLAN_FORMAT_VERSION}; "
            "upgrade lightloom"
        )
    if "lightpaths" not in document:
        raise InputError(f"{path}: the plan has no 'lightpaths'")
    return document


def _by_field(place: str, listed: dict[str, Any]) -> dict[str, Any]:
    """An entry under our names for its keys, whatever their case, and without its nulls."""
    entry = {name: value for name, value in listed.items() if value is not None and name in _FIELDS.values()}
    for name, value in listed.items():
        field = _FIELDS.get(key(name), name)
        if value is not None and entry.setdefault(field, value) is not value and entry[field] != value:
            raise InputError(f"{place}: {name!r} and {field!r} say different things; delete one")
    return entry


def _identifiers(listed: list[tuple[str, dict[str, Any]]]) -> list[int]:
    stated = [None if entry.get("id") is None else _whole(place, entry["id"], "id", 0) for place, entry in listed]
    taken: set[int] = set()
    for (place, _), identifier in zip(listed, stated, strict=True):
        if identifier in taken:
            raise InputError(f"{place}: the id {identifier} is used twice")
        if identifier is not None:
            taken.add(identifier)
    free = (identifier for identifier in count() if identifier not in taken)
    return [next(free) if identifier is None else identifier for identifier in stated]


def _parse(
    place: str, entry: dict[str, Any], identifier: int, network: Network, spectrum: Spectrum, finder: NodeFinder
) -> _Entry:
    try:
        route, hops = _route(entry, network, finder)
        source = network.nodes[finder.find(entry["source"])] if "source" in entry else route[0]
        target = network.nodes[finder.find(entry["target"])] if "target" in entry else route[-1]
    except (InputError, PlanError) as error:
        raise InputError(f"{place}: {error}") from None
    channel, gbps = _whole(place, entry.get("channel"), "channel", 0), _rate(place, entry.get("gbps"), spectrum)
    if "width" in entry or gbps is None:
        width = _whole(place, entry.get("width", 1), "width", 1)
    else:
        width = _width_for(gbps, entry.get("format"), sum(network.lengths[hop[0]] for hop in hops), spectrum)
    if channel + width > spectrum.channels:
        raise InputError(f"{place}: channel {channel} with width {width} lies outside the {spectrum.channels} channels")
    if width > 1 and not spectrum.flex:
        raise InputError(f"{place}: the width {width} needs a flex grid: give slots, not wavelengths")
    request = Request(identifier, source, target, width, gbps, read_flag(place, entry.get("pinned", False), "pinned"))
    if spectrum.is_modulated(request):
        request = request._replace(width=1)
    format_name = str(entry["format"]) if "format" in entry else None
    return _Entry(place, request, Lightpath(identifier, (), channel, width, format_name), hops)


def _rate(place: str, value: object, spectrum: Spectrum) -> float | None:
    if value is None:
        return None
    is_written = isinstance(value, str) and RATE.split(value)
    gbps = (
        gigabits(str(value), "gbps", lambda cell, what: number_at(place, cell, what))
        if is_written
        else number_at(place, value, "gbps")
    )
    if gbps == 0:
        raise InputError(f"{place}: the gbps must be above 0")
    line_rate = spectrum.gbps_per_channel
    if line_rate and not spectrum.flex and gbps > line_rate * (1 + 1e-9):
        raise InputError(f"{place}: {gbps:g} Gb/s is more than the line rate of {line_rate:g}; list each wavelength")
    return gbps


def _width_for(gbps: float, format_name: object, length_km: float, spectrum: Spectrum) -> int:
    """The slots that a rate takes: in the format that is named, or else in the densest that reaches."""
    if not spectrum.flex:
        return 1
    reaching = [each for each in spectrum.formats if length_km <= each.reach_km + REACH_SLACK_KM]
    usable = [each for each in spectrum.formats if each.name == format_name] or reaching or spectrum.formats
    per_slot = max((each.gbps_per_slot for each in usable), default=spectrum.gbps_per_channel or gbps)
    return channels_for(min(gbps, per_slot * _LARGEST), per_slot)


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


def _whole(place: str, value: object, what: str, least: int) -> int:
    number = number_at(place, value, what)
    if not number.is_integer() or not least <= number < _LARGEST:
        raise InputError(f"{place}: the {what} must be a whole number of at least {least}, not {shown(value)}")
    return int(number)


def _has_choice(entry: _Entry) -> bool:
    return any(len(hop) > 1 for hop in entry.hops)


def _turn(entry: _Entry, network: Network, spectrum: Spectrum) -> tuple[bool, int, float]:
    """Lightpaths with no choice go first. The rest go up the spectrum, the order that packs intervals best."""
    if not _has_choice(entry):
        return False, 0, 0.0
    reach_km = next((each.reach_km for each in spectrum.formats if each.name == entry.lightpath.format), math.inf)
    return True, entry.lightpath.channel, reach_km - sum(network.lengths[hop[0]] for hop in entry.hops)


def _complete(entry: _Entry, occupancy: Occupancy) -> Lightpath:
    """Fill in the fibres and the format that the plan left out."""
    network, spectrum, lightpath = occupancy.network, occupancy.spectrum, entry.lightpath
    block, modulated = spectrum.block(lightpath.channel, lightpath.width), spectrum.is_modulated(entry.request)

    def misfit(fibre: int) -> tuple[bool, float]:
        # The tightest gap leaves the wider ones to others. Where reach counts, the shortest fibre wins instead.
        mask = occupancy.masks[network.link_of[fibre]]
        above = mask >> lightpath.channel
        return bool(mask & block), 0 if modulated else (above & -above).bit_length() or math.inf

    lightpath = lightpath._replace(fibres=tuple(min(hop, key=misfit) for hop in entry.hops))
    if not modulated or lightpath.format is not None:
        return lightpath
    gbps, length_km = entry.request.gbps or 0.0, sum(network.lengths[fibre] for fibre in lightpath.fibres)
    for each in spectrum.formats:
        if channels_for(gbps, each.gbps_per_slot) == lightpath.width and length_km <= each.reach_km + REACH_SLACK_KM:
            return lightpath._replace(format=each.name)
    raise InputError(f"{entry.place}: no format carries {gbps:g} Gb/s over {length_km:g} km in {lightpath.width} slots")
