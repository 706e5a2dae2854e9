"""The route search: it lists the routes that have room for a lightpath, cheapest first, without any table of routes.

This is A* over partial routes, each of which carries the channels that are closed somewhere on it. A route costs the
prices of its links for each channel that it would take.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from lightloom.network.compiling import lean_routine, lean_step
from lightloom.network.state.bits import Words, as_int, to_starts
from lightloom.network.state.columns import Rows
from lightloom.network.state.diversity import avoid_group
from lightloom.network.state.graph import KM, MOST_NOISE_SHARE, Graph, Integers, Reals, fields
from lightloom.network.state.layout import Layout, Places, Record
from lightloom.optimizer.heuristics.heap import HEAP, least_key, pop, push
from lightloom.optimizer.heuristics.weights import VISITS

LABEL = fields(f8="price length_km noise_share", i4="parent fibre mode hops earlier position")
"""A partial route: its last fibre, the label before it, and the first mode that can still reach the target.

`earlier` is the label that went on from the same node before it, and `position` is its place in the search's `ways`.
"""

NODE = fields(f8="to_go", i4="latest visits passed_by")
"""The least price from a node to the target, the last label that went on from it and their number, and the last whose
route has it."""

PROGRESS = fields(
    i8="target usual_span end_mode labels stamp work way_end",
    u1="is_exact has_skipped is_cramped is_flooded is_own_way",
)

Stamps = NDArray[np.int64]


class Search(NamedTuple):
    """The working space of one search. It avoids the fibres whose entry in `avoided` is the present stamp.

    `closed` and `starts`, the first channels that have room, have a row for each label. `price`, `toll` and `windows`
    have one for each link. `seen` has for each node the starts of the labels that went on. While the search
    `is_flooded`, `onward` has for each node the first channels that can lead to the target.

    With a `way_end` it keeps to the routes in so much of `ways`, each of which ends in -1. It may take parallel fibres,
    unless that `is_own_way`.
    """

    price: Reals
    toll: Reals
    windows: Words
    avoided: Stamps
    ways: Integers
    nodes: Rows
    seen: Words
    onward: Words
    labels: Rows
    closed: Words
    starts: Words
    heap: Rows
    progress: Rows


def new_search(graph: Graph, layout: Layout, scale: int = 1) -> Search:
    """A working space that nearly always suffices, times the scale."""
    (links, words), nodes, labels = layout.taken.shape, len(graph.first) - 1, scale * (4096 + 32 * len(graph.link))
    windows, seen, onward, closed, starts = (
        np.zeros((each, words), np.uint64) for each in (links, nodes, nodes, labels, labels)
    )
    return Search(
        price=np.zeros(links),
        toll=np.zeros(links),
        windows=windows,
        avoided=np.full(len(graph.link), -1),
        ways=np.zeros(labels, np.int32),
        nodes=np.zeros(nodes, NODE),
        seen=seen,
        onward=onward,
        labels=np.zeros(labels, LABEL),
        closed=closed,
        starts=starts,
        heap=np.zeros(labels + 1, HEAP),
        progress=np.zeros(1, PROGRESS),
    )


@lean_step
def avoid(graph: Graph, avoided: Stamps, stamp: int, places: Places, row: int) -> None:
    """Stamp the fibres that the partner of a leg cannot take."""
    leg = places.lightpaths[row]
    for hop in range(leg.hops):
        fibre = places.routes[row, hop]
        for position in range(graph.first_sharing[fibre], graph.first_sharing[fibre + 1]):
            avoided[graph.sharing[position]] = stamp
        node = graph.tail[fibre]
        for position in range(graph.first_in[node], graph.first_in[node + 1] if leg.avoids_nodes and hop else 0):
            avoided[graph.entering[position]] = stamp


@lean_step
def keep_to_route(search: Search, places: Places, row: int) -> None:
    """Let the next searches find only the fibres that a row has."""
    hops = places.lightpaths[row].hops
    for hop in range(hops):
        search.ways[hop] = places.routes[row, hop]
    search.ways[hops], search.progress[0].way_end, search.progress[0].is_own_way = -1, hops + 1, True


@lean_step
def release(search: Search) -> None:
    """Let the next search take any route again."""
    search.progress[0].stamp += 1
    search.progress[0].way_end = 0


@lean_step
def _measure_to(graph: Graph, search: Search, target: int) -> None:
    """Dijkstra's algorithm, backwards from the target."""
    nodes, heap = search.nodes, search.heap
    for node in range(len(nodes)):
        nodes[node].to_go = np.inf
    nodes[target].to_go, heap[0].item = 0.0, 0
    push(heap, 0.0, target)
    while heap[0].item:
        distance = least_key(heap)
        node = pop(heap)
        for position in range(graph.first_in[node], graph.first_in[node + 1] if distance == nodes[node].to_go else 0):
            fibre = graph.entering[position]
            further = distance + search.price[graph.link[fibre]]
            if further < nodes[graph.tail[fibre]].to_go:
                nodes[graph.tail[fibre]].to_go = further
                push(heap, further, graph.tail[fibre])
    search.progress[0].work += len(nodes)


