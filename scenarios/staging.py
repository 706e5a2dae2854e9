"""The network and the spectrum that the options of a command describe."""

from dataclasses import replace
from typing import Any

from lightloom.formats.length_limits import limit_given
from lightloom.formats.modulation import read_formats
from lightloom.formats.networks import read_network
from lightloom.formats.options import ReadOptions, option
from lightloom.formats.plans.purchases import with_purchases
from lightloom.formats.reservations import reserved_cells
from lightloom.formats.text import FilePath
from lightloom.formats.transceivers import C_BAND_SLOTS, read_transceivers
from lightloom.network.errors import InputError
from lightloom.network.limits import MAX_CELLS, MAX_CHANNELS
from lightloom.network.model.market import Market
from lightloom.network.model.spectrum import Spectrum
from lightloom.network.model.topology import Network
from lightloom.network.state.plant import Stage
from lightloom.scenarios.equipment import Modes


def read_stage(
    source: Any,
    reading: ReadOptions,
    existing: FilePath | None,
    is_open_ended: bool = False,
    *,
    wavelengths: int | None = None,
    slots: int | None = None,
    guard_band: int = 0,
    gbps_per_channel: float | None = None,
    formats: FilePath | None = None,
    symmetric: bool = False,
    max_km: float | str | None = None,
    transceivers: FilePath | None = None,
    transceiver_type: str | None = None,
    first_thz: float | None = None,
    spacing_ghz: float | None = None,
    reserved: Any = None,
) -> tuple[Stage, Market]:
    """The stage, and the pairs in it that the plan `existing` has bought.

    The keywords are those of `solve`. If `is_open_ended`, there are as many wavelengths as there can be.
    """
    if transceivers is not None and wavelengths is None and slots is None:
        slots = C_BAND_SLOTS
    network = read_network(source, symmetric=symmetric, **reading.for_network())
    network, bought = with_purchases(network, existing, reading)
    channels = _channels(wavelengths, slots, len(network.fibres), is_open_ended)
    band: dict[str, Any] = {"max_km": limit_given(max_km), "first_thz": first_thz, "spacing_ghz": spacing_ghz}
    spectrum = Spectrum(channels, slots is not None, guard_band, gbps_per_channel, **band)
    table, line_system = _modes(formats, transceivers, transceiver_type, network, source, reading)
    spectrum = replace(spectrum, formats=table, line_system=line_system)
    return Stage(network, spectrum, reserved_cells(listed(reserved), network, spectrum, reading)), bought


STAGE_OPTIONS = tuple(read_stage.__kwdefaults__ or ())


def listed(given: Any) -> list[Any]:
    """An option that may be given once, several times or not at all."""
    return [] if given is None else list(given) if isinstance(given, list | tuple | range) else [given]


def _modes(
    formats: FilePath | None,
    transceivers: FilePath | None,
    kind: str | None,
    network: Network,
    source: Any,
    reading: ReadOptions,
) -> Modes:
    if formats is not None and transceivers is not None:
        raise InputError("give formats (--formats) or transceivers (--transceivers), not both")
    if transceivers is not None:
        return read_transceivers(transceivers, kind, network, source, reading)
    if kind is not None:
        raise InputError(f"{option('transceiver_type')} needs a GNPy equipment file as {option('transceivers')}")
    return () if formats is None else read_formats(formats, reading), None


def _channels(wavelengths: int | None, slots: int | None, fibres: int, is_open_ended: bool) -> int:
    channels = wavelengths if slots is None else slots
    if is_open_ended:
        channels = min(MAX_CHANNELS, MAX_CELLS // max(1, fibres))
    if channels is None or (wavelengths is not None and slots is not None):
        raise InputError(
            "give either wavelengths (--wavelengths), for the fixed grid, or slots (--slots), for the flex grid"
        )
    return channels
