"""Which requests may share a lightpath, and how to tell that two legs are the same lightpath."""

from collections.abc import Iterable

from lightloom.network.errors import InputError
from lightloom.network.model.lightpaths import Lightpath, Request, all_legs
from lightloom.network.model.spectrum import Spectrum
from lightloom.network.model.topology import Network

Site = tuple[tuple[int, ...], int, int, str | None]
"""The links of a lightpath in one order for both directions, and its channel, width and format."""

FILL = 1 + 1e-9
"""A lightpath holds this many times its Gb/s, so that the order of a sum does not decide what fits."""

_HONOURED = ("max_km", "protection", "name", "worth", "move_cost", "class_")


def site_of(network: Network, leg: Lightpath) -> Site:
    """Equal for legs that ride the same lightpath."""
    links = network.routes.follow(leg.fibres).links
    return min(links, links[::-1]), leg.channel, leg.width, leg.format


def shared_gbps(spectrum: Spectrum, width: int, name: str | None) -> float:
    """What a lightpath of this width and format can hold for several requests: nothing, unless it is one carrier."""
    if name is None:
        return (spectrum.gbps_per_channel or 0.0) if width == 1 and not spectrum.formats else 0.0
    used = spectrum.format_named[name]
    return width * used.gbps_per_slot if width == (used.slots or 1) else 0.0


def may_share(spectrum: Spectrum, request: Request) -> bool:
    """Whether a request may ride with others. One without a rate fills its channels."""
    return spectrum.grooming and request.gbps is not None and (bool(spectrum.formats) or request.width == 1)


def turned(network: Network, leg: Lightpath, request: Request) -> Lightpath:
    """The same lightpath as this request rides it, from its own source."""
    fibres = leg.fibres
    if network.fibres[fibres[0]].source != request.source:
        fibres = tuple(network.reverse[fibre] for fibre in reversed(fibres))
    return Lightpath(request.id, fibres, leg.channel, leg.width, leg.format)


def lit_legs(network: Network, spectrum: Spectrum, lightpaths: Iterable[Lightpath]) -> list[Lightpath]:
    """One leg for each lightpath that is lit."""
    legs = all_legs(lightpaths)
    return list({site_of(network, leg): leg for leg in legs}.values() if spectrum.grooming else legs)


def numbered_sites(network: Network, lightpaths: Iterable[Lightpath]) -> dict[Site, int]:
    """A number for each lightpath, in the order in which they first appear."""
    sites = dict.fromkeys(site_of(network, leg) for leg in all_legs(lightpaths))
    return {site: number for number, site in enumerate(sites)}


def refuse_grooming(spectrum: Spectrum, what: str) -> None:
    """For all that takes each request to have a lightpath of its own."""
    if spectrum.grooming:
        raise InputError(f"{what} cannot be combined with grooming")


def check_groomable(spectrum: Spectrum, request: Request) -> None:
    """Refuse a term that requests on one lightpath could not be held to."""
    for name in request.extras:
        if name not in _HONOURED:
            refuse_grooming(spectrum, f"the term {name}")
