"""Facts outside a public tuple survive all that its fields do."""

import copy
import pickle

import numpy as np
import pytest

from lightloom import Arrival, Fibre, Format, Lightpath, Network, Problem, Request, Spectrum

ROWS = [
    (Request(1, "a", "b"), {"max_km": 600.0}),
    (Request(1, "a", "b"), {"max_km": 600.0, "protection": "node"}),
    (Lightpath(1, (0,), 0), {"backup": Lightpath(1, (2, 4), 0)}),
    (Fibre("a", "b"), {"risk_groups": ("duct",)}),
    (Arrival("a", "b"), {"max_km": 600.0}),
    (Format("ZR", 120, 50), {"slots": 8, "cost": 2.0}),
]


@pytest.mark.parametrize(("plain", "facts"), ROWS)
def test_facts_count_in_comparisons_and_copies(plain, facts):
    row, first = type(plain)(*plain, **facts), plain._fields[0]
    assert tuple(row) == tuple(plain)
    assert (row == plain, plain == row, row != plain, plain != row) == (False, False, True, True)
    assert len({row, plain, plain._replace(**facts)}) == 2
    kind = type(plain)
    rebuilt = (kind._make(row), kind(**row._asdict()), kind(*row, **row.extras), row._replace(**{first: row[0]}))
    pickled = (pickle.loads(pickle.dumps(row, protocol)) for protocol in (0, pickle.HIGHEST_PROTOCOL))
    for twin in (*rebuilt, *pickled, copy.copy(row), copy.deepcopy(row)):
        assert type(twin) is kind
        assert twin == row
        assert {name: getattr(twin, name) for name in facts} == facts
    assert row._replace(**{name: getattr(plain, name) for name in facts}) == plain
    assert all(f"{name}={value!r}" in repr(row) for name, value in facts.items())
    with pytest.raises(AttributeError):
        setattr(row, next(iter(facts)), 1)


def test_a_plain_row_is_its_tuple():
    request = Request(1, "a", "b")
    assert {tuple(request): "found"}[request] == "found"
    assert tuple(request._asdict()) == request._fields
    assert request != "text"


def test_a_problem_keeps_them_while_it_converts_numpy_values():
    request = Request(np.int64(0), "a", "b", max_km=np.float32(50))
    problem = Problem(Network.from_links([("a", "b", 60)]), Spectrum(1), [request])
    assert (problem.requests[0].max_km, problem.obstacle(problem.requests[0])) == (50, "beyond_reach")
