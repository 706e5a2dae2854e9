"""Ejection chains: place one request, then those that it ejected, and keep the outcome only if it pays."""

from typing import NamedTuple

import numpy as np

from lightloom.network.compiling import lean_kernel, lean_step
from lightloom.optimizer.heuristics.originals import Originals, has_cycle, is_unmoved, may_break
from lightloom.optimizer.heuristics.partners import draw_caution, is_lone, meets_partner
from lightloom.optimizer.heuristics.routing import find_route
from lightloom.optimizer.heuristics.state import (
    ALONE,
    BLOCKED,
    DENIED,
    FREE,
    Places,
    Requests,
    Scratch,
    State,
    copy_place,
    lift,
    list_victims,
    paint,
    place,
    steps_taken,
)
from lightloom.optimizer.model.graph import Graph, Integers, Reals
from lightloom.optimizer.runtime.randomness import below, uniform


class UndoLog(NamedTuple):
    """The requests that a chain has touched, in order, and where each was before."""

    request: Integers
    places: Places


class Rules(NamedTuple):
    """What a chain may do. Ejection costs steer it, and `difficulty` adds to those of requests that made chains fail.

    A chain may take at most `depth` lightpaths from their original places, and the plan may have `max_moves` in all.
    """

    penalty: float
    max_moves: int
    hitless: bool
    depth: int
    ejection_cost: float
    move_cost: float
    difficulty_step: float
    temperature: float
    difficulty: Reals


@lean_kernel
def run_chains(
    graph: Graph,
    requests: Requests,
    state: State,
    scratch: Scratch,
    originals: Originals,
    log: UndoLog,
    rules: Rules,
    starts: Integers,
    steps: int,
) -> None:
    """Try a chain from each start that is still denied, or still moved, while the steps last."""
    moves = 0
    for request in range(len(state.ejection_cost)):
        _set_ejection_cost(state, originals, rules, request)
        moves += request < len(originals.places.channel) and not is_unmoved(originals, state.places, request, request)
    last_step = steps_taken(scratch) + steps
    for start in starts:
        if steps_taken(scratch) >= last_step:
            break
        is_old = start < len(originals.places.channel)
        if is_unmoved(originals, state.places, start, start) if is_old else state.places.channel[start] != DENIED:
            continue
        price_before = _note(graph, state, log, 0, start)
        count, closed, price_change = _grow(graph, requests, state, scratch, originals, log, rules)
        value_change, more_moves = _changes(requests, state, originals, log, count)
        gain = value_change - rules.penalty * more_moves
        allowance = -rules.temperature * np.log(1.0 - uniform(scratch.counters))
        pays = gain > 1e-9 or (gain > -1e-9 and more_moves <= 0 and price_change - price_before <= allowance)
        allowed = closed and moves + more_moves <= rules.max_moves
        if pays and allowed and not (rules.hitless and has_cycle(graph, requests, state, originals)):
            moves += more_moves
        else:
            _roll_back(graph, state, log, count)
        for entry in range(count):
            _set_ejection_cost(state, originals, rules, log.request[entry])


@lean_step
def _grow(
    graph: Graph, requests: Requests, state: State, scratch: Scratch, originals: Originals, log: UndoLog, rules: Rules
) -> tuple[int, bool, float]:
    """Re-place the log's requests in turn. Returns their number, whether that is a plan, and the price change."""
    count, entry, displaced, price_change = 1, 0, 0, 0.0
    if is_lone(requests, state, log.request[0]):
        _note(graph, state, log, 1, requests.partner[log.request[0]])
        count = 2
    while entry < count:
        request = log.request[entry]
        entry += 1
        # The last steps must close the chain, so they may not eject.
        may_eject = count < len(log.request)
        victims = -1
        if _choose(
            graph,
            requests,
            state,
            scratch,
            originals,
            rules,
            request,
            entry == 1,
            np.inf if may_eject else rules.ejection_cost,
        ):
            victims = list_victims(graph, state, scratch, request)
        if victims != 0:
            rules.difficulty[request] += rules.difficulty_step * uniform(scratch.counters)
        leaving = _count_unmoved(state, scratch, originals, victims)
        if victims < 0 or count + victims > len(log.request) or displaced + leaving > rules.depth:
            if entry == 1 or request < len(originals.places.channel) or requests.partner[request] != ALONE:
                _raise_difficulty(scratch, rules, victims)
                return count, False, 0.0
            continue
        displaced += leaving
        for index in range(victims):
            price_change -= _note(graph, state, log, count, scratch.victims[index])
            count += 1
        place(graph, state, request, scratch.found, 0)
        price_change += state.cost[request]
        state.ejection_cost[request] = np.inf
    return count, True, price_change


