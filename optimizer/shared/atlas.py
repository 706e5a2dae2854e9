"""What compiled code needs to know of a network, worked out once for all the solves on it."""

from typing import NamedTuple
from weakref import WeakKeyDictionary

import numpy as np

from lightloom.network.routes import Routes
from lightloom.network.topology import Network
from lightloom.optimizer.shared.cheapest import distances
from lightloom.optimizer.shared.graph import Graph, Integers, Reals, build_graph, integers


class Atlas(NamedTuple):
    """The network and its mirror image, the least hops and km from node to node, and each source's nodes by hops."""

    graph: Graph
    backwards: Graph
    distance_hops: Reals
    distance_km: Reals
    nearest_first: Integers


_KNOWN: WeakKeyDictionary[Routes, Atlas] = WeakKeyDictionary()


def atlas_of(network: Network) -> Atlas:
    """The network's atlas. Nobody may change its arrays."""
    if network.routes not in _KNOWN:
        graph = build_graph(network)
        hops, kilometres = distances(graph, np.ones(len(graph.link))), distances(graph, graph.length_km)
        nearest_first = integers(np.argsort(hops, axis=1, kind="stable"))
        _KNOWN[network.routes] = Atlas(graph, build_graph(network, backwards=True), hops, kilometres, nearest_first)
    return _KNOWN[network.routes]
