"""The usual baselines: each request in turn takes free channels on the first of its routes that has any."""

import math
import re
from collections.abc import Iterator, Sequence
from functools import partial, reduce
from itertools import islice
from operator import and_
from typing import NamedTuple

from lightloom.network.model.lightpaths import Lightpath, Request, demand_key, paired
from lightloom.network.model.modes import REACH_SLACK_KM, Format, Mode
from lightloom.network.model.occupancy import Occupancy
from lightloom.network.routing.free_routes import free_route
from lightloom.network.routing.pairs import disjoint_pair, some_pair
from lightloom.network.routing.routes import Choice, Routes

DEFAULT_ROUTES = 5


def _lowest(starts: int) -> int:
    return (starts & -starts).bit_length() - 1


def _highest(starts: int) -> int:
    return starts.bit_length() - 1


def _tightest(starts: int) -> int:
    """The lowest channel of the smallest gap."""
    return min(re.finditer("1+", f"{starts:b}"[::-1]), key=lambda gap: len(gap[0])).start()


_PICKS = {"first-fit": _lowest, "last-fit": _highest, "best-fit": _tightest}
FITS = tuple(_PICKS)


class Fitting(NamedTuple):
    """One of `FITS`, over so many routes. Without an `order` they go by km where length is limited, else by hops."""

    routes: int = DEFAULT_ROUTES
    order: str | None = None
    kind: str = "first-fit"

    def choices(
        self, routes: Routes, source: str, target: str, formats: tuple[Format, ...] = (), has_max_km: bool = False
    ) -> list[Choice]:
        """The routes to try in turn, for a request that these formats apply to."""
        by_km = self.order == "km" if self.order else bool(formats) or has_max_km
        rates = tuple(each[1:] for each in formats) if self.order == "spectrum" else ()
        return routes.choices(source, target, self.routes, by_km, rates)


def fit(occupancy: Occupancy, requests: Sequence[Request], fitting: Fitting | int) -> list[Lightpath]:
    """A lightpath for each request that fits beside what is taken. A number stands for first-fit on so many routes.

    The occupancy is not changed.
    """
    place = Fitter(occupancy, fitting if isinstance(fitting, Fitting) else Fitting(fitting)).place
    lightpaths = []
    # Channels only fill up here, so a request like one that did not fit will not fit either.
    hopeless: set[tuple] = set()
    for request in requests:
        if not hopeless or demand_key(request) not in hopeless:
            if lightpath := place(request):
                lightpaths.append(lightpath)
            else:
                hopeless.add(demand_key(request))
    return lightpaths


