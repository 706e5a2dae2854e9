"""A problem with grooming as one without: the requests that ride together become one request, a *bundle*."""

import math
import sys
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import fields, replace
from typing import Any

from lightloom.network.model.grooming import Site, may_share, shared_gbps, site_of, turned
from lightloom.network.model.lightpaths import PROTECTIONS, Lightpath, Request, paired
from lightloom.network.model.modes import Mode, useful_modes
from lightloom.network.model.problem import REROUTE, CheckedRequests, Problem
from lightloom.network.model.spectrum import Spectrum
from lightloom.network.model.stakes import LEAST_WORTH, MOST_WORTH
from lightloom.network.routing.free_routes import free_route
from lightloom.network.routing.pairs import some_pair
from lightloom.optimizer.grooming.carriers import SURE_FILL, Carrier, carriers_for, ends_of, fastest
from lightloom.optimizer.grooming.joining import after_joining

_SHARED = 2
"""The `width` of a bundle with several riders. A request with a rate has no other use for that field."""

Riders = Sequence[Request]


class _BundleSpectrum(Spectrum):
    """Keeps a bundle of several riders to the modes that hold it in one carrier."""

    def modes(self, request: Request, thrifty: bool = False) -> tuple[Mode, ...]:
        if request.width != _SHARED or not self.is_modulated(request):
            return super().modes(request, thrifty)
        gbps = request.gbps or 0.0
        able = [each for each in self.formats if each.width_for(gbps) == (each.slots or 1)]
        return useful_modes(able, gbps, self.longest_km(request), self.channels, thrifty)


