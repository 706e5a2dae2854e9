"""Compiled cheapest routes on every first channel at once.

Bellman-Ford relaxes a fibre for all channels in one vector loop, many times quicker than a search for each channel.
Costs are whole numbers, so their sums are exact.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from lightloom.network.compiling import kernel, lean_kernel, lean_step
from lightloom.network.state.graph import KM, MOST_NOISE_SHARE, Graph, Integers
from lightloom.optimizer.model.tables import Commodities
from lightloom.optimizer.pricing.cheapest import append_route, grow_tree, is_limited

CLOSED = 2**30 - 1
"""The cost of what cannot be used. Sums stop here, and two of them still fit in 32 bits."""

_WORK_OF_A_LABEL_SEARCH = 600


class Query(NamedTuple):
    """Commodities of one width, and what that width costs from each first channel: `cost[link, channel]`.

    A commodity wants up to `wanted` lightpaths that cost less than its `cutoff`, from different parts of the spectrum.
    Their search begins at channel `offset`, which spreads ties. `nearest_first` has each source's nodes by hops.
    """

    commodities: Commodities
    cost: Integers
    cutoff: Integers
    wanted: Integers
    offset: Integers
    nearest_first: Integers


class _Scratch(NamedTuple):
    distance: Integers
    is_allowed: NDArray[np.bool_]
    is_stale: NDArray[np.bool_]
    onward: Integers
    queue: Integers
    work: NDArray[np.int64]


@kernel
def search_channels(graph: Graph, query: Query) -> tuple[Integers, Integers, Integers, int]:
    """Each commodity's least cost, the lightpaths found, their fibres, and the work in elements relaxed.

    A lightpath is a row of its commodity, first channel and hops.
    """
    commodities, nodes = query.commodities, len(query.nearest_first)
    scratch = _Scratch(
        np.empty((nodes, query.cost.shape[1]), np.int32),
        np.ones(len(graph.link), np.bool_),
        np.zeros(nodes, np.bool_),
        np.full(nodes, -1, np.int32),
        np.empty(nodes, np.int32),
        np.zeros(1, np.int64),
    )
    least = np.empty(len(commodities.source), np.int32)
    found, fibres = [np.int32(0) for _ in range(0)], [np.int32(0) for _ in range(0)]
    for row in range(len(least)):
        if row == 0 or is_limited(commodities, row) or commodities.source[row] != commodities.source[row - 1]:
            _relax_all(graph, query, scratch, row)
        least[row] = _collect(graph, query, scratch, row, found, fibres)
    return least, np.array(found).reshape(-1, 3), np.array(fibres), scratch.work[0]


@lean_kernel
def _relax_all(graph: Graph, query: Query, scratch: _Scratch, row: int) -> None:
    """Fill `distance[node, channel]` from a commodity's source, over the fibres that a route within reach can use."""
    source = query.commodities.source[row]
    if is_limited(query.commodities, row):
        _allow_within_reach(graph, query.commodities, scratch, row)
    for node in range(len(scratch.distance)):
        for channel in range(scratch.distance.shape[1]):
            scratch.distance[node, channel] = 0 if node == source else CLOSED
    scratch.is_stale[source], stale = True, 1
    while stale:
        for rank in range(len(scratch.distance)):
            node = query.nearest_first[source, rank]
            if not scratch.is_stale[node]:
                continue
            scratch.is_stale[node], stale = False, stale - 1
            for position in range(graph.first[node], graph.first[node + 1]):
                fibre = graph.leaving[position]
                head = graph.head[fibre]
                if scratch.is_allowed[fibre] and _relax(scratch, query.cost, node, head, graph.link[fibre]):
                    stale += not scratch.is_stale[head]
                    scratch.is_stale[head] = True


@lean_step
def _allow_within_reach(graph: Graph, commodities: Commodities, scratch: _Scratch, row: int) -> None:
    source, target = commodities.source[row], commodities.target[row]
    for fibre in range(len(graph.link)):
        around_km = graph.least[KM, graph.tail[fibre], source] + graph.least[KM, target, graph.head[fibre]]
        scratch.is_allowed[fibre] = around_km + graph.length_km[fibre] <= commodities.reach_km[row] + 1e-9
    budget = commodities.budget[row]
    for fibre in range(len(graph.link) if budget > 0 else 0):
        around = (
            graph.least[KM + budget, graph.tail[fibre], source] + graph.least[KM + budget, target, graph.head[fibre]]
        )
        if around + graph.noise_share[budget, fibre] > MOST_NOISE_SHARE + 1e-12:
            scratch.is_allowed[fibre] = False


