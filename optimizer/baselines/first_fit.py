"""The usual baseline: each request in turn takes the lowest free channels on the first route that has any."""

from collections.abc import Sequence
from functools import reduce
from operator import and_

from lightloom.network.lightpaths import Lightpath, Request, need_of
from lightloom.network.occupancy import Occupancy
from lightloom.network.routes import Choice
from lightloom.network.spectrum import REACH_SLACK_KM, Mode

DEFAULT_ROUTES = 5


def fit(occupancy: Occupancy, requests: Sequence[Request], route_count: int) -> list[Lightpath]:
    """A lightpath for each request that fits beside what is taken. The occupancy is not changed."""
    place = _Fitter(occupancy, route_count).place
    lightpaths = []
    # Channels only fill up here, so a request like one that did not fit will not fit either.
    hopeless: set[tuple] = set()
    for request in requests:
        if not hopeless or need_of(request) not in hopeless:
            if lightpath := place(request):
                lightpaths.append(lightpath)
            else:
                hopeless.add(need_of(request))
    return lightpaths


class _Fitter:
    def __init__(self, occupancy: Occupancy, route_count: int) -> None:
        self.routes, self.link_of = occupancy.network.routes, occupancy.network.link_of
        self.spectrum, self.route_count = occupancy.spectrum, route_count
        self.taken, self.every_channel = occupancy.masks.copy(), (1 << self.spectrum.channels) - 1

    def place(self, request: Request) -> Lightpath | None:
        identifier, source, target, width, gbps, _ = request
        taken, spectrum = self.taken, self.spectrum
        if gbps is not None and spectrum.formats:
            return self._place_modulated(request)
        span, anywhere = width + spectrum.guard_band, (1 << (spectrum.channels - width + 1)) - 1
        for choice in self.routes.choices(source, target, self.route_count):
            links, parallel, fibres, _ = choice
            if parallel:
                if lightpath := self._place_on(request, choice, Mode(width)):
                    return lightpath
                continue
            # The common case of `_place_on`, written out because a long simulation spends its time here.
            used = 0
            for link in links:
                used |= taken[link]
            if starts := anywhere & ~(used if span == 1 else _spread_down(used, span)):
                lowest = starts & -starts
                block = ((lowest << span) - lowest) & self.every_channel
                for link in links:
                    taken[link] |= block
                return Lightpath(identifier, fibres, lowest.bit_length() - 1, width, None)
        return None

    def _place_modulated(self, request: Request) -> Lightpath | None:
        modes = self.spectrum.modes(request)
        for choice in self.routes.choices(request.source, request.target, self.route_count, by_km=True):
            least_km = self.routes.follow(choice.fibres).length_km
            for mode in modes:
                if least_km <= mode.reach_km + REACH_SLACK_KM and (lightpath := self._place_on(request, choice, mode)):
                    return lightpath
        return None

    def _place_on(self, request: Request, choice: Choice, mode: Mode) -> Lightpath | None:
        taken, link_of = self.taken, self.link_of
        starts = self._starts(choice, mode.width)
        while starts:
            channel = (starts & -starts).bit_length() - 1
            block = self.spectrum.block(channel, mode.width)
            fibres = choice.fibres
            if choice.parallel:
                fibres = tuple(next(each for each in hop if not taken[link_of[each]] & block) for hop in choice.hops)
            if self.routes.follow(fibres).length_km <= mode.reach_km + REACH_SLACK_KM:
                for fibre in fibres:
                    taken[link_of[fibre]] |= block
                return Lightpath(request.id, fibres, channel, mode.width, mode.format)
            starts &= starts - 1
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
