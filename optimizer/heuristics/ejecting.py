"""The annealer's step: A* on given channels, through free cells and through lightpaths that it would eject."""

from typing import NamedTuple

import numpy as np

from lightloom.network.compiling import lean_step
from lightloom.network.state.columns import Rows
from lightloom.network.state.diversity import avoid_group
from lightloom.network.state.graph import KM, MOST_NOISE_SHARE, Graph, Integers, Reals, fields
from lightloom.network.state.layout import ALONE, FREE, Layout, Places, Record, is_dark
from lightloom.optimizer.heuristics.routing import Stamps, avoid
from lightloom.optimizer.heuristics.weights import CAUTIOUS_SHARE
from lightloom.optimizer.runtime.randomness import Stream, uniform

STAMP, STEPS = 1, 2
_NODE = fields(f8="spent key length_km noise_share", i8="stamp", i4="arrival")


class Prices(NamedTuple):
    """A lit row pays `cost` for its channels, and ejecting it costs `ejection_cost`.

    `estimate[target, node]` is the least price of a way there. A lightpath pays a link's price for each of its
    channels, unless `is_flat`; then it pays it once, and so many times its mode's cost as `cost_weight` says.
    """

    cost: Reals
    ejection_cost: Reals
    link_price: Reals
    channel_price: float
    estimate: Reals
    is_flat: bool
    cost_weight: float


class Scratch(NamedTuple):
    """One thread's working memory. `counters` is its random stream, and also holds STAMP and STEPS, the work so far."""

    counters: Stream
    avoided: Stamps
    nodes: Rows
    open_node: Integers
    found: Places


def new_scratch(graph: Graph, hops: int, counters: Stream) -> Scratch:
    """Working memory for routes of this length."""
    nodes, avoided = len(graph.first) - 1, np.zeros(len(graph.link), np.int64)
    return Scratch(counters, avoided, np.zeros(nodes, _NODE), np.zeros(nodes, np.int32), Places.dark(1, hops))


@lean_step
def price_of(graph: Graph, layout: Layout, prices: Prices, row: int) -> float:
    """What a lightpath pays for its links and for how high it lies in the spectrum."""
    lightpath = layout.places.lightpaths[row]
    price = prices.channel_price * lightpath.channel
    for hop in range(lightpath.hops):
        price += prices.link_price[graph.link[layout.places.routes[row, hop]]]
    fee = prices.cost_weight * layout.modes[lightpath.mode].cost
    return price + fee if prices.is_flat else price * (lightpath.width + layout.guard_band)


