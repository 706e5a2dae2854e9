"""The usual baseline: each request in turn takes the lowest free channels on the first route that has any."""

from lightloom.network.lightpaths import Lightpath, Request
from lightloom.network.problem import Problem
from lightloom.network.routes import Hops
from lightloom.network.spectrum import REACH_SLACK_KM, Mode
from lightloom.optimizer.clock import Clock

DEFAULT_ROUTES = 5


def first_fit(problem: Problem, route_count: int, clock: Clock) -> list[Lightpath]:
    """The existing lightpaths, unmoved, and one for each waiting request that fits."""
    fitter = _Fitter(problem, route_count)
    plan = list(problem.existing)
    for position, request in enumerate(problem.waiting):
        if position % 64 == 63 and clock.expired:
            break
        if lightpath := fitter.place(request):
            plan.append(lightpath)
    return plan


class _Fitter:
    def __init__(self, problem: Problem, route_count: int) -> None:
        self.network, self.spectrum, self.route_count = problem.network, problem.spectrum, route_count
        self.link_of = problem.network.link_of
        self.taken = problem.occupancy.masks.copy()

    def place(self, request: Request) -> Lightpath | None:
        modes = self.spectrum.modes(request)
        by_km = modes[0].format is not None
        for hops in self.network.routes.shortest(request.source, request.target, self.route_count, by_km):
            for mode in modes:
                if lightpath := self._place_on(request, hops, mode):
                    return lightpath
        return None

    def _place_on(self, request: Request, hops: Hops, mode: Mode) -> Lightpath | None:
        taken, link_of = self.taken, self.link_of
        starts = self._starts(hops, mode.width)
        while starts:
            channel = (starts & -starts).bit_length() - 1
            block = self.spectrum.block(channel, mode.width)
            fibres = tuple(
                hop[0] if len(hop) == 1 else next(fibre for fibre in hop if not taken[link_of[fibre]] & block)
                for hop in hops
            )
            if mode.format is None or self.network.routes.follow(fibres).length_km <= mode.reach_km + REACH_SLACK_KM:
                for fibre in fibres:
                    taken[link_of[fibre]] |= block
                return Lightpath(request.id, fibres, channel, mode.width, mode.format)
            starts &= starts - 1
        return None

    def _starts(self, hops: Hops, width: int) -> int:
        """A bit for each first channel at which every hop has a fibre with room."""
        taken, link_of = self.taken, self.link_of
        span = width + self.spectrum.guard_band
        starts = (1 << (self.spectrum.channels - width + 1)) - 1
        for hop in hops:
            closed = -1
            for fibre in hop:
                closed &= taken[link_of[fibre]] if span == 1 else _spread_down(taken[link_of[fibre]], span)
            starts &= ~closed
            if not starts:
                break
        return starts


def _spread_down(mask: int, span: int) -> int:
    """Set each bit that has a set bit among the `span` from itself upwards."""
    covered = 1
    while covered < span:
        shift = min(covered, span - covered)
        mask |= mask >> shift
        covered += shift
    return mask
