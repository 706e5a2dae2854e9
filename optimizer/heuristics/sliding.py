"""Push-pull: opens a gap for a denied request by sliding lightpaths aside, each of which may push its neighbours."""

import numpy as np

from lightloom.network.compiling import lean_part, lean_routine, lean_step
from lightloom.network.state.bits import as_int, has
from lightloom.network.state.graph import Graph
from lightloom.network.state.layout import ALONE, Layout, copy_masks, copy_place, mark
from lightloom.optimizer.heuristics.chains import PROHIBITIVE, Chain, is_unmoved, weight_of
from lightloom.optimizer.heuristics.fits import CHEAPEST
from lightloom.optimizer.heuristics.placing import find_free
from lightloom.optimizer.heuristics.routing import Search, avoid, begin_search, next_route, release, write_place
from lightloom.optimizer.heuristics.ways import keep_to_ways
from lightloom.optimizer.heuristics.weights import ROUTES

_DOWN, _UP, _SHIFT = range(3)
"""The rows of a chain's `slack`: how far each lightpath could go either way, and how far it goes."""


@lean_routine
def follow_slides(graph: Graph, layout: Layout, search: Search, chain: Chain, start: int, moves: int) -> int:
    """The length of the lightest chain of at most so many moves, or 0. A pair's first leg must find a free place."""
    copy_masks(chain.never_moving, chain.fixed)
    partner, length = as_int(layout.places.lightpaths[start].partner), 0
    entry = as_int(partner != ALONE)
    if not entry or _place_first_leg(graph, layout, search, chain, start):
        _begin_entry(layout, search, chain, entry, partner if entry else start)
        for side in range(2):
            _measure_slack(graph, layout, chain, side)
        number, channel = _find_gap(graph, layout, search, chain, entry, moves)
        if number and write_place(layout, search, number, channel, chain.places, entry):
            length = _push_aside(graph, layout, search, chain, entry, number, channel)
    for later in range(entry + 1, length):
        row = chain.rows[later]
        chain.places.lightpaths[later] = layout.places.lightpaths[row]
        copy_place(layout.places, row, chain.places, later)
        chain.places.lightpaths[later].channel += chain.slack[_SHIFT, row]
        chain.slack[_SHIFT, row] = 0
    release(search)
    return length


@lean_step
def _begin_entry(layout: Layout, search: Search, chain: Chain, entry: int, row: int) -> None:
    chain.rows[entry], chain.places.lightpaths[entry] = row, layout.places.lightpaths[row]
    keep_to_ways(layout, search, chain.ways, chain.places.lightpaths[entry], row, False)


@lean_part
def _place_first_leg(graph: Graph, layout: Layout, search: Search, chain: Chain, row: int) -> bool:
    _begin_entry(layout, search, chain, 0, row)
    leg = chain.places.lightpaths[0]
    number, channel = find_free(graph, layout, layout.taken, search, leg, as_int(-1), as_int(CHEAPEST))
    if not number or not write_place(layout, search, number, channel, chain.places, 0):
        return False
    mark(graph, layout, chain.places, 0, chain.fixed, True)
    avoid(graph, search.avoided, search.progress[0].stamp, chain.places, 0)
    return True


@lean_step
def _measure_slack(graph: Graph, layout: Layout, chain: Chain, side: int) -> None:
    """Pack all lightpaths against one end, in thought. `edge` is how far from that end each link is then filled."""
    top, edge, routes = len(layout.holder), chain.edge, layout.places.routes
    for link in range(len(edge)):
        edge[link] = 0
    for step in range(top):
        channel = top - 1 - step if side else step
        for link in range(len(edge)):
            row = layout.holder[channel, link]
            if channel < layout.channels and has(chain.fixed, link, channel):
                edge[link] = step + 1
            elif row >= 0 and (not step or layout.holder[channel + (1 if side else -1), link] != row):
                lightpath, packed = layout.places.lightpaths[row], 0
                if link != graph.link[routes[row, 0]] or lightpath.pinned:
                    continue
                for hop in range(lightpath.hops):
                    packed = max(packed, edge[graph.link[routes[row, hop]]])
                for hop in range(lightpath.hops):
                    edge[graph.link[routes[row, hop]]] = packed + lightpath.width + layout.guard_band
                chain.slack[side, row] = step - packed


