"""Annealing with ejection. A move gives one row a new place, and denies those in its way."""

from typing import NamedTuple

import numpy as np

from lightloom.network.compiling import lean_kernel, lean_step
from lightloom.network.state.graph import Graph, Integers, Reals
from lightloom.network.state.layout import ALONE, FREE, Layout, Places, copy_place, hold, is_dark
from lightloom.optimizer.heuristics.ejecting import STEPS, Prices, Scratch, find_route, price_of
from lightloom.optimizer.runtime.randomness import Stream, below, uniform

_DENIED_SHARE = 0.7
_PATIENCE = 2  # A leg waits for its partner to try each channel about so many times, and then gives up its place.


class Shard(NamedTuple):
    """The rows and channels that one thread works on.

    `members` is kept with the denied first, and `position[row]` is a row's place in it.
    """

    members: Integers
    position: Integers
    channels: Integers


class Acceptance(NamedTuple):
    """How to anneal. A lit row is worth its `weight`, which grows by `urgency` each time it is turned down.

    A leg without its partner is worth only `lone_share` of its weight, and the partner brings the rest.
    """

    weight: Reals
    temperature: float
    urgency: float
    lone_share: float = 0.5


@lean_kernel
def anneal(
    graph: Graph,
    layout: Layout,
    originals: Places,
    prices: Prices,
    scratch: Scratch,
    shard: Shard,
    acceptance: Acceptance,
    steps: int,
    enough: int,
) -> None:
    """Work for a number of steps, but stop once only `enough` members are denied. It leaves `taken` as it was."""
    denied, random = _sort_denied_first(layout, shard), scratch.counters
    last_step = np.int64(random[STEPS]) + steps
    while denied > enough and np.int64(random[STEPS]) < last_step:
        random[STEPS] += np.uint64(2)
        row = shard.members[
            below(random, denied if denied > 0 and uniform(random) < _DENIED_SHARE else len(shard.members))
        ]
        leg = layout.places.lightpaths[row]
        mode = leg.first_mode + (below(random, leg.mode_count) if leg.mode_count > 1 else 0)
        span = layout.modes[mode].width + layout.guard_band
        channel = _pick_channel(graph, layout, random, shard, row, span)
        if channel + span > len(layout.holder):
            continue
        # Drawing the Metropolis allowance first lets it serve as the route search's cutoff.
        cutoff = prices.cost[row] if leg.width else _worth(layout, acceptance, row)
        cutoff -= acceptance.temperature * np.log(1.0 - uniform(random))
        if find_route(graph, layout, originals, prices, scratch, row, mode, channel, cutoff):
            denied = _take_found(graph, layout, prices, scratch.found, shard, acceptance, row, denied)
        elif not leg.width:
            acceptance.weight[row] += acceptance.urgency
            if leg.partner != ALONE and _gives_up(layout, prices, random, leg.partner):
                denied = _deny(graph, layout, prices, shard, leg.partner, denied)


@lean_step
def _worth(layout: Layout, acceptance: Acceptance, row: int) -> float:
    partner = layout.places.lightpaths[row].partner
    if partner == ALONE:
        return acceptance.weight[row]
    share = acceptance.lone_share if is_dark(layout.places, partner) else 2 - acceptance.lone_share
    return share * acceptance.weight[row]


@lean_step
def _gives_up(layout: Layout, prices: Prices, random: Stream, row: int) -> bool:
    may_go = not is_dark(layout.places, row) and prices.ejection_cost[row] < np.inf
    return may_go and uniform(random) * _PATIENCE * len(layout.holder) < 1


@lean_step
def _pick_channel(graph: Graph, layout: Layout, random: Stream, shard: Shard, row: int, span: int) -> int:
    channel = shard.channels[below(random, len(shard.channels))] + 0
    if span == 1:
        return channel
    # A wide lightpath does best flush against a neighbour, so slide to an edge on a link that it may well use.
    link = _likely_link(graph, layout.places, random, row)
    holder = layout.holder[channel, link]
    if uniform(random) < 0.5:
        while channel > 0 and _is_alike(layout.holder[channel - 1, link], holder, row):
            channel -= 1
        return channel
    while channel + 1 < len(layout.holder) and _is_alike(layout.holder[channel + 1, link], holder, row):
        channel += 1
    return max(0, channel + 1 - span)


@lean_step
def _is_alike(one: int, other: int, row: int) -> bool:
    return (FREE if one == row else one) == (FREE if other == row else other)


@lean_step
def _likely_link(graph: Graph, places: Places, random: Stream, row: int) -> int:
    leg = places.lightpaths[row]
    if leg.hops > 0:
        return graph.link[places.routes[row, below(random, leg.hops)]]
    first = graph.first[leg.source]
    return graph.link[graph.leaving[first + below(random, graph.first[leg.source + 1] - first)]]


@lean_step
def _take_found(
    graph: Graph,
    layout: Layout,
    prices: Prices,
    found: Places,
    shard: Shard,
    acceptance: Acceptance,
    row: int,
    denied: int,
) -> int:
    new = found.lightpaths[0]
    if is_dark(layout.places, row):
        denied -= 1
        _swap(shard, shard.position[row], denied)
    else:
        hold(graph, layout, row, FREE)
    for channel in range(new.channel, new.channel + new.width + layout.guard_band):
        for hop in range(new.hops):
            victim = layout.holder[channel, graph.link[found.routes[0, hop]]]
            if victim >= 0:
                denied = _deny(graph, layout, prices, shard, victim, denied)
                _revalue(layout, prices, acceptance, layout.places.lightpaths[victim].partner)
    copy_place(found, 0, layout.places, row)
    hold(graph, layout, row, row)
    prices.cost[row] = price_of(graph, layout, prices, row)
    _revalue(layout, prices, acceptance, row)
    _revalue(layout, prices, acceptance, layout.places.lightpaths[row].partner)
    return denied


@lean_step
def _deny(graph: Graph, layout: Layout, prices: Prices, shard: Shard, row: int, denied: int) -> int:
    hold(graph, layout, row, FREE)
    layout.places.lightpaths[row].width, prices.cost[row] = 0, 0.0
    _swap(shard, shard.position[row], denied)
    return denied + 1


@lean_step
def _revalue(layout: Layout, prices: Prices, acceptance: Acceptance, row: int) -> None:
    if row != ALONE and prices.ejection_cost[row] < np.inf:
        prices.ejection_cost[row] = max(0.0, _worth(layout, acceptance, row) - prices.cost[row])


@lean_step
def _sort_denied_first(layout: Layout, shard: Shard) -> int:
    denied = 0
    for position in range(len(shard.members)):
        row = shard.members[position]
        shard.position[row] = position
        if is_dark(layout.places, row):
            _swap(shard, position, denied)
            denied += 1
    return denied


@lean_step
def _swap(shard: Shard, one: int, other: int) -> None:
    shard.members[one], shard.members[other] = shard.members[other], shard.members[one]
    shard.position[shard.members[one]], shard.position[shard.members[other]] = one, other
