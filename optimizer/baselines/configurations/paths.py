"""The pools of paths that path pricing chooses from (section 3.3.6 of the thesis)."""

import math
from collections import Counter
from functools import cache

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import yen

from lightloom.network.state.graph import Graph, Reals, integers
from lightloom.optimizer.baselines.compact.program import narrowest_width
from lightloom.optimizer.model.instance import Instance
from lightloom.optimizer.model.tables import Placement
from lightloom.optimizer.pricing.cheapest import cheapest_routes
from lightloom.optimizer.runtime.clock import Clock

DEFAULT_STRATEGY = 3
EXTRA_PATHS = 15
REQUESTS_PER_PATH = 0.5

# A grid has exponentially many shortest paths.
MOST_PATHS_OF_A_DEMAND = 200
MOST_PATHS = 200_000


def path_pool(instance: Instance, strategy: int | None, load: Reals, seed: int, clock: Clock) -> list[Placement]:
    """Every shortest path of each demand, and the further ones that a strategy selects, all on channel 0.

    Paths of one length are taken in order of their links' `load`, or at random under strategy 1.
    """
    graph = instance.graph
    tie_break = np.random.default_rng(seed).random(len(load)) if strategy == 1 else load
    ranking = _Ranking(graph, tie_break[graph.link])
    hops_from = cache(lambda source: _shortest_paths(graph, source))
    limit = max(1, min(MOST_PATHS_OF_A_DEMAND, MOST_PATHS // max(1, len(instance.demands))))
    # The shortest paths may all be beyond a reach that another path is within.
    within_reach = cheapest_routes(graph, np.ones(len(graph.head)), instance.commodities)
    routes = [(demand, within_reach.route(row)) for row, demand in enumerate(instance.commodities.demand.tolist())]
    for number, demand in enumerate(instance.demands):
        if clock.expired:
            break
        hops, shortest = hops_from(demand.source)[demand.target]
        count = _path_count(instance, strategy, int(instance.most[number]), hops, shortest)
        routes += [(number, fibres) for fibres in ranking.first(demand.source, demand.target, min(count, limit))]
    widths = {route: narrowest_width(instance, *route) for route in routes if route[1]}
    return [Placement(*route, 0, width) for route, width in widths.items() if width is not None]


def _path_count(instance: Instance, strategy: int | None, requests: int, hops: int, shortest: int) -> int:
    if strategy is None:
        return shortest
    if strategy == 1:
        return shortest + EXTRA_PATHS
    if strategy == 2:
        return max(shortest, math.ceil(requests / REQUESTS_PER_PATH))
    # Theorem 1 swaps routes within a wavelength, which needs equal widths and nothing in the way.
    is_plain = not (instance.has_history or instance.state.reserved or instance.spectrum.flex)
    if hops == 1 and is_plain and requests <= shortest * instance.spectrum.channels:
        return shortest
    return max(shortest, math.ceil(requests / hops))


def _shortest_paths(graph: Graph, source: int) -> dict[int, tuple[int, int]]:
    """For each node in reach, the fewest hops to it and how many paths have that many."""
    found, frontier, hops = {source: (0, 1)}, [source], 0
    while frontier:
        hops += 1
        arriving: Counter[int] = Counter()
        for node in frontier:
            for onward in graph.head[graph.leaving[graph.first[node] : graph.first[node + 1]]].tolist():
                if onward not in found:
                    arriving[onward] += found[node][1]
        found.update((node, (hops, count)) for node, count in arriving.items())
        frontier = list(arriving)
    return found


class _Ranking:
    """Yen's algorithm with a vertex in the middle of each fibre, which keeps parallel fibres apart."""

    def __init__(self, graph: Graph, tie_break: Reals) -> None:
        self._nodes, fibres = len(graph.first) - 1, len(graph.head)
        # All the tie-breaks together weigh less than one hop.
        weight = 1 + tie_break.clip(min=0) / (1 + np.abs(tie_break).sum())
        middle = integers(self._nodes + np.arange(fibres))
        ends = np.concatenate([graph.tail, middle]), np.concatenate([middle, graph.head])
        self._matrix = csr_array((np.tile(weight, 2), ends), shape=(self._nodes + fibres,) * 2)

    def first(self, source: int, target: int, count: int) -> list[tuple[int, ...]]:
        routes = []
        for before in yen(self._matrix, source, target, count, return_predecessors=True)[1]:
            node, fibres = target, []
            while node != source:
                fibres.append(int(before[node]) - self._nodes)
                node = before[before[node]]
            routes.append(tuple(reversed(fibres)))
        return routes
