"""The optimizer with worths, and costs and kinds of move."""

from dataclasses import replace

import pytest

import lightloom
from lightloom import InputError, Lightpath, Network, Problem, Request, Spectrum, optimize
from tests.term_cases import of_families, solved


@pytest.mark.parametrize("case", of_families("worth", "retune", "slide"), ids=lambda case: case["name"])
def test_a_case_is_proven_at_its_optimum(case, tmp_path):
    result = solved(case, tmp_path, effort="exact")
    assert (result.status, result.objective) == ("optimal", case["optimum"])
    hurried = solved(case, tmp_path, effort="fast")
    assert hurried.objective <= case["optimum"] <= hurried.bound


def crossing(first=None, second=None, worth=None):
    """A request from A to C fits only if one of two lightpaths moves."""
    network = Network.from_links([("A", "B", 100), ("B", "C", 100)])
    requests = [Request(0, "A", "B", move_cost=first), Request(1, "B", "C", move_cost=second)]
    existing = [Lightpath(each.id, (network.routes.between(*each[1:3])[0],), each.id) for each in requests]
    return Problem(network, Spectrum(2), [*requests, Request(2, "A", "C", worth=worth)], existing, True, 0.5)


@pytest.mark.parametrize(
    ("terms", "moved", "objective"),
    [
        ((0.2, None, None), (0,), 2.8),
        ((0.9, None, None), (1,), 2.5),
        ((2, 0, None), (1,), 3),
        ((2, 3, None), (), 2),
        ((2, 3, 2.5), (0,), 2.5),
        ((1e30, 3, 4), (1,), 3),
    ],
)
@pytest.mark.parametrize("algorithm", ["auto", "branch-and-price"])
def test_the_cheapest_move_is_made_if_it_pays(terms, moved, objective, algorithm):
    result = optimize(crossing(*terms), algorithm=algorithm)
    assert (result.moved, result.objective, result.status) == (moved, objective, "optimal")
    assert result.carried == 2 + len(moved)


def test_a_baseline_refuses_moves_of_different_costs():
    with pytest.raises(InputError, match="cannot model moves of different costs"):
        optimize(crossing(0.2), algorithm="compact-request")
    assert optimize(crossing(2, 2, 3), algorithm="compact-request").objective == 3


def test_the_least_cost_buys_nothing_to_save_a_dear_move():
    result = optimize(crossing(50, 20), objective="min-cost", pair_cost=1)
    assert (result.objective, result.moved, result.granted) == (0, (1,), 3)


def test_the_gain_of_moves_is_that_of_the_objective():
    rows = lightloom.moves(crossing(2, 3, 5), limits=[1]).rows
    assert [(row["carried"], row["objective"], row["gain"], row["gain_bound"]) for row in rows] == [
        (2, 2, 0, 0),
        (3, 5, 3, 3),
    ]


@pytest.mark.parametrize(
    "terms",
    [{"worth": 0}, {"worth": True}, {"worth": "2"}, {"move_cost": -1}, {"move_cost": float("nan")}, {"class_": 1}],
)
def test_a_term_out_of_range_is_refused(terms):
    with pytest.raises(InputError, match=f"request 7: its {next(iter(terms)).rstrip('_')} must be"):
        replace(crossing(), requests=[Request(7, "A", "B", **terms)], existing=())
