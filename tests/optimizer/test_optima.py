"""The optimizer against brute force, and against optima proven by other solvers."""

import random
from dataclasses import replace
from itertools import count, pairwise

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.optimize import linprog

from lightloom import Network, Problem, Request, Spectrum, optimize
from lightloom.optimizer.branch_and_price.closing import close_gap
from lightloom.optimizer.branch_and_price.tree import Budget, branch_and_price
from lightloom.optimizer.model.incumbent import Incumbent
from lightloom.optimizer.model.instance import Instance
from lightloom.optimizer.relaxations.pooled import pooled_bound
from lightloom.optimizer.relaxations.relaxation import Relaxation
from lightloom.optimizer.relaxations.subgradient import descend
from lightloom.optimizer.runtime.clock import Clock
from lightloom.optimizer.solver.root import RootLP
from tests.brute_force import FORMATS, choices, optimum, random_problem
from tests.cases import CASES, problem_of

GRIDS = [{}, {"flex": True}, {"modulation": True}]
problems = st.builds(
    lambda seed, grid, policy: random_problem(seed, policy=policy, **grid),
    st.integers(0, 10**6),
    st.sampled_from(GRIDS),
    st.sampled_from(["static", "frozen", "rearrange"]),
)


@pytest.mark.parametrize("algorithm", ["auto", "branch-and-price"])
@settings(max_examples=200)
@given(problem=problems)
def test_exact_equals_brute_force_with_the_search_on_and_off(algorithm, problem):
    result = optimize(problem, algorithm=algorithm, effort="exact")
    assert (result.status, result.objective) == ("optimal", pytest.approx(optimum(problem), abs=1e-6))


@given(problem=problems, algorithm=st.sampled_from(["auto", "branch-and-price"]), limit=st.sampled_from([None, 1e-9]))
def test_a_solve_that_is_cut_short_has_a_true_bound(problem, algorithm, limit):
    result = optimize(problem, algorithm=algorithm, effort="fast", time_limit=limit)
    assert result.objective - 1e-6 <= optimum(problem) <= result.bound + 1e-6


@settings(max_examples=50)
@given(seed=st.integers(0, 10**6), grid=st.sampled_from(GRIDS))
def test_hitless_plans_interrupt_nothing_and_are_no_worse_than_frozen(seed, grid):
    problem = random_problem(seed, policy="rearrange", **grid)
    result = optimize(replace(problem, hitless=True))
    assert result.interrupted == ()
    assert optimum(replace(problem, rearrange=False)) - 1e-6 <= result.objective <= optimum(problem) + 1e-6


@pytest.mark.parametrize("name", CASES)
def test_known_optima_are_proven(name):
    result = optimize(problem_of(CASES[name]), effort="exact")
    assert (result.status, result.objective) == ("optimal", pytest.approx(CASES[name]["optimum"]))


@pytest.mark.parametrize("name", CASES)
def test_the_root_reaches_the_known_lp_and_enumeration_closes_the_gap_without_a_search(name):
    instance = Instance.of(problem_of(CASES[name]))
    incumbent = Incumbent(instance)
    root = RootLP(instance, incumbent, seed=0, threads=1)
    root.tighten(1, Clock())
    assert CASES[name]["lightpath_lp"] - 1e-5 <= root.generation.proof.bound <= 1.02 * CASES[name]["lightpath_lp"]
    close_gap(root.generation, incumbent, 16, Clock(), seed=0)
    assert incumbent.objective == pytest.approx(CASES[name]["optimum"]) == incumbent.bound
    assert incumbent.lp is None or incumbent.lp == pytest.approx(CASES[name]["lightpath_lp"], abs=1e-5)
    assert pooled_bound(instance, Clock()).bound >= CASES[name]["lightpath_lp"] - 1e-5


def test_the_tree_alone_proves_the_snark():
    result = optimize(problem_of(CASES["snark"]), algorithm="branch-and-price", effort="exact")
    assert (result.objective, result.bound, result.stats["lp"]) == (13, 13, pytest.approx(15))
    assert result.stats["nodes"] > 1


@pytest.mark.parametrize("work", [1, 1e5, 3e5, 1e6])
@pytest.mark.parametrize("name", ["snark", "symmetric-4", "rearrange-1", "flex-4", "flex-rearrange-1"])
def test_a_tree_that_runs_out_of_work_has_a_true_bound(name, work):
    instance = Instance.of(problem_of(CASES[name]))
    incumbent = Incumbent(instance)
    branch_and_price(instance, incumbent, Budget(work=work), Clock(), seed=0)
    assert incumbent.bound >= CASES[name]["optimum"] - 1e-6


