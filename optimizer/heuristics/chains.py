"""The ejection chain: it makes room for a denied request, or lets a moved lightpath go back.

The first lightpath takes the place that is lightest to clear, and each of those in its way then looks for a free place
or does the same in turn. What was placed stays, so a chain moves nothing twice. A lightpath gets heavier each time that
it finds no free place, so after a dead end the next chain goes another way.

In a hitless chain a lightpath may not take its own old channels, nor those of one that was placed before it. Making
the moves in reverse order then interrupts nothing.
"""

from typing import Any, NamedTuple

import numpy as np

from lightloom.network.compiling import lean_part, lean_routine, lean_step
from lightloom.network.state.bits import Words, as_int, count_between, fill, has, next_bit
from lightloom.network.state.diversity import avoid_mates, is_diverse, meets_mate
from lightloom.network.state.graph import HOPS, Graph, Integers, Reals
from lightloom.network.state.layout import (
    ALONE,
    Layout,
    Places,
    Record,
    are_apart,
    block_end,
    copy_masks,
    copy_place,
    cost_of_move,
    is_dark,
    is_same_place,
    mark,
)
from lightloom.optimizer.heuristics.fits import CHEAPEST
from lightloom.optimizer.heuristics.flooding import find_starts, flood
from lightloom.optimizer.heuristics.placing import find_free
from lightloom.optimizer.heuristics.routing import Search, Stamps, avoid, begin_search, next_route, release, write_place
from lightloom.optimizer.heuristics.ways import Ways, keep_to_ways
from lightloom.optimizer.heuristics.weights import (
    CAUTIOUS_SHARE,
    CELL_WEIGHT,
    DEAR_MOVE_SHARE,
    DETOUR_WEIGHT,
    FREE_MOVE_WEIGHT,
    NOISE,
    ROUTES,
    SETBACK_WEIGHT,
    SINGLE_SHARE,
)
from lightloom.optimizer.runtime.randomness import Stream, uniform

PROHIBITIVE = 1e6

PENALTY, LEAST_COST = range(2)
"""The `move_costs` of a chain: that of a lightpath without its own, and the least of any that may move."""


class Chain(NamedTuple):
    """`rows` has the lightpaths of a chain in turn, and `places` their new places. The layout stays as it is.

    `taken` is the spectrum as the chain has left it, and `fixed` the part of it that cannot be displaced. `originals`
    has where each row was before this plan, which for a new one is dark. `setbacks`, `met` and each row of `slack`
    have an entry for each row too, `steps` one for each channel and `edge` one for each link.
    The rest is room to `flood`.
    """

    rows: Integers
    places: Places
    originals: Places
    taken: Words
    fixed: Words
    never_moving: Words
    starts: Words
    reached: Words
    queue: Integers
    setbacks: Reals
    met: Stamps
    steps: Reals
    move_costs: Reals
    slack: Integers
    edge: Integers
    ways: Ways
    random: Stream


def new_chain(
    search: Search, layout: Layout, originals: Places, ways: Ways, length: int, hops: int, random: Stream
) -> Chain:
    """Room for a chain of so many lightpaths, with routes of this length."""
    count, (taken, fixed, never_moving, starts) = (
        len(originals.lightpaths),
        np.zeros((4, *layout.taken.shape), np.uint64),
    )
    masks = taken, fixed, never_moving, starts
    by_node = np.zeros_like(search.onward), np.zeros((2, len(search.nodes)), np.int32)
    by_row = np.zeros(count), np.full(count, -1)
    places, steps = Places.dark(length, hops), np.zeros(layout.channels + 1)
    rest: tuple[Any, ...] = steps, np.zeros(2), np.zeros((3, count), np.int32), np.zeros(len(taken), np.int32)
    return Chain._make([np.zeros(length, np.int32), places, originals, *masks, *by_node, *by_row, *rest, ways, random])


@lean_step
def is_unmoved(layout: Layout, chain: Chain, row: int) -> bool:
    """Whether a row is in service, and where it was. To displace it is a move."""
    return is_same_place(layout.places, row, chain.originals, row)


