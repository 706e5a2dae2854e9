"""Distances and routes in one network, remembered once found."""

import heapq
import math
from collections.abc import Callable, Iterator, Sequence
from functools import cached_property
from itertools import islice, pairwise
from typing import Any, NamedTuple

import networkx as nx

from lightloom.network.errors import PlanError

_MOST_REMEMBERED = 50_000
_STEPS_A_ROUTE = 200

Hops = tuple[tuple[int, ...], ...]
"""A route as the parallel fibres that can serve each of its hops."""


class Route(NamedTuple):
    """What a sequence of fibres passes through."""

    nodes: tuple[str, ...]
    links: tuple[int, ...]
    length_km: float


class Choice(NamedTuple):
    """A route ready for fitting: the links of its single fibres, its parallel hops, and the shortest of each hop."""

    links: tuple[int, ...]
    parallel: Hops
    fibres: tuple[int, ...]
    hops: Hops


class _Memo(dict[str, dict[str, int]]):
    """Fills itself in, so that a simulation's inner loop pays for a lookup and not for a call."""

    def __init__(self, compute: Callable[[str], dict[str, int]]) -> None:
        self._compute = compute

    def __missing__(self, key: str) -> dict[str, int]:
        return self.setdefault(key, self._compute(key))


class Routes:
    """Answers questions about routes. Shortest means fewest hops unless km are named."""

    def __init__(
        self, nodes: Sequence[str], ends: Sequence[tuple[str, str]], link_of: Sequence[int], lengths: Sequence[float]
    ) -> None:
        self._nodes, self._ends, self._link_of, self._lengths = nodes, ends, link_of, lengths
        self._followed: dict[tuple[int, ...], Route] = {}
        self.fewest_hops = _Memo(self._hops_from)
        self._kilometres: dict[str, dict[str, float]] = {}
        self._to_target: dict[tuple[str, bool], dict[str, float]] = {}
        self._choices: dict[tuple[str, str, int, bool], list[Choice]] = {}

    @cached_property
    def graph(self) -> nx.DiGraph:
        """One edge for each bundle of parallel fibres, with its `fibres` (shortest first) and least `km`."""
        graph = nx.DiGraph()
        graph.add_nodes_from(self._nodes)
        for fibre in sorted(range(len(self._ends)), key=self._lengths.__getitem__):
            if not graph.has_edge(*self._ends[fibre]):
                graph.add_edge(*self._ends[fibre], fibres=(), km=self._lengths[fibre])
            graph.edges[self._ends[fibre]]["fibres"] += (fibre,)
        return graph

    @cached_property
    def _edges(self) -> dict[str, dict[str, dict[str, Any]]]:
        """The graph as plain dictionaries, which are several times quicker to walk than its views."""
        return nx.to_dict_of_dicts(self.graph)

    def between(self, source: str, target: str) -> tuple[int, ...]:
        """The fibres that lead directly from one node to another."""
        return self.graph.get_edge_data(source, target, {"fibres": ()})["fibres"]

    def follow(self, fibres: tuple[int, ...]) -> Route:
        """Describe a route. Raises `PlanError` unless the fibres join up without a loop."""
        route = self._followed.get(fibres)
        if route is None:
            if len(self._followed) >= _MOST_REMEMBERED:
                self._followed.clear()
            route = self._followed[fibres] = self._walk(fibres)
        return route

    def _walk(self, fibres: tuple[int, ...]) -> Route:
        if not fibres:
            raise PlanError("its route has no fibre")
        nodes: list[str] = []
        for fibre in fibres:
            if not hasattr(fibre, "__index__") or not 0 <= fibre < len(self._ends):
                raise PlanError(f"the network has no fibre {fibre!r}")
            source, target = self._ends[fibre]
            if not nodes:
                nodes.append(source)
            if source != nodes[-1]:
                raise PlanError(f"fibre {fibre} starts at {source!r}, but the route has reached {nodes[-1]!r}")
            if target in nodes:
                raise PlanError(f"its route passes {target!r} twice")
            nodes.append(target)
        links = tuple(self._link_of[fibre] for fibre in fibres)
        return Route(tuple(nodes), links, sum(self._lengths[fibre] for fibre in fibres))

    def hops(self, source: str, target: str) -> int | None:
        """The fewest fibres between two nodes, or None if no route joins them."""
        return self.fewest_hops[source].get(target)

    def _hops_from(self, source: str) -> dict[str, int]:
        return nx.single_source_shortest_path_length(self.graph, source)

    def kilometres(self, source: str, target: str) -> float:
        """The least length of a route between two nodes, infinite if there is none."""
        if source not in self._kilometres:
            self._kilometres[source] = nx.single_source_dijkstra_path_length(self.graph, source, weight="km")
        return self._kilometres[source].get(target, math.inf)

    def in_order(self, source: str, target: str, by_km: bool = False) -> Iterator[Hops]:
        """Every loop-free route, shortest first."""
        edges = self._edges
        for nodes in self._node_sequences(source, target, by_km):
            yield tuple(edges[one][other]["fibres"] for one, other in pairwise(nodes))

    def shortest(self, source: str, target: str, count: int, by_km: bool = False) -> list[Hops]:
        """The `count` shortest routes, or all if there are fewer."""
        return [choice.hops for choice in self.choices(source, target, count, by_km)]

    def choices(self, source: str, target: str, count: int, by_km: bool = False) -> list[Choice]:
        """The same routes as `shortest`, ready for fitting."""
        key = (source, target, count, by_km)
        found = self._choices.get(key)
        if found is None:
            found = self._choices[key] = [
                Choice(
                    tuple(self._link_of[hop[0]] for hop in hops if len(hop) == 1),
                    tuple(hop for hop in hops if len(hop) > 1),
                    tuple(hop[0] for hop in hops),
                    hops,
                )
                for hops in islice(self.in_order(source, target, by_km), count)
            ]
        return found

    def _node_sequences(self, source: str, target: str, by_km: bool) -> Iterator[tuple[str, ...]]:
        """Best-first search on exact distances, far quicker than Yen's algorithm on a mesh.

        Behind a cut node it can wander through exponentially many dead ends, so Yen's takes over when it stalls.
        """
        weight = "km" if by_km else None
        if (target, by_km) not in self._to_target:
            self._to_target[target, by_km] = nx.shortest_path_length(self.graph, target=target, weight=weight)
        remaining, edges = self._to_target[target, by_km], self._edges
        # Among equal estimates the longest start goes first, which finishes one route before it begins another.
        frontier: list[tuple[float, int, tuple[str, ...], float]] = [(0, 0, (source,), 0)]
        found: set[tuple[str, ...]] = set()
        steps = 0
        while frontier and steps < _STEPS_A_ROUTE:
            _, depth, nodes, length = heapq.heappop(frontier)
            steps += 1
            if nodes[-1] == target:
                found.add(nodes)
                steps = 0
                yield nodes
                continue
            for node, edge in edges[nodes[-1]].items():
                if node in remaining and node not in nodes:
                    further = length + (edge["km"] if by_km else 1)
                    heapq.heappush(frontier, (further + remaining[node], depth - 1, (*nodes, node), further))
        if frontier:
            every = map(tuple, nx.shortest_simple_paths(self.graph, source, target, weight))
            yield from (nodes for nodes in every if nodes not in found)
