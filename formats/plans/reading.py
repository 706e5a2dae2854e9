"""Reading the lightpaths in service from a plan or a spreadsheet, and fitting them together."""

import math
from collections import Counter
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from itertools import count
from operator import contains
from typing import Any, NamedTuple

from lightloom.formats.options import DEFAULTS, ReadOptions, option
from lightloom.formats.plans.entries import Entry, EntryParser, whole
from lightloom.formats.plans.inventory import read_inventory
from lightloom.formats.plans.json_plans import plan_document, read_json_plan
from lightloom.formats.plans.purchases import fibre_numbers
from lightloom.formats.text import FilePath
from lightloom.formats.values.names import NodeFinder, tidy
from lightloom.network.errors import InputError, PlanError, notice
from lightloom.network.model.grooming import FILL, may_share, shared_gbps, site_of, turned
from lightloom.network.model.lightpaths import Lightpath, Request, paired
from lightloom.network.model.occupancy import Occupancy, check_pair
from lightloom.network.model.spectrum import Spectrum
from lightloom.network.model.topology import Network


class InService(NamedTuple):
    """The requests that a plan serves, their lightpaths, and the operator's names for those that have one."""

    requests: list[Request]
    lightpaths: list[Lightpath]
    names: dict[int, str]


def read_plan(
    path: FilePath,
    network: Network,
    spectrum: Spectrum,
    options: ReadOptions = DEFAULTS,
    reserved: Iterable[tuple[int, int]] = (),
) -> InService:
    """What a file says is in service, checked against each other and what is reserved. Missing ids are filled in."""
    if (document := plan_document(path, options)) is None:
        listed = read_inventory(path, network, spectrum, options)
    else:
        listed = read_json_plan(document, str(path), fibre_numbers(document, str(path), network))
    entries = dict(zip(_identifiers(listed), listed, strict=True))
    names = {identifier: name for identifier, (_, entry) in entries.items() if (name := tidy(entry.get("name", "")))}
    parser = EntryParser(network, spectrum, NodeFinder(network))
    parsed = [leg for identifier, entry in entries.items() for leg in parser.legs(*entry, identifier)]
    _mention_doubts(parsed)
    occupancy = Occupancy(network, spectrum, reserved)
    lit: dict[tuple[int, bool], Lightpath] = {}
    for entry in sorted(parsed, key=lambda entry: _turn(entry, network, spectrum)):
        with _blamed_on(entry):
            lightpath = _joined(entry, occupancy, lit.values()) or _complete(entry, occupancy)
            if not (occupancy.riders and site_of(network, lightpath) in occupancy.riders):
                _check_free(entry, lightpath, occupancy, lit.values(), names)
            occupancy.light_leg(entry.request, lightpath)
        lit[lightpath.id, entry.is_backup] = lightpath
    served = InService([], [], names)
    for entry in (each for each in parsed if not each.is_backup):
        served.requests.append(request := entry.request)
        served.lightpaths.append(paired([lit[leg] for leg in ((request.id, False), (request.id, True)) if leg in lit]))
        with _blamed_on(entry):
            check_pair(network, request, served.lightpaths[-1])
    return served


@contextmanager
def _blamed_on(entry: Entry) -> Iterator[None]:
    try:
        yield
    except PlanError as error:
        advice = "; its route has parallel fibres, so listing its 'fibres' may help" if entry.has_choice else ""
        raise InputError(f"{entry.place}: {error}{advice}") from None


