"""Where the requests in service were, and whether they can all leave without going dark."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from lightloom.network.compiling import lean_kernel, lean_step
from lightloom.optimizer.heuristics.state import ALONE, Places, Requests, State
from lightloom.optimizer.model.graph import Graph, Integers


class Originals(NamedTuple):
    """The old lightpaths, their `owner[channel, link]`, and room to mark those that have yet to move."""

    places: Places
    owner: Integers
    pending: Integers


@lean_step
def is_unmoved(originals: Originals, places: Places, row: int, request: int) -> bool:
    """Whether a row is the request's old lightpath. A new request has none."""
    old = originals.places
    if request >= len(old.channel) or places.channel[row] != old.channel[request]:
        return False
    same = places.width[row] == old.width[request] and places.hops[row] == old.hops[request]
    for hop in range(old.hops[request]):
        same = same and places.route[row, hop] == old.route[request, hop]
    return same


@lean_kernel
def mark_unmoved(originals: Originals, places: Places, marks: NDArray[np.bool_]) -> None:
    """Mark the requests in service that are where they were."""
    for request in range(len(marks)):
        marks[request] = is_unmoved(originals, places, request, request)


@lean_step
def may_break(requests: Requests, state: State, originals: Originals, request: int) -> bool:
    """Whether a leg's partner carries the traffic while it moves. If both move, the first one does."""
    partner = requests.partner[request]
    return partner != ALONE and (partner < request or is_unmoved(originals, state.places, partner, partner))


@lean_step
def has_cycle(graph: Graph, requests: Requests, state: State, originals: Originals) -> bool:
    """Whether some moved lightpaths wait for each other's old channels."""
    left = 0
    for request in range(len(originals.pending)):
        is_moved = not is_unmoved(originals, state.places, request, request)
        originals.pending[request] = is_moved and not may_break(requests, state, originals, request)
        left += originals.pending[request]
    while left > 0:
        before = left
        for request in range(len(originals.pending)):
            if originals.pending[request] and not _must_wait(graph, state, originals, request):
                originals.pending[request] = False
                left -= 1
        if left == before:
            return True
    return False


@lean_step
def _must_wait(graph: Graph, state: State, originals: Originals, request: int) -> bool:
    places = state.places
    for channel in range(places.channel[request], places.channel[request] + places.width[request] + state.guard_band):
        for hop in range(places.hops[request]):
            holder = originals.owner[channel, graph.link[places.route[request, hop]]]
            if holder >= 0 and originals.pending[holder]:
                return True
    return False
