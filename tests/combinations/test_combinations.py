"""Each feature, with others drawn at random. For more seeds: python -m tests.combinations."""

import zlib

import pytest

from tests.combinations.features import FEATURES, Case, chosen
from tests.combinations.stations import go_through


def covering():
    """A feature gets a case of its own unless the others have it already."""
    cases, covered = {}, set()
    for name in reversed(FEATURES):
        if name not in covered:
            cases[name] = zlib.crc32(name.encode())
            covered.update(chosen(cases[name], name))
    return cases


CASES = covering()


@pytest.mark.parametrize("name", CASES)
def test_a_feature_works_among_others(tmp_path, name):
    case = Case(CASES[name], tmp_path, forced=name)
    print("features:", *case.features)
    assert name in case.features
    go_through(case, report=list(CASES).index(name) % 3 == 0)  # A report takes longer than all the rest.
