"""What compiled code needs to know of a network, worked out once for all the solves on it."""

from typing import NamedTuple
from weakref import WeakKeyDictionary

import numpy as np

from lightloom.network.quality import Quality
from lightloom.network.routes import Routes
from lightloom.network.topology import Network
from lightloom.optimizer.shared.cheapest import distances
from lightloom.optimizer.shared.graph import Graph, Integers, Reals, build_graph, integers


class Atlas(NamedTuple):
    """The network and its mirror image, the least hops and km from node to node, and each source's nodes by hops.

    `distance_strain[budget]` has the least strain from node to node, or only zeros if no mode has a noise budget.
    """

    graph: Graph
    backwards: Graph
    distance_hops: Reals
    distance_km: Reals
    nearest_first: Integers
    distance_strain: Reals


_KNOWN: WeakKeyDictionary[Routes, dict[tuple[Quality, ...], Atlas]] = WeakKeyDictionary()


def atlas_of(network: Network, qualities: tuple[Quality, ...] = ()) -> Atlas:
    """The network's atlas. Nobody may change its arrays."""
    known = _KNOWN.setdefault(network.routes, {})
    if qualities not in known:
        graph, backwards = (build_graph(network, qualities, backwards=each) for each in (False, True))
        hops, kilometres = distances(graph, np.ones(len(graph.link))), distances(graph, graph.length_km)
        nearest_first = integers(np.argsort(hops, axis=1, kind="stable"))
        strain = np.array([distances(graph, row) for row in graph.strain]) if qualities else np.zeros((1, 1, 1))
        known[qualities] = Atlas(graph, backwards, hops, kilometres, nearest_first, strain)
    return known[qualities]
