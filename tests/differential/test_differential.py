"""The optimizer against HiGHS on random problems. `make differential` goes on from here."""

import pytest

from tests.differential.watchdog import watched


@pytest.mark.parametrize("first", range(0, 300, 50))
def test_the_optimizer_agrees_with_highs(first):
    found = [each for seed in range(first, first + 50) for each in watched(seed)]
    assert not found, "\n".join(map(str, found))


@pytest.mark.parametrize("seed", [43, 626, 1208, 1426, 1505])
def test_problems_that_once_gave_a_disagreement(seed):
    assert not watched(seed)
