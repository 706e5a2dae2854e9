"""Ejection chains: place one request, then those that it ejected, and keep the outcome only if it pays."""

from typing import NamedTuple

import numpy as np

from lightloom.optimizer.graph import Graph, Integers, Reals
from lightloom.optimizer.kernel import lean_kernel, lean_step
from lightloom.optimizer.search.homes import Homes, has_cycle, is_home
from lightloom.optimizer.search.routing import find_route
from lightloom.optimizer.search.state import (
    BLOCKED,
    DENIED,
    FREE,
    Board,
    Places,
    Requests,
    Scratch,
    below,
    copy_place,
    lift,
    list_victims,
    paint,
    place,
    steps_taken,
    uniform,
)


class Journal(NamedTuple):
    """The requests that a chain has touched, in order, and where each was before."""

    request: Integers
    places: Places


class Rules(NamedTuple):
    """What a chain may do. Tolls steer it, and `difficulty` adds what earlier chains learned about each request.

    A chain may take at most `depth` lightpaths from their homes, and the plan may have `max_moves` in all.
    """

    penalty: float
    max_moves: int
    hitless: bool
    depth: int
    toll: float
    home_toll: float
    lesson: float
    temperature: float
    difficulty: Reals


@lean_kernel
def run_chains(
    graph: Graph,
    requests: Requests,
    board: Board,
    scratch: Scratch,
    homes: Homes,
    journal: Journal,
    rules: Rules,
    starts: Integers,
    steps: int,
) -> None:
    """Try a chain from each start that is still denied, or still away from its home, while the steps last."""
    moves = 0
    for request in range(len(board.toll)):
        _set_toll(board, homes, rules, request)
        moves += request < len(homes.places.channel) and not is_home(homes, board.places, request, request)
    last_step = steps_taken(scratch) + steps
    for start in starts:
        if steps_taken(scratch) >= last_step:
            break
        is_old = start < len(homes.places.channel)
        if is_home(homes, board.places, start, start) if is_old else board.places.channel[start] != DENIED:
            continue
        price_before = _note(graph, board, journal, 0, start)
        count, closed, price_change = _grow(graph, requests, board, scratch, homes, journal, rules)
        value_change, more_moves = _changes(requests, board, homes, journal, count)
        gain = value_change - rules.penalty * more_moves
        allowance = -rules.temperature * np.log(1.0 - uniform(scratch))
        pays = gain > 1e-9 or (gain > -1e-9 and more_moves <= 0 and price_change - price_before <= allowance)
        allowed = closed and moves + more_moves <= rules.max_moves
        if pays and allowed and not (rules.hitless and has_cycle(graph, board, homes)):
            moves += more_moves
        else:
            _roll_back(graph, board, journal, count)
        for entry in range(count):
            _set_toll(board, homes, rules, journal.request[entry])


@lean_step
def _grow(
    graph: Graph, requests: Requests, board: Board, scratch: Scratch, homes: Homes, journal: Journal, rules: Rules
) -> tuple[int, bool, float]:
    """Re-place the journal's requests in turn. Returns their number, whether that is a plan, and the price change."""
    count, entry, unhomed, price_change = 1, 0, 0, 0.0
    while entry < count:
        request = journal.request[entry]
        entry += 1
        # The last steps must close the chain, so they may not eject.
        may_eject = count < len(journal.request)
        victims = -1
        if _choose(
            graph, requests, board, scratch, homes, rules, request, entry == 1, np.inf if may_eject else rules.toll
        ):
            victims = list_victims(graph, board, scratch, request)
        if victims != 0:
            rules.difficulty[request] += rules.lesson * uniform(scratch)
        leaving = _count_at_home(board, scratch, homes, victims)
        if victims < 0 or count + victims > len(journal.request) or unhomed + leaving > rules.depth:
            if entry == 1 or request < len(homes.places.channel):
                _learn(scratch, rules, victims)
                return count, False, 0.0
            continue
        unhomed += leaving
        for index in range(victims):
            price_change -= _note(graph, board, journal, count, scratch.victims[index])
            count += 1
        place(graph, board, request, scratch.found, 0)
        price_change += board.cost[request]
        board.toll[request] = np.inf
    return count, True, price_change


@lean_step
def _choose(
    graph: Graph,
    requests: Requests,
    board: Board,
    scratch: Scratch,
    homes: Homes,
    rules: Rules,
    request: int,
    is_start: bool,
    cutoff: float,
) -> bool:
    """Find the request's cheapest lightpath on any channels. One in service goes home if it starts the chain."""
    is_old = request < len(homes.places.channel)
    if is_old:
        copy_place(homes.places, request, scratch.found, 0)
        if is_start or list_victims(graph, board, scratch, request) == 0:
            return True
        if rules.hitless:
            paint(graph, board, homes.places, request, FREE, BLOCKED)
    best = cutoff
    for mode in range(requests.mode_count[request]):
        channels = len(board.owner) - board.guard_band - requests.width[request, mode] + 1
        first = below(scratch, channels)
        for step in range(channels):
            channel = first + step if first + step < channels else first + step - channels
            best = min(best, find_route(graph, requests, board, scratch, request, mode, channel, best))
    if is_old and rules.hitless:
        paint(graph, board, homes.places, request, BLOCKED, FREE)
    return best < cutoff


@lean_step
def _learn(scratch: Scratch, rules: Rules, victims: int) -> None:
    # Without this, the next chain from the same start would fail in just the same way.
    for index in range(victims):
        rules.difficulty[scratch.victims[index]] += rules.lesson * uniform(scratch)


@lean_step
def _count_at_home(board: Board, scratch: Scratch, homes: Homes, victims: int) -> int:
    count = 0
    for index in range(victims):
        count += is_home(homes, board.places, scratch.victims[index], scratch.victims[index])
    return count


@lean_step
def _note(graph: Graph, board: Board, journal: Journal, entry: int, request: int) -> float:
    """Record where a request is and lift it. Returns the price that it paid."""
    price = board.cost[request]
    journal.request[entry] = request
    copy_place(board.places, request, journal.places, entry)
    lift(graph, board, request)
    return price


@lean_step
def _changes(requests: Requests, board: Board, homes: Homes, journal: Journal, count: int) -> tuple[float, int]:
    """How much more value is granted than before the chain, and how many more lightpaths are moved."""
    value, moves = 0.0, 0
    for entry in range(count):
        request = journal.request[entry]
        granted = int(board.places.channel[request] != DENIED) - int(journal.places.channel[entry] != DENIED)
        value += granted * requests.value[request]
        moves += int(is_home(homes, journal.places, entry, request)) - int(
            is_home(homes, board.places, request, request)
        )
    return value, moves


@lean_step
def _roll_back(graph: Graph, board: Board, journal: Journal, count: int) -> None:
    for entry in range(count):
        lift(graph, board, journal.request[entry])
    for entry in range(count):
        if journal.places.channel[entry] != DENIED:
            place(graph, board, journal.request[entry], journal.places, entry)


@lean_step
def _set_toll(board: Board, homes: Homes, rules: Rules, request: int) -> None:
    base = rules.home_toll if is_home(homes, board.places, request, request) else rules.toll
    board.toll[request] = base + rules.difficulty[request]
