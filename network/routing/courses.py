"""Routes that keep to a course."""

import heapq
import math
from collections.abc import Iterator, Sequence, Set
from functools import partial
from itertools import chain, pairwise

from lightloom.network.model.courses import Course, course_of
from lightloom.network.model.lightpaths import Request
from lightloom.network.model.modes import REACH_SLACK_KM, Mode
from lightloom.network.model.topology import Network
from lightloom.network.routing.apart import Apart, Found, apart
from lightloom.network.routing.free_routes import free_route
from lightloom.network.routing.pairs import some_pair

Fibres = tuple[int, ...]
Ends = tuple[str, str]


def weights_of(network: Network, by_km: bool) -> Sequence[float]:
    """What each fibre adds to a route that is to be shortest."""
    return network.lengths if by_km else [1.0] * len(network.fibres)


def shortest_on(network: Network, ends: Ends, course: Course, weights: Sequence[float]) -> Apart:
    """Its one way, if any, is the lightest route. That has a part from each stop to the next, and they do not meet."""
    fixed = (ends[0], *course.stops, ends[1])
    if len(set(fixed)) < len(fixed):
        return Apart([])
    found = apart([partial(_part, network, part, {*fixed}, course.closed, weights) for part in pairwise(fixed)])
    return Apart([tuple(chain.from_iterable(found.ways))]) if found.ways else found


def _part(
    network: Network, ends: Ends, fixed: Set[str], closed: Set[int], weights: Sequence[float], barred: Set[str]
) -> Found | None:
    edges, done = network.routes.edges, {*fixed, *barred} - {*ends}
    queue: list[tuple[float, int, Fibres, str]] = [(0.0, 0, (), ends[0])]
    while queue:
        weight, hops, fibres, node = heapq.heappop(queue)
        if node == ends[1]:
            return Found(weight, frozenset(network.fibres[fibre].source for fibre in fibres[1:]), fibres)
        if node not in done:
            done.add(node)
            for onward, edge in edges[node].items():
                for fibre in () if onward in done else edge["fibres"]:
                    if fibre not in closed:
                        heapq.heappush(queue, (weight + weights[fibre], hops + 1, (*fibres, fibre), onward))
    return None


def in_order_on(network: Network, ends: Ends, course: Course, by_km: bool) -> Iterator[Fibres]:
    """Every sequence of nodes on the course, shortest first, by Yen's algorithm."""
    weights, routes = weights_of(network, by_km), network.routes
    queue: list[tuple[float, int, Fibres, int, frozenset[int]]] = []

    def push(start: Fibres, closed: frozenset[int]) -> None:
        nodes = routes.follow(start).nodes if start else ends[:1]
        behind = network.risks.closing(network.risks.cuts + network.index[node] for node in nodes[:-1])
        rest = Course(closed | behind, tuple(stop for stop in course.stops if stop not in nodes))
        for way in shortest_on(network, (nodes[-1], ends[1]), rest, weights).ways:
            route = start + way
            heapq.heappush(queue, (sum(map(weights.__getitem__, route)), len(route), route, len(start), closed))

    push((), course.closed)
    while queue:
        _, _, route, kept, closed = heapq.heappop(queue)
        yield route
        for hop in range(kept, len(route)):
            push(route[:hop], closed.union(routes.between(*network.fibres[route[hop]][:2])))


def route_on(network: Network, ends: Ends, course: Course, modes: Sequence[Mode]) -> Apart:
    """Its one way, if any, is a route on the course that one of the modes serves."""
    is_sure = True
    for mode in dict.fromkeys(Mode(1, each.reach_km, quality=each.quality) for each in reversed(modes)):
        if (found := _route_for(network, ends, course, mode)).ways:
            return found
        is_sure &= found.is_sure
    return Apart([], is_sure)


def _route_for(network: Network, ends: Ends, course: Course, mode: Mode) -> Apart:
    free = free_route(network, *ends, mode, lambda fibre: fibre not in course.closed)
    if not free or not course.stops:
        return Apart([free[0]] if free else [])
    found = shortest_on(network, ends, course, weights_of(network, mode.reach_km < math.inf))
    if not found.ways or (km := network.routes.follow(found.ways[0]).length_km) > mode.reach_km + REACH_SLACK_KM:
        return Apart([], found.is_sure)
    if not mode.quality or mode.serves(found.ways[0], km):
        return found
    found = shortest_on(network, ends, course, mode.quality.noise_share)
    if not found.ways or not mode.quality.allows(found.ways[0]):
        return Apart([], found.is_sure)
    # The shortest is too noisy. If the clearest is too long, one between them might still do.
    return found if mode.serves(found.ways[0], network.routes.follow(found.ways[0]).length_km) else Apart([], False)


def legs_on(
    network: Network, ends: Ends, course: Course, modes: Sequence[Mode], protection: str, backup: Course | None = None
) -> Apart:
    """A route for each leg of a request, the working one first."""
    if protection == "none":
        return route_on(network, ends, course, modes)
    risks, answers = network.risks, list[Apart]()

    def find(own: Course, barred: frozenset[int]) -> Found | None:
        answers.append(route_on(network, ends, own._replace(closed=own.closed | risks.closing(barred)), modes))
        ways = answers[-1].ways
        return Found(len(ways[0]), frozenset(risks.of_route(ways[0], protection)), ways[0]) if ways else None

    found = apart([partial(find, course), partial(find, backup or course.of_backup)])
    return found if found.ways else Apart([], found.is_sure and all(each.is_sure for each in answers))


def pair_of(network: Network, request: Request, modes: Sequence[Mode]) -> list[Fibres]:
    """The two routes of a protected request in an empty network, or none. They have its stops if it finds such."""
    course, ends = course_of(network, request), (request.source, request.target)
    passing = legs_on(network, ends, course, modes, request.protection).ways if course.stops else []
    return passing or [leg.fibres for leg in some_pair(network, request, modes, course.closed) or ()]
