"""Which first channels lead to or from a node over free cells, found for all of them at once."""

import numpy as np

from lightloom.network.compiling import lean_routine, lean_step
from lightloom.network.state.bits import Words, below, to_starts
from lightloom.network.state.graph import Graph, Integers
from lightloom.network.state.layout import Layout, copy_masks
from lightloom.optimizer.heuristics.routing import Search


@lean_step
def find_starts(layout: Layout, taken: Words, width: int, starts: Words) -> None:
    """The first channels of each link that have room for this width."""
    copy_masks(taken, starts)
    for link in range(len(taken)):
        to_starts(starts, link, width + layout.guard_band, layout.channels - width + 1)


@lean_routine
def flood(
    graph: Graph, search: Search, starts: Words, node: int, is_forward: bool, reached: Words, queue: Integers
) -> None:
    """Write for each node the first channels that join it with this one, on fibres that are not avoided."""
    first, fibres, far = (
        (graph.first, graph.leaving, graph.head) if is_forward else (graph.first_in, graph.entering, graph.tail)
    )
    nodes, is_queued = len(reached), queue[1]
    for other in range(nodes):
        is_queued[other] = False
        for word in range(reached.shape[1]):
            reached[other, word] = below(64 * reached.shape[1] if other == node else 0, word)
    queue[0, 0], front, waiting = node, 0, 1
    while waiting:
        here = queue[0, front]
        front, waiting, is_queued[here] = front + 1 if front + 1 < nodes else 0, waiting - 1, False
        search.progress[0].work += 1
        for position in range(first[here], first[here + 1]):
            fibre, gained = fibres[position], np.uint64(0)
            for word in range(reached.shape[1] if search.avoided[fibre] != search.progress[0].stamp else 0):
                new = reached[here, word] & starts[graph.link[fibre], word] & ~reached[far[fibre], word]
                reached[far[fibre], word] |= new
                gained |= new
            if gained and not is_queued[far[fibre]]:
                back = front + waiting
                queue[0, back if back < nodes else back - nodes], is_queued[far[fibre]] = far[fibre], True
                waiting += 1
