"""The ways to group requests into flows, and the reading of routes from a flow."""

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator
from typing import NamedTuple

from lightloom.network.state.graph import Graph
from lightloom.optimizer.model.instance import Instance


class Commodity(NamedTuple):
    """Lightpaths of one width from one source: at most `most[d]` for each demand d, on any one channel."""

    source: int
    width: int
    most: dict[int, int]
    reach_km: float = math.inf


def by_request(instance: Instance) -> Iterator[Commodity]:
    """One flow for each request and mode. Only such a flow has a length that can be held to a reach."""
    for demand, source, _, width, reach_km in _wanted_offers(instance):
        yield from [Commodity(source, width, {demand: 1}, reach_km)] * int(instance.most[demand])


def by_pair(instance: Instance) -> Iterator[Commodity]:
    """One flow for each node pair and width. It ignores reach."""
    for demand, source, _, width, _ in _wanted_offers(instance):
        yield Commodity(source, width, {demand: int(instance.most[demand])})


def by_source(instance: Instance) -> Iterator[Commodity]:
    """One flow for each source and width, and flows of their own for the requests that have a reach."""
    groups: dict[tuple[int, int], dict[int, int]] = defaultdict(dict)
    for demand, source, _, width, reach_km in _wanted_offers(instance):
        if reach_km < math.inf:
            degree = instance.graph.first[source + 1] - instance.graph.first[source]
            yield from [Commodity(source, width, {demand: 1}, reach_km)] * int(min(instance.most[demand], degree))
        else:
            groups[source, width][demand] = int(instance.most[demand])
    for (source, width), most in groups.items():
        yield Commodity(source, width, most)


def _wanted_offers(instance: Instance) -> Iterator[tuple[int, int, int, int, float]]:
    wanted = instance.commodities.take(instance.most[instance.commodities.demand] > 0)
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
