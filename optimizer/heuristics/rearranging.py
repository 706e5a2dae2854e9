"""Tries ejection chains from denied requests and moved lightpaths, and keeps those that pay."""

from typing import NamedTuple

import numpy as np

from lightloom.network.compiling import lean_kernel, lean_part, lean_routine, lean_step
from lightloom.network.state.bits import as_int
from lightloom.network.state.graph import Graph, Integers
from lightloom.network.state.layout import (
    ALONE,
    Layout,
    Places,
    copy_masks,
    copy_place,
    cost_of_move,
    is_dark,
    is_same_place,
    mark,
    switch,
)
from lightloom.optimizer.heuristics.chains import LEAST_COST, PENALTY, Chain, follow_chain, is_unmoved
from lightloom.optimizer.heuristics.cuts import is_cut_off
from lightloom.optimizer.heuristics.placing import price_links
from lightloom.optimizer.heuristics.routing import Search
from lightloom.optimizer.heuristics.sliding import follow_slides
from lightloom.optimizer.heuristics.ways import SLIDES
from lightloom.optimizer.heuristics.weights import ATTEMPTS_A_MOVE, PLATEAU_CELLS
from lightloom.optimizer.runtime.randomness import uniform

_LEAST_GAIN = 1e-9
_PENDING = -2


class Rules(NamedTuple):
    """The plan may have `max_moves` in all. A chain may make `depth` of them, and more after some attempts.

    It may also have so many `free_moves`, of lightpaths that are new or moved already. Each start may try `tries`
    places, the first `hitless_tries` of them in hitless chains. With `holder`, that of the originals, the moves of
    the whole plan must not wait for each other. A move costs `penalty`, unless the lightpath has a cost of its own.
    A chain is not begun across a cut that has room for no more than `spare` channels on each link.
    """

    penalty: float
    max_moves: int
    depth: int
    free_moves: int
    tries: int
    hitless_tries: int
    holder: Integers
    spare: int = 0


@lean_kernel
def run_chains(
    graph: Graph,
    layout: Layout,
    search: Search,
    chain: Chain,
    rules: Rules,
    starts: Integers,
    work: int,
    before: Places,
) -> int:
    """Go through the starts that are still denied, or still moved, while the work lasts.

    `before` is room to undo a chain. Without any, nothing changes, and the first paying chain's length returns.
    """
    moves_left = rules.max_moves - _survey(graph, layout, chain, rules.penalty)
    last_work = search.progress[0].work + work
    price_links(layout, search)
    for start in starts:
        if search.progress[0].work >= last_work:
            break
        is_due = (
            is_dark(layout.places, start) if is_dark(chain.originals, start) else not is_unmoved(layout, chain, start)
        )
        length, moves = _find_chain(graph, layout, search, chain, rules, start, moves_left) if is_due else (0, 0)
        if length and not len(before.lightpaths):
            return length
        if length:
            _exchange(graph, layout, chain, length, chain.places, before)
            if len(rules.holder) and _has_cycle(graph, layout, chain, rules.holder):
                _exchange(graph, layout, chain, length, before, chain.places)
            else:
                moves_left -= moves
                price_links(layout, search)
    return 0


@lean_step
def _survey(graph: Graph, layout: Layout, chain: Chain, penalty: float) -> int:
    """Note the cells that no chain may clear, and what moves cost. Returns the moves so far."""
    copy_masks(layout.closed, chain.never_moving)
    moves, least = 0, np.inf
    for row in range(len(chain.setbacks)):
        if not is_dark(chain.originals, row):
            moves += not is_unmoved(layout, chain, row)
            if layout.places.lightpaths[row].pinned:
                mark(graph, layout, layout.places, row, chain.never_moving, True)
            else:
                least = min(least, cost_of_move(layout.places.lightpaths[row], penalty))
    chain.move_costs[PENALTY], chain.move_costs[LEAST_COST] = penalty, least if least < np.inf else penalty
    return moves


