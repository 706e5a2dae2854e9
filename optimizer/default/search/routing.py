"""A* for one request on given channels, through free cells and through lightpaths that it would eject."""

import numpy as np

from lightloom.optimizer.default.search.state import FREE, STAMP, STEPS, Requests, Scratch, State
from lightloom.optimizer.shared.graph import Graph
from lightloom.optimizer.shared.kernel import lean_step


@lean_step
def find_route(
    graph: Graph,
    requests: Requests,
    state: State,
    scratch: Scratch,
    request: int,
    mode: int,
    channel: int,
    cutoff: float,
) -> float:
    """Write the cheapest lightpath to `scratch.found`, and return its price and ejection costs.

    If that is not below the cutoff, return infinity and write nothing. Most searches end so after a few nodes.
    """
    node, target = requests.source[request], requests.target[request]
    span, reach_km = requests.width[request, mode] + state.guard_band, requests.reach_km[request, mode]
    scratch.counters[STAMP] += np.uint64(2)
    seen, settled = scratch.counters[STAMP], scratch.counters[STAMP] + np.uint64(1)
    scratch.spent[node], scratch.length_km[node] = state.channel_price * channel * span, 0.0
    scratch.arrival[node] = -1
    open_count = 0
    while node != target:
        scratch.stamp[node] = settled
        scratch.counters[STEPS] += np.uint64(1 + span // 8)
        spent, arrival = scratch.spent[node], scratch.arrival[node]
        for position in range(graph.first[node], graph.first[node + 1]):
            fibre = graph.leaving[position]
            onward, link = graph.head[fibre], graph.link[fibre]
            cost, ahead = spent + state.link_price[link] * span, state.estimate[target, onward] * span
            if scratch.stamp[onward] == settled or cost + ahead >= cutoff:
                continue
            cost += _ejection_costs(graph, state, request, channel, span, link, arrival)
            if cost + ahead >= cutoff or (scratch.stamp[onward] == seen and cost >= scratch.spent[onward]):
                continue
            if reach_km < np.inf:
                length_km = scratch.length_km[node] + graph.length_km[fibre]
                if length_km + state.distance_km[target, onward] > reach_km:
                    continue
                scratch.length_km[onward] = length_km
            if scratch.stamp[onward] != seen:
                scratch.open_node[open_count] = onward
                open_count += 1
            scratch.stamp[onward], scratch.spent[onward], scratch.arrival[onward] = seen, cost, fibre
            scratch.open_key[onward] = cost + ahead
        if open_count == 0:
            return np.inf
        node = _pop_cheapest(scratch, open_count)
        open_count -= 1
    return scratch.spent[target] if _record(graph, scratch, target, channel, span - state.guard_band) else np.inf


@lean_step
def _ejection_costs(graph: Graph, state: State, request: int, first: int, span: int, link: int, arrival: int) -> float:
    """The ejection costs of the lightpaths on a link, but for those that were already met on the link before."""
    total, previous = 0.0, FREE
    for channel in range(first, first + span):
        owner = state.owner[channel, link]
        if owner < FREE:
            return np.inf
        is_other = owner != FREE and owner != previous and owner != request
        if is_other and (arrival < 0 or state.owner[channel, graph.link[arrival]] != owner):
            total += state.ejection_cost[owner]
        previous = owner
    return total


@lean_step
def _pop_cheapest(scratch: Scratch, open_count: int) -> int:
    # The open list is so short that a scan beats a heap. Ties go to the newest node, which is nearest the target.
    best, best_key = 0, np.inf
    for position in range(open_count):
        key = scratch.open_key[scratch.open_node[position]]
        if key <= best_key:
            best, best_key = position, key
    node = scratch.open_node[best]
    scratch.open_node[best] = scratch.open_node[open_count - 1]
    return node


@lean_step
def _record(graph: Graph, scratch: Scratch, target: int, channel: int, width: int) -> bool:
    hops, node = 0, target
    while scratch.arrival[node] >= 0:
        hops, node = hops + 1, graph.tail[scratch.arrival[node]]
    found = scratch.found
    if hops > found.route.shape[1]:
        return False
    found.channel[0], found.width[0], found.hops[0] = channel, width, hops
    node = target
    for hop in range(hops):
        found.route[0, hop] = scratch.arrival[node]
        node = graph.tail[scratch.arrival[node]]
    return True
