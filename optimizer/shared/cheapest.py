"""Cheapest routes within a reach, exactly. Of two that cost the same, the one with fewer hops wins."""

import heapq
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from lightloom.optimizer.shared.graph import Commodities, Graph, Integers, Reals
from lightloom.optimizer.shared.kernel import kernel, lean_kernel, lean_step


class Cheapest(NamedTuple):
    """For each commodity, the cost of its cheapest route (infinite if none was found) and that route's fibres."""

    cost: Reals
    start: Integers
    fibres: Integers

    def route(self, commodity: int) -> tuple[int, ...]:
        """The fibres of one commodity's route."""
        return tuple(self.fibres[self.start[commodity] : self.start[commodity + 1]].tolist())


def cheapest_routes(graph: Graph, fibre_cost: Reals, commodities: Commodities, cutoff: Reals | None = None) -> Cheapest:
    """Route each commodity. Costs must not be negative, and an infinite one closes its fibre.

    A route is found if and only if it costs less than its commodity's `cutoff`.
    """
    cutoff = np.full(len(commodities.source), np.inf) if cutoff is None else cutoff
    return Cheapest(*_route_commodities(graph, fibre_cost, commodities, cutoff))


def distances(graph: Graph, fibre_cost: Reals) -> Reals:
    """The least cost from each node (a row) to each node (a column)."""
    node_count = len(graph.first) - 1
    reaching = np.full((node_count, node_count), np.inf)
    np.fill_diagonal(reaching, 0.0)
    _relax_rows(graph, fibre_cost, reaching, np.ones(node_count, np.bool_))
    return reaching.T.copy()


@lean_kernel
def _relax_rows(graph: Graph, fibre_cost: Reals, reaching: Reals, is_due: NDArray[np.bool_]) -> None:
    """Bellman-Ford from all sources at once. A row has a node's cost from each, so the inner loop is vectorised."""
    has_changed = True
    while has_changed:
        has_changed = False
        for node in range(len(is_due)):
            if not is_due[node]:
                continue
            is_due[node] = False
            for fibre in graph.leaving[graph.first[node] : graph.first[node + 1]]:
                if _lower(reaching[graph.head[fibre]], reaching[node], fibre_cost[fibre]):
                    is_due[graph.head[fibre]] = has_changed = True


@lean_step
def _lower(costs: Reals, before: Reals, step: float) -> bool:
    lowered = 0
    for source in range(len(costs)):
        old, new = costs[source], before[source] + step
        lowered += new < old
        costs[source] = new if new < old else old
    return lowered > 0


@kernel
def _route_commodities(
    graph: Graph, fibre_cost: Reals, commodities: Commodities, cutoff: Reals
) -> tuple[Reals, Integers, Integers]:
    count = len(commodities.source)
    found, start = np.full(count, np.inf), np.zeros(count + 1, np.int32)
    fibres = [np.int32(0) for _ in range(0)]
    begin = 0
    while begin < count:
        source, reach_km = int(commodities.source[begin]) + 0, commodities.reach_km[begin]
        end, highest = begin, 0.0
        while end < count and commodities.source[end] == source and commodities.reach_km[end] == reach_km:
            highest = max(highest, cutoff[end])
            end += 1
        cost, label_of, labels = grow_tree(graph, fibre_cost, source, reach_km, highest)
        for commodity in range(begin, end):
            target = commodities.target[commodity]
            if cost[target] < cutoff[commodity]:
                found[commodity] = cost[target]
                append_route(fibres, labels, label_of[target])
            start[commodity + 1] = len(fibres)
        begin = end
    return found, start, np.array(fibres)


@kernel
def append_route(fibres: list[np.int32], labels: list[tuple[int, int]], label: int) -> None:
    """Append the fibres that lead to a label."""
    begin = len(fibres)
    while label > 0:
        label, fibre = labels[label]
        fibres.insert(begin, np.int32(fibre))


@kernel
def grow_tree(
    graph: Graph, fibre_cost: Reals, source: int, reach_km: float, cutoff: float
) -> tuple[Reals, Integers, list[tuple[int, int]]]:
    """Settle labels (parent, fibre) in order of cost. A later one at a node is of use only if it is shorter in km."""
    node_count = len(graph.first) - 1
    cheapest, shortest_km = np.full(node_count, np.inf), np.full(node_count, np.inf)
    label_of, queued = np.zeros(node_count, np.int32), np.full(node_count, np.inf)
    labels = [(0, 0) for _ in range(0)]
    queue = [(0.0, 0, 0.0, 0, -1)]
    while queue:
        cost, hops, length_km, parent, fibre = heapq.heappop(queue)
        node = source if fibre < 0 else graph.head[fibre]
        if length_km >= shortest_km[node]:
            continue
        if shortest_km[node] == np.inf:
            cheapest[node], label_of[node] = cost, len(labels)
        shortest_km[node] = length_km
        for position in range(graph.first[node], graph.first[node + 1]):
            onward = int(graph.leaving[position])
            further_km = length_km + graph.length_km[onward] if reach_km < np.inf else 0.0
            dearer = cost + fibre_cost[onward]
            head = graph.head[onward]
            if dearer < cutoff and dearer <= queued[head] and further_km <= reach_km and further_km < shortest_km[head]:
                # Without a reach to meet, a dearer label can never be of use.
                queued[head] = dearer if reach_km == np.inf else np.inf
                heapq.heappush(queue, (dearer, hops + 1, further_km, len(labels), onward + 0))
        labels.append((parent, fibre))
    return cheapest, label_of, labels