@lean_step
def _can_reach(graph: Graph, mode: Record, search: Search, label: Record) -> bool:
    """Whether a mode might still get from the label's end to the target. This notes its noise so far."""
    target, node = search.progress[0].target, graph.head[label.fibre]
    if label.length_km + graph.least[KM, target, node] > mode.reach_km:
        return False
    noise_share, earlier = 0.0, label
    while mode.budget and earlier.hops:
        noise_share += graph.noise_share[mode.budget, earlier.fibre]
        earlier = search.labels[earlier.parent]
    label.noise_share = noise_share
    # The order of the sum differs from the validator's, so half the slack is kept back.
    return not mode.budget or noise_share + graph.least[KM + mode.budget, target, node] <= (1 + MOST_NOISE_SHARE) / 2


@lean_step
def _extend(graph: Graph, layout: Layout, search: Search, parent: int, node: int) -> None:
    """Add a label for each fibre that leads on from a node without a loop, and within some reach."""
    labels, progress, earlier = search.labels, search.progress[0], parent
    while earlier:
        search.nodes[graph.tail[labels[earlier].fibre]].passed_by = parent
        earlier = labels[earlier].parent
    first = labels[parent].position + 1 if parent else 0
    for position in range(first, first + 1 if parent else max(1, progress.way_end)):
        if not parent and position and search.ways[position - 1] >= 0:
            continue
        for leaving in range(graph.first[node], graph.first[node + 1]):
            fibre = graph.leaving[leaving]
            is_open = search.nodes[graph.head[fibre]].passed_by != parent and search.avoided[fibre] != progress.stamp
            if is_open and (not progress.way_end or _is_on_way(graph, search, fibre, position)):
                _add_label(graph, layout, search, parent, fibre, position)


@lean_step
def _is_on_way(graph: Graph, search: Search, fibre: int, position: int) -> bool:
    listed = search.ways[position]
    return fibre == listed or (not search.progress[0].is_own_way and graph.head[fibre] == graph.head[listed])


@lean_step
def _add_label(graph: Graph, layout: Layout, search: Search, parent: int, fibre: int, position: int) -> None:
    progress, before = search.progress[0], search.labels[parent]
    if progress.labels == len(search.labels):
        progress.is_cramped = True
        return
    label = search.labels[progress.labels]
    label.parent, label.fibre, label.mode, label.hops = parent, fibre, before.mode, before.hops + 1
    label.price, label.position = before.price + search.price[graph.link[fibre]], position
    label.length_km = before.length_km + graph.length_km[fibre]
    while label.mode < progress.end_mode and not _can_reach(graph, layout.modes[label.mode], search, label):
        label.mode += 1
    if label.mode < progress.end_mode:
        span = layout.modes[label.mode].width + layout.guard_band
        push(search.heap, (label.price + search.nodes[graph.head[fibre]].to_go) * span, progress.labels)
        progress.labels += 1


