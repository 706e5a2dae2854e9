"""Remembered distances and routes stay right and small."""

import math
import random
import tracemalloc

import networkx as nx
import pytest

from lightloom import Fibre, Network
from lightloom.network.routing import distances, routes


@pytest.mark.parametrize("most_unpacked", [0, 1000])
@pytest.mark.parametrize("seed", range(6))
def test_distances_equal_floyd_and_warshalls(monkeypatch, most_unpacked, seed):
    monkeypatch.setattr(distances, "MOST_NODES_UNPACKED", most_unpacked)
    draw, nodes = random.Random(seed), "abcdefgh"
    fibres = [Fibre(*draw.sample(nodes, 2), draw.randint(0, 9) / 2) for _ in range(9)]
    fibres += [Fibre(other, one, km + seed % 3 // 2) for one, other, km in fibres] if seed % 3 else []
    graph = nx.MultiDiGraph([(one, other, {"km": km}) for one, other, km in fibres])
    hops, kilometres = nx.floyd_warshall(graph, "absent"), nx.floyd_warshall(graph, "km")
    found = Network(nodes, fibres).routes
    for target in graph:
        joined = [source for source in graph if hops[source][target] < math.inf]
        assert found.distances_to(target) == {source: hops[source][target] for source in joined}
        assert found.distances_to(target, True) == {source: kilometres[source][target] for source in joined}
        for source in graph:
            assert found.hops(source, target) == (hops[source][target] if source in joined else None)
            assert found.kilometres(source, target) == kilometres[source][target]


def test_a_large_network_keeps_about_ten_bytes_for_a_pair_of_nodes():
    network = Network.from_links([(f"{node}", f"{node + 1}", 1.5) for node in range(2000)])
    network.routes.choices("0", "1", 1, True)
    tracemalloc.start()
    for node in network.nodes[1:11]:
        assert (network.routes.hops(node, "0"), network.routes.kilometres(node, "0")) == (int(node), 1.5 * int(node))
        assert network.routes.distances_to(node)["0"] == network.routes.distances_to(node, True)["0"] / 1.5
    kept, _ = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    assert kept < 15 * 10 * len(network.nodes)


def test_choices_are_forgotten_past_their_limit(monkeypatch):
    monkeypatch.setattr(routes, "_MOST_CHOICE_HOPS", 40)
    found = Network.from_links(["ab", "bc", "ca"]).routes
    first = found.choices("a", "b", 2)
    assert found.choices("a", "b", 2) is first
    found.choices("a", "c", 2), found.choices("b", "c", 2)
    assert found.choices("a", "b", 2) is not first
    assert found.choices("a", "b", 2) == first
