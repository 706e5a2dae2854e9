"""A problem as the algorithms see it: interchangeable requests grouped, and all that cannot move taken out."""

import math
from collections import defaultdict
from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from functools import cached_property, partial
from itertools import compress
from operator import attrgetter, itemgetter, not_
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from lightloom.network.model.lightpaths import Lightpath, Request, aligned, all_legs, demand_key, paired
from lightloom.network.model.modes import Mode
from lightloom.network.model.occupancy import Occupancy
from lightloom.network.model.problem import Problem
from lightloom.network.plans.certificate import Certificate
from lightloom.network.plans.result import TOLERANCE
from lightloom.network.routing.reach import serving
from lightloom.optimizer.options import NO_ADVICE, Advice


class Placement(NamedTuple):
    """A lightpath for some request of a demand. Its fibres lead from the demand's source to its target."""

    demand: int
    fibres: tuple[int, ...]
    channel: int
    width: int


@dataclass
class Demand:
    """Requests that are interchangeable. In a symmetric network they may point either way.

    A protected request is a demand by itself. Each of its two `legs` is a placement, and has half its value.
    """

    source: int
    target: int
    value: float
    modes: tuple[Mode, ...]
    protection: str = "none"
    legs: int = 1
    waiting: list[Request] = field(default_factory=list)
    movable: list[Request] = field(default_factory=list)

    @property
    def least(self) -> int:
        """How many placements every plan has: those of the requests in service."""
        return self.legs * len(self.movable)

    @property
    def most(self) -> int:
        """How many placements are of use."""
        return self.legs * (len(self.movable) + len(self.waiting))


@dataclass
class Outcome:
    """What an algorithm found. `bound` is a proven bound on the whole objective, or None.

    `earlier` has the plan that each lower effort would have ended with.
    """

    placements: Sequence[Placement]
    bound: float | None = None
    stats: dict[str, Any] = field(default_factory=dict)
    certificate: Certificate | None = None
    earlier: Sequence[Sequence[Placement]] = ()


