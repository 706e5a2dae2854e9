"""The oracle against exhaustive search and known optima, and the judge against results that are wrong on purpose."""

import math
from contextlib import suppress
from dataclasses import replace
from itertools import count, islice, product

import pytest

from lightloom import Lightpath, Network, PlanError, Problem, Request, Result, Spectrum, optimize
from tests import brute_force
from tests.cases import CASES, PROTECTED, problem_of
from tests.differential.buying import BuyingJudge
from tests.differential.checks import Judge
from tests.differential.oracle import best_plan
from tests.differential.problems import random_case
from tests.differential.rules import Rules, joined


def optimum(problem):
    return Result(problem, best_plan(Rules(problem))).objective


@pytest.mark.parametrize("name", CASES | PROTECTED)
def test_the_oracle_finds_the_known_optima(name):
    case = (CASES | PROTECTED)[name]
    assert optimum(problem_of(case)) == pytest.approx(case["optimum"])


@pytest.mark.parametrize("grid", [{}, {"flex": True}, {"modulation": True}])
@pytest.mark.parametrize("policy", ["static", "frozen", "rearrange"])
def test_the_oracle_equals_brute_force(grid, policy):
    for seed in range(8):
        problem = brute_force.random_problem(seed, policy=policy, **grid)
        assert optimum(problem) == pytest.approx(brute_force.optimum(problem)), seed


def every_valid_result(problem, minimising):
    """Offers every combination of lightpaths to the product's validator, with which the rules must agree."""
    rules = Rules(problem)
    for plan in product(*options(problem)):
        lightpaths, result = [each for each in plan if each], None
        with suppress(PlanError):
            result = Result(problem, lightpaths, min_wavelengths=minimising)
            yield result
        assert minimising or (result is None) == bool(rules.broken_by(lightpaths))


def options(problem):
    rules = Rules(replace(problem, reserved=()))
    ways = {one: [joined(*(each.lightpath for each in way)) for way in rules.ways(one)] for one in rules.columns}
    return [ways[one] + [None] * (one not in problem.existing_by_id) for one in ways]


def tiny_cases(is_wanted):
    for seed in count():
        problem, objective = random_case(seed)
        if is_wanted(problem, objective) and math.prod(map(len, options(problem))) <= 1000:
            yield problem


def test_the_hitless_optimum_is_the_best_plan_that_the_validator_accepts():
    for problem in islice(tiny_cases(lambda problem, _: problem.hitless), 25):
        assert optimum(problem) == pytest.approx(max(each.objective for each in every_valid_result(problem, False)))


def test_the_fewest_channels_are_those_of_the_best_plan_that_the_validator_accepts():
    for problem in islice(tiny_cases(lambda _, objective: objective == "min-wavelengths"), 15):
        fewest = min((each.objective for each in every_valid_result(problem, True)), default=None)
        assert Judge(problem, "min-wavelengths").optimum == fewest


def test_the_oracle_knows_that_a_swap_is_not_hitless():
    # Request 2 fits only on channel 0 of b-c, which request 0 can leave only by changing places with request 1.
    requests = [Request(0, "a", "c"), Request(1, "a", "b"), Request(2, "b", "d")]
    existing = [Lightpath(0, (0, 2), 0), Lightpath(1, (0,), 1)]
    problem = Problem(Network.from_links(["ab", "bc", "cd"]), Spectrum(2), requests, existing, True, reserved={(4, 1)})
    assert (optimum(problem), optimum(replace(problem, hitless=True))) == (2.8, 2)


@pytest.mark.parametrize(
    ("granted", "bound", "kinds"),
    [
        (2, 2, set()),
        (2, 3, {"unproven"}),
        (1, 1, {"false proof", "worse than first-fit", "denied though it fits"}),
        (0, 1, {"false bound", "unproven", "worse than first-fit", "denied though it fits"}),
    ],
)
def test_the_judge_finds_what_is_wrong(granted, bound, kinds):
    problem = Problem(Network.from_links(["ab"]), Spectrum(2), [Request(number, "a", "b") for number in range(3)])
    result = Result(problem, [Lightpath(each, (0,), each) for each in range(granted)], bound)
    faults = Judge(problem, "max-granted").faults(result, {"algorithm": "auto", "effort": "exact"})
    assert {kind for kind, _ in faults} == kinds


def test_the_judge_of_purchases_finds_what_is_wrong():
    """Two requests need one pair. The results for three and for one are passed off as theirs."""
    one, two, three = (
        Problem(Network.from_links([("a", "b", 1)]), Spectrum(1), [Request(each, "a", "b") for each in range(size)])
        for size in (1, 2, 3)
    )
    right, dear, short = (optimize(each, objective="min-cost") for each in (two, three, one))
    dear = replace(dear, lightpaths=dear.lightpaths[:2])
    kinds = [{kind for kind, _ in BuyingJudge(two).faults(each, {"prefer": "room"})} for each in (right, dear, short)]
    assert kinds == [
        set(),
        {"false proof", "idle pair"},
        {"denied though a purchase serves it", "bound beside a denial"},
    ]
