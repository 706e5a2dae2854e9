"""Which channels are taken on each link, and the rules that one lightpath must obey to take more."""

import math
from collections.abc import Iterable, Mapping

from lightloom.network.errors import PlanError, unknown
from lightloom.network.model.courses import course_of
from lightloom.network.model.grooming import FILL, Site, may_share, shared_gbps, site_of
from lightloom.network.model.lightpaths import Lightpath, Request
from lightloom.network.model.modes import REACH_SLACK_KM
from lightloom.network.model.spectrum import Spectrum
from lightloom.network.model.topology import Network


class Occupancy:
    """`masks[link]` has a bit set for each channel that is lit, guarded or reserved.

    With grooming, `riders` has the Gb/s of each request on each lightpath that can be shared.
    `groups` has the working route of each lit request of each diverse group, by its id.
    """

    def __init__(self, network: Network, spectrum: Spectrum, reserved: Iterable[tuple[int, int]] = ()) -> None:
        self.network, self.spectrum = network, spectrum
        self.masks = [0] * network.link_count
        self.riders: dict[Site, dict[int, float]] = {}
        self.groups: dict[str, dict[int, tuple[int, ...]]] = {}
        self._group_of: dict[int, str] = {}
        self._follow = network.routes.follow
        for fibre, channel in reserved:
            self.masks[network.link_of[fibre]] |= 1 << channel

    def copy(self) -> "Occupancy":
        """An occupancy that can change without changing this one."""
        twin = Occupancy(self.network, self.spectrum)
        twin.masks = self.masks.copy()
        twin.riders = {site: riders.copy() for site, riders in self.riders.items()}
        twin.groups = {name: routes.copy() for name, routes in self.groups.items()}
        twin._group_of = self._group_of.copy()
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
            lit = self._light(request, leg)
            if request.extras:
                self._keep_to_terms(request, leg, noun != "backup")
            return lit
        except PlanError as error:
            raise PlanError(f"{noun} {leg.id} ({request.source} to {request.target}): {error}") from None

    def darken(self, lightpath: Lightpath) -> None:
        """Free the channels of a lightpath that is lit, and of its backup, unless others ride it."""
        if self.groups:
            self.groups.get(self._group_of.get(lightpath.id, ""), {}).pop(lightpath.id, None)
        for leg in lightpath.legs:
            if self.riders and (site := site_of(self.network, leg)) in self.riders:
                del self.riders[site][leg.id]
                if self.riders[site]:
                    continue
                del self.riders[site]
            masks, others = self.masks, ~self.spectrum.block(leg.channel, leg.width)
            for link in self._follow(leg.fibres).links:
                masks[link] &= others

    def mates(self, request: Request) -> list[tuple[int, ...]]:
        """The working routes of the others of a request's group."""
        return [route for each, route in self.groups.get(request.diverse_group or "", {}).items() if each != request.id]

    def join(self, group: str, identifier: int, fibres: tuple[int, ...]) -> None:
        """Take note of a working route in a group."""
        self.groups.setdefault(group, {})[identifier], self._group_of[identifier] = fibres, group

    def _keep_to_terms(self, request: Request, leg: Lightpath, is_working: bool) -> None:
        check_course(self.network, request, leg.fibres, is_working)
        if is_working and (group := request.diverse_group):
            check_diverse(self.network, request, leg.fibres, self.groups.get(group, {}))
            self.join(group, request.id, leg.fibres)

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


def check_course(network: Network, request: Request, fibres: tuple[int, ...], is_working: bool) -> None:
    """Raise `PlanError` unless a valid route avoids and passes what its request asks."""
    course = course_of(network, request)
    for fibre in course.closed.intersection(fibres):
        source, target, _ = network.fibres[fibre]
        raise PlanError(f"its route leads from {source!r} to {target!r}, but it must avoid {request.avoid!r}")
    if is_working and not course.is_passed(network.routes.follow(fibres).nodes):
        raise PlanError(f"its route does not pass {request.must_pass!r}" + " in that order" * (len(course.stops) > 1))


def check_diverse(
    network: Network, request: Request, fibres: tuple[int, ...], group: Mapping[int, tuple[int, ...]]
) -> None:
    """Raise `PlanError` if a working route shares a risk with that of another request of its group."""
    risks = network.risks
    for other, route in group.items():
        if other != request.id and (shared := risks.of_route(fibres) & risks.of_route(route)):
            raise PlanError(
                f"it shares {risks.described(min(shared))} with lightpath {other}, "
                f"but both are in the diverse group {request.diverse_group!r}"
            )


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
