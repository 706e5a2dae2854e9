"""The path selection strategies, against every route as networkx lists them."""

from dataclasses import replace

import networkx as nx
import numpy as np
import pytest

from lightloom.network.model.lightpaths import Lightpath, Request
from lightloom.network.model.modes import Format
from lightloom.network.model.problem import Problem
from lightloom.network.model.spectrum import Spectrum
from lightloom.network.model.topology import Network
from lightloom.optimizer.baselines.configurations.paths import path_pool
from lightloom.optimizer.model.instance import Instance
from lightloom.optimizer.runtime.clock import Clock

GRID = Network.from_links((f"{a}{b}", f"{c}{d}") for (a, b), (c, d) in nx.grid_2d_graph(3, 4).edges)


def asking(target, count, network=GRID, source="00"):
    return Problem(network, Spectrum(8), [Request(number, source, target) for number in range(count)])


def pool_of(problem, strategy, load=None, seed=0):
    load = np.zeros(problem.network.link_count) if load is None else load
    return {each.fibres for each in path_pool(Instance.of(problem), strategy, load, seed, Clock())}


def every_route(target):
    graph = nx.MultiDiGraph([(fibre.source, fibre.target, number, {}) for number, fibre in enumerate(GRID.fibres)])
    return [tuple(key for *_, key in edges) for edges in nx.all_simple_edge_paths(graph, "00", target)]


@pytest.mark.parametrize(
    ("strategy", "requests", "count"),
    [(None, 20, 3), (1, 1, 3 + 15), (2, 1, 3), (2, 5, 10), (3, 2, 3), (3, 13, 5), (2, 90, len(every_route("12")))],
)
def test_each_strategy_takes_its_number_of_shortest_routes(strategy, requests, count):
    pool = pool_of(asking("12", requests), strategy)
    assert pool <= set(every_route("12"))
    assert sorted(map(len, pool)) == sorted(map(len, every_route("12")))[:count]


@pytest.mark.parametrize(("strategy", "requests"), [(2, 3), (3, 18)])
def test_the_least_loaded_routes_of_the_last_length_are_taken(strategy, requests):
    load = np.random.default_rng(0).random(GRID.link_count) * 100
    ranked = sorted(every_route("12"), key=lambda route: (len(route), load[list(route)].sum()))
    assert pool_of(asking("12", requests), strategy, load) == set(ranked[:6])


def test_strategy_one_draws_the_last_length_by_seed():
    assert len({frozenset(pool_of(asking("12", 1), 1, seed=seed)) for seed in range(5)}) > 1


def test_the_one_hop_rule_applies_only_where_the_theorem_holds():
    assert len(pool_of(asking("01", 8), 3)) == 1
    assert len(pool_of(asking("01", 9), 3)) == 9
    in_service = Lightpath(0, GRID.routes.between("00", "01"), 0)
    assert len(pool_of(replace(asking("01", 8), existing=[in_service]), 3)) == 7
    assert len(pool_of(replace(asking("01", 8), reserved=[(0, 0)]), 3)) == 8
    assert len(pool_of(replace(asking("01", 8), spectrum=Spectrum(8, flex=True)), 3)) == 8


def test_parallel_fibres_are_different_paths():
    network = Network.from_links([("a", "b"), ("a", "b"), ("b", "c"), ("b", "c")])
    assert pool_of(asking("c", 1, network, "a"), None) == {(0, 4), (0, 6), (2, 4), (2, 6)}


def test_a_longer_path_stands_in_when_the_shortest_is_beyond_reach():
    network = Network.from_links([("a", "c", 900), ("a", "b", 100), ("b", "c", 100)])
    spectrum = Spectrum(8, flex=True, formats=[Format("only", 500, 50)])
    assert pool_of(Problem(network, spectrum, [Request(0, "a", "c", gbps=100)]), None) == {(2, 4)}
