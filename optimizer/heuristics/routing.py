"""A* for one request on given channels, through free cells and through lightpaths that it would eject."""

import numpy as np

from lightloom.network.compiling import lean_step
from lightloom.network.model.quality import NOISE_SHARE_SLACK
from lightloom.optimizer.heuristics.partners import avoid_partner
from lightloom.optimizer.heuristics.state import ALONE, FREE, STAMP, STEPS, Requests, Scratch, State
from lightloom.optimizer.model.graph import Graph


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
    span = requests.width[request, mode] + state.guard_band
    is_limited = requests.reach_km[request, mode] < np.inf or requests.budget[request, mode] > 0
    paid, fee = (1, requests.cost[request, mode]) if state.is_flat else (span, 0.0)
    scratch.counters[STAMP] += np.uint64(2)
    seen, settled = scratch.counters[STAMP], scratch.counters[STAMP] + np.uint64(1)
    scratch.spent[node], scratch.arrival[node] = state.channel_price * channel * paid + fee, -1
    scratch.length_km[node] = scratch.noise_share[node] = 0.0
    open_count, is_leg = 0, requests.partner[request] != ALONE
    if is_leg:
        avoid_partner(graph, requests, state, scratch, request)
    while node != target:
        scratch.stamp[node] = settled
        scratch.counters[STEPS] += np.uint64(1 + span // 8)
        spent, arrival = scratch.spent[node], scratch.arrival[node]
        for position in range(graph.first[node], graph.first[node + 1]):
            fibre = graph.leaving[position]
            onward, link = graph.head[fibre], graph.link[fibre]
            cost, ahead = spent + state.link_price[link] * paid, state.estimate[target, onward] * paid
            if (
                scratch.stamp[onward] == settled
                or cost + ahead >= cutoff
                or (is_leg and scratch.avoided[fibre] == seen)
            ):
                continue
            cost += _ejection_costs(graph, state, request, channel, span, link, arrival)
            if cost + ahead >= cutoff or (scratch.stamp[onward] == seen and cost >= scratch.spent[onward]):
                continue
            if is_limited and not _spend(graph, requests, state, scratch, request, mode, fibre):
                continue
            if scratch.stamp[onward] != seen:
                scratch.open_node[open_count] = onward
                open_count += 1
            scratch.stamp[onward], scratch.spent[onward], scratch.arrival[onward] = seen, cost, fibre
            scratch.open_key[onward] = cost + ahead
        if open_count == 0:
            return np.inf
        node = _pop_cheapest(scratch, open_count)
        open_count -= 1
    is_kept = _record(graph, scratch, target, channel, span - state.guard_band, fee)
    return scratch.spent[target] if is_kept else np.inf


@lean_step
def _spend(
    graph: Graph, requests: Requests, state: State, scratch: Scratch, request: int, mode: int, fibre: int
) -> bool:
    """Note the km and the noise share at the end of a fibre, unless the mode cannot get from there to the target."""
    node, onward, target = graph.tail[fibre], graph.head[fibre], requests.target[request]
    length_km, budget = scratch.length_km[node] + graph.length_km[fibre], requests.budget[request, mode]
    if length_km + state.distance_km[target, onward] > requests.reach_km[request, mode]:
        return False
    noise_share = scratch.noise_share[node] + graph.noise_share[budget, fibre]
    if budget and noise_share + state.distance_noise_share[budget, onward, target] > 1 + NOISE_SHARE_SLACK / 2:
        return False
    scratch.length_km[onward], scratch.noise_share[onward] = length_km, noise_share
    return True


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
def _record(graph: Graph, scratch: Scratch, target: int, channel: int, width: int, fee: float) -> bool:
    hops, node = 0, target
    while scratch.arrival[node] >= 0:
        hops, node = hops + 1, graph.tail[scratch.arrival[node]]
    found = scratch.found
    if hops > found.route.shape[1]:
        return False
    found.channel[0], found.width[0], found.hops[0], found.fee[0] = channel, width, hops, fee
    node = target
    for hop in range(hops):
        found.route[0, hop] = scratch.arrival[node]
        node = graph.tail[scratch.arrival[node]]
    return True