@lean_step
def _choose(
    graph: Graph,
    requests: Requests,
    state: State,
    scratch: Scratch,
    originals: Originals,
    rules: Rules,
    request: int,
    is_start: bool,
    cutoff: float,
) -> bool:
    """Find the request's cheapest lightpath on any channels. One in service moves back if it starts the chain."""
    is_old = request < len(originals.places.channel)
    if is_old:
        copy_place(originals.places, request, scratch.found, 0)
        is_allowed = not meets_partner(graph, requests, state, scratch, request)
        if is_start or (is_allowed and list_victims(graph, state, scratch, request) == 0):
            return is_allowed
    makes_first = is_old and rules.hitless and not may_break(requests, state, originals, request)
    if makes_first:
        paint(graph, state, originals.places, request, FREE, BLOCKED)
    if is_lone(requests, state, request):
        draw_caution(scratch)
    best = cutoff
    for mode in range(requests.mode_count[request]):
        channels = len(state.owner) - state.guard_band - requests.width[request, mode] + 1
        first = below(scratch.counters, channels)
        for step in range(channels):
            channel = first + step if first + step < channels else first + step - channels
            best = min(best, find_route(graph, requests, state, scratch, request, mode, channel, best))
    if makes_first:
        paint(graph, state, originals.places, request, BLOCKED, FREE)
    return best < cutoff


@lean_step
def _raise_difficulty(scratch: Scratch, rules: Rules, victims: int) -> None:
    # Without this, the next chain from the same start would fail in just the same way.
    for index in range(victims):
        rules.difficulty[scratch.victims[index]] += rules.difficulty_step * uniform(scratch.counters)


@lean_step
def _count_unmoved(state: State, scratch: Scratch, originals: Originals, victims: int) -> int:
    count = 0
    for index in range(victims):
        count += is_unmoved(originals, state.places, scratch.victims[index], scratch.victims[index])
    return count


@lean_step
def _note(graph: Graph, state: State, log: UndoLog, entry: int, request: int) -> float:
    """Record where a request is and lift it. Returns the price that it paid."""
    price = state.cost[request]
    log.request[entry] = request
    copy_place(state.places, request, log.places, entry)
    lift(graph, state, request)
    return price


@lean_step
def _changes(requests: Requests, state: State, originals: Originals, log: UndoLog, count: int) -> tuple[float, int]:
    """How much more value is granted than before the chain, and how many more lightpaths are moved."""
    value, moves = 0.0, 0
    for entry in range(count):
        request = log.request[entry]
        granted = int(state.places.channel[request] != DENIED) - int(log.places.channel[entry] != DENIED)
        value += granted * requests.value[request]
        moves += int(is_unmoved(originals, log.places, entry, request)) - int(
            is_unmoved(originals, state.places, request, request)
        )
    return value, moves


@lean_step
def _roll_back(graph: Graph, state: State, log: UndoLog, count: int) -> None:
    for entry in range(count):
        lift(graph, state, log.request[entry])
    for entry in range(count):
        if log.places.channel[entry] != DENIED:
            place(graph, state, log.request[entry], log.places, entry)


@lean_step
def _set_ejection_cost(state: State, originals: Originals, rules: Rules, request: int) -> None:
    base = rules.move_cost if is_unmoved(originals, state.places, request, request) else rules.ejection_cost
    state.ejection_cost[request] = base + rules.difficulty[request]