@lean_part
def _find_gap(graph: Graph, layout: Layout, search: Search, chain: Chain, entry: int, moves: int) -> tuple[int, int]:
    """The label and first channel of the place that is lightest to open. The label is 0 if there is none."""
    begin_search(graph, layout, search, chain.places.lightpaths[entry], as_int(-1))
    least, best, best_channel = PROHIBITIVE, 0, 0
    for _ in range(4 * ROUTES):
        number = next_route(graph, layout, chain.fixed, search, np.inf)
        if not number:
            break
        _weigh_way(graph, layout, search, chain, number)
        in_the_way = 0.0
        for channel in range(layout.channels):
            in_the_way += chain.steps[channel]
            if in_the_way < least and has(search.starts, number, channel):
                length = _push_aside(graph, layout, search, chain, entry, number, channel)
                weight = _weigh_and_forget(layout, chain, entry, length, moves)
                if weight < least:
                    least, best, best_channel = weight, number, channel
    return best, best_channel


@lean_step
def _weigh_way(graph: Graph, layout: Layout, search: Search, chain: Chain, number: int) -> None:
    """Write in `steps` how the least weight changes from each first channel to the next."""
    label, progress = search.labels[number], search.progress[0]
    span = layout.modes[label.mode].width + layout.guard_band
    progress.work += 1 + label.hops * layout.channels // 4
    for channel in range(len(chain.steps)):
        chain.steps[channel] = 0.0
    while label.hops:
        for channel in range(layout.channels):
            row = layout.holder[channel, graph.link[label.fibre]]
            if row >= 0 and chain.met[row] != progress.work and not layout.places.lightpaths[row].pinned:
                chain.met[row], end = progress.work, channel + layout.places.lightpaths[row].width + layout.guard_band
                _add_between(chain, channel - span + 1, end, weight_of(layout, chain, row, True))
                stuck_from = channel + chain.slack[_UP, row] - span + 1
                _add_between(chain, stuck_from, end - chain.slack[_DOWN, row], 2 * PROHIBITIVE)
        label = search.labels[label.parent]


@lean_step
def _add_between(chain: Chain, begin: int, end: int, weight: float) -> None:
    begin, end = max(0, begin), min(end, len(chain.steps) - 1)
    if begin < end:
        chain.steps[begin] += weight
        chain.steps[end] -= weight


@lean_step
def _weigh_and_forget(layout: Layout, chain: Chain, entry: int, length: int, moves: int) -> float:
    weight = 0.0
    for later in range(entry + 1, abs(length)):
        row = chain.rows[later]
        weight += weight_of(layout, chain, row, True)
        moves -= is_unmoved(layout, chain, row)
        chain.slack[_SHIFT, row] = 0
    return weight if length > 0 and moves >= 0 else np.inf


@lean_routine
def _push_aside(graph: Graph, layout: Layout, search: Search, chain: Chain, entry: int, number: int, begin: int) -> int:
    """Add those that must slide to the chain. Returns its length, which is negated if they cannot all go."""
    label, length = search.labels[number], entry + 1
    end = begin + layout.modes[label.mode].width + layout.guard_band
    while label.hops:
        for channel in range(begin, end):
            row = layout.holder[channel, graph.link[label.fibre]]
            if row >= 0 and not chain.slack[_SHIFT, row] and length > 0:
                lightpath = layout.places.lightpaths[row]
                down, up = lightpath.channel + lightpath.width + layout.guard_band - begin, end - lightpath.channel
                goes_down = down <= chain.slack[_DOWN, row] and (down <= up or up > chain.slack[_UP, row])
                length = _shift(chain, row, -down if goes_down else up, length)
        label = search.labels[label.parent]
    pushing = entry + 1
    while pushing < length:
        length, has_grown = _push_neighbours(graph, layout, chain, chain.rows[pushing], length)
        search.progress[0].work += 1
        pushing = entry + 1 if has_grown else pushing + 1
    return length


@lean_step
def _push_neighbours(graph: Graph, layout: Layout, chain: Chain, row: int, length: int) -> tuple[int, bool]:
    """Also returns whether one that was in the chain already must go further."""
    lightpath, shift, has_grown = layout.places.lightpaths[row], chain.slack[_SHIFT, row], False
    sign = 1 if shift > 0 else -1
    beside = lightpath.channel + lightpath.width + layout.guard_band if shift > 0 else lightpath.channel - 1
    for hop in range(lightpath.hops):
        for gap in range(sign * shift):
            other = layout.holder[beside + sign * gap, graph.link[layout.places.routes[row, hop]]]
            if other >= 0:
                if length > 0 and sign * chain.slack[_SHIFT, other] < sign * shift - gap:
                    has_grown |= chain.slack[_SHIFT, other] != 0
                    length = _shift(chain, other, shift - sign * gap, length)
                break
    return length, has_grown


@lean_step
def _shift(chain: Chain, row: int, shift: int, length: int) -> int:
    known = chain.slack[_SHIFT, row]
    if (
        known * shift < 0
        or abs(shift) > chain.slack[as_int(shift > 0), row]
        or (not known and length == len(chain.rows))
    ):
        return -length
    if not known:
        chain.rows[length] = row
    chain.slack[_SHIFT, row] = shift
    return length + (not known)
