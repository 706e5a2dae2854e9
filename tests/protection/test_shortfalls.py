"""What a protected request lacks, against every pair of routes."""

import math
import random
from itertools import combinations

import networkx as nx
import pytest

from lightloom import Fibre, Format, Network, Problem, Request, Spectrum, cuts, optimize
from lightloom.network.model.quality import Quality


def drawn(seed):
    """A network, and each pair of routes from A to B that share no link."""
    draw = random.Random(seed)
    ends = {
        *map(frozenset, ["AB", "BC", "CD", "DE", "EF", "FA"]),
        *map(frozenset, draw.sample(list(combinations("ABCDEF", 2)), 5)),
    }
    network = Network.from_links([(*each, draw.randint(10, 500)) for each in sorted(map(sorted, ends))], symmetric=True)
    graph = nx.DiGraph([(*fibre[:2], {"number": number}) for number, fibre in enumerate(network.fibres)])
    routes = list(nx.all_simple_edge_paths(graph, "A", "B"))
    pairs = [
        pair for pair in combinations(routes, 2) if set(map(frozenset, pair[0])).isdisjoint(map(frozenset, pair[1]))
    ]
    return draw, network, [[[graph.edges[hop]["number"] for hop in route] for route in pair] for pair in pairs]


def denials(network, spectrum, **terms):
    request = Request(0, "A", "B", protection="link", **terms)
    return optimize(Problem(network, spectrum, [request]), algorithm="first-fit").to_dict()["denied"]


@pytest.mark.parametrize("seed", range(20))
def test_km_are_those_of_the_longer_route_of_the_best_pair(seed):
    draw, network, pairs = drawn(seed)
    needed = min(max(sum(network.lengths[fibre] for fibre in route) for route in pair) for pair in pairs)
    limit = draw.randint(1, int(needed) - 1)
    assert [each["shortfall_km"] for each in denials(network, Spectrum(1, max_km=limit))] == [needed - limit]


@pytest.mark.parametrize("seed", range(20))
def test_decibels_are_those_of_the_noisier_route_of_the_best_pair(seed):
    draw, network, pairs = drawn(seed)
    noise = tuple(each for _ in network.fibres[::2] for each in [draw.uniform(0.005, 0.05)] * 2)
    needed = min(max(sum(noise[fibre] for fibre in route) for route in pair) for pair in pairs)
    budgets = [needed * draw.uniform(0.1, 0.95) for _ in range(2)]
    formats = [
        Format(f"{slots}", math.inf, 100 / slots, slots=slots, quality=Quality(budget, 2.5, 1e-4, noise, noise))
        for slots, budget in enumerate(budgets, 1)
    ]
    lacking = 10 * math.log10((math.expm1(needed) / 2.5 + 1e-4) / (math.expm1(max(budgets)) / 2.5 + 1e-4))
    (denial,) = denials(network, Spectrum(8, True, formats=formats), gbps=100)
    assert lacking <= denial["shortfall_db"] < lacking + 0.012


def test_a_pair_that_is_unprotectable_one_way_is_listed():
    ways = ["AB", "BA", "BC", "CB", "CA", "AC"]
    ring = Network("ABC", [Fibre(*way, 100, risk_groups=["duct"] * way.startswith("C")) for way in ways])
    result = optimize(Problem(ring, Spectrum(1), [Request(0, "C", "A", protection="link")]))
    assert result.denied[0].reason == "no_disjoint_route"
    assert cuts(result).unprotectable == [("C", "A", "link"), ("C", "B", "link")]
