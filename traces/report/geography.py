"""Where a map puts the nodes and fibres of a network."""

import math
from collections import Counter

import networkx as nx
import numpy as np

from lightloom.network.model.topology import Network
from lightloom.traces.analysis.statistics import Floats

_MOST_FOR_DISTANCES = 200
_MOST_FOR_SPRINGS = 1000


def has_places(network: Network) -> bool:
    """Whether the coordinates can carry a map: most nodes have them, and they are not all the same."""
    return 2 * len(network.coordinates) > len(network.nodes) and len(set(network.coordinates.values())) > 1


def positions(network: Network) -> Floats:
    """A point for each node, centred on 0 in a square of side 1. Without coordinates they come from a layout."""
    graph = nx.Graph()
    graph.add_nodes_from(range(len(network.nodes)))
    graph.add_edges_from((network.index[fibre.source], network.index[fibre.target]) for fibre in network.fibres)
    if not has_places(network):
        found = _layout(graph)
    else:
        known = _fit(_project(np.array(list(network.coordinates.values()), float)))
        found = {network.index[node]: point for node, point in zip(network.coordinates, known, strict=True)}
        _place_the_rest(graph, found)
    return _fit(np.array([found[node] for node in graph], float))


def strokes(network: Network, points: Floats) -> list[Floats]:
    """A line for each fibre. Each fibre of a pair takes the half where it starts, and parallel fibres bend apart."""
    seen: Counter[tuple[str, str]] = Counter()
    lines = []
    for number, (source, target, _) in enumerate(network.fibres):
        start, end = points[network.index[source]], points[network.index[target]]
        paired, rank = network.reverse[number] >= 0, seen[source, target]
        seen[source, target] += 1
        along = (end - start) * (1 if source < target else -1)
        across = np.array([-along[1], along[0]]) / (np.hypot(*along) or 1)
        middle = (start + end) / 2 + across * 0.02 * math.ceil(rank / 2) * (-1) ** rank
        lines.append(np.array([start, middle] if paired else [start, middle, end]))
    return lines


def _project(coordinates: Floats) -> Floats:
    """Shrink the longitudes to their true size at the mean latitude, unless these are plane coordinates."""
    if np.all(np.abs(coordinates) <= (360, 90)):
        return coordinates * (max(math.cos(math.radians(coordinates[:, 1].mean())), 0.2), 1)
    return coordinates


def _fit(points: Floats) -> Floats:
    low, high = points.min(axis=0), points.max(axis=0)
    return (points - (low + high) / 2) / ((high - low).max() or 1)


def _layout(graph: nx.Graph) -> dict[int, Floats]:
    # Parts that no fibre joins would drift far apart, so the layout sees them joined.
    graph = graph.copy()
    nx.add_path(graph, [min(part) for part in nx.connected_components(graph)])
    if len(graph) <= _MOST_FOR_DISTANCES:
        return nx.kamada_kawai_layout(graph)
    if len(graph) <= _MOST_FOR_SPRINGS:
        return nx.spring_layout(graph, pos=_by_distances(graph), iterations=20, seed=0)
    return _by_distances(graph)


def _by_distances(graph: nx.Graph) -> dict[int, Floats]:
    """The two main axes of the hop counts to a few far-flung nodes, which is quick at any size."""
    distances: list[list[int]] = []
    pivot = 0
    for _ in range(20):
        hops = nx.single_source_shortest_path_length(graph, pivot)
        distances.append([hops[node] for node in graph])
        pivot = int(np.min(distances, axis=0).argmax())
    table = np.array(distances, float).T
    axes, weights, _ = np.linalg.svd(table - table.mean(axis=0), full_matrices=False)
    return dict(enumerate(_fit(axes[:, :2] * weights[:2])))


def _place_the_rest(graph: nx.Graph, found: dict[int, Floats]) -> None:
    """Put each node without coordinates near its neighbours, working outwards from those that have them."""
    reached = [node for layer in nx.bfs_layers(graph, list(found)) for node in layer]
    for turn, node in enumerate(node for node in dict.fromkeys([*reached, *graph]) if node not in found):
        near = [found[other] for other in graph[node] if other in found] or [np.array([0.55, -0.55])]
        found[node] = np.mean(near, axis=0) + 0.05 * np.array([math.cos(2.4 * turn), math.sin(2.4 * turn)])