def pooled_by_every_route(problem):
    """The pooled LP on the fixed grid, with a variable for every request on every lightpath, solved by HiGHS."""
    columns = [(number, *each) for number, one in enumerate(problem.requests) for each in choices(problem, one)]
    network, count = problem.network, len(problem.requests)
    chosen = [[number == row for number, *_ in columns] for row in range(count)]
    loads = [[sum(cell[0] == link for cell in cells) for *_, cells, _ in columns] for link in range(network.link_count)]
    free = [problem.spectrum.channels] * network.link_count
    for fibre, _ in problem.reserved:
        free[network.link_of[fibre]] -= 1
    moves = count if problem.max_moves is None else problem.max_moves
    costs = [-gain for _, gain, *_ in columns]
    return -linprog(costs, [*loads, [moved for *_, moved in columns]], [*free, moves], chosen, [1] * count).fun


@given(seed=st.integers(0, 10**6), policy=st.sampled_from(["static", "frozen", "rearrange"]))
def test_the_pooled_bound_equals_the_lp_over_every_route(seed, policy):
    problem = random_problem(seed, policy=policy)
    pooled = pooled_bound(Instance.of(problem), Clock())
    assert pooled.bound == pooled.lp == pytest.approx(pooled_by_every_route(problem), abs=1e-6)


@pytest.mark.parametrize("policy", ["static", "frozen", "rearrange"])
@pytest.mark.parametrize("seed", range(4))
def test_subgradient_steps_come_near_the_lp(seed, policy):
    problem = random_problem(seed, policy=policy)
    instance = Instance.of(replace(problem, max_moves=None))
    lp = pooled_bound(instance, Clock()).bound
    relaxation = Relaxation(instance)
    price = descend(relaxation, 30, Clock())
    whole = relaxation.respond(price)
    assert lp - 1e-6 <= whole.bound <= 1.05 * lp + 0.1
    assert sum(part.load(part.respond(price)) for part in relaxation.parts(3)) == pytest.approx(relaxation.load(whole))


@pytest.mark.parametrize(("slots", "guard_band", "fitting"), [(11, 1, 3), (10, 1, 2), (13, 2, 3), (12, 2, 2)])
def test_the_pooled_bound_counts_guard_bands_but_not_the_last(slots, guard_band, fitting):
    requests = [Request(number, "a", "b", 3) for number in range(5)]
    problem = Problem(Network.from_links(["ab"]), Spectrum(slots, True, guard_band), requests)
    assert pooled_bound(Instance.of(problem), Clock()).bound == pytest.approx(3 * fitting)


@pytest.mark.parametrize("flex", [False, True])
@pytest.mark.parametrize("seed", range(15))
def test_the_fewest_wavelengths_equal_brute_force(seed, flex):
    drawn = random_problem(seed, flex=flex)
    problem = Problem(drawn.network, replace(drawn.spectrum, channels=40), drawn.requests[:4])
    widths = [request.width for request in problem.requests]

    def carries_all(channels):
        return optimum(replace(problem, spectrum=replace(problem.spectrum, channels=channels))) == sum(widths)

    result = optimize(problem, objective="min-wavelengths", effort="exact")
    assert (result.status, result.objective) == ("optimal", next(filter(carries_all, count(max(widths)))))


def test_the_fewest_slots_allow_for_the_format_that_a_long_route_needs():
    network = Network.from_links([("a", "b", 600), ("a", "b", 600), ("b", "c", 100)])
    requests = [Request(0, "a", "b", gbps=100), Request(1, "b", "c", gbps=100)]
    result = optimize(Problem(network, Spectrum(20, True, formats=FORMATS), requests), objective="min-wavelengths")
    assert (result.status, [lightpath.width for lightpath in result.lightpaths]) == ("optimal", [4, 1])


def test_values_with_no_useful_common_step_are_still_proven():
    problem = random_problem(5, modulation=True, policy="rearrange")
    requests = [
        each if each.id in problem.existing_by_id else each._replace(gbps=50 + 1 / 997) for each in problem.requests
    ]
    problem = replace(problem, requests=requests, penalty=1 / 991, max_moves=None)
    result = optimize(problem, effort="exact")
    assert (result.status, result.objective) == ("optimal", pytest.approx(optimum(problem)))


def test_the_snark_needs_one_wavelength_more_than_any_lp_shows():
    problem = replace(problem_of(CASES["snark"]), spectrum=Spectrum(20))
    assert optimize(problem, objective="min-wavelengths", effort="fast").bound == 3
    result = optimize(problem, objective="min-wavelengths", effort="exact")
    assert (result.objective, result.bound) == (4, 4)


@pytest.mark.parametrize("seed", range(10))
def test_on_a_line_the_fewest_wavelengths_equal_the_greatest_load(seed):
    draw, names = random.Random(seed), [f"n{number}" for number in range(12)]
    spans = [sorted(draw.sample(range(12), 2)) for _ in range(60)]
    requests = [Request(number, names[low], names[high]) for number, (low, high) in enumerate(spans)]
    problem = Problem(Network.from_links(pairwise(names)), Spectrum(100), requests)
    load = max(sum(low <= hop < high for low, high in spans) for hop in range(11))
    result = optimize(problem, objective="min-wavelengths")
    assert (result.objective, result.bound) == (load, load)
