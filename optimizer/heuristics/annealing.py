"""Annealing with ejection. A move gives one request a new lightpath, and denies those in its way."""

from typing import NamedTuple

import numpy as np

from lightloom.network.compiling import lean_kernel, lean_step
from lightloom.optimizer.heuristics.partners import draw_caution, is_lone
from lightloom.optimizer.heuristics.routing import find_route
from lightloom.optimizer.heuristics.state import (
    ALONE,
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
from lightloom.optimizer.model.graph import Graph, Integers, Reals
from lightloom.optimizer.runtime.randomness import below, uniform

_DENIED_SHARE = 0.7
_PATIENCE = 2  # A leg waits for its partner to try each channel about so many times, and then gives up its place.


class Shard(NamedTuple):
    """The requests and channels that one thread works on.

    `members` is kept with the denied first, and `position[request]` is a request's place in it.
    """

    members: Integers
    position: Integers
    channels: Integers


class Acceptance(NamedTuple):
    """How to anneal. A granted request is worth its `weight`, which grows by `urgency` each time it is turned down.

    A leg without its partner is worth only `lone_share` of its weight, and the partner brings the rest.
    """

    weight: Reals
    temperature: float
    urgency: float
    lone_share: float = 0.5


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
        if is_lone(requests, state, request):
            draw_caution(scratch)
        # Drawing the Metropolis allowance first lets it serve as the route search's cutoff.
        cutoff = _worth(requests, state, acceptance, request) if is_denied else state.cost[request]
        cutoff -= acceptance.temperature * np.log(1.0 - uniform(scratch.counters))
        if find_route(graph, requests, state, scratch, request, mode, channel, cutoff) < cutoff:
            denied = _take_found(graph, requests, state, scratch, shard, acceptance, request, denied)
        elif is_denied:
            acceptance.weight[request] += acceptance.urgency
            partner = requests.partner[request]
            if partner != ALONE and state.places.channel[partner] != DENIED and _gives_up(state, scratch, partner):
                denied = _deny(graph, state, shard, partner, denied)
    return denied


@lean_step
def _worth(requests: Requests, state: State, acceptance: Acceptance, request: int) -> float:
    if requests.partner[request] == ALONE:
        return acceptance.weight[request]
    share = acceptance.lone_share if is_lone(requests, state, request) else 2 - acceptance.lone_share
    return share * acceptance.weight[request]


@lean_step
def _gives_up(state: State, scratch: Scratch, leg: int) -> bool:
    return state.ejection_cost[leg] < np.inf and uniform(scratch.counters) * _PATIENCE * len(state.owner) < 1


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
    graph: Graph,
    requests: Requests,
    state: State,
    scratch: Scratch,
    shard: Shard,
    acceptance: Acceptance,
    request: int,
    denied: int,
) -> int:
    for index in range(list_victims(graph, state, scratch, request)):
        denied = _deny(graph, state, shard, scratch.victims[index], denied)
        _revalue_partner(requests, state, acceptance, scratch.victims[index])
    if state.places.channel[request] == DENIED:
        denied -= 1
        _swap(shard, shard.position[request], denied)
    lift(graph, state, request)
    place(graph, state, request, scratch.found, 0)
    state.ejection_cost[request] = max(0.0, _worth(requests, state, acceptance, request) - state.cost[request])
    _revalue_partner(requests, state, acceptance, request)
    return denied


@lean_step
def _deny(graph: Graph, state: State, shard: Shard, request: int, denied: int) -> int:
    lift(graph, state, request)
    _swap(shard, shard.position[request], denied)
    return denied + 1


@lean_step
def _revalue_partner(requests: Requests, state: State, acceptance: Acceptance, request: int) -> None:
    partner = requests.partner[request]
    if partner != ALONE and state.ejection_cost[partner] < np.inf:
        state.ejection_cost[partner] = max(0.0, _worth(requests, state, acceptance, partner) - state.cost[partner])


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
