"""Exact cheapest routes for the checker of prices, which must not rest on the optimizer's."""

import heapq
import math
from collections.abc import Mapping
from functools import reduce
from itertools import count, pairwise

import networkx as nx
import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_matrix
from scipy.sparse.csgraph import dijkstra

from lightloom.network.model.modes import REACH_SLACK_KM, Mode
from lightloom.network.model.quality import NOISE_SHARE_SLACK
from lightloom.network.model.topology import Network

Reals = NDArray[np.float64]


def least_costs(network: Network, link_costs: Reals, mode: Mode, limits: Mapping[int, float]) -> dict[int, Reals]:
    """From each source in `limits`, the least cost to each node of a route that keeps to one column of `link_costs`.

    An infinite cost closes a link. A route that costs its source's limit or more may be given as infinite.
    """
    costs = link_costs[list(network.link_of)]
    tails = np.array([network.index[fibre.source] for fibre in network.fibres])
    heads = np.array([network.index[fibre.target] for fibre in network.fibres])
    nodes = len(network.nodes)
    if mode.reach_km < math.inf or mode.quality:
        exits: list[list[tuple[int, int]]] = [[] for _ in range(nodes)]
        for fibre, (tail, head) in enumerate(zip(tails.tolist(), heads.tolist(), strict=True)):
            exits[tail].append((fibre, head))
        return {each: _within_reach(network, exits, costs, mode, each, limit) for each, limit in limits.items()}
    layers, starts = _layers(nodes, tails, heads, costs), nodes * np.arange(costs.shape[1])
    return {
        source: dijkstra(layers, indices=starts + source, limit=limit, min_only=True).reshape(-1, nodes).min(axis=0)
        for source, limit in limits.items()
    }


def _layers(nodes: int, tails: NDArray, heads: NDArray, costs: Reals) -> csr_matrix:
    """A separate copy of the network for each column. A matrix would add up parallel fibres, so the cheapest stays."""
    pairs, pair_of = np.unique(tails * nodes + heads, return_inverse=True)
    cheapest = np.full((len(pairs), costs.shape[1]), np.inf)
    np.minimum.at(cheapest, pair_of, costs)
    pair, layer = np.nonzero(np.isfinite(cheapest))
    ends = tuple((end + nodes * layer).astype(np.int32) for end in np.divmod(pairs[pair], nodes))
    return csr_matrix((cheapest[pair, layer], ends), shape=(nodes * costs.shape[1],) * 2)


def _within_reach(
    network: Network, exits: list[list[tuple[int, int]]], costs: Reals, mode: Mode, source: int, limit: float
) -> Reals:
    """Take routes in order of one budget. One goes on only in the columns where it beats each before it that has also
    spent no more of the other."""
    nothing = [0.0] * len(network.fibres)
    lengths = network.lengths if mode.reach_km < math.inf else nothing
    budgets = [
        (lengths, mode.reach_km + REACH_SLACK_KM),
        (mode.quality.noise_share if mode.quality else nothing, 1 + NOISE_SHARE_SLACK),
    ]
    (first, most_first), (second, most_second) = budgets if mode.reach_km < math.inf else budgets[::-1]
    best: list[dict[float, Reals]] = [{0.0: np.full(costs.shape[1], limit, np.float64)} for _ in exits]
    order = count(1)
    queue = [(0.0, 0.0, 0, source, np.zeros(costs.shape[1]))]
    while queue:
        one, other, _, node, cost = heapq.heappop(queue)
        known = reduce(np.minimum, (each for spent, each in best[node].items() if spent <= other))
        if not (cheaper := cost < known).any():
            continue
        best[node][other], cost = np.minimum(known, cost), np.where(cheaper, cost, np.inf)
        for fibre, head in exits[node]:
            if one + first[fibre] <= most_first and other + second[fibre] <= most_second:
                further = one + first[fibre], other + second[fibre]
                heapq.heappush(queue, (*further, next(order), head, cost + costs[fibre]))
    least = np.array([min(each.min() for each in at_node.values()) for at_node in best])
    return np.where(least < limit, least, np.inf)


def least_pair_cost(network: Network, link_costs: Reals, source: str, target: str, by_node: bool) -> float:
    """The least cost of two routes that share no cable, or no node: two units of flow, one after the other."""
    graph, start, end = nx.DiGraph(), (source, "out"), (target, "in")
    for node in network.nodes:
        graph.add_edge((node, "in"), (node, "out"), weight=0.0)
    for one, other, fibres in network.routes.graph.edges(data="fibres"):
        costs = sorted((float(link_costs[network.link_of[each]]), network.fibres[each].cable) for each in fibres)
        if costs[0][0] < math.inf:
            apart = next((cost for cost, cable in costs if cable != costs[0][1]), math.inf)
            graph.add_edge((one, "out"), (other, "in"), weight=costs[0][0], apart=apart)
    first, routes = nx.single_source_dijkstra(graph, start)
    if end not in first:
        return math.inf
    for tail, head in pairwise(routes[end]):
        graph.add_edge(head, tail, weight=-graph.edges[tail, head]["weight"])
        if (apart := graph.edges[tail, head].get("apart", math.inf)) < math.inf:
            graph.edges[tail, head]["weight"] = apart
        elif by_node or tail[0] != head[0]:
            graph.remove_edge(tail, head)
    second = nx.single_source_dijkstra_path_length(
        graph, start, weight=lambda tail, head, edge: max(0.0, edge["weight"] + first[tail] - first[head])
    )
    return 2 * first[end] + second.get(end, math.inf)
