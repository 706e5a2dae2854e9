import random
from dataclasses import replace

import pytest

import lightloom
from lightloom import Format, InputError, Lightpath, Network, Problem, Request, SolverError, Spectrum, optimize
from lightloom.optimizer.branch_and_price.branching import BranchingRule
from lightloom.optimizer.branch_and_price.pricing import Pricing
from lightloom.optimizer.heuristics.foresight import future_prices
from lightloom.optimizer.model.instance import Instance
from lightloom.optimizer.runtime.clock import Clock
from lightloom.optimizer.solver import algorithm as auto
from tests.cases import CASES, problem_of

SNARK = problem_of(CASES["snark"])


def crowded(channels, count):
    network, draw = lightloom.read_network("sndlib/nobel-us"), random.Random(1)
    return Problem(
        network, Spectrum(channels), [Request(number, *draw.sample(network.nodes, 2)) for number in range(count)]
    )


def test_germany50_reaches_the_published_lp_bound():
    result = lightloom.solve("sndlib/germany50", wavelengths=100)
    assert (result.status, result.granted, result.offered) == ("optimal", 2306, 2365)


@pytest.mark.parametrize("threads", [1, 2])
def test_one_seed_gives_one_plan(threads, monkeypatch):
    monkeypatch.setattr("lightloom.optimizer.heuristics.workspace._LEAST_SHARED_STEPS", 1)
    problem = crowded(16, 400)
    first, again, other = (optimize(problem, effort="fast", seed=seed, threads=threads) for seed in (3, 3, 4))
    assert first.lightpaths == again.lightpaths != other.lightpaths


def test_branch_and_price_runs_at_the_default_effort_while_a_gap_remains():
    fast, default = optimize(SNARK, effort="fast"), optimize(SNARK)
    assert (fast.bound, fast.stats["nodes"], fast.stats["columns"]) == (15, 0, 0)
    assert (default.bound, default.stats["nodes"] > 0, default.stats["columns"] > 0) == (13, True, True)


def test_subgradient_steps_stand_in_for_an_lp_that_is_too_large(monkeypatch):
    problem = crowded(16, 600)
    by_lp = optimize(problem, effort="fast")
    monkeypatch.setattr("lightloom.optimizer.relaxations.pooled._LP_MOST_SIZE", 0)
    by_steps = optimize(problem, effort="fast")
    assert by_steps.stats["lp"] is None
    assert by_lp.bound <= by_steps.bound <= 1.03 * by_lp.bound


def test_future_prices_single_out_the_link_that_will_run_out(monkeypatch):
    network = Network.from_links(["ab", "bc"], symmetric=True)
    requests = [Request(number, "a", "b") for number in range(10)] + [Request(10, "b", "c")]
    problem = Problem(network, Spectrum(40), requests, [Lightpath(number, (0,), number) for number in range(10)])
    assert future_prices(Instance.of(problem), Clock()).tolist() == [1, 0]
    monkeypatch.setattr("lightloom.optimizer.heuristics.foresight._LP_MOST_HOPS", 0)
    assert future_prices(Instance.of(problem), Clock()) == pytest.approx([1, 0], abs=0.1)


def test_a_root_lp_that_is_given_up_guides_no_search(monkeypatch):
    monkeypatch.setattr("lightloom.optimizer.tuning.Root.fewest_rounds", 10**9)
    monkeypatch.delattr(auto.RootLP, "improve")
    result = optimize(SNARK)
    assert (result.objective, result.bound, result.stats["nodes"]) == (13, 15, 0)


def test_free_moves_reach_the_clean_slate_plan(monkeypatch):
    monkeypatch.setattr(auto, "close_gap", lambda *arguments: None)
    problem = crowded(12, 170)
    crooked = optimize(replace(problem, requests=problem.requests[:120]), algorithm="first-fit", routes=30)
    frozen = optimize(replace(problem, existing=crooked.lightpaths))
    free = optimize(replace(problem, existing=crooked.lightpaths, rearrange=True, penalty=0))
    assert frozen.granted < free.granted >= free.bound - 2


@pytest.mark.parametrize(("owner", "method"), [(Pricing, "improving"), (BranchingRule, "_on_variable")])
def test_an_error_in_a_callback_stops_the_solve_with_that_error(owner, method, monkeypatch):
    def fail(*arguments):
        raise ZeroDivisionError("inside SCIP")

    monkeypatch.setattr(owner, method, fail)
    with pytest.raises(ZeroDivisionError, match="inside SCIP"):
        optimize(SNARK, algorithm="branch-and-price")


@pytest.mark.parametrize("algorithm", ["auto", "first-fit", "branch-and-price"])
def test_each_denial_has_its_reason(algorithm):
    network = Network.from_links([("a", "b", 100), ("b", "c", 900), ("x", "y", 1)])
    requests = [Request(number, *ends, gbps=50) for number, ends in enumerate(["ab", "ab", "ac", "ax"])]
    result = optimize(
        Problem(network, Spectrum(2, True, formats=[Format("only", 500, 25)]), requests), algorithm=algorithm
    )
    reasons = {denial.request.id: denial.reason for denial in result.denied}
    assert reasons == {1: "no_spectrum", 2: "beyond_reach", 3: "no_route"}


@pytest.mark.parametrize("objective", ["max-granted", "min-wavelengths"])
def test_no_requests_is_a_problem_too(objective):
    result = optimize(Problem(Network.from_links(["ab"]), Spectrum(2), []), objective=objective)
    assert (result.status, result.objective, result.to_dict()["lightpaths"]) == ("optimal", 0, [])


def test_min_wavelengths_names_a_request_without_a_route_and_respects_a_limit():
    problem = Problem(Network.from_links(["ab", "xy"]), Spectrum(2), [Request(number, "a", "b") for number in range(3)])
    with pytest.raises(InputError, match="request 7 from 'a' to 'x' has no route"):
        optimize(replace(problem, requests=[Request(7, "a", "x")]), objective="min-wavelengths")
    with pytest.raises(SolverError, match="at least 3 channels"):
        optimize(problem, objective="min-wavelengths")
    with pytest.raises(InputError, match="existing"):
        optimize(replace(problem, existing=[Lightpath(0, (0,), 0)]), objective="min-wavelengths")


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"algorithm": "cg+++"}, "did you mean 'cg"),
        ({"effort": "exakt"}, "did you mean 'exact'"),
        ({"routes": 3}, "auto cannot honour routes"),
        ({"algorithm": "first-fit", "effort": "exact"}, "cannot honour effort"),
        ({"algorithm": "cg", "objective": "min-wavelengths"}, "cannot honour objective"),
        ({"algorithm": "cg", "threads": 4}, "cannot honour threads"),
        ({"time_limit": -1}, "time limit"),
        ({"seed": -1}, "seed"),
    ],
)
def test_an_option_that_cannot_be_honoured_is_an_error(options, message):
    with pytest.raises(InputError, match=message):
        optimize(SNARK, **options)