@lean_step
def weight_of(layout: Layout, chain: Chain, row: int, may_move: bool) -> float:
    lightpath = layout.places.lightpaths[row]
    size = 1 + CELL_WEIGHT * lightpath.hops * (lightpath.width + layout.guard_band)
    if not is_unmoved(layout, chain, row):
        return FREE_MOVE_WEIGHT * size + chain.setbacks[row]
    share, least = 1.0 if may_move else PROHIBITIVE, chain.move_costs[LEAST_COST]
    dearer = cost_of_move(lightpath, chain.move_costs[PENALTY]) - least
    if dearer > 0:
        gain = layout.places.lightpaths[chain.rows[0]].value
        share = min(PROHIBITIVE, share + dearer / (least + DEAR_MOVE_SHARE * gain))
    return share * size + chain.setbacks[row]


@lean_step
def _weigh_route(graph: Graph, layout: Layout, search: Search, chain: Chain, number: int, may_move: bool) -> None:
    """Write in `steps` how the weight that is in the way changes from each first channel to the next."""
    label, progress = search.labels[number], search.progress[0]
    span = layout.modes[label.mode].width + layout.guard_band
    progress.work += 1 + label.hops * layout.channels // (4 * span)
    for channel in range(len(chain.steps)):
        chain.steps[channel] = 0.0
    while label.hops:
        link = graph.link[label.fibre]
        channel = next_bit(chain.taken, link, 0, True)
        while channel < layout.channels:
            end = channel + 1
            if not has(chain.fixed, link, channel):
                row = layout.holder[channel, link]
                end = block_end(layout, layout.places.lightpaths[row])
                if chain.met[row] != progress.work:
                    chain.met[row] = progress.work
                    weight = weight_of(layout, chain, row, may_move) * (1 + NOISE * uniform(chain.random))
                    chain.steps[max(0, channel - span + 1)] += weight
                    chain.steps[end] -= weight
            channel = next_bit(chain.taken, link, end, True)
        label = search.labels[label.parent]


@lean_part
def _find_lightest(
    graph: Graph, layout: Layout, search: Search, chain: Chain, leg: Record, may_move: bool
) -> tuple[int, int]:
    """The label and first channel of the place that is easiest to clear. The label is 0 if there is none."""
    begin_search(graph, layout, search, leg, as_int(-1))
    least, best, best_channel, cheapest = PROHIBITIVE, 0, 0, 0.0
    for _ in range(ROUTES):
        number = next_route(graph, layout, chain.fixed, search, np.inf)
        if not number:
            break
        label = search.labels[number]
        cost = label.price * (layout.modes[label.mode].width + layout.guard_band)
        cheapest = cheapest or cost
        weight = cost / cheapest - 1
        _weigh_route(graph, layout, search, chain, number, may_move)
        for channel in range(layout.channels):
            weight += chain.steps[channel]
            if weight < least and has(search.starts, number, channel):
                least, best, best_channel = weight, number, channel
    return best, best_channel


@lean_part
def _find_free(graph: Graph, layout: Layout, search: Search, chain: Chain, leg: Record) -> tuple[int, int]:
    """There is seldom a free place, and flooding shows that many times sooner than a search of all routes."""
    progress, number, channel = search.progress[0], 0, 0
    if not progress.way_end:
        find_starts(layout, chain.taken, as_int(layout.modes[leg.first_mode].width), chain.starts)
        flood(graph, search, chain.starts, as_int(leg.target), np.bool_(False), search.onward, chain.queue)
    if progress.way_end or next_bit(search.onward, leg.source, 0, True) < layout.channels:
        progress.is_flooded = not progress.way_end
        number, channel = find_free(graph, layout, chain.taken, search, leg, as_int(-1), as_int(CHEAPEST))
        progress.is_flooded = False
    return number, channel


