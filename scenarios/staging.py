"""The network and the spectrum that the options of a command describe."""

from dataclasses import replace
from typing import Any

from lightloom.formats.length_limits import limit_given
from lightloom.formats.modulation import read_formats
from lightloom.formats.networks import read_network
from lightloom.formats.options import ReadOptions, option
from lightloom.formats.plans.purchases import with_purchases
from lightloom.formats.reservations import reserved_cells
from lightloom.formats.transceivers import C_BAND_SLOTS, read_transceivers
from lightloom.network.errors import InputError
from lightloom.network.limits import MAX_CELLS, MAX_CHANNELS
from lightloom.network.model.market import Market
from lightloom.network.model.spectrum import Spectrum
from lightloom.network.model.topology import Network
from lightloom.network.state.plant import Stage
from lightloom.scenarios.options import PlanOptions


def read_stage(
    source: Any, given: PlanOptions, reading: ReadOptions, is_open_ended: bool = False
) -> tuple[Stage, Market]:
    """The stage, and the pairs in it that the existing plan has bought.

    If `is_open_ended`, there are as many wavelengths as there can be.
    """
    slots = given.slots
    if given.transceivers is not None and given.wavelengths is None and slots is None:
        slots = C_BAND_SLOTS
    network = read_network(source, symmetric=given.symmetric, **reading.for_network())
    network, bought = with_purchases(network, given.existing, reading)
    spectrum = Spectrum(
        _channels(given.wavelengths, slots, len(network.fibres), is_open_ended),
        slots is not None,
        given.guard_band,
        given.gbps_per_channel,
        max_km=limit_given(given.max_km),
        first_thz=given.first_thz,
        spacing_ghz=given.spacing_ghz,
        grooming=given.grooming,
    )
    spectrum = replace(spectrum, **_modes(given, network, source, reading))
    return Stage(network, spectrum, reserved_cells(listed(given.reserved), network, spectrum, reading)), bought


def listed(given: Any) -> list[Any]:
    """An option that may be given once, several times or not at all."""
    return [] if given is None else list(given) if isinstance(given, list | tuple | range) else [given]


def _modes(given: PlanOptions, network: Network, source: Any, reading: ReadOptions) -> dict[str, Any]:
    if given.formats is not None and given.transceivers is not None:
        raise InputError("give formats (--formats) or transceivers (--transceivers), not both")
    if given.transceivers is not None:
        formats, line_system = read_transceivers(given.transceivers, given.transceiver_type, network, source, reading)
        return {"formats": formats, "line_system": line_system}
    if given.transceiver_type is not None:
        raise InputError(f"{option('transceiver_type')} needs a GNPy equipment file as {option('transceivers')}")
    return {} if given.formats is None else {"formats": read_formats(given.formats, reading)}


def _channels(wavelengths: int | None, slots: int | None, fibres: int, is_open_ended: bool) -> int:
    channels = wavelengths if slots is None else slots
    if is_open_ended:
        channels = min(MAX_CHANNELS, MAX_CELLS // max(1, fibres))
    if channels is None or (wavelengths is not None and slots is not None):
        raise InputError(
            "give either wavelengths (--wavelengths), for the fixed grid, or slots (--slots), for the flex grid"
        )
    return channels
