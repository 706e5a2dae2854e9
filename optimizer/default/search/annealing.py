"""Annealing with ejection. A move gives one request a new lightpath, and denies those in its way."""

from typing import NamedTuple

import numpy as np

from lightloom.optimizer.default.search.routing import find_route
from lightloom.optimizer.default.search.state import (
    DENIED,
    FREE,
    STEPS,
    Requests,
    Scratch,
    State,
    lift,
    list_victims,
    place,
    steps_taken,
)
from lightloom.optimizer.shared.graph import Graph, Integers, Reals
from lightloom.optimizer.shared.kernel import lean_kernel, lean_step
from lightloom.optimizer.shared.randomness import below, uniform

_DENIED_SHARE = 0.7


class Shard(NamedTuple):
    """The requests and channels that one thread works on.

    `members` is kept with the denied first, and `position[request]` is a request's place in it.
    """

    members: Integers
    position: Integers
    channels: Integers


class Acceptance(NamedTuple):
    """How to anneal. A granted request is worth its `weight`, which grows by `urgency` each time it is turned down."""

    weight: Reals
    temperature: float
    urgency: float


@lean_kernel
def anneal(
    graph: Graph,
    requests: Requests,
    state: State,
    scratch: Scratch,
    shard: Shard,
    acceptance: Acceptance,
    steps: int,
    enough: int,
) -> int:
    """Work for a number of steps, but stop once only `enough` members are denied. Returns how many are."""
    denied = _sort_denied_first(state, shard)
    last_step = steps_taken(scratch) + steps
    while denied > enough and steps_taken(scratch) < last_step:
        scratch.counters[STEPS] += np.uint64(2)
        if denied > 0 and uniform(scratch.counters) < _DENIED_SHARE:
            request = shard.members[below(scratch.counters, denied)]
        else:
            request = shard.members[below(scratch.counters, len(shard.members))]
        mode = below(scratch.counters, requests.mode_count[request]) if requests.mode_count[request] > 1 else 0
        span = requests.width[request, mode] + state.guard_band
        channel = _pick_channel(graph, requests, state, scratch, shard, request, span)
        if channel + span > len(state.owner):
            continue
        is_denied = state.places.channel[request] == DENIED
        # Drawing the Metropolis allowance first lets it serve as the route search's cutoff.
        cutoff = acceptance.weight[request] if is_denied else state.cost[request]
        cutoff -= acceptance.temperature * np.log(1.0 - uniform(scratch.counters))
        if find_route(graph, requests, state, scratch, request, mode, channel, cutoff) < cutoff:
            denied = _take_found(graph, state, scratch, shard, acceptance, request, denied)
        elif is_denied:
            acceptance.weight[request] += acceptance.urgency
    return denied


@lean_step
def _pick_channel(
    graph: Graph, requests: Requests, state: State, scratch: Scratch, shard: Shard, request: int, span: int
) -> int:
    channel = shard.channels[below(scratch.counters, len(shard.channels))] + 0
    if span == 1:
        return channel
    # A wide lightpath does best flush against a neighbour, so slide to an edge on a link that it may well use.
    link = _likely_link(graph, requests, state, scratch, request)
    owner = state.owner[channel, link]
    if uniform(scratch.counters) < 0.5:
        while channel > 0 and _is_alike(state.owner[channel - 1, link], owner, request):
            channel -= 1
        return channel
    while channel + 1 < len(state.owner) and _is_alike(state.owner[channel + 1, link], owner, request):
        channel += 1
    return max(0, channel + 1 - span)


@lean_step
def _is_alike(one: int, other: int, request: int) -> bool:
    return (FREE if one == request else one) == (FREE if other == request else other)


@lean_step
def _likely_link(graph: Graph, requests: Requests, state: State, scratch: Scratch, request: int) -> int:
    places = state.places
    if places.hops[request] > 0:
        return graph.link[places.route[request, below(scratch.counters, places.hops[request])]]
    node = requests.source[request]
    return graph.link[
        graph.leaving[graph.first[node] + below(scratch.counters, graph.first[node + 1] - graph.first[node])]
    ]


@lean_step
def _take_found(
    graph: Graph, state: State, scratch: Scratch, shard: Shard, acceptance: Acceptance, request: int, denied: int
) -> int:
    for index in range(list_victims(graph, state, scratch, request)):
        victim = scratch.victims[index]
        lift(graph, state, victim)
        _swap(shard, shard.position[victim], denied)
        denied += 1
    if state.places.channel[request] == DENIED:
        denied -= 1
        _swap(shard, shard.position[request], denied)
    lift(graph, state, request)
    place(graph, state, request, scratch.found, 0)
    state.ejection_cost[request] = max(0.0, acceptance.weight[request] - state.cost[request])
    return denied


@lean_step
def _sort_denied_first(state: State, shard: Shard) -> int:
    denied = 0
    for position in range(len(shard.members)):
        request = shard.members[position]
        shard.position[request] = position
        if state.places.channel[request] == DENIED:
            _swap(shard, position, denied)
            denied += 1
    return denied


@lean_step
def _swap(shard: Shard, one: int, other: int) -> None:
    shard.members[one], shard.members[other] = shard.members[other], shard.members[one]
    shard.position[shard.members[one]], shard.position[shard.members[other]] = one, other