class Instance:
    """`originals` are the placements of the movable existing lightpaths, each with its request. They form a plan.

    `free[link, channel]` tells which cells are neither reserved nor held by a lightpath that cannot move.
    `fixed_value` is what those lightpaths add to the objective. Requests that no route can serve are left out.
    If `thrifty`, the demands have the wider modes that cost less too, and a placement gets the cheapest that it holds.
    """

    def __init__(self, problem: Problem, thrifty: bool = False, advice: Advice = NO_ADVICE) -> None:
        self.problem, self.network, self.spectrum = problem, problem.network, problem.spectrum
        self.is_hitless, self._thrifty, self.advice = problem.hitless and problem.rearrange, thrifty, advice
        self.budget_of = {quality: row for row, quality in enumerate((None, *self.spectrum.qualities))}
        self.demands: list[Demand] = []
        self.originals: dict[Placement, Request] = {}
        self._fixed: list[Lightpath] = []
        self._numbers: dict[tuple[Any, ...], int] = {}
        self._kinds: dict[tuple[Any, ...], int] = {}
        self._sort_existing()
        for request in problem.waiting:
            if problem.obstacle(request) is None:
                self.demands[self._demand_of(request)].waiting.append(request)
        self.has_pairs = any(demand.legs > 1 for demand in self.demands)
        self.fixed_value = math.fsum(self.spectrum.value(problem.request_by_id[each.id]) for each in self._fixed)
        self.free = ~_bits(self._fixed_occupancy().masks, self.spectrum.channels)
        self.penalty = min(problem.penalty, self._prohibitive_penalty()) if self.originals else 0.0
        self.max_moves = (
            len(self.originals) if problem.max_moves is None else min(int(problem.max_moves), len(self.originals))
        )

    def _sort_existing(self) -> None:
        """Into the fixed and the originals. This works by columns, as a long run repeats it in every period."""
        problem = self.problem
        requests = list(map(problem.request_by_id.__getitem__, problem.existing_by_id))
        may_move = list(map(problem.may_move, requests))
        self._fixed = list(compress(problem.existing, map(not_, may_move)))
        requests, movable = list(compress(requests, may_move)), list(compress(problem.existing, may_move))
        numbers = self._demands_of(requests)
        for number, request in zip(numbers, requests, strict=True):
            self.demands[number].movable.append(request)
        if any(map(attrgetter("backup"), movable)):
            legs = ((number, leg) for number, each in zip(numbers, movable, strict=True) for leg in each.legs)
            numbers, movable = map(list, zip(*legs, strict=True))
            requests = [problem.request_by_id[leg.id] for leg in movable]
        routes, channels, widths = (map(attrgetter(name), movable) for name in ("fibres", "channel", "width"))
        if self.network.symmetric:
            routes = map(self._oriented, requests, routes)
        originals = map(partial(tuple.__new__, Placement), zip(numbers, routes, channels, widths, strict=True))
        self.originals = dict(zip(originals, requests, strict=True))

    def _demands_of(self, requests: list[Request]) -> list[int]:
        if self.is_hitless or any(map(attrgetter("extras"), requests)):
            return list(map(self._demand_of, requests))
        needs = list(map(demand_key, requests))
        examples = dict(zip(needs, requests, strict=True))
        numbers = {need: self._find_demand(request, None) for need, request in examples.items()}
        return list(map(numbers.__getitem__, needs))

    def _prohibitive_penalty(self) -> float:
        """No move can pay this much. A higher penalty would change nothing, and swallow the values in a sum."""
        return 1 + 2 * math.fsum(demand.value * (demand.most - demand.least) for demand in self.demands)

    def _fixed_occupancy(self) -> Occupancy:
        if not self.originals:
            return self.problem.occupancy
        occupancy = Occupancy(self.network, self.spectrum, self.problem.reserved)
        for lightpath in self._fixed:
            occupancy.light(self.problem.request_by_id[lightpath.id], lightpath)
        return occupancy

    def _demand_of(self, request: Request) -> int:
        # Which lightpath goes where decides who waits for whom, so under `hitless` those in service are not alike.
        is_alone = request.protection != "none" or (self.is_hitless and request.id in self.problem.existing_by_id)
        alone = request.id if is_alone else None
        kind = demand_key(request), alone
        if kind not in self._kinds:
            self._kinds[kind] = self._find_demand(request, alone)
        return self._kinds[kind]

    def _find_demand(self, request: Request, alone: int | None) -> int:
        source, target = self.network.index[request.source], self.network.index[request.target]
        if self._is_reversed(request):
            source, target = target, source
        key = (source, target, request.width, request.gbps if self.spectrum.formats else None, request.max_km, alone)
        number = self._numbers.setdefault(key, len(self.demands))
        if number == len(self.demands):
            value = self.spectrum.value(request) / request.legs
            modes = serving(self.network, request, self.spectrum.modes(request, self._thrifty))
            self.demands.append(Demand(source, target, value, modes, request.protection, request.legs))
        return number

    def _is_reversed(self, request: Request) -> bool:
        return self.network.symmetric and self.network.index[request.source] > self.network.index[request.target]

    def _oriented(self, request: Request, fibres: tuple[int, ...]) -> tuple[int, ...]:
        return tuple(self.network.reverse[fibre] for fibre in fibres[::-1]) if self._is_reversed(request) else fibres

    def placements(self, lightpaths: Iterable[Lightpath]) -> list[Placement]:
        """The placements of lightpaths that are movable or new, and of their backups."""
        return list(map(self._placement, all_legs(lightpaths)))

    def _placement(self, lightpath: Lightpath) -> Placement:
        request = self.problem.request_by_id[lightpath.id]
        fibres = self._oriented(request, lightpath.fibres) if self.network.symmetric else lightpath.fibres
        return Placement(self._demand_of(request), fibres, lightpath.channel, lightpath.width)

    def cells(self, placement: Placement) -> list[int]:
        """The cells that a placement blocks, guard band included, as positions in `free.ravel()`."""
        channels, link_of = self.spectrum.channels, self.network.link_of
        span = range(placement.channel, min(placement.channel + placement.width + self.spectrum.guard_band, channels))
        return [link_of[fibre] * channels + channel for fibre in placement.fibres for channel in span]

    def risks(self, placement: Placement) -> set[int]:
        """What a placement must not share with its partner. It is empty unless its demand is protected."""
        demand = self.demands[placement.demand]
        return self.network.risks.of_route(placement.fibres, demand.protection) if demand.legs > 1 else set()

    def objective(self, placements: Collection[Placement]) -> float:
        """The objective of a plan without surplus placements."""
        value = sum(map(self._values.__getitem__, map(itemgetter(0), placements)))
        moves = len(self.originals) - sum(map(self.originals.__contains__, placements))
        return self.fixed_value + value - self.penalty * moves

    @cached_property
    def _values(self) -> list[float]:
        return [demand.value for demand in self.demands]

    @cached_property
    def unchanged_value(self) -> float:
        """The objective if nothing were granted or moved."""
        return self.fixed_value + sum(demand.value * demand.least for demand in self.demands)

    @cached_property
    def full_value(self) -> float:
        """The objective if everything were granted and nothing moved: a bound that costs nothing."""
        return self.fixed_value + math.fsum(demand.value * demand.most for demand in self.demands)

    @cached_property
    def resolution(self) -> float:
        """The least difference of objectives that the LPs can be relied on to tell."""
        return max(TOLERANCE, 1e-9 * (self.full_value + self.penalty * len(self.originals)))

    @cached_property
    def step(self) -> float:
        """Two plans' objectives differ by a multiple of this, or it is 0 if no such number is known."""
        numbers = {demand.value * demand.legs for demand in self.demands if demand.waiting}
        numbers.add(self.problem.penalty if self.originals else 0.0)
        fractions = [Fraction(number).limit_denominator(1000) for number in numbers]
        if any(float(fraction) != number for fraction, number in zip(fractions, numbers, strict=True)):
            return 0.0
        denominator = math.lcm(*(fraction.denominator for fraction in fractions))
        step = math.gcd(*(int(fraction * denominator) for fraction in fractions)) / denominator
        # A finer step would drown in the LP's tolerances.
        return step if step >= max(1000 * TOLERANCE, self.resolution) else 0.0

    def round_bound(self, bound: float) -> float:
        """Lower a bound to the nearest value that a plan could have."""
        if bound >= self.full_value or not self.step:
            return min(bound, self.full_value)
        # Against errors of arithmetic. It must stay below the share of a step that `Incumbent.needed` leaves.
        slack = min(100 * TOLERANCE * max(1.0, self.step), self.step / 200)
        return self.full_value - self.step * max(0, math.ceil((self.full_value - bound - slack) / self.step))

    def lightpaths(self, placements: Iterable[Placement]) -> list[Lightpath]:
        """The whole plan. Requests in service are served first, then the oldest; surplus placements are dropped."""
        kept = set()
        others = defaultdict(list)
        for placement in placements:
            if (request := self.originals.get(placement)) is None or request.protection != "none":
                others[placement.demand].append(placement)
            else:
                kept.add(request.id)
        plan = [*self._fixed, *map(self.problem.existing_by_id.__getitem__, kept)]
        for number, places in others.items():
            demand = self.demands[number]
            queue = [request for request in demand.movable if request.id not in kept] + demand.waiting
            if demand.legs > 1:
                plan.append(self._pair(queue[0], places))
            else:
                plan += [self._lightpath(request, place) for request, place in zip(queue, places, strict=False)]
        return sorted(plan, key=attrgetter("id"))

    def narrowed(self, placement: Placement) -> Placement:
        """The placement without more room than its route needs. An original stays as it is."""
        return placement if placement in self.originals else placement._replace(width=self.mode(placement).width)

    def _pair(self, request: Request, places: Sequence[Placement]) -> Lightpath:
        """The shorter leg is the working one, unless a leg that stays has its role already."""
        before, follow = self.problem.existing_by_id.get(request.id), self.network.routes.follow
        kept = {self._placement(leg): leg for leg in before.legs} if before else {}
        legs = [kept.get(place) or self._lightpath(request, place) for place in places]
        lightpath = aligned(
            paired(sorted(legs, key=lambda leg: (follow(leg.fibres).length_km, len(leg.fibres), leg))), before
        )
        return before if before and before == lightpath else lightpath

    def _lightpath(self, request: Request, placement: Placement) -> Lightpath:
        mode = self.mode(placement)
        fibres = self._oriented(request, placement.fibres)
        return Lightpath(request.id, fibres, placement.channel, mode.width, mode.format)

    def mode(self, placement: Placement) -> Mode:
        """The mode that a placement is lit in."""
        modes, fibres = self.demands[placement.demand].modes, placement.fibres
        if len(modes) == 1:
            return modes[0]
        length_km = self.network.routes.follow(fibres).length_km
        able = [each for each in modes if each.serves(fibres, length_km)] or modes[-1:]
        if self._thrifty:
            return min(able, key=lambda each: (each.width > placement.width, each.cost))
        return able[0]


def _bits(masks: Sequence[int], count: int) -> NDArray[np.bool_]:
    size = (count + 7) // 8
    packed = np.frombuffer(b"".join(mask.to_bytes(size, "little") for mask in masks), dtype=np.uint8)
    return np.unpackbits(packed.reshape(len(masks), size), axis=1, count=count, bitorder="little").astype(np.bool_)