@lean_step
def _relax(scratch: _Scratch, cost: Integers, tail: int, head: int, link: int) -> bool:
    before, after, price = scratch.distance[tail], scratch.distance[head], cost[link]
    changed = np.int32(0)
    for channel in range(len(price)):
        shorter = min(after[channel], np.int32(before[channel] + price[channel]))
        changed = np.int32(changed | (shorter ^ after[channel]))
        after[channel] = shorter
    scratch.work[0] += len(price) + 50
    return changed != 0


@kernel
def _collect(
    graph: Graph, query: Query, scratch: _Scratch, row: int, found: list[np.int32], fibres: list[np.int32]
) -> int:
    """Append a commodity's best lightpaths, and return its least cost."""
    cost = scratch.distance[query.commodities.target[row]].copy()
    exact = np.zeros(len(cost), np.bool_)
    least, wanted = CLOSED, query.wanted[row]
    while wanted > 0:
        channel = _cheapest_channel(cost, query.offset[row])
        is_wanted = cost[channel] < query.cutoff[row]
        if not is_wanted and (cost[channel] >= least or not is_limited(query.commodities, row)):
            return min(least, cost[channel])
        begin = len(fibres)
        if exact[channel] or not _append_fewest_hops(graph, query, scratch, row, channel, fibres):
            within_reach = _append_within_reach(graph, query, scratch, row, channel, fibres)
            if within_reach > cost[channel]:
                cost[channel], exact[channel] = within_reach, True
                del fibres[begin:]
                continue
        least = min(least, cost[channel])
        if not is_wanted:
            del fibres[begin:]
            break
        found.extend([np.int32(row), np.int32(channel), np.int32(len(fibres) - begin)])
        # Overlapping lightpaths of one commodity are too alike to be worth a column each.
        for near in range(max(0, channel + 1 - query.commodities.width[row]), channel + query.commodities.width[row]):
            cost[min(near, len(cost) - 1)] = CLOSED
        wanted -= 1
    return least


@lean_step
def _cheapest_channel(cost: Integers, offset: int) -> int:
    least = cost[0]
    for channel in range(len(cost)):
        least = min(least, cost[channel])
    channel = offset % len(cost)
    while cost[channel] != least:
        channel = channel + 1 if channel + 1 < len(cost) else 0
    return channel


@kernel
def _append_fewest_hops(
    graph: Graph, query: Query, scratch: _Scratch, row: int, channel: int, fibres: list[np.int32]
) -> bool:
    """Append the cheapest route with the fewest hops, unless it is beyond the reach."""
    commodities, begin, length_km, noise_share = query.commodities, len(fibres), 0.0, 0.0
    visited = _search_back(graph, query, scratch, row, channel)
    node = commodities.source[row]
    while node != commodities.target[row]:
        fibres.append(scratch.onward[node])
        length_km += graph.length_km[scratch.onward[node]]
        noise_share += graph.noise_share[commodities.budget[row], scratch.onward[node]]
        node = graph.head[scratch.onward[node]]
    for position in range(visited):
        scratch.onward[scratch.queue[position]] = -1
    if length_km > commodities.reach_km[row] or noise_share > MOST_NOISE_SHARE:
        del fibres[begin:]
    return len(fibres) > begin


@lean_kernel
def _search_back(graph: Graph, query: Query, scratch: _Scratch, row: int, channel: int) -> int:
    """Breadth first from the target, over the fibres that lie on a cheapest route. Returns the nodes visited."""
    source, target = query.commodities.source[row], query.commodities.target[row]
    scratch.queue[0], scratch.onward[target], done, visited = target, 0, 0, 1
    while scratch.onward[source] < 0:
        node, done = scratch.queue[done], done + 1
        for position in range(graph.first_in[node], graph.first_in[node + 1]):
            fibre = graph.entering[position]
            before = graph.tail[fibre]
            through = scratch.distance[before, channel] + query.cost[graph.link[fibre], channel]
            if scratch.onward[before] < 0 and scratch.is_allowed[fibre] and through == scratch.distance[node, channel]:
                scratch.onward[before], scratch.queue[visited] = fibre, before
                visited += 1
    scratch.work[0] += 200 * done + 1000
    return visited


@kernel
def _append_within_reach(
    graph: Graph, query: Query, scratch: _Scratch, row: int, channel: int, fibres: list[np.int32]
) -> int:
    """Append the cheapest route within the reach, by an exact search with labels, and return its cost."""
    commodities = query.commodities
    fibre_cost = np.full(len(graph.link), np.inf)
    for fibre in range(len(graph.link)):
        if scratch.is_allowed[fibre]:
            fibre_cost[fibre] = query.cost[graph.link[fibre], channel]
    target = commodities.target[row]
    cost, label_of, labels = grow_tree(graph, fibre_cost, commodities, row, float(CLOSED))
    scratch.work[0] += _WORK_OF_A_LABEL_SEARCH * (len(labels) + 10)
    append_route(fibres, labels, label_of[target])
    return int(min(cost[target], CLOSED))
