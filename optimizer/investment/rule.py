"""The simple rule: buy what frees channels along a denied request's route."""

import math
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from functools import cache, cached_property, partial
from itertools import islice

import numpy as np

from lightloom.network.model.courses import ANY_COURSE, Course, course_of
from lightloom.network.model.lightpaths import Lightpath, Request, all_legs, paired
from lightloom.network.model.market import Cells, Market, Quote, cost_of, grown
from lightloom.network.model.modes import Mode
from lightloom.network.model.occupancy import Occupancy
from lightloom.network.model.terms import demand_key
from lightloom.network.model.topology import Network
from lightloom.network.routing.courses import in_order_on, legs_on, pair_of
from lightloom.network.state.plant import Stage
from lightloom.network.state.records import as_rows
from lightloom.network.state.state import State
from lightloom.optimizer.options import Fitting
from lightloom.optimizer.solver.answering import fit

_QUICK_ROUTES = 3

Extension = tuple[Market, list[Lightpath]]
"""Further pairs, and lightpaths on the network that has them."""


class Rule:
    """It looks at a network with some `spare` pairs, and knows what buying each quote weighs."""

    def __init__(self, occupancy: Occupancy, reserved: Cells, spare: Market, weight: Mapping[Quote, float]) -> None:
        self._spare, self._first = spare, len(occupancy.network.fibres)
        self._network = occupancy.network
        # A request that could have joined a lightpath is not denied, so each needs one of its own.
        spectrum = replace(occupancy.spectrum, grooming=False)
        self._wider = Occupancy(*grown(occupancy.network, spectrum, reserved, spare))
        self._wider.masks[: len(occupancy.masks)] = occupancy.masks
        for group, routes in occupancy.groups.items():
            for identifier, fibres in routes.items():
                self._wider.join(group, identifier, fibres)
        self._weight = [0.0] * self._first + [weight[each] for each in spare for _ in range(2)]
        self._beside = cache(lambda ends: sorted(self._wider.network.routes.between(*ends)))

    def remedy(self, request: Request, routes: int) -> Market:
        """The cheapest pairs that make room on one of its shortest routes. None if it has room, or none would help."""
        return tuple(self._spare[pair] for pair in _pairs_under(self._anywhere(request, routes), self._first))

    def fit(self, requests: Sequence[Request], room: Mapping[Quote, float], budget: float) -> Extension:
        """First-fit that buys for each request that does not fit, until spares run out of which there is more room."""
        left = {quote: count if count < room[quote] else math.inf for quote, count in Counter(self._spare).items()}
        bought, lightpaths, hopeless, ways = set[int](), [], set(), {}
        for request in requests:
            if (kind := demand_key(request)) in hopeless:
                continue
            if (
                kind not in ways or request.diverse_group
            ):  # Among the spares, a search for routes takes ten times as long.
                ways[kind] = self._ways(self._network, request, _QUICK_ROUTES)
            legs = self._cheapest(request, ways[kind]) or self._anywhere(request, 1)
            pairs = [pair for pair in _pairs_under(legs, self._first) if pair not in bought]
            if not legs or (cost := cost_of(self._spare[pair] for pair in pairs)) > budget:
                hopeless.add(kind)
                continue
            lightpaths.append(paired(legs))
            self._wider.light(request, lightpaths[-1])
            budget -= cost
            for pair in pairs:
                bought.add(pair)
                left[self._spare[pair]] -= 1
                self._weight[self._first + 2 * pair] = self._weight[self._first + 2 * pair + 1] = 0.0
            if not all(left[self._spare[pair]] for pair in pairs):
                break
        return without_idle(self._spare, lightpaths, self._first)

    def _anywhere(self, request: Request, routes: int) -> Sequence[Lightpath]:
        """The cheapest legs along the shortest routes that have room, or none if no route has."""
        if request.legs == 1 and (legs := self._cheapest(request, self._ways(self._wider.network, request, routes))):
            return legs
        if request.diverse_group:  # The state knows nothing of its mates.
            return self._cheapest(request, self._ways(self._wider.network, request, routes))
        state, taken = self._state, self._state.layout.taken
        content = b"".join(mask.to_bytes(8 * taken.shape[1], "little") for mask in self._wider.masks)
        taken[:] = np.frombuffer(content, "<u8").reshape(taken.shape)
        found = fit(state, state.admit(as_rows([request], state.network, 0)), Fitting(routes=0))
        legs = [leg for *_, leg in found]
        return legs and (self._cheapest(request, [paired(legs)]) or legs)

    @cached_property
    def _state(self) -> State:
        """Only its taken channels are used."""
        return State(Stage(self._wider.network, self._wider.spectrum, frozenset()))

    def _ways(self, network: Network, request: Request, routes: int) -> list[Lightpath]:
        """Its shortest routes, or one pair, each in the first mode that serves it, on no channels in particular."""
        modes = self._wider.spectrum.modes(request)

        def leg(fibres: tuple[int, ...]) -> list[Lightpath]:
            able = (each for each in modes if each.serves(fibres, network.routes.follow(fibres).length_km))
            return [Lightpath(request.id, fibres, 0, each.width, each.format) for each in islice(able, 1)]

        course, ends, by_km = self._course(network, request), request[1:3], modes[-1] != Mode(request.width)
        if request.legs > 1:
            pair = pair_of(network, request, modes)
            if not course.closed.isdisjoint(pair[0] if pair else ()):
                backup = course_of(network, request).of_backup
                pair = legs_on(network, ends, course, modes, request.protection, backup).ways
            return [paired([*leg(pair[0]), *leg(pair[1])])] if pair else []
        if course != ANY_COURSE:
            return [each for route in islice(in_order_on(network, ends, course, by_km), routes) for each in leg(route)]
        return [each for choice in network.routes.choices(*ends, routes, by_km) for each in leg(choice.fibres)]

    def _course(self, network: Network, request: Request) -> Course:
        """That of its working leg, beside its mates. One of those may be on a pair that the network lacks."""
        course, risks = course_of(self._wider.network, request), self._wider.network.risks
        shared = risks.closing(risks.of_route([fibre for route in self._wider.mates(request) for fibre in route]))
        return course._replace(closed=frozenset(each for each in course.closed | shared if each < len(network.fibres)))

    def _cheapest(self, request: Request, ways: Sequence[Lightpath]) -> Sequence[Lightpath]:
        """The legs that need least along the nodes of one of the ways, or none."""
        risks, least, best = self._wider.network.risks, math.inf, list[Lightpath]()
        courses = self._course(self._wider.network, request), course_of(self._wider.network, request).of_backup
        for way in ways:
            legs = list(filter(None, map(partial(self._along, request), way.legs, courses)))
            # Fibres between the same nodes can be in different risk groups.
            shared = legs[1:] and set.intersection(*(risks.of_route(each.fibres, request.protection) for each in legs))
            weight = math.fsum(self._weight[fibre] for leg in legs for fibre in leg.fibres)
            if len(legs) == request.legs and not shared and weight < least:
                least, best = weight, legs
            if not least:
                break
        return best

    def _along(self, request: Request, leg: Lightpath, course: Course) -> Lightpath | None:
        """Through the leg's nodes, on the lowest of the channels that need least."""
        network, spectrum, masks = self._wider.network, self._wider.spectrum, self._wider.masks
        hops, link_of = [self._beside(network.fibres[fibre][:2]) for fibre in leg.fibres], network.link_of
        if not course.is_passed(
            [network.fibres[leg.fibres[0]].source, *(network.fibres[at].target for at in leg.fibres)]
        ):
            return None
        hops = [[fibre for fibre in hop if fibre not in course.closed] for hop in hops]
        # Each choice of fibres so far, with its weight and a bit for each first channel that leads to it.
        choices: list[tuple[float, int, tuple[int, ...]]] = [(0.0, (1 << spectrum.channels - leg.width + 1) - 1, ())]
        for hop in hops:
            before, choices = choices, []
            for weight, starts, fibres in before:
                for fibre in hop:
                    blocked = mask = masks[link_of[fibre]]
                    for shift in range(1, leg.width + spectrum.guard_band):
                        blocked |= mask >> shift
                    if free := starts & ~blocked:
                        choices.append((weight + self._weight[fibre], free, (*fibres, fibre)))
                    if not (starts := starts & blocked):
                        break
        mode = next(each for each in spectrum.modes(request) if (each.width, each.format) == (leg.width, leg.format))
        for _, lowest, fibres in sorted((weight, starts & -starts, fibres) for weight, starts, fibres in choices):
            if mode.serves(fibres, sum(map(network.lengths.__getitem__, fibres))):
                return Lightpath(request.id, fibres, lowest.bit_length() - 1, leg.width, leg.format)
        return None


def _pairs_under(legs: Iterable[Lightpath], first: int) -> list[int]:
    return [(fibre - first) // 2 for leg in legs for fibre in leg.fibres if fibre >= first]


def without_idle(bought: Market, lightpaths: Sequence[Lightpath], first: int) -> Extension:
    """The pairs that are used, and the lightpaths without the others. The pairs begin at the fibre `first`."""
    used = sorted(set(_pairs_under(all_legs(lightpaths), first)))
    number = {first + 2 * pair + way: first + 2 * place + way for place, pair in enumerate(used) for way in (0, 1)}
    return tuple(bought[pair] for pair in used), [
        paired([leg._replace(fibres=tuple(number.get(fibre, fibre) for fibre in leg.fibres)) for leg in each.legs])
        for each in lightpaths
    ]