class Bundled:
    """`plain` is the problem of the bundles, each of which has the id of its first rider.

    With `far`, no new bundle is packed for a carrier that holds more than the one of longest reach.
    A lightpath moves with all its riders or not at all, and only if they are no more than `most_riders`.
    The `coming` requests are packed too, so that new lightpaths have room for them.
    """

    def __init__(
        self, problem: Problem, far: bool = False, most_riders: float = math.inf, coming: Sequence[Request] = ()
    ) -> None:
        self._problem, self._network, self._spectrum = problem, problem.network, problem.spectrum
        self._riders: dict[int, Riders] = {}
        self._requests: list[Request] = []
        self._existing: list[Lightpath] = []
        self._add_existing(most_riders)
        self._add_waiting(far, coming)
        settings: dict[str, Any] = {each.name: getattr(self._spectrum, each.name) for each in fields(Spectrum)} | {
            "grooming": False
        }
        self.plain = replace(
            problem,
            spectrum=_BundleSpectrum(**settings),
            requests=CheckedRequests(self._requests),
            existing=tuple(self._existing),
            names={},
        )

    def _add_waiting(self, far: bool, coming: Sequence[Request]) -> None:
        def likeness(request: Request) -> object:
            shares = may_share(self._spectrum, request)
            return (ends_of(self._network, request), request.protection, request.max_km) if shares else request.id

        now, later = (defaultdict[object, list[Request]](list) for _ in range(2))
        for groups, requests in ((now, self._problem.waiting), (later, coming)):
            for request in requests:
                groups[likeness(request)].append(request)
        for key, group in now.items():
            for packed in self._packed(group, later[key], far):
                if riders := [each for each in packed if each.id in self._problem.request_by_id]:
                    self._add(riders, math.fsum(each.gbps or 0 for each in packed[len(riders) :]))

    def _add_existing(self, most_riders: float) -> None:
        """Where the riders of one lightpath have their other legs on different ones, each of these stays."""
        problem, together = self._problem, defaultdict[tuple[Site, ...], list[Request]](list)
        riding = defaultdict[Site, list[tuple[Request, Lightpath]]](list)
        for lightpath in problem.existing:
            request = problem.request_by_id[lightpath.id]
            sites = tuple(site_of(self._network, leg) for leg in lightpath.legs)
            for site, leg in zip(sites, lightpath.legs, strict=True):
                riding[site].append((request, leg))
            together[sites].append(request)
        for sites, riders in together.items():
            if all(len(riding[site]) == len(riders) for site in sites):
                self._add(riders, stays=len(riders) > most_riders)
                self._existing.append(problem.existing_by_id[riders[0].id])
                for site in sites:
                    del riding[site]
        lowest = min(0, min(problem.request_by_id, default=0))
        for number, on_it in enumerate(riding.values(), 1):
            request, leg = on_it[0]
            self._requests.append(Request(lowest - number, *request[1:5], pinned=True))
            self._existing.append(leg._replace(id=lowest - number))

    def _add(self, riders: Riders, room: float = 0.0, stays: bool = False) -> None:
        self._riders[riders[0].id], first, spectrum = riders, riders[0], self._spectrum
        if len(riders) == 1 and not room:
            self._requests.append(first._replace(width=1) if spectrum.is_modulated(first) else first)
            return
        gbps, value = room + math.fsum(each.gbps or 0 for each in riders), math.fsum(map(spectrum.value, riders))
        worth = min(max(value / (gbps if spectrum.formats else 1), LEAST_WORTH), MOST_WORTH)
        self._requests.append(
            Request(
                *first[:3],
                _SHARED if spectrum.formats else 1,
                gbps,
                stays or any(each.pinned for each in riders),
                max_km=min((each.max_km for each in riders if each.max_km), default=None),
                protection=max((each.protection for each in riders), key=PROTECTIONS.index),
                worth=None if worth == 1 else worth,
                move_cost=min(sum(each.cost_of_move(self._problem.penalty) for each in riders), sys.float_info.max),
            )
        )

    def _packed(self, requests: list[Request], coming: list[Request], far: bool) -> list[Riders]:
        """Of the packings for each size of carrier that reaches, the one that takes fewest channels."""
        if len(requests) == 1 and not coming:
            return [requests]
        spectrum, smallest = self._spectrum, min(requests, key=lambda each: each.gbps or 0)
        able = [each for each in carriers_for(spectrum, smallest) if each.gbps and self._reaches(smallest, each.mode)]
        requests = sorted(requests, key=lambda each: (-spectrum.value(each) / (each.gbps or 1), -(each.gbps or 0)))
        sizes = {each.gbps for each in able}
        if far and able:
            sizes = {max(able, key=lambda each: (each.mode.reach_km, each.gbps)).gbps}
        requests += sorted(coming, key=lambda each: -(each.gbps or 0))
        packings = (_first_fit(requests, size) for size in sorted(sizes or {0.0}))
        return min(packings, key=lambda packing: sum(self._span(riders, able) for riders in packing))

    def _reaches(self, request: Request, mode: Mode) -> bool:
        if request.legs > 1:
            return bool(some_pair(self._network, request, (mode,)))
        return bool(free_route(self._network, request.source, request.target, mode, lambda _: 1))

    def _span(self, riders: Riders, able: Sequence[Carrier]) -> int:
        gbps, spectrum = math.fsum(each.gbps or 0 for each in riders), self._spectrum
        widths = [each.mode.width for each in able if gbps <= each.gbps * SURE_FILL]
        if len(riders) == 1 and spectrum.formats:
            widths += [spectrum.format_named[each.mode.format].width_for(gbps) for each in able]
        return min(widths, default=1) + spectrum.guard_band

    def unbundled(self, lightpaths: Iterable[Lightpath], thrifty: bool) -> list[Lightpath]:
        """The plan of the requests, from one of the bundles. New places get the fastest mode of their width."""
        problem, plain, plan = self._problem, self.plain, dict(self._problem.existing_by_id)
        for lightpath in lightpaths:
            if (before := plain.existing_by_id.get(lightpath.id)) == lightpath:
                continue
            bundle, kept = plain.request_by_id[lightpath.id], before.legs if before else ()
            keeps_mode = before and problem.move_kind != REROUTE
            legs = [leg if keeps_mode or leg in kept else self._roomy(bundle, leg, thrifty) for leg in lightpath.legs]
            for rider in self._riders[lightpath.id]:
                plan[rider.id] = paired([turned(self._network, leg, rider) for leg in legs])
        return list(plan.values())

    def _roomy(self, bundle: Request, leg: Lightpath, thrifty: bool) -> Lightpath:
        faster = fastest(self._network, self._spectrum, bundle, leg, thrifty)
        is_alone = bundle.width != _SHARED
        return faster if is_alone or shared_gbps(self._spectrum, faster.width, faster.format) else leg


def as_lightpaths(problem: Problem) -> Problem:
    """An estimate of the lightpaths that a problem needs, as one without grooming. It proves nothing."""
    return Bundled(after_joining(problem)).plain if problem.spectrum.grooming else problem


def _first_fit(requests: Sequence[Request], size: float) -> list[Riders]:
    """Each request goes into the first bundle with room, so one that is larger than the size stays alone."""
    bundles: list[list[Request]] = []
    room: dict[int, float] = {}
    least = min(each.gbps or 0 for each in requests)
    for request in requests:
        gbps = request.gbps or 0
        number = next((number for number, left in room.items() if gbps <= left), len(bundles))
        if number == len(bundles):
            bundles.append([])
            room[number] = size * SURE_FILL
        bundles[number].append(request)
        room[number] -= gbps
        if room[number] < least:
            del room[number]
    return list(bundles)
