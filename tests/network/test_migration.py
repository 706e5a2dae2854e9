import random
from itertools import combinations, permutations

import networkx as nx
import pytest

from lightloom import Lightpath, Network, Problem, Request, Result, Spectrum
from lightloom.network.plans.cycles import break_cycles
from tests.brute_force import every_lightpath


def without(graph, nodes):
    return graph.subgraph(set(graph) - set(nodes))


@pytest.mark.parametrize("seed", range(30))
def test_cycles_are_broken_by_the_fewest_nodes(seed):
    graph = nx.gnp_random_graph(9, 0.15 + seed / 60, seed=seed, directed=True)
    subsets = (nodes for size in range(10) for nodes in combinations(graph, size))
    fewest = next(nodes for nodes in subsets if nx.is_directed_acyclic_graph(without(graph, nodes)))
    chosen = break_cycles(graph)
    assert nx.is_directed_acyclic_graph(without(graph, chosen))
    assert len(chosen) == len(fewest)


def test_a_large_component_is_broken_too():
    graph = nx.gnp_random_graph(120, 0.04, seed=1, directed=True)
    assert nx.is_directed_acyclic_graph(without(graph, break_cycles(graph)))


def random_plan(problem, draw):
    while True:
        plan, cells = zip(
            *(draw.choice(list(every_lightpath(problem, each))) for each in problem.requests), strict=True
        )
        if len(set().union(*cells)) == sum(map(len, cells)):
            return plan, cells


@pytest.mark.parametrize("seed", range(40))
def test_steps_never_touch_a_lit_channel_and_interrupt_the_fewest(seed):
    draw, network = random.Random(seed), Network.from_links(["ab", "bc", "ca"], symmetric=True)
    requests = [Request(number, *draw.sample("abc", 2)) for number in range(4)]
    static = Problem(network, Spectrum(5, flex=True, guard_band=seed % 2), requests)
    (before, old), (after, new) = random_plan(static, draw), random_plan(static, draw)
    result = Result(Problem(network, static.spectrum, requests, before, rearrange=True), after)

    lit = set().union(*old)
    for action, number in result.migration:
        if action == "setup":
            assert not lit & new[number]
            lit |= new[number]
        else:
            lit -= old[number]
    assert lit == set().union(*new)

    def dark(order):
        return {
            each for position, each in enumerate(order) if any(old[each] & new[one] for one in order[: position + 1])
        }

    assert len(result.interrupted) == min(len(dark(order)) for order in permutations(result.moved))


def test_new_lightpaths_come_after_the_moves_that_make_room():
    requests = [Request(0, "a", "b"), Request(1, "a", "b")]
    problem = Problem(Network.from_links(["ab"]), Spectrum(2), requests, [Lightpath(1, (0,), 0)], rearrange=True)
    result = Result(problem, [Lightpath(0, (0,), 0), Lightpath(1, (0,), 1)])
    assert result.migration == (("setup", 1), ("teardown", 1), ("setup", 0))
