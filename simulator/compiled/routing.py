"""Lists the routes that have room for a request, cheapest first, without any table of routes.

This is A* over partial routes, each of which carries the channels that are closed somewhere on it. A route costs the
prices of its links for each channel that it would take.
"""

from typing import NamedTuple

import numpy as np

from lightloom.network.compiling import lean_kernel, lean_step
from lightloom.network.state.columns import Rows
from lightloom.optimizer.model.graph import Graph, Integers, Reals
from lightloom.simulator.compiled.bits import Words, as_int, count_between, to_starts
from lightloom.simulator.compiled.heap import least_key, pop, push
from lightloom.simulator.compiled.modes import list_modes
from lightloom.simulator.compiled.tables import Grid, Record
from lightloom.simulator.compiled.tuning import CROWDING

LABEL = np.dtype(
    [(name, "<f8") for name in ("price", "length_km")]
    + [(name, "<i4") for name in ("parent", "fibre", "mode", "hops")],
    align=True,
)
"""A partial route: its last fibre, the label before it, and the narrowest mode that can still reach the target."""

NODE = np.dtype([("to_go", "<f8"), ("visits", "<i4"), ("passed_by", "<i4")], align=True)
"""The least price from a node to the target, how many labels went on from it, and the last whose route has it."""

PROGRESS = np.dtype(
    [(name, "<i8") for name in ("target", "usual_span", "modes", "labels", "visits", "skipped")], align=True
)


class Search(NamedTuple):
    """The working space of one search. `route` and `starts` describe the route that was found last.

    `closed` has a row for each label, and `seen` has for each node the first channels of the labels that went on.
    `price` and `windows` have a row for each link.
    """

    backwards: Graph
    price: Reals
    nodes: Rows
    seen: Words
    labels: Rows
    closed: Words
    heap: Rows
    modes: Rows
    progress: Rows
    starts: Words
    route: Integers
    windows: Words


@lean_kernel
def survey_links(grid: Grid, taken: Words, search: Search, width: int, active: int) -> None:
    """Price each link by how full it is, and find its windows. So many lightpaths of this total width are lit."""
    usual = max(1, int(width / max(1, active) + 0.5))
    search.progress[0].target, search.progress[0].usual_span = -1, usual + grid.guard_band
    for link in range(len(taken)):
        search.price[link] = 1 + CROWDING * (count_between(taken, link, 0, grid.channels) / grid.channels) ** 2
        for word in range(taken.shape[1]):
            search.windows[link, word] = taken[link, word]
        to_starts(search.windows, link, usual + grid.guard_band, grid.channels - usual + 1)


@lean_step
def _measure_to(search: Search, target: int) -> None:
    """Dijkstra's algorithm, backwards from the target."""
    graph, nodes, heap = search.backwards, search.nodes, search.heap
    for node in range(len(nodes)):
        nodes[node].to_go = np.inf
    nodes[target].to_go, heap[0].item = 0.0, 0
    push(heap, 0.0, target)
    while heap[0].item:
        distance = least_key(heap)
        node = pop(heap)
        for position in range(graph.first[node], graph.first[node + 1] if distance == nodes[node].to_go else 0):
            fibre = graph.leaving[position]
            further = distance + search.price[graph.link[fibre]]
            if further < nodes[graph.head[fibre]].to_go:
                nodes[graph.head[fibre]].to_go = further
                push(heap, further, graph.head[fibre])


@lean_kernel
def _extend(grid: Grid, search: Search, parent: int, node: int) -> None:
    """Add a label for each fibre that leads on from a node without a loop, and within some reach."""
    graph, labels, progress = grid.graph, search.labels, search.progress[0]
    earlier = parent
    while earlier:
        search.nodes[graph.tail[labels[earlier].fibre]].passed_by = parent
        earlier = labels[earlier].parent
    before = labels[parent]
    for position in range(graph.first[node], graph.first[node + 1]):
        fibre = graph.leaving[position]
        onward, length_km, mode = graph.head[fibre], before.length_km + graph.length_km[fibre], before.mode
        while mode < progress.modes and length_km + grid.km_to[progress.target, onward] > search.modes[mode].reach_km:
            mode += 1
        if mode == progress.modes or search.nodes[onward].passed_by == parent or progress.labels == len(labels):
            continue
        label = labels[progress.labels]
        label.parent, label.fibre, label.mode, label.hops = parent, fibre, mode, before.hops + 1
        label.price, label.length_km = before.price + search.price[graph.link[fibre]], length_km
        span = search.modes[mode].width + grid.guard_band
        push(search.heap, (label.price + search.nodes[onward].to_go) * span, progress.labels)
        progress.labels += 1


@lean_kernel
def begin_search(grid: Grid, search: Search, request: Record, visits: int) -> None:
    """After so many labels have gone on from a node, only those that bring a new first channel do."""
    progress = search.progress[0]
    if progress.target != request.target:
        progress.target = request.target
        _measure_to(search, request.target)
    progress.modes, progress.visits, progress.skipped = list_modes(grid, request, search.modes), visits, 0
    for node in range(len(search.nodes)):
        search.nodes[node].visits, search.nodes[node].passed_by = 0, -1
        for word in range(search.seen.shape[1]):
            search.seen[node, word] = 0
    # Label 0, the empty route, stays all zeros.
    progress.labels, search.heap[0].item = 1, 0
    _extend(grid, search, as_int(0), as_int(request.source))


@lean_step
def _goes_on(search: Search, node: int) -> bool:
    is_wanted = search.nodes[node].visits < search.progress[0].visits
    for word in range(search.seen.shape[1]):
        is_wanted |= search.starts[0, word] & ~search.seen[node, word] != 0
        search.seen[node, word] |= search.starts[0, word]
    search.nodes[node].visits += 1
    search.progress[0].skipped += not is_wanted
    return is_wanted


@lean_kernel
def next_route(grid: Grid, closed: Words, search: Search, limit: float) -> int:
    """The label of the next route that costs less than the limit, or 0."""
    graph, labels = grid.graph, search.labels
    while least_key(search.heap) < limit:
        number = pop(search.heap)
        label = labels[number]
        node, link, width = graph.head[label.fibre], graph.link[label.fibre], search.modes[label.mode].width
        for word in range(closed.shape[1]):
            search.starts[0, word] = search.closed[number, word] = (
                search.closed[label.parent, word] | closed[link, word]
            )
        if not to_starts(search.starts, 0, width + grid.guard_band, grid.channels - width + 1):
            continue
        if node == search.progress[0].target:
            for hop in range(label.hops - 1, -1, -1):
                search.route[hop] = graph.link[label.fibre]
                label = labels[label.parent]
            return number
        if _goes_on(search, node):
            _extend(grid, search, number, as_int(node))
    return 0


@lean_step
def write_place(search: Search, number: int, channel: int, place: Record, fibres: Integers, start: int) -> None:
    """Write out the lightpath that takes a label's route from this channel."""
    label = search.labels[number]
    mode = search.modes[label.mode]
    place.channel, place.width, place.format, place.hops = channel, mode.width, mode.format, label.hops
    for hop in range(label.hops - 1, -1, -1):
        fibres[start + hop] = label.fibre
        label = search.labels[label.parent]
