"""Builds the plant from the [network] table: the spectrum, the upgrades and the reserved channels."""

from collections.abc import Callable
from dataclasses import replace
from itertools import product
from typing import Any

from lightloom.formats.gnpy.tuning import untunable_cells
from lightloom.formats.modulation import read_formats
from lightloom.formats.options import keys_of
from lightloom.formats.reservations import channels_in, fibres_between, read_reservations
from lightloom.formats.transceivers import read_transceivers
from lightloom.network.errors import InputError, blamed_on_place, unknown
from lightloom.network.limits import MAX_CELLS, MAX_RESERVED, check_limit
from lightloom.network.model.line_system import LineSystem
from lightloom.network.model.modes import Format
from lightloom.network.model.problem import Problem
from lightloom.network.model.spectrum import Spectrum
from lightloom.network.model.topology import Fibre, Network
from lightloom.network.state.plant import Plant
from lightloom.network.state.records import PeriodRecord
from lightloom.scenarios.checking import read_options
from lightloom.scenarios.document import Document
from lightloom.scenarios.schema import NetworkSection, Reservation, Settings

Modes = tuple[tuple[Format, ...], LineSystem | None]


def build_plant(
    document: Document, section: NetworkSection, network: Network, modes_on: Callable[[Network], Modes]
) -> Plant:
    """The plant that starts as this network. `modes_on` is asked with every upgrade in place."""
    spectrum = _spectrum(document, section)
    fibre_periods, counts = [0] * len(network.fibres), {0: spectrum.channels}
    for position, upgrade in sorted(enumerate(section.upgrades), key=lambda pair: pair[1].period):
        with document.at(f"network.upgrades.{position}"):
            if not (upgrade.add_channels or upgrade.add_links):
                raise InputError("an upgrade needs add_channels or add_links")
            added: list[Fibre] = []
            for link in upgrade.add_links:
                _check_nodes(network, link.source, link.target)
                added += network.pair_between(link.source, link.target, link.length_km, link.risk_groups or ())
            network = replace(network, fibres=(*network.fibres, *added))
            fibre_periods += [upgrade.period] * len(added)
            if upgrade.add_channels:
                spectrum = replace(spectrum, channels=spectrum.channels + upgrade.add_channels)
                counts[upgrade.period] = spectrum.channels
    with document.at("network"):
        check_limit("fibres times channels", len(network.fibres) * spectrum.channels, MAX_CELLS)
    formats, line_system = modes_on(network)
    with document.at(_modes_key(section) if formats else "network.max_km"):
        spectrum = replace(spectrum, formats=formats, line_system=line_system)
        Problem(network, spectrum, ())
    reserved: set[tuple[int, int]] = set()
    for position, reservation in enumerate(section.reserved):
        with blamed_on_place(reservation._row) if reservation._row else document.at(f"network.reserved.{position}"):
            channels = _channels(reservation, spectrum, list(counts.values()), _spare(section))
            fibres = _fibres(reservation, network)
            check_limit("reserved channels", len(reserved) + len(fibres) * len(channels), MAX_RESERVED)
            reserved.update(product(fibres, channels))
    return Plant(network, spectrum, tuple(fibre_periods), tuple(counts.items()), frozenset(reserved))


def within_tuning(plant: Plant, start: PeriodRecord) -> Plant:
    """With the slots reserved that its transceiver cannot tune to."""
    in_service = (lightpath for *_, lightpath in start.changes)
    closed = untunable_cells(plant.network, plant.spectrum, in_service, (count for _, count in plant.channel_counts))
    return replace(plant, reserved=plant.reserved | closed)


def load_modes(document: Document, section: NetworkSection, source: Any, network: Network) -> Modes:
    """The formats or the transceivers that the scenario names. `source` is what the network was read from."""
    key, options = _modes_key(section), read_options(document, "network", section)
    with document.at(key), keys_of("network"):
        if section.formats and section.transceivers:
            raise InputError("give network.formats or network.transceivers, not both")
        if (name := section.transceivers or section.formats) is None:
            return (), None
        path = "default" if name.casefold() == "default" else document.locate(key, name)
        if section.transceivers:
            return read_transceivers(path, section.transceiver_type, network, source, options)
        return read_formats(path, options), None


def with_reservations_read(document: Document, settings: Settings, network: Network) -> Settings:
    """Each file of reservations gives way to its rows, so that a trace has them."""
    section, listed = settings.network, []
    for position, reservation in enumerate(section.reserved):
        with document.at(f"network.reserved.{position}"), keys_of("network"):
            if reservation.file is None and reservation.channels:
                listed.append(reservation)
                continue
            if reservation != Reservation(file=reservation.file) or reservation.file is None:
                raise InputError("a reservation needs either channels, or a file and nothing else")
            path = document.locate("network.reserved", reservation.file)
            for place, row in read_reservations(path, network, read_options(document, "network", section)):
                listed.append(Reservation(**row))
                listed[-1]._row = place
    return settings.model_copy(update={"network": section.model_copy(update={"reserved": listed})})


def _modes_key(section: NetworkSection) -> str:
    return "network.transceivers" if section.transceivers else "network.formats"


def _spectrum(document: Document, section: NetworkSection) -> Spectrum:
    with document.at("network"):
        channels = section.wavelengths or section.slots
        if channels is None or (section.wavelengths and section.slots):
            raise InputError("give either wavelengths, for the fixed grid, or slots, for the flex grid")
        settings: dict[str, Any] = {
            name: getattr(section, name) for name in ("max_km", "first_thz", "spacing_ghz", "grooming")
        }
        spectrum = Spectrum(channels, not section.wavelengths, section.guard_band, section.gbps_per_channel, **settings)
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
    ranges = (channels_in(entry, spectrum.band, spectrum.channels + spare) for entry in reservation.channels or ())
    channels = set[int]().union(*ranges)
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
    return fibres | fibres_between(network, reservation.links or ())
