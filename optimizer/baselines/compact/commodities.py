"""The ways to group requests into flows, and the reading of routes from a flow."""

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator
from typing import NamedTuple

from lightloom.optimizer.model.graph import Graph
from lightloom.optimizer.model.scope import Scope


class Commodity(NamedTuple):
    """Lightpaths of one width from one source: at most `most[d]` for each demand d, on any one channel."""

    source: int
    width: int
    most: dict[int, int]
    reach_km: float = math.inf


def by_request(scope: Scope) -> Iterator[Commodity]:
    """One flow for each request and mode. Only such a flow has a length that can be held to a reach."""
    for demand, source, _, width, reach_km in _wanted_offers(scope):
        yield from [Commodity(source, width, {demand: 1}, reach_km)] * int(scope.most[demand])


def by_pair(scope: Scope) -> Iterator[Commodity]:
    """One flow for each node pair and width. It ignores reach."""
    for demand, source, _, width, _ in _wanted_offers(scope):
        yield Commodity(source, width, {demand: int(scope.most[demand])})


def by_source(scope: Scope) -> Iterator[Commodity]:
    """One flow for each source and width, and flows of their own for the requests that have a reach."""
    groups: dict[tuple[int, int], dict[int, int]] = defaultdict(dict)
    for demand, source, _, width, reach_km in _wanted_offers(scope):
        if reach_km < math.inf:
            degree = scope.graph.first[source + 1] - scope.graph.first[source]
            yield from [Commodity(source, width, {demand: 1}, reach_km)] * int(min(scope.most[demand], degree))
        else:
            groups[source, width][demand] = int(scope.most[demand])
    for (source, width), most in groups.items():
        yield Commodity(source, width, most)


def _wanted_offers(scope: Scope) -> Iterator[tuple[int, int, int, int, float]]:
    wanted = scope.commodities.take(scope.most[scope.commodities.demand] > 0)
    return zip(*(column.tolist() for column in wanted[:5]), strict=True)


def read_routes(graph: Graph, source: int, fibres: Iterable[int], targets: Iterable[int]) -> Iterator[tuple[int, ...]]:
    """Split a flow on some fibres into a loop-free route for each of its targets, in their order."""
    entering = defaultdict(list)
    for fibre in fibres:
        entering[int(graph.head[fibre])].append(fibre)
    for target in targets:
        nodes, route = [target], []
        while nodes[-1] != source:
            route.append(entering[nodes[-1]].pop())
            node = int(graph.tail[route[-1]])
            if node in nodes:
                cycle_start = nodes.index(node)
                del nodes[cycle_start:], route[cycle_start:]
            nodes.append(node)
        yield tuple(reversed(route))
