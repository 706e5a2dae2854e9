"""What compiled code needs to know of a network, worked out once for all the solves on it."""

from typing import NamedTuple
from weakref import WeakKeyDictionary

import numpy as np

from lightloom.network.model.quality import Quality
from lightloom.network.model.topology import Network
from lightloom.network.routing.routes import Routes
from lightloom.optimizer.model.graph import Graph, Integers, Reals, build_graph, integers
from lightloom.optimizer.pricing.cheapest import distances


class Atlas(NamedTuple):
    """The network and its mirror image, the least hops and km from node to node, and each source's nodes by hops.

    `distance_noise_share[budget]` has the least noise share from node to node, or zeros if no mode has a budget.
    """

    graph: Graph
    backwards: Graph
    distance_hops: Reals
    distance_km: Reals
    nearest_first: Integers
    distance_noise_share: Reals


_KNOWN: WeakKeyDictionary[Routes, dict[tuple[Quality, ...], Atlas]] = WeakKeyDictionary()


def atlas_of(network: Network, qualities: tuple[Quality, ...] = ()) -> Atlas:
    """The network's atlas. Nobody may change its arrays."""
    known = _KNOWN.setdefault(network.routes, {})
    if qualities not in known:
        graph, backwards = (build_graph(network, qualities, backwards=each) for each in (False, True))
        hops, kilometres = distances(graph, np.ones(len(graph.link))), distances(graph, graph.length_km)
        nearest_first = integers(np.argsort(hops, axis=1, kind="stable"))
        noise_share = (
            np.array([distances(graph, row) for row in graph.noise_share]) if qualities else np.zeros((1, 1, 1))
        )
        known[qualities] = Atlas(graph, backwards, hops, kilometres, nearest_first, noise_share)
    return known[qualities]
