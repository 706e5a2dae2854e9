"""Column generation, against proven optima, brute force and the LP written out in full."""

import json
import random
from dataclasses import replace

import pytest
from scipy.optimize import linprog

from lightloom.network.errors import InputError
from lightloom.network.model.lightpaths import Request
from lightloom.network.model.problem import Problem
from lightloom.network.model.spectrum import Spectrum
from lightloom.network.model.topology import Network
from lightloom.optimizer.baselines.configurations import algorithm, generation, pricing
from lightloom.optimizer.dispatch import optimize
from lightloom.optimizer.options import CONFIGURATION_ALGORITHMS
from tests.brute_force import every_lightpath, optimum, random_problem
from tests.cases import CASES, problem_of

KINDS = [{}, {"flex": True}, {"modulation": True}]
POLICIES = ["static", "frozen", "rearrange"]


def crowded_grid(side=4, wavelengths=6, count=150):
    links = [(f"{x},{y}", f"{x + 1},{y}") for x in range(side - 1) for y in range(side)]
    network = Network.from_links(links + [(one[::-1], other[::-1]) for one, other in links])
    draw = random.Random(1)
    requests = [Request(number, *draw.sample(network.nodes, 2)) for number in range(count)]
    return Problem(network, Spectrum(wavelengths), requests)


def written_out_lp(problem):
    """The static master (92)-(96) with every configuration listed. With width 1 it has the value of (23)-(28)."""
    columns = []
    for channel in range(problem.spectrum.channels):
        found = [({("channel", channel)}, 0)]
        for request in problem.requests:
            ways = [cells for path, cells in every_lightpath(problem, request) if path.channel == channel]
            value = problem.spectrum.value(request)
            found += [
                (rows | cells | {("request", request.id)}, total + value)
                for rows, total in found
                for cells in ways
                if not rows & cells
            ]
        columns += found
    names = list(set().union(*(rows for rows, _ in columns)))
    matrix = [[name in rows for rows, _ in columns] for name in names]
    return -linprog([-total for _, total in columns], matrix, [1] * len(names)).fun


@pytest.fixture
def no_greedy_pricing(monkeypatch):
    monkeypatch.setattr(pricing.GreedyPricer, "price", lambda *_: pricing.Priced(()))


@pytest.mark.parametrize("name", ["cg", "cg+", "cg++"])
@pytest.mark.parametrize("case", [name for name, case in CASES.items() if "configuration_lp" in case])
def test_the_lp_is_the_configuration_lp(case, name):
    result = optimize(problem_of(CASES[case]), algorithm=name)
    assert result.stats["lp"] == pytest.approx(CASES[case]["configuration_lp"])
    assert result.stats["lp_proven"]
    assert result.bound == CASES[case]["configuration_lp"]
    assert result.objective >= CASES[case]["optimum"] - 1


@pytest.mark.parametrize("case", [name for name, case in CASES.items() if "configuration_lp" not in case])
def test_dynamic_and_flex_lps_lie_between_the_optimum_and_the_lightpath_lp(case):
    result, known = optimize(problem_of(CASES[case]), algorithm="cg++"), CASES[case]
    assert result.stats["lp_proven"]
    assert known["optimum"] - 1e-6 <= result.bound <= result.stats["lp"] + 1e-5 <= known["lightpath_lp"] + 2e-5
    assert result.objective >= 0.9 * known["optimum"]


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.usefixtures("no_greedy_pricing")
def test_exact_pricing_alone_reaches_the_lp_written_out_in_full(kind):
    for seed in range(8):
        problem = replace(random_problem(seed, **kind), reserved=())
        result = optimize(problem, algorithm=["cg", "cg+"][seed % 2])
        assert result.stats["lp"] == pytest.approx(written_out_lp(problem)), seed
        assert result.stats["lp_proven"]