@lean_step
def _find_blocker(graph: Graph, layout: Layout, search: Search, chain: Chain, row: int, may_move: bool) -> int:
    """After `_find_free`: the lightest lightpath that alone is in the way of one channel on any route, or -1."""
    leg, least, best = layout.places.lightpaths[row], PROHIBITIVE, -1
    flood(graph, search, chain.starts, as_int(leg.source), np.bool_(True), chain.reached, chain.queue)
    for fibre in range(len(graph.link)):
        tail, head, link = graph.tail[fibre], graph.head[fibre], graph.link[fibre]
        detour = DETOUR_WEIGHT * (graph.least[HOPS, leg.source, tail] + graph.least[HOPS, leg.target, head])
        if detour >= least or search.avoided[fibre] == search.progress[0].stamp:
            continue
        for word in range(chain.reached.shape[1]):
            leaving = chain.reached[tail, word] & ~chain.reached[head, word]
            chain.starts[0, word] = leaving & chain.taken[link, word] & ~chain.fixed[link, word]
        channel = next_bit(chain.starts, 0, 0, True)
        while channel < layout.channels:
            blocker = as_int(layout.holder[channel, link])
            if detour + chain.setbacks[blocker] < least and _leads_on(graph, layout, search, blocker, fibre):
                weight = detour + weight_of(layout, chain, blocker, may_move) * (1 + NOISE * uniform(chain.random))
                if weight < least:
                    least, best = weight, blocker
            channel = next_bit(chain.starts, 0, channel + 1, True)
    search.progress[0].work += len(graph.link) // 2
    return best


@lean_step
def _leads_on(graph: Graph, layout: Layout, search: Search, row: int, fibre: int) -> bool:
    """Whether a lightpath goes from this fibre to a node from which its channel is free as far as the target."""
    lightpath, routes = layout.places.lightpaths[row], layout.places.routes
    is_symmetric, is_past, leads_on = len(layout.taken) < len(graph.link), False, False
    for hop in range(lightpath.hops):
        is_past |= routes[row, hop] == fibre
        leads_on |= (is_past or is_symmetric) and has(search.onward, graph.head[routes[row, hop]], lightpath.channel)
    return leads_on or (is_symmetric and has(search.onward, lightpath.source, lightpath.channel))


@lean_step
def _entry_of(chain: Chain, row: int, end: int) -> int:
    for entry in range(end):
        if chain.rows[entry] == row:
            return entry
    return -1


@lean_step
def _partner_place(layout: Layout, chain: Chain, entry: int) -> tuple[Places, int]:
    """The route that a leg must keep apart from, or row -1. The cheapest route may have no partner, so a first leg now
    and then leaves room for the one that a dark original has."""
    partner = as_int(layout.places.lightpaths[chain.rows[entry]].partner)
    placed = _entry_of(chain, partner, entry)
    if placed >= 0:
        return chain.places, placed
    if partner == ALONE or not is_dark(layout.places, partner):
        return layout.places, partner
    return chain.originals, partner if uniform(chain.random) < CAUTIOUS_SHARE else -1


@lean_step
def _goes_back(graph: Graph, layout: Layout, chain: Chain, entry: int, partner: Places, partner_row: int) -> bool:
    """A moved lightpath goes back if it starts the chain, or its place is free."""
    row = chain.rows[entry]
    if is_dark(chain.originals, row) or is_unmoved(layout, chain, row):
        return False
    old, clashes = chain.originals.lightpaths[row], 0
    for hop in range(old.hops if entry else 0):
        link = graph.link[chain.originals.routes[row, hop]]
        for masks in (chain.taken, chain.fixed):
            clashes += count_between(masks, link, old.channel, block_end(layout, old))
    copy_place(chain.originals, row, chain.places, entry)
    if old.group:
        clashes += meets_mate(graph, chain.places, entry, chain.places, entry)
        clashes += not is_diverse(graph, layout, chain.places, entry)
    return not clashes and (
        partner_row < 0 or are_apart(graph, chain.places, entry, partner, partner_row, old.avoids_nodes)
    )