def _check_free(
    entry: Entry, lightpath: Lightpath, occupancy: Occupancy, lit: Iterable[Lightpath], names: dict[int, str]
) -> None:
    """Name a clash as the operator knows it: by circuits and sites, and not by the numbers of fibres."""
    network, block = occupancy.network, occupancy.spectrum.block

    def label(each: Lightpath) -> str:
        return f"the circuit {names[each.id]!r}" if each.id in names else f"lightpath {each.id}"

    for fibre in lightpath.fibres:
        link, (source, target, _) = network.link_of[fibre], network.fibres[fibre]
        if clash := occupancy.masks[link] & block(lightpath.channel, lightpath.width):
            channel = (clash & -clash).bit_length() - 1
            there = (each for each in lit if link in network.routes.follow(each.fibres).links)
            other = next((each for each in there if block(each.channel, each.width) >> channel & 1), None)
            cause = f"already taken by {label(other)}" if other else f"reserved; see {option('reserved')}"
            if other and other.fibres[::-1] == tuple(network.reverse[each] for each in lightpath.fibres):
                cause += "; if these are the two directions of one circuit, list one or give both the same name"
            elif other and not occupancy.spectrum.grooming and other[1:] == lightpath[1:]:
                cause += f"; if the two share a lightpath, set {option('grooming')}"
            use = " for its guard band" if channel >= lightpath.channel + lightpath.width else ""
            who = "the backup of " * entry.is_backup + label(lightpath)
            raise PlanError(f"{who} needs channel {channel} from {source!r} to {target!r}{use}, which is {cause}")


def _mention_doubts(parsed: list[Entry]) -> None:
    first = {entry.doubt: entry.place for entry in reversed(parsed)}
    for doubt, times in Counter(entry.doubt for entry in parsed if entry.doubt).items():
        notice(f"{first[doubt]}: {doubt}" + f" (and so for {times - 1:,} more)" * (times > 1))


def _identifiers(listed: list[tuple[str, dict[str, Any]]]) -> list[int]:
    stated = [None if entry.get("id") is None else whole(place, entry["id"], "id", 0) for place, entry in listed]
    taken: dict[int | None, int] = {}
    for row, identifier in enumerate(stated):
        if identifier is not None and taken.setdefault(identifier, row) != row:
            raise InputError(f"{listed[row][0]}: the id {identifier} is used twice")
    free = (identifier for identifier in count() if identifier not in taken)
    return [next(free) if identifier is None else identifier for identifier in stated]


def _turn(entry: Entry, network: Network, spectrum: Spectrum) -> tuple[bool, int, float]:
    """Lightpaths with no choice go first. The rest go up the spectrum, the order that packs intervals best."""
    if not entry.has_choice:
        return False, 0, 0.0
    reach_km = next((each.reach_km for each in spectrum.formats if each.name == entry.lightpath.format), math.inf)
    return True, entry.lightpath.channel, reach_km - sum(network.lengths[hop[0]] for hop in entry.hops)


def _joined(entry: Entry, occupancy: Occupancy, lit: Iterable[Lightpath]) -> Lightpath | None:
    """An entry that leaves its fibres or its format open rides a lightpath in its place that has room."""
    network, spectrum, listed = occupancy.network, occupancy.spectrum, entry.lightpath
    if not may_share(spectrum, entry.request) or not (entry.has_choice or listed.format is None):
        return None
    for other in lit:
        if other[2:4] != listed[2:4] or listed.format not in (None, other.format) or other.id == listed.id:
            continue
        riders = occupancy.riders.get(site_of(network, other))
        if not riders or (not network.symmetric and network.fibres[other.fibres[0]].source != entry.request.source):
            continue
        leg, load = turned(network, other, entry.request), math.fsum(riders.values()) + (entry.request.gbps or 0)
        is_there = len(leg.fibres) == len(entry.hops) and all(map(contains, entry.hops, leg.fibres))
        if is_there and load <= shared_gbps(spectrum, leg.width, leg.format) * FILL:
            return leg
    return None


def _complete(entry: Entry, occupancy: Occupancy) -> Lightpath:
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
    for mode in sorted((each.mode(gbps) for each in spectrum.formats), key=lambda mode: mode.cost):
        if mode.width == lightpath.width and mode.serves(lightpath.fibres, length_km):
            return lightpath._replace(format=mode.format)
    raise InputError(f"{entry.place}: no format carries {gbps:g} Gb/s over {length_km:g} km in {lightpath.width} slots")
