"""The ranks of routes, against every simple route and on networks with far too many to list."""

import random
from itertools import pairwise

import networkx as nx
import pytest

from lightloom import Fibre, Lightpath, Network, Problem, Request, Result, Spectrum
from lightloom.network.routing.detours import has_detour


def layered_graph(seed):
    """Many shortest routes, with edges that lead back, so that starts and finishes get in each other's way."""
    draw = random.Random(seed)
    layers = [["s"], *([f"{depth}.{each}" for each in range(draw.randint(1, 3))] for depth in range(5)), ["t"]]
    graph = nx.DiGraph()
    for near, far in pairwise(layers):
        graph.add_edges_from([(draw.choice(near), node) for node in far] + [(node, draw.choice(far)) for node in near])
    for _ in range(draw.randint(0, 4)):
        near, far = sorted(draw.choices(range(len(layers)), k=2))
        nx.add_path(graph, [draw.choice(layers[far]), *[f"by {len(graph)}"][: seed % 2], draw.choice(layers[near])])
    graph.remove_edges_from(list(nx.selfloop_edges(graph)))
    return graph.to_undirected().to_directed() if seed % 3 == 0 else graph


def test_detours_are_those_among_all_simple_routes():
    for seed in range(1000):
        graph = layered_graph(seed)
        routes = Network(graph.nodes, [Fibre(*edge) for edge in graph.edges]).routes
        fewest, *longer = sorted({len(nodes) - 1 for nodes in nx.all_simple_paths(graph, "s", "t")})
        for most in range(fewest, fewest + 9):
            assert has_detour(routes, "s", "t", most) == any(hops <= most for hops in longer), (seed, most)


def rank(links, nodes):
    network = Network.from_links([(str(one), str(other)) for one, other in links])
    fibres = tuple(network.routes.between(str(one), str(other))[0] for one, other in pairwise(nodes))
    problem = Problem(network, Spectrum(1), [Request(0, str(nodes[0]), str(nodes[-1]))])
    shares = Result(problem, [Lightpath(0, fibres, 0)]).to_dict()["statistics"]["routes"]
    return max(shares, key=shares.get)


@pytest.mark.parametrize(("bends", "expected"), [(0, "shortest"), (1, "second_shortest"), (2, "longer")])
def test_detours_across_a_grid_of_parallel_fibres(bends, expected):
    top = [(0, 0)]
    for column in range(0, 4 * bends, 4):
        top += [(1, column), (1, column + 1), (1, column + 2), (0, column + 2), (0, column + 3), (0, column + 4)]
    nodes = top + [(0, column) for column in range(4 * bends + 1, 30)] + [(row, 29) for row in range(1, 30)]
    assert rank(list(nx.grid_2d_graph(30, 30).edges) * 2, nodes) == expected


def test_a_long_way_round_a_chain_of_diamonds():
    diamonds = [(hub + end, f"{side} {hub}") for hub in range(200) for side in "ab" for end in (0, 1)]
    around = [0, *(f"around {each}" for each in range(900)), 200]
    assert rank([*diamonds, *pairwise(around)], around) == "second_shortest"
    assert rank([*diamonds, ("a 150", "b 150"), *pairwise(around)], around) == "longer"


def test_the_long_way_round_a_large_ring():
    assert rank(nx.cycle_graph(3000).edges, [0, *range(2999, 1199, -1)]) == "second_shortest"
