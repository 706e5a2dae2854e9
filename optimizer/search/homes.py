"""Where the requests in service were, and whether they can all leave without going dark."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from lightloom.optimizer.graph import Graph, Integers
from lightloom.optimizer.kernel import lean_kernel, lean_step
from lightloom.optimizer.search.state import Board, Places


class Homes(NamedTuple):
    """The old lightpaths, their `owner[channel, link]`, and room to mark those that have yet to move."""

    places: Places
    owner: Integers
    pending: Integers


@lean_step
def is_home(homes: Homes, places: Places, row: int, request: int) -> bool:
    """Whether a row is the request's old lightpath. A new request has none."""
    old = homes.places
    if request >= len(old.channel) or places.channel[row] != old.channel[request]:
        return False
    same = places.width[row] == old.width[request] and places.hops[row] == old.hops[request]
    for hop in range(old.hops[request]):
        same = same and places.route[row, hop] == old.route[request, hop]
    return same


@lean_kernel
def mark_at_home(homes: Homes, places: Places, marks: NDArray[np.bool_]) -> None:
    """Mark the requests in service that are where they were."""
    for request in range(len(marks)):
        marks[request] = is_home(homes, places, request, request)


@lean_step
def has_cycle(graph: Graph, board: Board, homes: Homes) -> bool:
    """Whether some moved lightpaths wait for each other's old channels."""
    left = 0
    for request in range(len(homes.pending)):
        homes.pending[request] = not is_home(homes, board.places, request, request)
        left += homes.pending[request]
    while left > 0:
        before = left
        for request in range(len(homes.pending)):
            if homes.pending[request] and not _must_wait(graph, board, homes, request):
                homes.pending[request] = False
                left -= 1
        if left == before:
            return True
    return False


@lean_step
def _must_wait(graph: Graph, board: Board, homes: Homes, request: int) -> bool:
    places = board.places
    for channel in range(places.channel[request], places.channel[request] + places.width[request] + board.guard_band):
        for hop in range(places.hops[request]):
            holder = homes.owner[channel, graph.link[places.route[request, hop]]]
            if holder >= 0 and homes.pending[holder]:
                return True
    return False
