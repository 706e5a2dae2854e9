"""The cheapest two routes that share no link, or no node: a flow of two units, as in Suurballe's method.

Risk groups and budgets do not add up in a flow. They are left out, so a pair costs at least this much.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from lightloom.network.compiling import kernel, lean_kernel, lean_step
from lightloom.network.model.lightpaths import PROTECTIONS
from lightloom.network.state.graph import Graph, Integers, Reals, integers
from lightloom.optimizer.model.tables import Commodities, ranges
from lightloom.optimizer.pricing.cheapest import Cheapest, cheapest_routes

_BY_NODE = PROTECTIONS.index("node")


class _Flow(NamedTuple):
    """Each node has a way in, numbered twice its own, and a way out, one more.

    `entering` is the fibre by which the first route comes to a node, or -1. `before` and `by_fibre` lead back along the
    latest search, and `potential` has the distances of the first. Fibres are one link if they have the same `cable`.
    """

    cable: Integers
    entering: Integers
    before: Integers
    by_fibre: Integers
    distance: Reals
    potential: Reals
    is_settled: NDArray[np.bool_]
    frontier: Integers


def with_pairs(
    graph: Graph, fibre_cost: Reals, commodities: Commodities, protection: Integers, cable: Integers
) -> Cheapest:
    """As `cheapest_routes`, but a protected commodity gets the fibres of both routes, and half their cost."""
    single, paired, nodes = np.flatnonzero(protection == 0), np.flatnonzero(protection), len(graph.first)
    kinds = (commodities.source[paired].astype(np.int64) * nodes + commodities.target[paired]) * 4 + protection[paired]
    _, examples, kind_of = np.unique(kinds, return_index=True, return_inverse=True)
    rows = paired[examples]
    singles = cheapest_routes(graph, fibre_cost, commodities.take(single))
    pairs = Cheapest(
        *_route_pairs(graph, fibre_cost, cable, commodities.source[rows], commodities.target[rows], protection[rows])
    )
    found = np.empty(len(protection), np.int64)
    found[single], found[paired] = np.arange(len(single)), len(single) + kind_of
    start = np.append(singles.start[:-1], pairs.start + len(singles.fibres))
    hops = np.diff(start)[found]
    positions = ranges(start[found], hops)
    cost, fibres = np.append(singles.cost, pairs.cost / 2), np.append(singles.fibres, pairs.fibres)
    return Cheapest(cost[found], integers(np.append(0, hops.cumsum())), fibres[positions])


@kernel
def _route_pairs(
    graph: Graph, fibre_cost: Reals, cable: Integers, sources: Integers, targets: Integers, protection: Integers
) -> tuple[Reals, Integers, Integers]:
    nodes = len(graph.first) - 1
    links = np.empty((3, 2 * nodes), np.int32)
    flow = _Flow(
        cable,
        np.empty(nodes, np.int32),
        links[0],
        links[1],
        np.empty(2 * nodes),
        np.empty(2 * nodes),
        np.empty(2 * nodes, np.bool_),
        links[2],
    )
    cost, start, fibres = (
        np.full(len(sources), np.inf),
        np.zeros(len(sources) + 1, np.int32),
        [np.int32(0) for _ in range(0)],
    )
    found = np.empty(2 * nodes, np.int32)
    for row in range(len(sources)):
        count = _route_pair(graph, fibre_cost, flow, sources[row], targets[row], protection[row] == _BY_NODE, found)
        if count:
            cost[row] = 0.0
        for position in range(count):
            cost[row] += fibre_cost[found[position]]
            fibres.append(found[position])
        start[row + 1] = len(fibres)
    return cost, start, np.array(fibres)


@lean_kernel
def _route_pair(
    graph: Graph, fibre_cost: Reals, flow: _Flow, source: int, target: int, by_node: bool, found: Integers
) -> int:
    """Write the fibres of both routes and return their number, which is 0 if there is no pair."""
    for way in range(len(flow.potential)):
        flow.potential[way], flow.entering[way // 2] = 0.0, -1
    count = 0
    for turn in range(2):
        if not _search(graph, fibre_cost, flow, source, target, by_node):
            return 0
        way = 2 * target
        while way != 2 * source + 1:
            fibre = flow.by_fibre[way]
            if fibre >= 0 and turn == 0:
                flow.entering[way // 2] = fibre
            elif fibre >= 0 and way % 2:  # Going back along a fibre of the first route cancels it.
                flow.entering[graph.head[fibre]] = -1
            elif fibre >= 0:
                found[count], count = fibre, count + 1
            way = flow.before[way]
        for way in range(len(flow.potential)):
            flow.potential[way] = min(flow.distance[way], flow.distance[2 * target])
    for node in range(len(flow.entering)):
        if flow.entering[node] >= 0:
            found[count], count = flow.entering[node], count + 1
    return count


@lean_kernel
def _search(graph: Graph, fibre_cost: Reals, flow: _Flow, source: int, target: int, by_node: bool) -> bool:
    """Dijkstra's algorithm on what the first route leaves, with costs that the potentials keep from being negative."""
    for way in range(len(flow.distance)):
        flow.distance[way], flow.is_settled[way] = np.inf, False
    flow.distance[2 * source + 1], flow.frontier[0], waiting = 0.0, 2 * source + 1, 1
    while waiting:
        way, waiting = _take_nearest(flow, waiting), waiting - 1
        node, entering = way // 2, flow.entering[way // 2]
        if way == 2 * target:
            return True
        if way % 2 == 0:
            if entering < 0 or not by_node:
                waiting = _relax(flow, waiting, way, way + 1, -1, 0.0)
            if entering >= 0:
                waiting = _relax(flow, waiting, way, 2 * graph.tail[entering] + 1, entering, -fibre_cost[entering])
            continue
        if entering >= 0:
            waiting = _relax(flow, waiting, way, way - 1, -1, 0.0)
        for position in range(graph.first[node], graph.first[node + 1]):
            fibre = graph.leaving[position]
            if not _is_on_first_route(graph, flow, fibre):
                waiting = _relax(flow, waiting, way, 2 * graph.head[fibre], fibre, fibre_cost[fibre])
    return False


@lean_step
def _is_on_first_route(graph: Graph, flow: _Flow, fibre: int) -> bool:
    there, back = flow.entering[graph.head[fibre]], flow.entering[graph.tail[fibre]]
    # To go back in another cable never costs less than to cancel that hop.
    is_back = back >= 0 and graph.tail[back] == graph.head[fibre]
    return is_back or (there >= 0 and flow.cable[there] == flow.cable[fibre])


@lean_step
def _relax(flow: _Flow, waiting: int, way: int, onward: int, fibre: int, cost: float) -> int:
    further = flow.distance[way] + max(0.0, cost + flow.potential[way] - flow.potential[onward])
    if further < flow.distance[onward] and not flow.is_settled[onward]:
        if flow.distance[onward] == np.inf:
            flow.frontier[waiting] = onward
            waiting += 1
        flow.distance[onward], flow.before[onward], flow.by_fibre[onward] = further, way, fibre
    return waiting


@lean_step
def _take_nearest(flow: _Flow, waiting: int) -> int:
    """A tie goes to the one that has waited longest, which keeps routes short where prices are 0."""
    best = 0
    for position in range(waiting):
        if flow.distance[flow.frontier[position]] < flow.distance[flow.frontier[best]]:
            best = position
    way = flow.frontier[best]
    for position in range(best, waiting - 1):
        flow.frontier[position] = flow.frontier[position + 1]
    flow.is_settled[way] = True
    return way