@lean_step
def find_route(
    graph: Graph,
    layout: Layout,
    originals: Places,
    prices: Prices,
    scratch: Scratch,
    row: int,
    mode: int,
    channel: int,
    cutoff: float,
) -> bool:
    """Write the cheapest lightpath to `scratch.found`, if its price and ejection costs are below the cutoff.

    Most searches end without one after a few nodes.
    """
    leg, used, nodes = layout.places.lightpaths[row], layout.modes[mode], scratch.nodes
    node, target, span = leg.source, leg.target, used.width + layout.guard_band
    is_limited, paid = used.reach_km < np.inf or used.budget > 0, 1 if prices.is_flat else span
    scratch.counters[STAMP] += np.uint64(2)
    seen = np.int64(scratch.counters[STAMP])
    nodes[node].spent, nodes[node].arrival = prices.channel_price * channel * paid + prices.cost_weight * used.cost, -1
    nodes[node].length_km = nodes[node].noise_share = 0.0
    open_count, is_leg = 0, leg.partner != ALONE
    if is_leg:
        _avoid_partner(graph, layout, originals, scratch, leg.partner, seen)
    if leg.group:
        is_leg = True
        avoid_group(graph, layout, scratch.avoided, seen, leg)
    while node != target:
        nodes[node].stamp = seen + 1
        scratch.counters[STEPS] += np.uint64(1 + span // 8)
        spent, arrival = nodes[node].spent, nodes[node].arrival
        for position in range(graph.first[node], graph.first[node + 1]):
            fibre = graph.leaving[position]
            head, link = graph.head[fibre], graph.link[fibre]
            cost, ahead, onward = (
                spent + prices.link_price[link] * paid,
                prices.estimate[target, head] * paid,
                nodes[head],
            )
            if onward.stamp > seen or cost + ahead >= cutoff or (is_leg and scratch.avoided[fibre] == seen):
                continue
            cost += _ejection_costs(graph, layout, prices, row, channel, span, link, arrival)
            if cost + ahead >= cutoff or (onward.stamp == seen and cost >= onward.spent):
                continue
            if is_limited and not _spend(graph, used, target, fibre, nodes[node], onward):
                continue
            if onward.stamp != seen:
                scratch.open_node[open_count] = head
                open_count += 1
            onward.stamp, onward.spent, onward.arrival, onward.key = seen, cost, fibre, cost + ahead
        if open_count == 0:
            return False
        node = _pop_cheapest(scratch, open_count)
        open_count -= 1
    found = scratch.found.lightpaths[0]
    found.channel, found.width, found.mode = channel, used.width, mode
    return _record(graph, scratch, target)


@lean_step
def _avoid_partner(graph: Graph, layout: Layout, originals: Places, scratch: Scratch, partner: int, stamp: int) -> None:
    """The cheapest route may have no partner, so a first leg now and then leaves room for its partner's original."""
    is_lone = is_dark(layout.places, partner)
    if not is_lone or uniform(scratch.counters) < CAUTIOUS_SHARE:
        avoid(graph, scratch.avoided, stamp, originals if is_lone else layout.places, partner)


@lean_step
def _spend(graph: Graph, mode: Record, target: int, fibre: int, before: Record, after: Record) -> bool:
    """Note the km and the noise at the end of a fibre, unless the mode cannot get from there to the target."""
    length_km, head = before.length_km + graph.length_km[fibre], graph.head[fibre]
    noise_share = before.noise_share + graph.noise_share[mode.budget, fibre]
    if length_km + graph.least[KM, target, head] > mode.reach_km:
        return False
    if mode.budget and noise_share + graph.least[KM + mode.budget, target, head] > MOST_NOISE_SHARE:
        return False
    after.length_km, after.noise_share = length_km, noise_share
    return True


@lean_step
def _ejection_costs(
    graph: Graph, layout: Layout, prices: Prices, row: int, first: int, span: int, link: int, arrival: int
) -> float:
    """The ejection costs of the lightpaths on a link, but for those that were already met on the link before."""
    total, previous = 0.0, FREE
    for channel in range(first, first + span):
        holder = layout.holder[channel, link]
        if holder < FREE:
            return np.inf
        is_other = holder != FREE and holder != previous and holder != row
        if is_other and (arrival < 0 or layout.holder[channel, graph.link[arrival]] != holder):
            total += prices.ejection_cost[holder]
        previous = holder
    return total


@lean_step
def _pop_cheapest(scratch: Scratch, open_count: int) -> int:
    # The open list is so short that a scan beats a heap. Ties go to the newest node, which is nearest the target.
    best, best_key = 0, np.inf
    for position in range(open_count):
        key = scratch.nodes[scratch.open_node[position]].key
        if key <= best_key:
            best, best_key = position, key
    node = scratch.open_node[best]
    scratch.open_node[best] = scratch.open_node[open_count - 1]
    return node


@lean_step
def _record(graph: Graph, scratch: Scratch, target: int) -> bool:
    hops, node = 0, target
    while scratch.nodes[node].arrival >= 0:
        hops, node = hops + 1, graph.tail[scratch.nodes[node].arrival]
    if hops > scratch.found.routes.shape[1]:
        return False
    scratch.found.lightpaths[0].hops, node = hops, target
    for hop in range(hops - 1, -1, -1):
        scratch.found.routes[0, hop] = scratch.nodes[node].arrival
        node = graph.tail[scratch.nodes[node].arrival]
    return True
