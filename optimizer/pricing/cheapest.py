"""Cheapest routes within a reach and a noise budget, exactly. A tie goes to the one with fewer hops."""

import heapq
from typing import NamedTuple

import numpy as np

from lightloom.network.compiling import kernel, lean_step
from lightloom.network.state.graph import MOST_NOISE_SHARE, Graph, Integers, Reals
from lightloom.optimizer.model.tables import Commodities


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


@kernel
def _route_commodities(
    graph: Graph, fibre_cost: Reals, commodities: Commodities, cutoff: Reals
) -> tuple[Reals, Integers, Integers]:
    count = len(commodities.source)
    found, start = np.full(count, np.inf), np.zeros(count + 1, np.int32)
    fibres = [np.int32(0) for _ in range(0)]
    begin = 0
    while begin < count:
        end, highest = begin, 0.0
        while end < count and _shares_tree(commodities, begin, end):
            highest = max(highest, cutoff[end])
            end += 1
        cost, label_of, labels = grow_tree(graph, fibre_cost, commodities, begin, highest)
        for commodity in range(begin, end):
            target = commodities.target[commodity]
            if cost[target] < cutoff[commodity]:
                found[commodity] = cost[target]
                append_route(fibres, labels, label_of[target])
            start[commodity + 1] = len(fibres)
        begin = end
    return found, start, np.array(fibres)


@lean_step
def _shares_tree(commodities: Commodities, one: int, other: int) -> bool:
    return (
        commodities.source[one] == commodities.source[other]
        and commodities.reach_km[one] == commodities.reach_km[other]
        and commodities.budget[one] == commodities.budget[other]
    )


@lean_step
def is_limited(commodities: Commodities, row: int) -> bool:
    """Whether a commodity has a reach or a noise budget."""
    return commodities.reach_km[row] < np.inf or commodities.budget[row] > 0


@kernel
def append_route(fibres: list[np.int32], labels: list[tuple[int, int]], label: int) -> None:
    """Append the fibres that lead to a label."""
    begin = len(fibres)
    while label > 0:
        label, fibre = labels[label]
        fibres.insert(begin, np.int32(fibre))


@kernel
def grow_tree(
    graph: Graph, fibre_cost: Reals, commodities: Commodities, row: int, cutoff: float
) -> tuple[Reals, Integers, list[tuple[int, int]]]:
    """Settle labels (parent, fibre) from a commodity's source, in order of cost.

    A later one at a node is of use only if it has spent less of some budget than each before it. `spent` has the km
    and the noise share of each label, and the label before it at the same node.
    """
    node_count, reach_km, noise_share_of = (
        len(graph.first) - 1,
        commodities.reach_km[row],
        graph.noise_share[commodities.budget[row]],
    )
    cheapest, queued = np.full(node_count, np.inf), np.full(node_count, np.inf)
    label_of, latest = np.zeros(node_count, np.int32), np.full(node_count, -1)
    labels, spent = [(0, 0) for _ in range(0)], [(0.0, 0.0, 0) for _ in range(0)]
    # Without a limit to keep to, a dearer label can never be of use.
    keeps_dearer, queue = is_limited(commodities, row), [(0.0, 0, 0.0, 0.0, 0, -1)]
    while queue:
        cost, hops, length_km, noise_share, parent, fibre = heapq.heappop(queue)
        node = commodities.source[row] if fibre < 0 else graph.head[fibre]
        if latest[node] < 0:
            cheapest[node], label_of[node] = cost, len(labels)
        elif not keeps_dearer or _is_outdone(spent, latest[node], length_km, noise_share):
            continue
        spent.append((length_km, noise_share, latest[node]))
        latest[node] = len(labels)
        for position in range(graph.first[node], graph.first[node + 1]):
            onward = int(graph.leaving[position])
            head, dearer, more_noise_share = (
                graph.head[onward],
                cost + fibre_cost[onward],
                noise_share + noise_share_of[onward],
            )
            further_km = length_km + graph.length_km[onward] if reach_km < np.inf else 0.0
            if (
                dearer >= cutoff
                or dearer > queued[head]
                or further_km > reach_km
                or more_noise_share > MOST_NOISE_SHARE
            ):
                continue
            if latest[head] < 0 or (
                keeps_dearer and not _is_outdone(spent, latest[head], further_km, more_noise_share)
            ):
                queued[head] = np.inf if keeps_dearer else dearer
                heapq.heappush(queue, (dearer, hops + 1, further_km, more_noise_share, len(labels), onward + 0))
        labels.append((parent, fibre))
    return cheapest, label_of, labels


@kernel
def _is_outdone(spent: list[tuple[float, float, int]], label: int, length_km: float, noise_share: float) -> bool:
    while label >= 0:
        other_km, other_noise_share, label = spent[label]
        if other_km <= length_km and other_noise_share <= noise_share:
            return True
    return False
