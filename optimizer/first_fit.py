"""The usual baseline: each request in turn takes the lowest free channels on the first route that has any."""

from collections.abc import Sequence

from lightloom.network.lightpaths import Lightpath, Request
from lightloom.network.occupancy import Occupancy
from lightloom.network.problem import Problem
from lightloom.network.routes import Hops
from lightloom.network.spectrum import REACH_SLACK_KM, Mode
from lightloom.optimizer.clock import Clock

DEFAULT_ROUTES = 5


def first_fit(problem: Problem, route_count: int, clock: Clock) -> list[Lightpath]:
    """The existing lightpaths, unmoved, and one for each waiting request that fits."""
    return [*problem.existing, *fit(problem.occupancy, problem.waiting, route_count, clock)]


def fit(
    occupancy: Occupancy, requests: Sequence[Request], route_count: int, clock: Clock | None = None
) -> list[Lightpath]:
    """A lightpath for each request that fits beside what is taken. The occupancy is not changed."""
    place = _Fitter(occupancy, route_count).place
    lightpaths = []
    # Channels only fill up here, so a request like one that did not fit will not fit either.
    hopeless = set()
    for position, request in enumerate(requests):
        if position % 64 == 63 and clock and clock.expired:
            break
        kind = request[1:5]
        if kind not in hopeless:
            if lightpath := place(request):
                lightpaths.append(lightpath)
            else:
                hopeless.add(kind)
    return lightpaths


class _Fitter:
    def __init__(self, occupancy: Occupancy, route_count: int) -> None:
        self.routes, self.link_of = occupancy.network.routes, occupancy.network.link_of
        self.spectrum, self.route_count = occupancy.spectrum, route_count
        self.taken = occupancy.masks.copy()

    def place(self, request: Request) -> Lightpath | None:
        taken, spectrum = self.taken, self.spectrum
        modulated = spectrum.is_modulated(request)
        modes = spectrum.modes(request) if modulated else ((request.width, 0.0, None),)
        for links, parallel, fibres, hops in self.routes.choices(
            request.source, request.target, self.route_count, modulated
        ):
            used = 0
            for link in links:
                used |= taken[link]
            for mode in modes:
                width = mode[0]
                span = width + spectrum.guard_band
                starts = (1 << (spectrum.channels - width + 1)) - 1 & ~(used if span == 1 else _spread_down(used, span))
                if not starts:
                    continue
                if parallel or modulated:
                    if lightpath := self._choose_fibres(request, hops, Mode(*mode), self._open(starts, parallel, span)):
                        return lightpath
                else:
                    return self._take(Lightpath(request.id, fibres, (starts & -starts).bit_length() - 1, width))
        return None

    def _open(self, starts: int, parallel: Hops, span: int) -> int:
        """Those first channels at which every bundle of parallel fibres has one with room."""
        for bundle in parallel:
            closed = -1
            for fibre in bundle:
                closed &= _spread_down(self.taken[self.link_of[fibre]], span)
            starts &= ~closed
        return starts

    def _choose_fibres(self, request: Request, hops: Hops, mode: Mode, starts: int) -> Lightpath | None:
        taken, link_of = self.taken, self.link_of
        while starts:
            channel = (starts & -starts).bit_length() - 1
            block = self.spectrum.block(channel, mode.width)
            fibres = tuple(next(fibre for fibre in hop if not taken[link_of[fibre]] & block) for hop in hops)
            if mode.format is None or self.routes.follow(fibres).length_km <= mode.reach_km + REACH_SLACK_KM:
                return self._take(Lightpath(request.id, fibres, channel, mode.width, mode.format))
            if all(fibre == hop[0] for fibre, hop in zip(fibres, hops, strict=True)):
                break  # Even the shortest fibres are out of reach.
            starts &= starts - 1
        return None

    def _take(self, lightpath: Lightpath) -> Lightpath:
        taken, link_of = self.taken, self.link_of
        block = self.spectrum.block(lightpath.channel, lightpath.width)
        for fibre in lightpath.fibres:
            taken[link_of[fibre]] |= block
        return lightpath


def _spread_down(mask: int, span: int) -> int:
    """Set each bit that has a set bit among the `span` from itself upwards."""
    covered = 1
    while covered < span:
        shift = min(covered, span - covered)
        mask |= mask >> shift
        covered += shift
    return mask
