"""Tells at a glance that moves will not serve a request, because the links between its ends are too full."""

import numpy as np

from lightloom.network.compiling import lean_part, lean_step
from lightloom.network.state.bits import as_int, count_between
from lightloom.network.state.graph import Graph
from lightloom.network.state.layout import Layout
from lightloom.optimizer.heuristics.chains import Chain
from lightloom.optimizer.heuristics.flooding import flood
from lightloom.optimizer.heuristics.routing import Search
from lightloom.optimizer.heuristics.ways import REROUTES


@lean_part
def is_cut_off(graph: Graph, layout: Layout, search: Search, chain: Chain, row: int, spare: int) -> bool:
    """Looks at the nodes that links with enough free channels join to one end, and then at those of the other end.

    It overlooks only that a lightpath might take a narrower mode.
    """
    leg = layout.places.lightpaths[row]
    width = layout.modes[leg.first_mode].width
    for link in range(len(layout.taken)):
        chain.edge[link] = layout.channels - spare - count_between(layout.taken, link, 0, layout.channels)
        for word in range(chain.starts.shape[1]):
            chain.starts[link, word] = chain.edge[link] >= width
    for side in range(2):
        near, far = (leg.target, leg.source) if side else (leg.source, leg.target)
        flood(graph, search, chain.starts, as_int(near), np.bool_(side == 0), chain.reached, chain.queue)
        if chain.reached[far, 0]:
            return False
        if chain.ways.kind != REROUTES or _room_across(graph, layout, chain, side == 0) < width:
            return True
    return False


@lean_step
def _room_across(graph: Graph, layout: Layout, chain: Chain, is_outward: bool) -> int:
    """The channels of the cut that are free, or held by a lightpath that could do with one crossing less."""
    room, routes = 0, layout.places.routes
    for fibre in range(len(graph.link)):
        if _crossing(graph, chain, fibre) == (1 if is_outward else -1):
            room += chain.edge[graph.link[fibre]]
            for channel in range(layout.channels):
                row, crossings = layout.holder[channel, graph.link[fibre]], 0
                for hop in range(layout.places.lightpaths[row].hops if row >= 0 else 0):
                    crossings += abs(_crossing(graph, chain, routes[row, hop]))
                room += crossings > 1 and not layout.places.lightpaths[row].pinned
    return room


@lean_step
def _crossing(graph: Graph, chain: Chain, fibre: int) -> int:
    """1 if a fibre leaves the nodes that were reached, and -1 if it enters them."""
    return as_int(chain.reached[graph.tail[fibre], 0] != 0) - as_int(chain.reached[graph.head[fibre], 0] != 0)
