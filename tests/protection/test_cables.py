"""Cables between the same two sites, which may lie apart."""

import random
from itertools import combinations

import networkx as nx
import numpy as np
import pytest

import lightloom
from lightloom import Fibre, Network, Problem, Request, Spectrum
from lightloom.optimizer.model.instance import Instance
from lightloom.traces.checks.paths import least_pair_cost
from tests.physical.builders import saved


@pytest.mark.parametrize(
    ("links", "granted"),
    [
        ("source,target,SRLG|A,B,north|A,B,south", 0),
        ("source,target,SRLG,apart|A,B,north,|A,B,south,yes", 1),
        ("From,To,Diversely routed (Y/N)|A,B,Y|A,B,Y", 1),
        ("source,target,SRLG,apart|A,B,bridge,yes|A,B,bridge,yes", 0),
        ("source,target,pairs,apart|A,B,2,yes", 0),
        ("source,target,apart|A,B,yes|B,A,yes", 0),
        ("source,target,apart|A,B,yes|A,B,no|B,A,no|B,A,yes", 1),
        ("From,To,Cable number|A,B,1|A,B,2", 0),
    ],
)
def test_they_protect_each_other_only_if_the_table_says_so(links, granted, tmp_path):
    files = saved(tmp_path, links=links.replace("|", "\n"), demands="source,target,protection\nA,B,node")
    network, demands = files.values()
    result = lightloom.solve(network, demands, symmetric=True, wavelengths=2)
    assert (result.objective, result.bound) == (granted, granted)
    assert len(lightloom.cuts(network, pairs=True).unprotectable) == 1 - granted


@pytest.mark.parametrize("seed", range(40))
def test_both_prices_of_a_pair_are_those_of_the_best_two_routes(seed):
    draw, fibres = random.Random(seed), []
    for ends in [*zip("ABCD", "BCDA", strict=True), *(draw.sample("ABCD", 2) for _ in range(5))]:
        fibres += [fibre := Fibre(*ends, cable=draw.randrange(2)), fibre.reversed]
    network, protection = Network(tuple("ABCD"), fibres), draw.choice(["link", "node"])
    costs = np.array([draw.randrange(9) for _ in fibres], float)
    graph = nx.MultiDiGraph([(*fibre[:2], number, {}) for number, fibre in enumerate(fibres)])

    def risks(route):
        nodes = {head for _, head, _ in route[:-1] if protection == "node"}
        return nodes | {(frozenset(hop[:2]), fibres[hop[2]].cable) for hop in route}

    pairs = combinations(nx.all_simple_edge_paths(graph, "A", "C"), 2)
    best = min(sum(costs[hop[2]] for hop in one + other) for one, other in pairs if risks(one).isdisjoint(risks(other)))
    instance = Instance.of(Problem(network, Spectrum(1), [Request(0, "A", "C", protection=protection)]))
    assert 2 * instance.cheapest_over(costs, instance.commodities).cost[0] == best
    assert least_pair_cost(network, costs, "A", "C", protection == "node") == best
