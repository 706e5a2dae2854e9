"""Facts outside a public tuple survive all that its fields do."""

import copy
import pickle

import numpy as np
import pytest

from lightloom import Arrival, Format, Network, Problem, Request, Spectrum

ROWS = [
    (Request(1, "a", "b"), {"max_km": 600.0}),
    (Arrival("a", "b"), {"max_km": 600.0}),
    (Format("ZR", 120, 50), {"slots": 8, "cost": 2.0}),
]


@pytest.mark.parametrize(("plain", "facts"), ROWS)
def test_facts_count_in_comparisons_and_copies(plain, facts):
    row, first = type(plain)(*plain, **facts), plain._fields[0]
    assert tuple(row) == tuple(plain)
    assert (row == plain, plain == row, row != plain, plain != row) == (False, False, True, True)
    assert len({row, plain, plain._replace(**facts)}) == 2
    for twin in (pickle.loads(pickle.dumps(row)), copy.deepcopy(row), row._replace(**{first: row[0]})):
        assert twin == row
        assert {name: getattr(twin, name) for name in facts} == facts
    assert row._replace(**{name: getattr(plain, name) for name in facts}) == plain
    assert all(f"{name}={value}" in repr(row) for name, value in facts.items())
    with pytest.raises(AttributeError):
        setattr(row, next(iter(facts)), 1)


def test_a_problem_keeps_them_while_it_converts_numpy_values():
    request = Request(np.int64(0), "a", "b", max_km=np.float32(50))
    problem = Problem(Network.from_links([("a", "b", 60)]), Spectrum(1), [request])
    assert (problem.requests[0].max_km, problem.obstacle(problem.requests[0])) == (50, "beyond_reach")
