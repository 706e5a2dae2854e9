"""Which channels are taken on each link, and the rules that one lightpath must obey to take more."""

import math
from collections.abc import Iterable

from lightloom.network.errors import PlanError, unknown
from lightloom.network.model.grooming import FILL, Site, may_share, shared_gbps, site_of
from lightloom.network.model.lightpaths import Lightpath, Request
from lightloom.network.model.modes import REACH_SLACK_KM
from lightloom.network.model.spectrum import Spectrum
from lightloom.network.model.topology import Network


class Occupancy:
    """`masks[link]` has a bit set for each channel that is lit, guarded or reserved.

    With grooming, `riders` has the Gb/s of each request on each lightpath that can be shared.
    """

    def __init__(self, network: Network, spectrum: Spectrum, reserved: Iterable[tuple[int, int]] = ()) -> None:
        self.network, self.spectrum = network, spectrum
        self.masks = [0] * network.link_count
        self.riders: dict[Site, dict[int, float]] = {}
        self._follow = network.routes.follow
        for fibre, channel in reserved:
            self.masks[network.link_of[fibre]] |= 1 << channel

    def copy(self) -> "Occupancy":
        """An occupancy that can change without changing this one."""
        twin = Occupancy(self.network, self.spectrum)
        twin.masks = self.masks.copy()
        twin.riders = {site: riders.copy() for site, riders in self.riders.items()}
        return twin

    def light(self, request: Request, lightpath: Lightpath) -> None:
        """Take the channels of a lightpath and its backup. Raises `PlanError` unless they are valid there."""
        self.light_leg(request, lightpath)
        if lightpath.backup is not None or request.protection != "none":
            if isinstance(lightpath.backup, Lightpath):
                self.light_leg(request, lightpath.backup, "backup")
            check_pair(self.network, request, lightpath)

    def light_leg(self, request: Request, leg: Lightpath, noun: str = "lightpath") -> tuple[tuple[int, ...], int]:
        """The same for one leg alone. Returns its links and its block."""
        try:
            return self._light(request, leg)
        except PlanError as error:
            raise PlanError(f"{noun} {leg.id} ({request.source} to {request.target}): {error}") from None

    def darken(self, lightpath: Lightpath) -> None:
        """Free the channels of a lightpath that is lit, and of its backup, unless others ride it."""
        for leg in lightpath.legs:
            if self.riders and (site := site_of(self.network, leg)) in self.riders:
                del self.riders[site][leg.id]
                if self.riders[site]:
                    continue
                del self.riders[site]
            masks, others = self.masks, ~self.spectrum.block(leg.channel, leg.width)
            for link in self._follow(leg.fibres).links:
                masks[link] &= others

    def _light(self, request: Request, lightpath: Lightpath) -> tuple[tuple[int, ...], int]:
        _, fibres, channel, width, format_name = lightpath
        spectrum, masks = self.spectrum, self.masks
        if type(channel) is not int or type(width) is not int or type(fibres) is not tuple:
            raise PlanError("its channel and width must be of type int, and its fibres a tuple")
        nodes, links, length_km = self._follow(fibres)
        if nodes[0] != request.source or nodes[-1] != request.target:
            raise PlanError(f"its route leads from {nodes[0]!r} to {nodes[-1]!r}")
        if spectrum.formats and request.gbps is not None:
            self._check_format(request.gbps, lightpath, length_km)
        elif format_name is not None:
            raise PlanError(f"it has the format {format_name!r}, but no format applies to its request")
        elif width != request.width:
            raise PlanError(f"its width is {width}, but the request's is {request.width}")
        if (request.max_km or spectrum.max_km) and length_km > spectrum.longest_km(request) + REACH_SLACK_KM:
            raise PlanError(f"its route is {length_km:g} km, but max_km is {spectrum.longest_km(request):g}")
        if channel < 0 or channel + width > spectrum.channels:
            raise PlanError(f"channel {channel} with width {width} lies outside the {spectrum.channels} channels")
        block = spectrum.block(channel, width)
        if spectrum.grooming and self._joins(request, lightpath):
            return links, block
        for link in links:
            if masks[link] & block:
                taken = (masks[link] & block).bit_length() - 1
                raise PlanError(f"channel {taken} of fibre {fibres[links.index(link)]} is already taken")
            masks[link] |= block
        return links, block

    def _joins(self, request: Request, leg: Lightpath) -> bool:
        """Note a rider of a lightpath that can be shared. Returns whether that is lit already."""
        held = shared_gbps(self.spectrum, leg.width, leg.format)
        if not held or not may_share(self.spectrum, request):
            return False
        riders, gbps = self.riders.setdefault(site_of(self.network, leg), {}), request.gbps or 0.0
        if leg.id in riders:
            return False
        if riders and (load := math.fsum(riders.values())) + gbps > held * FILL:
            raise PlanError(f"its {gbps:g} Gb/s do not fit a lightpath of {held:g} that carries {load:g} already")
        riders[leg.id] = gbps
        return len(riders) > 1

    def _check_format(self, gbps: float, lightpath: Lightpath, length_km: float) -> None:
        used = self.spectrum.format_named.get(lightpath.format) if isinstance(lightpath.format, str) else None
        if used is None:
            raise PlanError(unknown("format", lightpath.format, (each.name for each in self.spectrum.formats)))
        if length_km > used.reach_km + REACH_SLACK_KM:
            raise PlanError(f"its route is {length_km:g} km, but {used.name} reaches {used.reach_km:g} km")
        if used.quality and not used.quality.allows(lightpath.fibres):
            raise PlanError(
                f"its route is {-used.quality.margin_db(lightpath.fibres):.2f} dB too noisy for {used.name}"
            )
        needed = used.width_for(gbps)
        if lightpath.width != needed:
            raise PlanError(f"its width is {lightpath.width}, but {gbps:g} Gb/s in {used.name} takes {needed}")


def check_pair(network: Network, request: Request, lightpath: Lightpath) -> None:
    """Raise `PlanError` unless a lightpath has just the backup that its request needs. The routes must be valid."""
    backup, risks, protection = lightpath.backup, network.risks, request.protection
    if protection == "none":
        fault = backup is not None and "it has a backup, but its request is not protected"
    elif not isinstance(backup, Lightpath):
        fault = f"it has no backup, but its request needs {protection} protection"
    elif backup.id != lightpath.id or backup.backup is not None:
        fault = "its backup must have the same id, and no backup of its own"
    else:
        shared = risks.of_route(lightpath.fibres, protection) & risks.of_route(backup.fibres, protection)
        fault = bool(shared) and f"it shares {' and '.join(map(risks.described, sorted(shared)[:5]))} with its backup"
    if fault:
        raise PlanError(f"lightpath {lightpath.id} ({request.source} to {request.target}): {fault}")


class LitLightpaths(tuple[Lightpath, ...]):
    """All the lightpaths of an occupancy. They were checked as they were lit, so a problem need not do it again."""

    occupancy: Occupancy

    def __new__(cls, lightpaths: Iterable[Lightpath], occupancy: Occupancy) -> "LitLightpaths":
        lit = super().__new__(cls, lightpaths)
        lit.occupancy = occupancy.copy()
        return lit
