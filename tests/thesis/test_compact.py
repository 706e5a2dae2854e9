"""The compact programs, against proven optima and brute force."""

from dataclasses import replace
from itertools import combinations

import pytest

from lightloom.network.errors import InputError
from lightloom.network.model.lightpaths import Request
from lightloom.network.model.problem import Problem
from lightloom.network.model.spectrum import Spectrum
from lightloom.network.model.topology import Network
from lightloom.network.state.graph import graph_of
from lightloom.optimizer.baselines.compact import algorithm
from lightloom.optimizer.baselines.compact.commodities import read_routes
from lightloom.optimizer.dispatch import optimize
from lightloom.optimizer.options import COMPACT_ALGORITHMS
from tests.brute_force import optimum, random_problem
from tests.cases import CASES, problem_of

RING = Network.from_links([("a", "b"), ("b", "c"), ("c", "a")])


@pytest.mark.parametrize("case", CASES)
def test_the_path_program_proves_every_known_optimum(case):
    result = optimize(problem_of(CASES[case]), algorithm="compact-path")
    assert (result.status, result.objective) == ("optimal", pytest.approx(CASES[case]["optimum"]))


@pytest.mark.parametrize("policy", ["static", "frozen", "rearrange"])
@pytest.mark.parametrize("name", COMPACT_ALGORITHMS)
def test_every_program_equals_brute_force(name, policy):
    kinds = [{}, {"flex": True}] + [{"modulation": True}] * (name in ("compact-request", "compact-path"))
    for seed in range(18):
        problem = random_problem(seed, policy=policy, **kinds[seed % len(kinds)])
        result = optimize(problem, algorithm=name)
        assert result.status == "optimal", seed
        assert result.stats["program_objective"] == result.objective == pytest.approx(optimum(problem)), seed


def test_a_limited_list_of_routes_proves_nothing_unless_it_is_whole():
    problem = Problem(RING, Spectrum(1), [Request(number, "a", "b") for number in range(3)])
    one, both = (optimize(problem, algorithm="compact-path", routes=count) for count in (1, 2))
    assert (one.objective, one.bound, one.stats["epsilon"]) == (1, None, None)
    assert (both.objective, both.bound, both.stats["epsilon"]) == (2, 2, 0)


def test_cycles_are_stripped_from_a_flow():
    network = Network("sabct", [("s", "a"), ("a", "b"), ("b", "c"), ("c", "a"), ("a", "t"), ("s", "c")])
    assert list(read_routes(graph_of(network), 0, range(5), [4])) == [(0, 4)]
    assert list(read_routes(graph_of(network), 0, range(6), [4, 1])) == [(5, 3, 4), (0,)]


@pytest.mark.parametrize("name", COMPACT_ALGORITHMS)
def test_with_no_time_first_fit_stands_unproven(name):
    problem = problem_of(CASES["rearrange-1"])
    result = optimize(problem, algorithm=name, time_limit=1e-9)
    assert set(result.lightpaths) == set(optimize(replace(problem, rearrange=False), algorithm="first-fit").lightpaths)
    assert (result.bound, result.stats["program_objective"]) == (None, None)


@pytest.mark.parametrize("name", COMPACT_ALGORITHMS)
def test_a_large_problem_is_refused_before_it_is_built(name):
    network = Network.from_links(combinations("abcdefgh", 2))
    with pytest.raises(InputError, match=f"too large for {name}: it needs more than"):
        optimize(Problem(network, Spectrum(9000), [Request(0, "a", "b")]), algorithm=name)


def test_too_many_routes_are_refused_with_advice(monkeypatch):
    monkeypatch.setattr(algorithm, "MOST_ROUTES_OF_A_PAIR", 1)
    with pytest.raises(InputError, match="routes for one node pair; set routes"):
        optimize(Problem(RING, Spectrum(1), [Request(0, "a", "b")]), algorithm="compact-path")


@pytest.mark.parametrize("name", ["compact-source", "compact-pair"])
def test_what_cannot_be_modelled_is_refused(name):
    with pytest.raises(InputError, match="cannot model a reach"):
        optimize(random_problem(0, modulation=True), algorithm=name)
    with pytest.raises(InputError, match="cannot model hitless"):
        optimize(replace(problem_of(CASES["rearrange-1"]), hitless=True), algorithm=name)
