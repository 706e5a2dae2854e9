"""Keeps the two legs of a protected request apart."""

import numpy as np

from lightloom.network.compiling import lean_kernel, lean_step
from lightloom.optimizer.heuristics.state import ALONE, CAUTIOUS, DENIED, STAMP, Requests, Scratch, State
from lightloom.optimizer.model.graph import Graph, Integers
from lightloom.optimizer.runtime.randomness import uniform

_CAUTIOUS_SHARE = 0.4


@lean_step
def is_lone(requests: Requests, state: State, request: int) -> bool:
    """Whether a request is a leg whose partner is not placed."""
    return requests.partner[request] != ALONE and state.places.channel[requests.partner[request]] == DENIED


@lean_step
def draw_caution(scratch: Scratch) -> None:
    """The cheapest route may have no partner, so a first leg now and then leaves room for one that is known."""
    scratch.counters[CAUTIOUS] = np.uint64(uniform(scratch.counters) < _CAUTIOUS_SHARE)


@lean_kernel
def avoid_partner(graph: Graph, requests: Requests, state: State, scratch: Scratch, request: int) -> None:
    """Mark with the present stamp the fibres that a leg must avoid, and settle the nodes that it must."""
    partner = requests.partner[request]
    if state.places.channel[partner] != DENIED:
        _avoid(graph, scratch, state.places.route, partner, state.places.hops[partner], requests.avoids_nodes[request])
    elif scratch.counters[CAUTIOUS]:
        _avoid(graph, scratch, requests.spare, partner, requests.spare_hops[partner], requests.avoids_nodes[request])


@lean_step
def _avoid(graph: Graph, scratch: Scratch, routes: Integers, row: int, hops: int, avoids_nodes: bool) -> None:
    for hop in range(hops):
        fibre = routes[row, hop]
        for position in range(graph.first_sharing[fibre], graph.first_sharing[fibre + 1]):
            scratch.avoided[graph.sharing[position]] = scratch.counters[STAMP]
        if avoids_nodes and hop > 0:
            scratch.stamp[graph.head[fibre]] = scratch.counters[STAMP] + np.uint64(1)


@lean_kernel
def meets_partner(graph: Graph, requests: Requests, state: State, scratch: Scratch, request: int) -> bool:
    """Whether the found lightpath shares a risk with the request's partner."""
    if requests.partner[request] == ALONE or is_lone(requests, state, request):
        return False
    scratch.counters[STAMP] += np.uint64(2)
    avoid_partner(graph, requests, state, scratch, request)
    for hop in range(scratch.found.hops[0]):
        fibre = scratch.found.route[0, hop]
        if (
            scratch.avoided[fibre] == scratch.counters[STAMP]
            or scratch.stamp[graph.head[fibre]] > scratch.counters[STAMP]
        ):
            return True
    return False
