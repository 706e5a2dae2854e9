"""Distances and routes in one network, remembered once found."""

import math
from collections.abc import Iterator, Sequence
from functools import cached_property
from itertools import islice, pairwise
from typing import NamedTuple

import networkx as nx

from lightloom.network.errors import PlanError

_MOST_REMEMBERED = 50_000

Hops = tuple[tuple[int, ...], ...]
"""A route as the parallel fibres that can serve each of its hops."""


class Route(NamedTuple):
    """What a sequence of fibres passes through."""

    nodes: tuple[str, ...]
    links: tuple[int, ...]
    length_km: float


class Routes:
    """Answers questions about routes. Shortest means fewest hops unless km are named."""

    def __init__(
        self, nodes: Sequence[str], ends: Sequence[tuple[str, str]], link_of: Sequence[int], lengths: Sequence[float]
    ) -> None:
        self._nodes, self._ends, self._link_of, self._lengths = nodes, ends, link_of, lengths
        self._followed: dict[tuple[int, ...], Route] = {}
        self._hops: dict[str, dict[str, int]] = {}
        self._kilometres: dict[str, dict[str, float]] = {}
        self._shortest: dict[tuple[str, str, int, bool], list[Hops]] = {}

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
        if source not in self._hops:
            self._hops[source] = nx.single_source_shortest_path_length(self.graph, source)
        return self._hops[source].get(target)

    def kilometres(self, source: str, target: str) -> float:
        """The least length of a route between two nodes, infinite if there is none."""
        if source not in self._kilometres:
            self._kilometres[source] = nx.single_source_dijkstra_path_length(self.graph, source, weight="km")
        return self._kilometres[source].get(target, math.inf)

    def in_order(self, source: str, target: str, by_km: bool = False) -> Iterator[Hops]:
        """Every loop-free route, shortest first."""
        if self.hops(source, target) is not None:
            for nodes in nx.shortest_simple_paths(self.graph, source, target, weight="km" if by_km else None):
                yield tuple(self.between(*hop) for hop in pairwise(nodes))

    def shortest(self, source: str, target: str, count: int, by_km: bool = False) -> list[Hops]:
        """The `count` shortest routes, or all if there are fewer."""
        key = (source, target, count, by_km)
        if key not in self._shortest:
            self._shortest[key] = list(islice(self.in_order(source, target, by_km), count))
        return self._shortest[key]
