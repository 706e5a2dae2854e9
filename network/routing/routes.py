"""Distances and routes in one network, remembered once found."""

import heapq
import math
from collections.abc import Iterator, Mapping, Sequence
from functools import cached_property, partial
from itertools import islice, pairwise
from typing import Any, NamedTuple

from lightloom.network.errors import PlanError
from lightloom.network.model.modes import REACH_SLACK_KM
from lightloom.network.routing.distances import Distances, Edges, hops_from, kilometres_from

_MOST_REMEMBERED = 50_000
_STEPS_A_ROUTE = 200
_KM_DIGITS = 6  # Lengths that agree this far are a tie, whatever order they were added in.

# Choices take about 25 bytes a hop, and each as much again as 16 hops.
_MOST_CHOICE_HOPS = 40_000_000
_HOPS_A_CHOICE = 16

Hops = tuple[tuple[int, ...], ...]
"""A route as the parallel fibres that can serve each of its hops."""

Rates = tuple[tuple[float, float], ...]
"""The reach in km and the Gb/s a slot of each modulation format."""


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


class Routes:
    """Answers questions about routes. Shortest means fewest hops unless km are named."""

    def __init__(
        self, nodes: Sequence[str], ends: Sequence[tuple[str, str]], link_of: Sequence[int], lengths: Sequence[float]
    ) -> None:
        self._nodes, self._ends, self._link_of, self._lengths = nodes, ends, link_of, lengths
        self._followed: dict[tuple[int, ...], Route] = {}
        self._index = {node: position for position, node in enumerate(nodes)}
        self.fewest_hops, self._kilometres = self._distances(False, False), self._distances(True, False)
        self._choices: dict[tuple[str, str, int, bool, Rates], list[Choice]] = {}
        self._choice_hops = 0

    @cached_property
    def _bundles(self) -> dict[tuple[str, str], dict[str, Any]]:
        bundles: dict[tuple[str, str], dict[str, Any]] = {}
        for fibre in sorted(range(len(self._ends)), key=self._lengths.__getitem__):
            bundles.setdefault(self._ends[fibre], {"fibres": (), "km": self._lengths[fibre]})["fibres"] += (fibre,)
        return bundles

    @cached_property
    def edges(self) -> Edges:
        """One edge for each bundle of parallel fibres, with its `fibres` (shortest first) and least `km`."""
        return self._by_node(0)

    @cached_property
    def _edges_back(self) -> Edges:
        return self._by_node(1)

    def _by_node(self, end: int) -> Edges:
        edges: Edges = {node: {} for node in self._nodes}
        for ends, edge in self._bundles.items():
            edges[ends[end]][ends[1 - end]] = edge
        return edges

    @cached_property
    def graph(self) -> Any:
        """The edges as a `DiGraph` of networkx, which takes longer to load than a small solve takes."""
        from networkx import DiGraph

        graph = DiGraph()
        graph.add_nodes_from(self._nodes)
        graph.add_edges_from((*ends, edge) for ends, edge in self._bundles.items())
        return graph

    def between(self, source: str, target: str) -> tuple[int, ...]:
        """The fibres that lead directly from one node to another."""
        return self._bundles.get((source, target), {"fibres": ()})["fibres"]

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

    def kilometres(self, source: str, target: str) -> float:
        """The least length of a route between two nodes, infinite if there is none."""
        return self._kilometres[source].get(target, math.inf)

    def distances_to(self, target: str, by_km: bool = False) -> Mapping[str, float]:
        """How far the target is from each node that has a route to it."""
        return self._to_target[by_km][target]

    @cached_property
    def _to_target(self) -> tuple[Distances, Distances]:
        """In hops and in km. Where every way back is as long as the way there, one table serves both."""
        lengths = {ends: edge["km"] for ends, edge in self._bundles.items()}
        if all(lengths.get(ends[::-1]) == km for ends, km in lengths.items()):
            return self.fewest_hops, self._kilometres
        return self._distances(False, True), self._distances(True, True)

    def _distances(self, by_km: bool, backwards: bool) -> Distances:
        return Distances(partial(self._measure, by_km, backwards), self._index, by_km)

    def _measure(self, by_km: bool, backwards: bool, node: str) -> dict[str, float]:
        return (kilometres_from if by_km else hops_from)(self._edges_back if backwards else self.edges, node)

    def in_order(self, source: str, target: str, by_km: bool = False) -> Iterator[Hops]:
        """Every loop-free route, shortest first. Ties in km go to the fewest hops."""
        edges = self.edges
        for nodes in self._node_sequences(source, target, by_km):
            yield tuple(edges[one][other]["fibres"] for one, other in pairwise(nodes))

    def shortest(self, source: str, target: str, count: int, by_km: bool = False) -> list[Hops]:
        """The `count` shortest routes, or all if there are fewer."""
        return [choice.hops for choice in self.choices(source, target, count, by_km)]

    def choices(self, source: str, target: str, count: int, by_km: bool = False, rates: Rates = ()) -> list[Choice]:
        """The same routes as `shortest`, ready for fitting. With `rates`, those that take least spectrum go first."""
        key = (source, target, count, by_km, rates)
        found = self._choices.get(key)
        if found is None:
            if self._choice_hops > _MOST_CHOICE_HOPS:
                self._choices, self._choice_hops = {}, 0
            found = self._choices[key] = [
                Choice(
                    tuple(self._link_of[hop[0]] for hop in hops if len(hop) == 1),
                    tuple(hop for hop in hops if len(hop) > 1),
                    tuple(hop[0] for hop in hops),
                    hops,
                )
                for hops in islice(self.in_order(source, target, by_km), count)
            ]
            if rates:
                found.sort(key=lambda choice: self.spectrum_use(rates, choice.fibres))
            self._choice_hops += sum(len(choice.hops) + _HOPS_A_CHOICE for choice in found)
        return found

    def spectrum_use(self, rates: Rates, fibres: Sequence[int]) -> tuple[float, int, float]:
        """Hops over the Gb/s a slot of the best format in reach, and then what breaks a tie."""
        hops, length_km = len(fibres), sum(map(self._lengths.__getitem__, fibres))
        in_reach = [rate for reach_km, rate in rates if length_km <= reach_km + REACH_SLACK_KM]
        return hops / max(in_reach) if in_reach else math.inf, hops, length_km

    def _node_sequences(self, source: str, target: str, by_km: bool) -> Iterator[tuple[str, ...]]:
        """Best-first search on exact distances, far quicker than Yen's algorithm on a mesh.

        Behind a cut node it can wander through exponentially many dead ends, so Yen's takes over when it stalls.
        """
        remaining, edges = self.distances_to(target, by_km), self.edges
        hops_left = self.distances_to(target)
        # Among equal estimates the longest start goes first, which finishes one route before it begins another.
        frontier: list[tuple[float, float, int, tuple[str, ...], float]] = [(0, 0, 0, (source,), 0)]
        found: set[tuple[str, ...]] = set()
        steps = 0
        while frontier and steps < _STEPS_A_ROUTE:
            _, _, depth, nodes, length = heapq.heappop(frontier)
            steps += 1
            if nodes[-1] == target:
                found.add(nodes)
                steps = 0
                yield nodes
                continue
            for node, edge in edges[nodes[-1]].items():
                if node in remaining and node not in nodes:
                    further = length + (edge["km"] if by_km else 1)
                    estimate = round(further + remaining[node], _KM_DIGITS), len(nodes) + hops_left[node]
                    heapq.heappush(frontier, (*estimate, depth - 1, (*nodes, node), further))
        if frontier:
            from networkx import shortest_simple_paths

            weight = _km_then_hops if by_km else None
            every = map(tuple, shortest_simple_paths(self.graph, source, target, weight))
            yield from (nodes for nodes in every if nodes not in found)


def _km_then_hops(_source: str, _target: str, edge: Mapping[str, Any]) -> float:
    return edge["km"] + 10.0 ** -(_KM_DIGITS + 3)