@lean_part
def _find_chain(
    graph: Graph, layout: Layout, search: Search, chain: Chain, rules: Rules, start: int, moves_left: int
) -> tuple[int, int]:
    """The length of a chain that pays, or 0, and how many more moves it makes. Short ones are tried first."""
    leg = layout.places.lightpaths[start]
    legs, most = 1 + as_int(leg.partner != ALONE), 1
    if is_dark(layout.places, start):
        most = as_int(min(moves_left, np.ceil((legs * leg.value - _LEAST_GAIN) / chain.move_costs[LEAST_COST]) - 1))
    if not rules.free_moves and is_cut_off(graph, layout, search, chain, start, rules.spare):
        return 0, 0
    if chain.ways.kind == SLIDES:
        length = (
            follow_slides(graph, layout, search, chain, as_int(start), most) if is_dark(layout.places, start) else 0
        )
        gain, moves, _ = _changes(layout, chain, length)
        return (length, moves) if gain > _LEAST_GAIN else (0, 0)
    tries = attempt = 0
    while tries < (rules.tries if is_dark(layout.places, start) else 1) and (most > 0 or rules.free_moves):
        depth = max(0, min(most, rules.depth + attempt // ATTEMPTS_A_MOVE))
        longest = min(legs + depth + rules.free_moves, len(chain.rows))
        length, tried = follow_chain(
            graph, layout, search, chain, as_int(start), depth, longest, tries < rules.hitless_tries
        )
        gain, moves, cells = _changes(layout, chain, length)
        # A chain that gains nothing may still open the way for one that does.
        is_level = gain > -_LEAST_GAIN and moves <= 0 and cells <= -PLATEAU_CELLS * np.log(1 - uniform(chain.random))
        if length and (gain > _LEAST_GAIN or is_level):
            return length, moves
        tries, attempt = tries + tried, attempt + 1
    return 0, 0


@lean_step
def _changes(layout: Layout, chain: Chain, length: int) -> tuple[float, int, int]:
    """What a chain adds to the objective, how many more lightpaths are moved, and how many more cells are lit."""
    value, moves, cells = 0.0, 0, 0
    for entry in range(length):
        row = chain.rows[entry]
        old, new = layout.places.lightpaths[row], chain.places.lightpaths[entry]
        is_back = is_same_place(chain.places, entry, chain.originals, row)
        moved = as_int(is_unmoved(layout, chain, row)) - as_int(is_back)
        value += (as_int(new.width > 0) - as_int(old.width > 0)) * old.value
        value -= moved * cost_of_move(old, chain.move_costs[PENALTY])
        moves += moved
        cells += new.width * new.hops - old.width * old.hops
    return value, moves, cells


@lean_routine
def _exchange(graph: Graph, layout: Layout, chain: Chain, length: int, new: Places, old: Places) -> None:
    """Give the rows of a chain their new places, and keep the old ones."""
    for entry in range(length):
        copy_place(layout.places, chain.rows[entry], old, entry)
        if not is_dark(old, entry):
            switch(graph, layout, chain.rows[entry], False)
    for entry in range(length):
        copy_place(new, entry, layout.places, chain.rows[entry])
        if not is_dark(new, entry):
            switch(graph, layout, chain.rows[entry], True)


@lean_step
def _has_cycle(graph: Graph, layout: Layout, chain: Chain, holder: Integers) -> bool:
    """Whether some moves wait for each other. A leg's partner carries the traffic if it stays, or else moves first."""
    left = 0
    for row in range(len(chain.met)):
        partner = layout.places.lightpaths[row].partner
        is_moved = not (is_dark(chain.originals, row) or is_unmoved(layout, chain, row))
        is_pending = is_moved and (partner == ALONE or (row < partner and not is_unmoved(layout, chain, partner)))
        chain.met[row] = _PENDING if is_pending else -1
        left += is_pending
    before = left + 1
    while 0 < left < before:
        before = left
        for row in range(len(chain.met)):
            if chain.met[row] == _PENDING and not _must_wait(graph, layout, chain, holder, row):
                chain.met[row], left = -1, left - 1
    return left > 0


@lean_step
def _must_wait(graph: Graph, layout: Layout, chain: Chain, holder: Integers, row: int) -> bool:
    lightpath = layout.places.lightpaths[row]
    for channel in range(lightpath.channel, lightpath.channel + lightpath.width + layout.guard_band):
        for hop in range(lightpath.hops):
            other = holder[channel, graph.link[layout.places.routes[row, hop]]]
            if other >= 0 and chain.met[other] == _PENDING:
                return True
    return False
