"""Requests that share lightpaths: the rules, the plans, and what is written and read about them."""

import csv
import json
from dataclasses import replace

import pytest

import lightloom
from lightloom import Format, InputError, Lightpath, Network, PlanError, Problem, Request, Result, Spectrum, optimize
from tests.term_cases import of_families, solved

MODES = (Format("slow", 900, 25, slots=2, cost=1), Format("fast", 900, 50, slots=2, cost=1))
NETWORK = Network.from_links([("A", "B", 100), ("B", "C", 100)], symmetric=True)
SPECTRUM = Spectrum(4, True, formats=MODES, grooming=True)


def asking(*demands):
    requests = [Request(number, *ends, gbps=gbps) for number, (ends, gbps) in enumerate(demands)]
    return Problem(NETWORK, SPECTRUM, requests)


def riding(problem, *places):
    return [
        Lightpath(request.id, NETWORK.routes.between(*request[1:3]), *place)
        for request, place in zip(problem.requests, places, strict=False)
    ]


@pytest.mark.parametrize("case", of_families("grooming"), ids=lambda case: case["name"])
def test_a_case_is_proven_at_its_optimum(case, tmp_path):
    result = solved(case, tmp_path)
    assert (result.status, result.objective) == ("optimal", case["optimum"])


def test_both_directions_share_a_lightpath_whose_transceivers_count_once():
    plan = optimize(asking(("AB", 60), ("BA", 40))).to_dict()
    assert [(each["route"], each["lightpath"]) for each in plan["lightpaths"]] == [(["A", "B"], 0), (["B", "A"], 0)]
    assert (sum(each["transceivers"] for each in plan["transceivers"]), plan["length_km"]) == (2, 100)


@pytest.mark.parametrize(
    ("rates", "places", "cause"),
    [
        ((60, 41), [(0, 2, "fast")] * 2, "do not fit a lightpath of 100"),
        ((10, 10), [(0, 2, "fast"), (0, 2, "slow")], "already taken"),
        ((110, 10), [(0, 4, "fast")] * 2, "takes 2"),
        ((110, 110), [(0, 4, "fast")] * 2, "already taken"),
    ],
)
def test_the_validator_refuses_what_may_not_be_shared(rates, places, cause):
    problem = asking(*(("AB", rate) for rate in rates))
    with pytest.raises(PlanError, match=cause):
        Result(problem, riding(problem, *places))


def test_each_rider_of_a_lightpath_that_changes_its_mode_is_a_move():
    problem = asking(("AB", 20), ("BA", 20), ("AB", 60))
    lit = riding(problem, *[(0, 2, "slow")] * 2)
    problem = replace(problem, spectrum=replace(SPECTRUM, channels=2), existing=lit, rearrange=True, penalty=1)
    result = optimize(problem)
    assert (result.objective, result.status, result.moved, result.interrupted) == (98, "optimal", (0, 1), (0, 1))
    assert optimize(replace(problem, penalty=1e308)).bound == 40
    assert optimize(replace(problem, max_moves=1)).objective == optimize(replace(problem, hitless=True)).objective == 40


def test_a_fit_takes_the_fastest_of_the_cheapest_modes_and_then_joins():
    result = optimize(asking(("AB", 10), ("BA", 90), ("AB", 10)), algorithm="first-fit")
    assert [each[2:] for each in result.lightpaths] == [(0, 2, "fast"), (0, 2, "fast"), (2, 2, "fast")]


@pytest.mark.parametrize(
    "options", [{"algorithm": "cg"}, {"objective": "min-wavelengths"}, {"objective": "min-cost", "pair_cost": 1}]
)
def test_what_knows_no_grooming_refuses_it_by_name(options):
    with pytest.raises(InputError, match=f"{next(iter(options.values()))} cannot be combined with grooming"):
        optimize(asking(("AB", 10)), **options)


@pytest.mark.parametrize("listing", ["plan", "inventory"])
def test_a_work_order_tells_a_new_lightpath_from_a_joined_one(tmp_path, listing):
    demands, existing, order = (tmp_path / name for name in ("demands.csv", "existing", "order.csv"))
    options = {"transceivers": "default", "grooming": True, "symmetric": True}
    demands.write_text("source,target,gbps\nA,B,40\nB,A,40\n")
    existing.write_text(json.dumps(lightloom.solve(NETWORK, demands, **options).to_dict()))
    if listing == "inventory":
        existing.write_text("name,route,channel,slots,gbps\nx,A > B,0,3,40\ny,B > A,0,3,40\n")
    demands.write_text("source,target,gbps\nA,B,20\nB,C,10\nC,B,10\n")
    options |= {"existing": existing, "policy": "frozen", "demands_are": "new"}
    lightloom.solve(NETWORK, demands, work_order=order, **options)
    rows = csv.DictReader(order.read_text(encoding="utf-8-sig").splitlines())
    assert [(row["lightpath"], row["effect"]) for row in rows] == [("0", "join"), ("1", "light"), ("1", "join")]
    with pytest.raises(InputError, match="already taken"):
        lightloom.solve(NETWORK, demands, **options | {"grooming": False})
