"""A compiled local search for link-disjoint lightpaths that earn the most on one first channel."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from lightloom.network.compiling import kernel, lean_kernel, lean_step
from lightloom.network.state.graph import Graph, Integers, Reals, integers
from lightloom.optimizer.model.instance import Instance
from lightloom.optimizer.model.tables import Commodities, Placement, build_table

_NONE = -1


class Paths(NamedTuple):
    """Placements as arrays. `original` is the channel on which a path is an original, or -1."""

    demand: Integers
    width: Integers
    original: Integers
    start: Integers
    fibres: Integers

    @classmethod
    def of(cls, instance: Instance, placements: Sequence[Placement]) -> "Paths":
        """The arrays of some placements."""
        table = build_table(placements)
        original = integers([each.channel if each in instance.originals else _NONE for each in placements])
        return cls(table.demand, table.width, original, integers(np.append(0, table.hops.cumsum())), table.fibres)


class Terms(NamedTuple):
    """One pricing problem. The first `least[d]` lightpaths of a demand each earn `urgency` more."""

    channel: int
    earning: Reals
    keep: float
    cost: Reals
    least: Integers
    most: Integers
    urgency: float


class Packing(NamedTuple):
    """Lightpaths as chains of links. Each is named after its first link, which is the `owner` of all its links."""

    owner: Integers
    onward: Integers
    fibre: Integers
    demand: Integers
    width: Integers
    profit: Reals
    served: Integers

    @classmethod
    def empty(cls, links: int, demands: int) -> "Packing":
        """A packing without lightpaths."""
        owner, onward, fibre, demand, width = (np.full(links, _NONE, np.int32) for _ in range(5))
        return cls(owner, onward, fibre, demand, width, np.zeros(links), np.zeros(demands, np.int32))

    def placements(self, channel: int) -> tuple[Placement, ...]:
        """The lightpaths, sorted."""
        onward, fibre, found = self.onward.tolist(), self.fibre.tolist(), []
        for first in np.flatnonzero(self.owner == np.arange(len(onward))).tolist():
            route, link = [], first
            while link != _NONE:
                route.append(fibre[link])
                link = onward[link]
            found.append(Placement(int(self.demand[first]), tuple(route), channel, int(self.width[first])))
        return tuple(sorted(found))


class Scratch(NamedTuple):
    """Work space: the route on trial, the lightpaths in its way, and the labels of a route search."""

    route: Integers
    ejected: Integers
    frontier: Integers
    via: Integers
    distance: Reals
    length_km: Reals

    @classmethod
    def of(cls, graph: Graph) -> "Scratch":
        """Enough space for a network."""
        size = len(graph.first)
        route, ejected, frontier, via = (np.zeros(size, np.int32) for _ in range(4))
        return cls(route, ejected, frontier, via, np.zeros(size), np.zeros(size))


@kernel
def path_profits(graph: Graph, terms: Terms, paths: Paths) -> Reals:
    """What each path would earn, or minus infinity if it has no room or its demand wants no more."""
    profits = np.full(len(paths.demand), -np.inf)
    for path in range(len(profits)):
        if terms.most[paths.demand[path]] > 0:
            profit = terms.earning[paths.demand[path]] + (terms.keep if paths.original[path] == terms.channel else 0.0)
            for position in range(paths.start[path], paths.start[path + 1]):
                profit -= terms.cost[paths.width[path], graph.link[paths.fibres[position]]]
            profits[path] = profit
    return profits


@lean_kernel
def anneal(
    graph: Graph,
    terms: Terms,
    paths: Paths,
    profits: Reals,
    commodities: Commodities,
    picks: Integers,
    allowances: Reals,
    packing: Packing,
    scratch: Scratch,
) -> None:
    """Try each pick in turn, and take it if it loses less than its allowance.

    A pick is a path, or past the last path a commodity, which then looks for its cheapest route.
    """
    for move in range(len(picks)):
        pick, allowance = picks[move], allowances[move]
        if pick < len(profits):
            demand, width, profit = paths.demand[pick], paths.width[pick], profits[pick]
            hops = paths.start[pick + 1] - paths.start[pick]
            for hop in range(hops):
                scratch.route[hop] = paths.fibres[paths.start[pick] + hop]
        else:
            commodity = pick - len(profits)
            demand, width = commodities.demand[commodity], commodities.width[commodity]
            cutoff = terms.earning[demand] + allowance + terms.urgency * (packing.served[demand] < terms.least[demand])
            hops = _find_route(graph, terms, commodities, commodity, cutoff, packing, scratch)
            profit = terms.earning[demand]
            for hop in range(hops):
                profit -= terms.cost[width, graph.link[scratch.route[hop]]]
        if hops and _make_room(graph, terms, demand, hops, profit + allowance, packing, scratch):
            _light(graph, demand, width, hops, profit, packing, scratch)


@lean_step
def _make_room(
    graph: Graph, terms: Terms, demand: int, hops: int, affordable: float, packing: Packing, scratch: Scratch
) -> bool:
    """Eject what is in the way of the route on trial, if that loses less than is affordable."""
    served, count = packing.served, 0
    for hop in range(hops + 1):
        if hop < hops:
            first = packing.owner[graph.link[scratch.route[hop]]]
        elif served[demand] >= terms.most[demand] and affordable > 0:
            first = _other_lightpath(demand, count, packing, scratch)
        else:
            break
        if first != _NONE and not _is_listed(first, count, scratch):
            scratch.ejected[count] = first
            count += 1
            loser = packing.demand[first]
            served[loser] -= 1
            affordable -= packing.profit[first] + terms.urgency * (served[loser] < terms.least[loser])
            if affordable + terms.urgency <= 0:
                break
    accepted = served[demand] < terms.most[demand]
    accepted &= affordable + terms.urgency * (served[demand] < terms.least[demand]) > 0
    for position in range(count):
        link = scratch.ejected[position]
        served[packing.demand[link]] += not accepted
        while accepted and link != _NONE:
            packing.owner[link] = _NONE
            link = packing.onward[link]
    return accepted


@lean_step
def _is_listed(first: int, count: int, scratch: Scratch) -> bool:
    listed = False
    for position in range(count):
        listed |= scratch.ejected[position] == first
    return listed


@lean_step
def _other_lightpath(demand: int, count: int, packing: Packing, scratch: Scratch) -> int:
    for link in range(len(packing.owner)):
        if packing.demand[link] == demand and packing.owner[link] == link and not _is_listed(link, count, scratch):
            return link
    return _NONE


@lean_step
def _light(graph: Graph, demand: int, width: int, hops: int, profit: float, packing: Packing, scratch: Scratch) -> None:
    first = graph.link[scratch.route[0]]
    for hop in range(hops):
        link = graph.link[scratch.route[hop]]
        packing.owner[link], packing.fibre[link] = first, scratch.route[hop]
        packing.onward[link] = graph.link[scratch.route[hop + 1]] if hop + 1 < hops else _NONE
    packing.demand[first], packing.width[first], packing.profit[first] = demand, width, profit
    packing.served[demand] += 1


@lean_step
def _find_route(
    graph: Graph,
    terms: Terms,
    commodities: Commodities,
    commodity: int,
    cutoff: float,
    packing: Packing,
    scratch: Scratch,
) -> int:
    """Put a cheap route on trial and count its hops. Joining a lightpath's links costs that lightpath's profit."""
    source, target = commodities.source[commodity], commodities.target[commodity]
    distance, frontier = scratch.distance, scratch.frontier
    distance[:] = cutoff
    distance[source], scratch.length_km[source], frontier[0], waiting = 0.0, 0.0, source, 1
    while waiting:
        nearest = 0
        for position in range(1, waiting):
            if distance[frontier[position]] < distance[frontier[nearest]]:
                nearest = position
        node = frontier[nearest]
        if node == target:
            return _trace_back(graph, source, target, scratch)
        waiting -= 1
        frontier[nearest] = frontier[waiting]
        following = _NONE if node == source else packing.owner[graph.link[scratch.via[node]]]
        for position in range(graph.first[node], graph.first[node + 1]):
            fibre = graph.leaving[position]
            link, head = graph.link[fibre], graph.head[fibre]
            further = distance[node] + terms.cost[commodities.width[commodity], link]
            if packing.owner[link] != _NONE and packing.owner[link] != following:
                further += max(packing.profit[packing.owner[link]], 0.0)
            length_km = scratch.length_km[node] + graph.length_km[fibre]
            if further < distance[head] and length_km <= commodities.reach_km[commodity]:
                if distance[head] == cutoff:
                    frontier[waiting] = head
                    waiting += 1
                distance[head], scratch.via[head], scratch.length_km[head] = further, fibre, length_km
    return 0


@lean_step
def _trace_back(graph: Graph, source: int, target: int, scratch: Scratch) -> int:
    hops, node = 0, target
    while node != source:
        hops, node = hops + 1, graph.tail[scratch.via[node]]
    node = target
    for hop in range(hops - 1, -1, -1):
        scratch.route[hop] = scratch.via[node]
        node = graph.tail[scratch.via[node]]
    return hops
