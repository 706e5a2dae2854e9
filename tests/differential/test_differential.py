"""The optimizer against HiGHS on random problems. `make differential` goes on from here."""

import random
from itertools import product

import pytest

from lightloom import optimize
from tests.differential.checks import Judge
from tests.differential.grooming import disagreements_on_grooming
from tests.differential.moving import disagreements_on_moves
from tests.differential.problems import random_case
from tests.differential.watchdog import watched


@pytest.mark.parametrize("first", range(0, 200, 50))
def test_the_optimizer_agrees_with_highs(first):
    found = [each for seed in range(first, first + 50) for each in watched(seed)]
    assert not found, "\n".join(map(str, found))


@pytest.mark.parametrize("first", [0, 60])
def test_the_proof_of_moves_agrees_with_highs_by_itself(first):
    found = [each for seed in range(first, first + 60) for each in watched(seed, disagreements_on_moves)]
    assert not found, "\n".join(map(str, found))


def test_grooming_agrees_with_highs():
    found = [each for seed in range(30) for each in watched(seed, disagreements_on_grooming)]
    assert not found, "\n".join(map(str, found))


@pytest.mark.parametrize("seed", [397])
def test_problems_that_once_gave_a_disagreement(seed):
    assert not watched(seed)


@pytest.mark.parametrize(("seed", "algorithm"), [*product([43, 626, 1208, 1426], ["auto"]), (1505, "branch-and-price")])
def test_plain_problems_that_once_gave_a_disagreement(seed, algorithm):
    problem, objective = random_case(seed)
    options = {"algorithm": algorithm, "effort": "exact", "seed": random.Random(f"trials {seed}").randrange(100)}
    assert not list(Judge(problem, objective).faults(optimize(problem, objective=objective, **options), options))
