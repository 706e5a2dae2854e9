"""Annealing with ejection. A move gives one request a new lightpath, and denies those in its way."""

from typing import NamedTuple

import numpy as np

from lightloom.optimizer.graph import Graph, Integers, Reals
from lightloom.optimizer.kernel import lean_kernel, lean_step
from lightloom.optimizer.search.routing import find_route
from lightloom.optimizer.search.state import (
    DENIED,
    FREE,
    STEPS,
    Board,
    Requests,
    Scratch,
    below,
    lift,
    list_victims,
    place,
    steps_taken,
    uniform,
)

_DENIED_SHARE = 0.7


class Lane(NamedTuple):
    """The requests and channels that one thread works on.

    `members` is kept with the denied first, and `position[request]` is a request's place in it.
    """

    members: Integers
    position: Integers
    channels: Integers


class Heat(NamedTuple):
    """How to anneal. A granted request is worth its `weight`, which grows by `urgency` each time it is turned down."""

    weight: Reals
    temperature: float
    urgency: float


@lean_kernel
def anneal(
    graph: Graph, requests: Requests, board: Board, scratch: Scratch, lane: Lane, heat: Heat, steps: int, enough: int
) -> int:
    """Work for a number of steps, but stop once only `enough` members are denied. Returns how many are."""
    denied = _sort_denied_first(board, lane)
    last_step = steps_taken(scratch) + steps
    while denied > enough and steps_taken(scratch) < last_step:
        scratch.counters[STEPS] += np.uint64(2)
        if denied > 0 and uniform(scratch) < _DENIED_SHARE:
            request = lane.members[below(scratch, denied)]
        else:
            request = lane.members[below(scratch, len(lane.members))]
        mode = below(scratch, requests.mode_count[request]) if requests.mode_count[request] > 1 else 0
        span = requests.width[request, mode] + board.guard_band
        channel = _pick_channel(graph, requests, board, scratch, lane, request, span)
        if channel + span > len(board.owner):
            continue
        is_denied = board.places.channel[request] == DENIED
        # Drawing the Metropolis allowance first lets it serve as the route search's cutoff.
        cutoff = heat.weight[request] if is_denied else board.cost[request]
        cutoff -= heat.temperature * np.log(1.0 - uniform(scratch))
        if find_route(graph, requests, board, scratch, request, mode, channel, cutoff) < cutoff:
            denied = _take_found(graph, board, scratch, lane, heat, request, denied)
        elif is_denied:
            heat.weight[request] += heat.urgency
    return denied


@lean_step
def _pick_channel(
    graph: Graph, requests: Requests, board: Board, scratch: Scratch, lane: Lane, request: int, span: int
) -> int:
    channel = lane.channels[below(scratch, len(lane.channels))] + 0
    if span == 1:
        return channel
    # A wide lightpath does best flush against a neighbour, so slide to an edge on a link that it may well use.
    link = _likely_link(graph, requests, board, scratch, request)
    owner = board.owner[channel, link]
    if uniform(scratch) < 0.5:
        while channel > 0 and _is_alike(board.owner[channel - 1, link], owner, request):
            channel -= 1
        return channel
    while channel + 1 < len(board.owner) and _is_alike(board.owner[channel + 1, link], owner, request):
        channel += 1
    return max(0, channel + 1 - span)


@lean_step
def _is_alike(one: int, other: int, request: int) -> bool:
    return (FREE if one == request else one) == (FREE if other == request else other)


@lean_step
def _likely_link(graph: Graph, requests: Requests, board: Board, scratch: Scratch, request: int) -> int:
    places = board.places
    if places.hops[request] > 0:
        return graph.link[places.route[request, below(scratch, places.hops[request])]]
    node = requests.source[request]
    return graph.link[graph.leaving[graph.first[node] + below(scratch, graph.first[node + 1] - graph.first[node])]]


@lean_step
def _take_found(graph: Graph, board: Board, scratch: Scratch, lane: Lane, heat: Heat, request: int, denied: int) -> int:
    for index in range(list_victims(graph, board, scratch, request)):
        victim = scratch.victims[index]
        lift(graph, board, victim)
        _swap(lane, lane.position[victim], denied)
        denied += 1
    if board.places.channel[request] == DENIED:
        denied -= 1
        _swap(lane, lane.position[request], denied)
    lift(graph, board, request)
    place(graph, board, request, scratch.found, 0)
    board.toll[request] = max(0.0, heat.weight[request] - board.cost[request])
    return denied


@lean_step
def _sort_denied_first(board: Board, lane: Lane) -> int:
    denied = 0
    for position in range(len(lane.members)):
        request = lane.members[position]
        lane.position[request] = position
        if board.places.channel[request] == DENIED:
            _swap(lane, position, denied)
            denied += 1
    return denied


@lean_step
def _swap(lane: Lane, one: int, other: int) -> None:
    lane.members[one], lane.members[other] = lane.members[other], lane.members[one]
    lane.position[lane.members[one]], lane.position[lane.members[other]] = one, other