@lean_part
def _choose(
    graph: Graph,
    layout: Layout,
    search: Search,
    chain: Chain,
    entry: int,
    hitless: bool,
    may_eject: bool,
    may_move: bool,
) -> bool:
    """Give an entry its new place."""
    row, progress = as_int(chain.rows[entry]), search.progress[0]
    chain.places.lightpaths[entry] = layout.places.lightpaths[row]
    leg = chain.places.lightpaths[entry]
    partner, partner_row = _partner_place(layout, chain, entry)
    goes_back = _goes_back(graph, layout, chain, entry, partner, partner_row)
    if goes_back or not (entry or is_dark(layout.places, row)):
        return goes_back
    is_covered = (
        leg.partner != ALONE and _entry_of(chain, leg.partner, entry) < 0 and is_unmoved(layout, chain, leg.partner)
    )
    if hitless and not is_dark(chain.originals, row) and not is_covered:
        for masks in (chain.taken, chain.fixed):
            mark(graph, layout, chain.originals, row, masks, True)
    keep_to_ways(layout, search, chain.ways, leg, row, not is_dark(chain.originals, row))
    if partner_row >= 0:
        avoid(graph, search.avoided, progress.stamp, partner, partner_row)
    if leg.group:
        avoid_mates(graph, search.avoided, progress.stamp, leg, chain.places, entry)
    number, channel = _find_free(graph, layout, search, chain, leg)
    if not number:
        chain.setbacks[row] += SETBACK_WEIGHT
    is_narrow = layout.modes[leg.first_mode].width + layout.guard_band == 1 and not progress.way_end
    if not number and may_eject and is_narrow and uniform(chain.random) < SINGLE_SHARE:
        blocker = _find_blocker(graph, layout, search, chain, row, may_move)
        if blocker >= 0:
            mark(graph, layout, layout.places, blocker, chain.taken, False)
            number, channel = _find_free(graph, layout, search, chain, leg)
            mark(graph, layout, layout.places, blocker, chain.taken, True)
    if not number and may_eject:
        number, channel = _find_lightest(graph, layout, search, chain, leg, may_move)
    release(search)
    return number > 0 and write_place(layout, search, number, channel, chain.places, entry)


@lean_step
def _take(graph: Graph, layout: Layout, chain: Chain, entry: int, length: int, longest: int) -> int:
    """Take a new place, and add those in its way to the chain. Returns its length, or 0 if that is too long."""
    place = chain.places.lightpaths[entry]
    end = block_end(layout, place)
    for hop in range(place.hops):
        link = graph.link[chain.places.routes[entry, hop]]
        for channel in range(place.channel, end):
            if has(chain.taken, link, channel):
                if length == longest:
                    return 0
                chain.rows[length] = layout.holder[channel, link]
                mark(graph, layout, layout.places, chain.rows[length], chain.taken, False)
                length += 1
        fill(chain.taken, link, place.channel, end, True)
        fill(chain.fixed, link, place.channel, end, True)
    return length


@lean_step
def _bring_heaviest(layout: Layout, chain: Chain, entry: int, length: int) -> None:
    """The heaviest is the likeliest to fail, which is best known early."""
    for later in range(entry + 1, length):
        if weight_of(layout, chain, chain.rows[later], True) > weight_of(layout, chain, chain.rows[entry], True):
            chain.rows[later], chain.rows[entry] = chain.rows[entry], chain.rows[later]


@lean_routine
def follow_chain(
    graph: Graph, layout: Layout, search: Search, chain: Chain, start: int, moves: int, longest: int, hitless: bool
) -> tuple[int, int]:
    """One chain of at most so many moves. Returns its length, which is 0 at a dead end, and the places that it tried.

    A new request that it displaces may be left dark.
    """
    copy_masks(layout.taken, chain.taken)
    copy_masks(chain.never_moving, chain.fixed)
    chain.rows[0], chain.rows[1] = start, layout.places.lightpaths[start].partner
    entry, length = as_int(0), 1 + as_int(chain.rows[1] != ALONE and is_dark(layout.places, start))
    if not is_dark(layout.places, start):
        mark(graph, layout, layout.places, start, chain.taken, False)
    while entry < length:
        if not is_dark(layout.places, chain.rows[entry]) and entry:
            _bring_heaviest(layout, chain, entry, length)
        row, before = chain.rows[entry], length
        if _choose(graph, layout, search, chain, entry, hitless, length < longest, moves > 0):
            length = _take(graph, layout, chain, entry, length, longest)
        elif entry and is_dark(chain.originals, row) and layout.places.lightpaths[row].partner == ALONE:
            chain.places.lightpaths[entry].width = 0
        else:
            length = 0
        for later in range(before, length):
            moves -= is_unmoved(layout, chain, chain.rows[later])
        entry += 1
        if moves < 0:
            return 0, entry
    return length, entry