@pytest.mark.parametrize("policy", POLICIES)
@pytest.mark.parametrize("kind", KINDS)
def test_bounds_hold_and_plans_are_mostly_optimal(kind, policy):
    optimal = 0
    for seed in range(20):
        problem = random_problem(seed, policy=policy, **kind)
        result, best = optimize(problem, algorithm=CONFIGURATION_ALGORITHMS[seed % 5]), optimum(problem)
        assert result.objective <= best + 1e-6 <= result.bound + 2e-6, seed
        optimal += result.objective == pytest.approx(best)
    assert optimal >= 17


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.usefixtures("no_greedy_pricing")
def test_the_bound_of_unfinished_pricing_holds(kind, monkeypatch):
    bounds, lagrangian = [], generation.Generation._lagrangian
    monkeypatch.setattr(generation.Generation, "_lagrangian", lambda *given: bounds.append(lagrangian(*given)) or 1e9)
    for seed in range(8):
        problem = random_problem(seed, policy="rearrange", **kind)
        result = optimize(problem, algorithm="cg")
        assert min(bounds, default=1e9) >= result.stats["lp"] - 1e-5 >= optimum(problem) - 2e-5, seed
        bounds.clear()


@pytest.mark.parametrize("name", ["cgh+", "cgh++"])
def test_a_heuristics_lp_is_not_taken_for_a_bound(name):
    # The two requests share their only shortest path, and one could go round it.
    network = Network.from_links([("a", "b"), ("b", "c"), ("a", "x"), ("x", "y"), ("y", "c")])
    problem = Problem(network, Spectrum(1), [Request(0, "a", "c"), Request(1, "a", "c")])
    result = optimize(problem, algorithm=name)
    assert (result.stats["lp"], result.bound, result.objective) == (1, 2, 2)
    assert not result.stats["lp_proven"]
    assert set(result.stats["pricer_calls"]) == {"greedy_path", "path"}
    assert optimize(problem, algorithm=name.replace("h", "")).stats["lp"] == 2


def test_a_larger_problem_beats_first_fit_and_repeats_itself():
    problem = crowded_grid()
    result, again = (optimize(problem, algorithm="cg++", seed=3) for _ in range(2))
    assert result.lightpaths == again.lightpaths
    assert optimize(problem, algorithm="first-fit").objective < 0.98 * result.bound <= result.objective
    assert json.loads(json.dumps(result.to_dict()))["stats"]["columns"] > 6


def test_running_out_of_work_gives_a_plan_and_no_claim_about_the_lp(monkeypatch):
    monkeypatch.setattr(algorithm, "_LP_WORK", 5000)
    result = optimize(problem_of(CASES["symmetric-1"]), algorithm="cg")
    assert not result.stats["lp_proven"]
    assert (result.objective, result.bound) == (8, 10)
    assert optimize(problem_of(CASES["symmetric-1"]), algorithm="cg", effort="exact").bound == 8


@pytest.mark.parametrize("name", CONFIGURATION_ALGORITHMS)
def test_with_no_time_the_existing_plan_stands_and_first_fit_adds_to_it(name):
    problem = problem_of(CASES["rearrange-1"])
    result = optimize(problem, algorithm=name, time_limit=1e-9)
    assert set(result.lightpaths) > set(problem.existing)
    assert result.granted >= optimize(replace(problem, rearrange=False), algorithm="first-fit").granted
    assert result.stats["lp"] is None
    assert result.bound >= CASES["rearrange-1"]["optimum"]


def test_nothing_to_decide_is_optimal():
    assert optimize(replace(crowded_grid(), requests=()), algorithm="cg+").status == "optimal"


def test_what_cannot_be_modelled_or_held_is_refused(monkeypatch):
    problem = problem_of(CASES["rearrange-1"])
    with pytest.raises(InputError, match="cg cannot model hitless"):
        optimize(replace(problem, hitless=True), algorithm="cg")
    monkeypatch.setattr(algorithm, "MOST_VARIABLES", 10)
    with pytest.raises(InputError, match="link pricing needs more than 10 variables"):
        optimize(problem, algorithm="cg", effort="exact")
    monkeypatch.setattr(algorithm, "MOST_DEMANDS", 3)
    with pytest.raises(InputError, match="distinct demands, and the limit is 3"):
        optimize(problem, algorithm="cg")
