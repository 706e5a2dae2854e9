"""The exact program for a small problem: every lightpath is listed, and requests are assigned to them."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

from pyscipopt import Model, quicksum

from lightloom.network.model.grooming import FILL, Site, site_of, turned
from lightloom.network.model.lightpaths import Lightpath, Request, paired
from lightloom.network.model.modes import REACH_SLACK_KM
from lightloom.network.model.occupancy import Occupancy
from lightloom.network.model.problem import REROUTE, Problem
from lightloom.network.model.terms import demand_key
from lightloom.optimizer.grooming.carriers import carriers_for, free_starts
from lightloom.optimizer.runtime.clock import Clock
from lightloom.optimizer.runtime.scip import optimize, scip_model


class _TooLargeError(Exception):
    """The list would be longer than allowed."""


class _Seat(NamedTuple):
    """A leg that a request could have, and the Gb/s that its lightpath holds for several."""

    leg: Lightpath
    site: Site
    held: float


class Solution(NamedTuple):
    """The best plan found, and a bound. The order of moves is left out, so the plan may not be hitless."""

    lightpaths: list[Lightpath] | None
    bound: float
    nodes: int = 0
    columns: int = 0


def solve_listed(problem: Problem, most_seats: float, most_nodes: int, seed: int, clock: Clock) -> Solution:
    """Nothing is found or proven if the requests have more seats than this."""
    try:
        listing = _Listing(problem, most_seats, clock)
    except _TooLargeError:
        return Solution(None, math.inf)
    with scip_model(seed) as model:
        program = _Program(model, problem, listing)
        model.setParam("limits/nodes", most_nodes)
        optimize(model, clock)
        is_bounded = model.getStatus() in ("optimal", "nodelimit", "timelimit") and abs(model.getDualbound()) < 1e19
        bound = listing.fixed_value + model.getDualbound() * program.scale if is_bounded else math.inf
        return Solution(program.plan() if model.getNSols() else None, bound, model.getNNodes(), model.getNVars())


class _Listing:
    """`groups` of requests that are alike, each with its seats. What may not move is in `fixed`."""

    def __init__(self, problem: Problem, most_seats: float, clock: Clock) -> None:
        self._problem, self._network, self._left, self._clock = problem, problem.network, most_seats, clock
        requests, existing = problem.request_by_id, problem.existing_by_id
        self.staying = [each for each in problem.existing if not problem.may_move(requests[each.id])]
        self.fixed_value = math.fsum(problem.spectrum.value(requests[each.id]) for each in self.staying)
        self.fixed = Occupancy(problem.network, problem.spectrum, problem.reserved)
        for lightpath in self.staying:
            self.fixed.light(requests[lightpath.id], lightpath)
        alike = defaultdict(list)
        for each in problem.requests:
            if each.id not in existing or problem.may_move(each):
                alike[each.id if each.id in existing or each.legs > 1 else demand_key(each)].append(each)
        self.groups = [(group, list(self._seats(group[0]))) for group in alike.values()]

    def _count(self, amount: float) -> None:
        self._left -= amount
        if self._left < 0 or self._clock.expired:
            raise _TooLargeError

    def _seats(self, request: Request) -> Iterator[_Seat]:
        network, spectrum, before = self._network, self._problem.spectrum, self._problem.existing_by_id.get(request.id)
        carriers = carriers_for(spectrum, request)
        own = None
        if before and self._problem.move_kind != REROUTE:
            own = {(leg.fibres, leg.width, leg.format) for leg in before.legs}
        for fibres in self._routes(request.source, request.target, max(each.mode.reach_km for each in carriers)):
            route, taken = network.routes.follow(fibres), 0
            for link in route.links:
                taken |= self.fixed.masks[link]
            for mode, held in (each for each in carriers if each.mode.serves(fibres, route.length_km)):
                if own is not None and (fibres, mode.width, mode.format) not in own:
                    continue
                starts = free_starts(spectrum, taken, mode.width)
                self._count(spectrum.channels / 50)
                for channel in range(spectrum.channels):
                    leg = Lightpath(request.id, fibres, channel, mode.width, mode.format)
                    site = site_of(network, leg)
                    if starts >> channel & 1 or (held and site in self.fixed.riders):
                        self._count(1)
                        yield _Seat(leg, site, held)

    def _routes(self, source: str, target: str, reach_km: float) -> Iterator[tuple[int, ...]]:
        """Every route without a loop that could be in reach."""
        network, is_limited = self._network, reach_km < math.inf
        to_go = network.routes.distances_to(target, is_limited)
        pending: list[tuple[tuple[str, ...], tuple[int, ...], float]] = [((source,), (), 0.0)]
        while pending:
            nodes, fibres, length_km = pending.pop()
            self._count(0.2)
            if nodes[-1] == target:
                yield fibres
                continue
            for onward, edge in network.routes.edges[nodes[-1]].items():
                for fibre in edge["fibres"] if onward in to_go and onward not in nodes else ():
                    further = length_km + network.lengths[fibre]
                    if not is_limited or further + to_go[onward] <= reach_km + 2 * REACH_SLACK_KM:
                        pending.append(((*nodes, onward), (*fibres, fibre), further))


class _Program:
    """A variable for each lightpath, and one for the number of each group's requests in each of its seats."""

    def __init__(self, model: Model, problem: Problem, listing: _Listing) -> None:
        self._model, self._problem, self._listing = model, problem, listing
        self._lit: dict[Site, Any] = {}
        self._loads = defaultdict[Site, list[Any]](list)
        self._taken: dict[Site, float] = {}
        self._moves: list[Any] = []
        # No move at this cost pays, and a larger number would drown the values.
        self._dearest = 2 * math.fsum(map(problem.spectrum.value, problem.requests))
        self._seated = [[self._seat(group, seat) for seat in seats] for group, seats in listing.groups]
        gains = [self._serve(*each, seated) for each, seated in zip(listing.groups, self._seated, strict=True)]
        self._limit_loads()
        self._keep_apart()
        if problem.max_moves is not None and self._moves:
            model.addCons(quicksum(self._moves) <= problem.max_moves)
        self.scale = min(1.0, min(map(problem.spectrum.value, problem.requests), default=1.0))
        model.setObjective(quicksum(gains) * (1 / self.scale), "maximize")

    def _seat(self, group: Sequence[Request], seat: _Seat) -> Any:
        model, gbps = self._model, group[0].gbps or 0.0
        most = min(len(group), math.floor(seat.held * FILL / gbps)) if seat.held else 1
        count = model.addVar(vtype="I", ub=most)
        if seat.site not in self._lit:
            self._lit[seat.site] = 1 if seat.site in self._listing.fixed.riders else model.addVar(vtype="B")
        model.addCons(count <= most * self._lit[seat.site])
        self._loads[seat.site].append(count * (gbps / seat.held if seat.held else 1))
        if seat.held and (riders := self._listing.fixed.riders.get(seat.site)):
            self._taken[seat.site] = math.fsum(riders.values()) / seat.held
        return count

    def _serve(self, group: Sequence[Request], seats: Sequence[_Seat], seated: Sequence[Any]) -> Any:
        """What the group adds to the objective."""
        model, problem, request = self._model, self._problem, group[0]
        before = problem.existing_by_id.get(request.id)
        granted = model.addVar(vtype="I", lb=int(before is not None), ub=len(group))
        model.addCons(quicksum(seated) == request.legs * granted)
        at_risk = defaultdict(list)
        for seat, count in zip(seats, seated, strict=True) if request.legs > 1 else ():
            for risk in problem.network.risks.of_route(seat.leg.fibres, request.protection):
                at_risk[risk].append(count)
        for counts in at_risk.values():
            model.addCons(quicksum(counts) <= granted)
        gain = problem.spectrum.value(request) * granted
        if before is None:
            return gain
        kept = (count for seat, count in zip(seats, seated, strict=True) if seat.leg in before.legs)
        self._moves.append(request.legs - quicksum(kept))
        return gain - min(request.cost_of_move(problem.penalty), self._dearest) * self._moves[-1]

    def _limit_loads(self) -> None:
        for site, shares in self._loads.items():
            self._model.addCons(quicksum(shares) <= max(0.0, FILL - self._taken.get(site, 0.0)) * self._lit[site])

    def _keep_apart(self) -> None:
        over, spectrum = defaultdict(list), self._problem.spectrum
        for site, lit in self._lit.items():
            links, channel, width, _ = site
            end = min(spectrum.channels, channel + width + spectrum.guard_band)
            for link in () if site in self._listing.fixed.riders else links:
                for cell in range(channel, end):
                    over[link, cell].append(lit)
        for lit in over.values():
            self._model.addCons(quicksum(lit) <= 1)

    def plan(self) -> list[Lightpath]:
        """The best solution."""
        plan, network = list(self._listing.staying), self._problem.network
        for (group, seats), seated in zip(self._listing.groups, self._seated, strict=True):
            counts = {seat.leg: round(self._model.getVal(each)) for seat, each in zip(seats, seated, strict=True)}
            legs = sorted(Counter(counts).elements(), key=lambda leg: len(leg.fibres))
            if group[0].legs == 1:
                plan += (turned(network, leg, request) for request, leg in zip(group, legs, strict=False))
            elif legs:
                plan.append(paired(legs))
        return plan
