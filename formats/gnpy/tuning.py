"""Closes the slots that a transceiver of GNPy's cannot tune to."""

import math
from collections.abc import Iterable
from itertools import product

from lightloom.network.errors import InputError, notice
from lightloom.network.model.lightpaths import Lightpath, all_legs
from lightloom.network.model.spectrum import Spectrum
from lightloom.network.model.topology import Network


def untunable_cells(
    network: Network, spectrum: Spectrum, in_service: Iterable[Lightpath], earlier_counts: Iterable[int] = ()
) -> frozenset[tuple[int, int]]:
    """The fibres and slots to reserve, so that every carrier's centre is in range. Lightpaths in service keep theirs.

    `earlier_counts` has the number of slots before each upgrade.
    """
    if spectrum.line_system is None or spectrum.line_system.tuning_thz is None:
        return frozenset()
    low, high = spectrum.line_system.tuning_thz
    half = min(each.slots or 1 for each in spectrum.formats) / 2
    first, end = math.ceil(spectrum.band.position(low) - half), math.floor(spectrum.band.position(high) + half)
    for count in sorted(earlier_counts, reverse=True):
        # An upgrade gives a guard band to the lightpaths at the top, so that must not be closed.
        if count <= end < min(count + spectrum.guard_band, spectrum.channels):
            end = count - 1
    closed = [slot for slot in range(spectrum.channels) if not first <= slot < end]
    tunes = f"the transceiver {spectrum.line_system.transceiver_type!r} tunes from {low:g} to {high:g} THz"
    if len(closed) == spectrum.channels:
        edges = f"{spectrum.band.edge_thz(0):g} to {spectrum.band.edge_thz(spectrum.channels):g} THz"
        raise InputError(f"{tunes}, but the slots lie from {edges}; give more slots, or another first_thz")
    kept: set[tuple[int, int]] = set()
    for leg in all_legs(in_service):
        fibres = [*leg.fibres, *(network.reverse[fibre] for fibre in leg.fibres if network.symmetric)]
        kept.update(product(fibres, range(leg.channel, leg.channel + leg.width + spectrum.guard_band)))
    cells = frozenset(product(range(len(network.fibres)), closed))
    if cells:
        but = ", except where lightpaths in service have them" * (not cells.isdisjoint(kept))
        notice(f"{tunes}, so {len(closed)} of the {spectrum.channels} slots are closed{but}")
    return cells - kept