@lean_routine
def begin_search(graph: Graph, layout: Layout, search: Search, leg: Record, only_mode: int) -> None:
    """With all of a leg's modes (-1) the search is quick, and may miss a route. With one, it finds any there is."""
    progress, empty = search.progress[0], search.labels[0]
    if progress.target != leg.target:
        progress.target = leg.target
        _measure_to(graph, search, leg.target)
    progress.is_exact, progress.has_skipped = only_mode >= 0, False
    empty.mode = only_mode if progress.is_exact else leg.first_mode
    progress.end_mode = empty.mode + (1 if progress.is_exact else leg.mode_count)
    for node in range(len(search.nodes)):
        search.nodes[node].latest, search.nodes[node].visits, search.nodes[node].passed_by = 0, 0, -1
        for word in range(search.seen.shape[1]):
            search.seen[node, word] = 0
    progress.labels, search.heap[0].item = 1, 0
    avoid_group(graph, layout, search.avoided, progress.stamp, leg)
    _extend(graph, layout, search, as_int(0), as_int(leg.source))


@lean_step
def _keep_onward(search: Search, number: int, node: int) -> bool:
    left = np.uint64(0)
    for word in range(search.starts.shape[1]):
        search.starts[number, word] &= search.onward[node, word]
        left |= search.starts[number, word]
    return left != 0


@lean_step
def _goes_on(layout: Layout, search: Search, number: int, node: int) -> bool:
    """After a few labels at a node, only one that brings a new first channel does. In an exact search, a channel is
    new unless an earlier label had it with no more km and noise."""
    label, progress, here = search.labels[number], search.progress[0], search.nodes[node]
    is_wanted, km_counts = here.visits < VISITS and not progress.is_exact, layout.modes[label.mode].reach_km < np.inf
    for word in range(search.starts.shape[1]):
        known, earlier = np.uint64(0) if progress.is_exact else search.seen[node, word], here.latest
        while earlier and progress.is_exact:
            other = search.labels[earlier]
            if other.noise_share <= label.noise_share and not (km_counts and other.length_km > label.length_km):
                known |= search.starts[earlier, word]
            earlier = other.earlier
        is_wanted |= search.starts[number, word] & ~known != 0
        search.seen[node, word] |= search.starts[number, word]
    here.visits += 1
    progress.has_skipped |= not is_wanted
    if is_wanted:
        label.earlier, here.latest = here.latest, number
    return is_wanted


@lean_routine
def next_route(graph: Graph, layout: Layout, taken: Words, search: Search, limit: float) -> int:
    """The label of the next route that costs less than the limit, or 0."""
    while least_key(search.heap) < limit:
        number = pop(search.heap)
        label = search.labels[number]
        node, link, width = graph.head[label.fibre], graph.link[label.fibre], layout.modes[label.mode].width
        search.progress[0].work += 1
        for word in range(taken.shape[1]):
            search.closed[number, word] = search.closed[label.parent, word] | taken[link, word]
            search.starts[number, word] = search.closed[number, word]
        if not to_starts(search.starts, number, width + layout.guard_band, layout.channels - width + 1):
            continue
        if search.progress[0].is_flooded and not _keep_onward(search, number, node):
            continue
        if node == search.progress[0].target:
            return number
        if search.progress[0].way_end or _goes_on(layout, search, number, node):
            _extend(graph, layout, search, number, as_int(node))
    return 0


@lean_step
def write_place(layout: Layout, search: Search, number: int, channel: int, places: Places, row: int) -> bool:
    """Give a row the route of a label from this channel, unless that is too long for it."""
    label, leg = search.labels[number], places.lightpaths[row]
    if label.hops > places.routes.shape[1]:
        search.progress[0].is_cramped = True
        return False
    leg.channel, leg.width, leg.mode, leg.hops = channel, layout.modes[label.mode].width, label.mode, label.hops
    while label.hops:
        places.routes[row, label.hops - 1] = label.fibre
        label = search.labels[label.parent]
    return True