class Fitter:
    """Places requests in turn. `taken` has the channels of each link that are not free, as bits."""

    def __init__(self, occupancy: Occupancy, fitting: Fitting) -> None:
        self.network = occupancy.network
        self.routes, self.link_of = occupancy.network.routes, occupancy.network.link_of
        self.spectrum, self.fitting, self.pick = occupancy.spectrum, fitting, _PICKS[fitting.kind]
        self.taken, self.every_channel = occupancy.masks.copy(), (1 << self.spectrum.channels) - 1

    def place(self, request: Request) -> Lightpath | None:
        """Take a lightpath on the first of the request's routes that has room, if any has."""
        identifier, source, target, width, gbps, _ = request
        taken, spectrum = self.taken, self.spectrum
        if (gbps is not None and spectrum.formats) or request.extras or spectrum.max_km:
            return self._place_with_terms(request)
        span, anywhere = width + spectrum.guard_band, (1 << (spectrum.channels - width + 1)) - 1
        for choice in self.fitting.choices(self.routes, source, target):
            links, parallel, fibres, _ = choice
            if parallel:
                if lightpath := self._on(request, choice, Mode(width)):
                    return self._take(lightpath)
                continue
            # The common case of `_on`, written out because a long simulation spends its time here.
            used = 0
            for link in links:
                used |= taken[link]
            if starts := anywhere & ~(used if span == 1 else _spread_down(used, span)):
                channel = self.pick(starts)
                block = ((1 << span) - 1) << channel & self.every_channel
                for link in links:
                    taken[link] |= block
                return Lightpath(identifier, fibres, channel, width, None)
        return None

    def place_pair_anywhere(self, request: Request) -> Lightpath | None:
        """Take two lightpaths for a protected request, if the free channels hold any on any routes."""
        pair = disjoint_pair(self.network.risks, request.protection, partial(self._free_leg, request))
        return self._take(paired(pair)) if pair else None

    def ways_for(self, request: Request) -> list[Lightpath]:
        """A lightpath on each of its routes that has room, or else one anywhere. A protected request gets one pair."""
        if request.protection != "none":
            found = self.place(request) or self.place_pair_anywhere(request)
        elif ways := list(self._fitting(request, self._choices(request))):
            return ways
        else:
            found = self._free_leg(request, set())
        return [found] if found else []

    def _place_with_terms(self, request: Request) -> Lightpath | None:
        if request.protection == "none":
            lightpath = next(self._fitting(request, self._choices(request)), None)
            return self._take(lightpath) if lightpath else None
        if (pair := some_pair(self.network, request, self.spectrum.modes(request))) is None:
            return None
        # None of the shortest routes need have a partner, but this one has.
        last = Choice(tuple(self.link_of[fibre] for fibre in pair[0].fibres), (), pair[0].fibres, ())
        for working in self._fitting(request, [*self._choices(request), last]):
            avoided = self.network.risks.of_route(working.fibres, request.protection)
            if backup := self._free_leg(request, self.network.risks.closing(avoided)):
                return self._take(paired((working, backup)))
        return None

    def _choices(self, request: Request) -> list[Choice]:
        spectrum = self.spectrum
        formats, has_max_km = (
            spectrum.formats if spectrum.is_modulated(request) else (),
            spectrum.longest_km(request) < math.inf,
        )
        return self.fitting.choices(self.routes, request.source, request.target, formats, has_max_km)

    def _fitting(self, request: Request, choices: Sequence[Choice]) -> Iterator[Lightpath]:
        """A lightpath on each of these routes that has room."""
        modes = self.spectrum.modes(request)
        for choice in choices:
            least_km = self.routes.follow(choice.fibres).length_km
            found = (self._on(request, choice, mode) for mode in modes if least_km <= mode.reach_km + REACH_SLACK_KM)
            yield from islice(filter(None, found), 1)

    def _free_leg(self, request: Request, closed: set[int]) -> Lightpath | None:
        """The narrowest lightpath on the shortest route that has room and avoids these fibres."""
        for mode in self.spectrum.modes(request):
            if found := free_route(
                self.network, request.source, request.target, mode, partial(self._starts_on, mode.width, closed)
            ):
                return Lightpath(request.id, found[0], self.pick(found[1]), mode.width, mode.format)
        return None

    def _starts_on(self, width: int, closed: set[int], fibre: int) -> int:
        blocked = (
            -1 if fibre in closed else _spread_down(self.taken[self.link_of[fibre]], width + self.spectrum.guard_band)
        )
        return (self.every_channel >> (width - 1)) & ~blocked

    def _take(self, lightpath: Lightpath) -> Lightpath:
        for leg in lightpath.legs:
            for fibre in leg.fibres:
                self.taken[self.link_of[fibre]] |= self.spectrum.block(leg.channel, leg.width)
        return lightpath

    def _on(self, request: Request, choice: Choice, mode: Mode) -> Lightpath | None:
        taken, link_of = self.taken, self.link_of
        starts = self._starts(choice, mode.width)
        while starts:
            channel = self.pick(starts)
            block = self.spectrum.block(channel, mode.width)
            fibres = choice.fibres
            if choice.parallel:
                fibres = tuple(next(each for each in hop if not taken[link_of[each]] & block) for hop in choice.hops)
            if mode.serves(fibres, self.routes.follow(fibres).length_km):
                return Lightpath(request.id, fibres, channel, mode.width, mode.format)
            starts = starts ^ 1 << channel if choice.parallel else 0
        return None

    def _starts(self, choice: Choice, width: int) -> int:
        """A bit for each first channel at which every hop has a fibre with room."""
        span, used = width + self.spectrum.guard_band, 0
        for link in choice.links:
            used |= self.taken[link]
        closed = _spread_down(used, span)
        for bundle in choice.parallel:
            closed |= reduce(and_, (_spread_down(self.taken[self.link_of[fibre]], span) for fibre in bundle))
        return ((1 << (self.spectrum.channels - width + 1)) - 1) & ~closed


def _spread_down(mask: int, span: int) -> int:
    """Set each bit that has a set bit among the `span` from itself upwards."""
    covered = 1
    while covered < span:
        shift = min(covered, span - covered)
        mask |= mask >> shift
        covered += shift
    return mask
