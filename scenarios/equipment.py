"""Builds the plant from the [network] table: the spectrum, the upgrades and the reserved channels."""

import re
from dataclasses import replace
from itertools import product

from lightloom.network.errors import InputError, unknown
from lightloom.network.limits import MAX_CELLS, MAX_RESERVED, check_limit
from lightloom.network.problem import Problem
from lightloom.network.spectrum import Format, Spectrum
from lightloom.network.topology import Fibre, Network
from lightloom.scenarios.document import Document
from lightloom.scenarios.schema import NetworkSection, Reservation
from lightloom.simulator.plant import Plant

_CHANNEL_RANGE = re.compile(r"([0-9]{1,9})(?:\s*-\s*([0-9]{1,9}))?")


def build_plant(document: Document, section: NetworkSection, network: Network, formats: tuple[Format, ...]) -> Plant:
    """The plant that starts as this network."""
    spectrum = _spectrum(document, section, formats)
    fibre_periods, counts = [0] * len(network.fibres), {0: spectrum.channels}
    for position, upgrade in sorted(enumerate(section.upgrades), key=lambda pair: pair[1].period):
        with document.at(f"network.upgrades.{position}"):
            if not (upgrade.add_channels or upgrade.add_links):
                raise InputError("an upgrade needs add_channels or add_links")
            added = []
            for link in upgrade.add_links:
                _check_nodes(network, link.source, link.target)
                added += [
                    Fibre(link.source, link.target, link.length_km),
                    Fibre(link.target, link.source, link.length_km),
                ]
            network = replace(network, fibres=(*network.fibres, *added))
            fibre_periods += [upgrade.period] * len(added)
            if upgrade.add_channels:
                spectrum = replace(spectrum, channels=spectrum.channels + upgrade.add_channels)
                counts[upgrade.period] = spectrum.channels
    with document.at("network"):
        check_limit("fibres times channels", len(network.fibres) * spectrum.channels, MAX_CELLS)
    with document.at("network.formats"):
        Problem(network, spectrum, ())
    reserved: set[tuple[int, int]] = set()
    for position, reservation in enumerate(section.reserved):
        with document.at(f"network.reserved.{position}"):
            channels = _channels(reservation, spectrum, list(counts.values()), _spare(section))
            fibres = _fibres(reservation, network)
            check_limit("reserved channels", len(reserved) + len(fibres) * len(channels), MAX_RESERVED)
            reserved.update(product(fibres, channels))
    return Plant(network, spectrum, tuple(fibre_periods), tuple(counts.items()), frozenset(reserved))


def _spectrum(document: Document, section: NetworkSection, formats: tuple[Format, ...]) -> Spectrum:
    with document.at("network"):
        channels = section.wavelengths or section.slots
        if channels is None or (section.wavelengths and section.slots):
            raise InputError("give either wavelengths, for the fixed grid, or slots, for the flex grid")
        spectrum = Spectrum(channels, section.slots is not None, section.guard_band, section.gbps_per_channel, formats)
    with document.at("network.guard_at_end"):
        if channels <= _spare(section):
            raise InputError(f"a guard band of {section.guard_band} leaves none of the {channels} slots to light")
    return replace(spectrum, channels=channels - _spare(section))


def _spare(section: NetworkSection) -> int:
    """The slots at the top that only a guard band can take. Without them, every rule and bound is the usual one."""
    return section.guard_band if section.guard_at_end else 0


def _check_nodes(network: Network, source: str, target: str) -> None:
    for node in (source, target):
        if node not in network.index:
            raise InputError(unknown("node", node, network.nodes))
    if source == target:
        raise InputError(f"a link cannot lead from {source!r} to itself")


def _channels(reservation: Reservation, spectrum: Spectrum, counts: list[int], spare: int) -> set[int]:
    channels: set[int] = set()
    for entry in reservation.channels:
        match = _CHANNEL_RANGE.fullmatch(entry)
        if not match or int(match[2] or match[1]) < int(match[1]):
            raise InputError(f'{entry!r} is neither a channel number nor a range such as "0-7"')
        first, last = int(match[1]), int(match[2] or match[1])
        if last >= spectrum.channels + spare:
            raise InputError(f"there is no channel {last}: the channels are 0 to {spectrum.channels + spare - 1}")
        channels.update(range(first, last + 1))
    for count in counts if spare else counts[:-1]:
        clash = channels.intersection(range(count, count + spectrum.guard_band))
        if clash and count - 1 not in channels:
            role = "unless the slots below it are, it is" if spare else "when it is added, it becomes"
            raise InputError(
                f"slot {min(clash)} cannot be reserved: {role} the guard band of any lightpath "
                f"that ends at slot {count - 1}"
            )
    return {channel for channel in channels if channel < spectrum.channels}


def _fibres(reservation: Reservation, network: Network) -> set[int]:
    if reservation.links is None and reservation.fibres is None:
        return set(range(len(network.fibres)))
    fibres = set(reservation.fibres or ())
    if fibres and max(fibres) >= len(network.fibres):
        raise InputError(f"there is no fibre {max(fibres)}: the fibres are 0 to {len(network.fibres) - 1}")
    for one, other in reservation.links or ():
        _check_nodes(network, one, other)
        between = network.routes.between(one, other) + network.routes.between(other, one)
        if not between:
            raise InputError(f"no fibre joins {one!r} and {other!r}")
        fibres.update(between)
    return fibres
