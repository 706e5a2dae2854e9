"""The single carriers that requests can share, and what a request takes in each mode."""

from typing import NamedTuple

from lightloom.network.model.grooming import FILL, may_share, shared_gbps
from lightloom.network.model.lightpaths import Lightpath, Request
from lightloom.network.model.modes import Mode
from lightloom.network.model.spectrum import Spectrum
from lightloom.network.model.topology import Network

SURE_FILL = (1 + FILL) / 2
"""Plans keep within half of the slack, so that every check takes them in whatever order it adds."""


class Carrier(NamedTuple):
    """A mode, and the Gb/s that it holds for several requests. With 0 it serves one request alone."""

    mode: Mode
    gbps: float


def carriers_for(spectrum: Spectrum, request: Request) -> list[Carrier]:
    """Every valid mode of a request: the narrowest first, and of those the fastest and then the cheapest."""
    longest_km, shares = spectrum.longest_km(request), may_share(spectrum, request)
    modes = [Mode(request.width)]
    if spectrum.is_modulated(request):
        modes = [each.mode(request.gbps or 0) for each in spectrum.formats]
    found = []
    for mode in (each for each in modes if each.width <= spectrum.channels):
        held = shared_gbps(spectrum, mode.width, mode.format) if shares else 0.0
        mode = mode._replace(reach_km=min(mode.reach_km, longest_km))
        found.append(Carrier(mode, held if (request.gbps or 0) <= held * FILL else 0.0))
    return sorted(found, key=lambda each: (each.mode.width, -each.gbps, each.mode.cost))


def fastest(network: Network, spectrum: Spectrum, request: Request, leg: Lightpath, thrifty: bool) -> Lightpath:
    """The leg in the mode of its width that holds most. If `thrifty`, that is among the cheapest."""
    length_km = network.routes.follow(leg.fibres).length_km
    modes = (each.mode for each in carriers_for(spectrum, request) if each.mode.width == leg.width)
    able = [mode for mode in modes if mode.serves(leg.fibres, length_km)]
    if thrifty or not shared_gbps(spectrum, leg.width, able[0].format):
        able.sort(key=lambda mode: mode.cost)
    return leg._replace(format=able[0].format)


def ends_of(network: Network, request: Request) -> tuple[str, str]:
    """Equal for requests that could ride one lightpath."""
    ends = request.source, request.target
    return min(ends, ends[::-1]) if network.symmetric else ends


def free_starts(spectrum: Spectrum, taken: int, width: int) -> int:
    """A bit for each first channel at which a lightpath and its guard band fit beside these channels."""
    blocked = taken
    for shift in range(1, width + spectrum.guard_band):
        blocked |= taken >> shift
    return ~blocked & ((1 << spectrum.channels - width + 1) - 1)
