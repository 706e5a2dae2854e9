"""The objective min-cost."""

import json
import random
from dataclasses import replace
from itertools import product

import pytest

from lightloom import Fibre, InputError, Lightpath, Network, Problem, Request, Spectrum, optimize, solve
from tests.differential.oracle import best_plan
from tests.differential.problems import random_case
from tests.differential.rules import Rules
from tests.physical.builders import MODES, RING, saved
from tests.scenarios.builders import lightloom

TARIFF = {"objective": "min-cost", "pair_cost": 10, "km_cost": 1}


def bought(result):
    return sorted(each.source + each.target for each in result.purchases)


def fits(problem, pairs):
    """By HiGHS over every route, on a network that is put together here."""
    network = problem.network
    added = [way for each in pairs for way in (each, each.reversed)]
    wider = replace(problem, network=replace(network, fibres=(*network.fibres, *added)))
    return len(best_plan(Rules(wider))) == len(problem.requests)


@pytest.mark.parametrize("seed", range(40))
def test_the_bound_and_the_cost_enclose_the_cheapest_of_all_purchases(seed):
    draw = random.Random(seed)
    ends = ["AB", "BC", "CD", "DA"]
    network = Network.from_links([(*each, draw.randint(1, 9)) for each in ends], symmetric=draw.random() < 0.5)
    spectrum = Spectrum(3, flex=True, guard_band=draw.randrange(2)) if seed % 2 else Spectrum(2)
    requests = [
        Request(
            row, *draw.sample("ABCD", 2), draw.randint(1, 1 + seed % 2), protection=draw.choice(["none"] * 4 + ["link"])
        )
        for row in range(5)
    ]
    problem = Problem(network, spectrum, requests)
    result = optimize(problem, effort="exact", **TARIFF)
    links = network.fibres[::2]
    choices = (
        [link for link, count in zip(links, counts, strict=True) for _ in range(count)]
        for counts in product(range(5), repeat=4)
    )
    cheaper = [each for each in choices if sum(10 + link.length_km for link in each) < result.bound - 1e-6]
    greatest = [each for each in cheaper if sum(10 + link.length_km for link in each) > result.bound - 20]
    assert not result.denied
    assert not any(fits(problem, each) for each in greatest)
    assert result.objective == sum(10 + each.length_km for each in result.purchases)


def test_on_any_problem_all_that_can_be_served_is_served():
    for problem, _ in map(random_case, range(120)):
        # A new pair may inherit a risk or a reservation that makes it useless, and noise is known only beside a fibre.
        if any(each.risk_groups or each.cable for each in problem.network.fibres) or (
            problem.spectrum.qualities and -1 in problem.network.reverse
        ):
            continue
        result = optimize(replace(problem, reserved=frozenset()), objective="min-cost", effort="fast")
        assert {reason for _, reason in result.denied} <= {"no_route", "no_disjoint_route", "beyond_reach"}
        assert result.bound <= result.objective == len(result.purchases)


def test_everything_is_granted_even_when_the_time_is_up():
    result = solve("sndlib/nobel-germany", wavelengths=12, symmetric=True, time_limit=1e-3, **TARIFF)
    assert (result.denied, result.bound <= result.objective) == ((), True)


@pytest.mark.parametrize("prefer", ["room", "short"])
def test_no_request_is_denied_to_save_a_move(prefer):
    triangle = Network.from_links([("A", "B", 100), ("A", "C", 100), ("C", "B", 100)])
    requests = [Request(0, "A", "B"), Request(1, "A", "B", max_km=100)]
    problem = Problem(triangle, Spectrum(1), requests, [Lightpath(0, (0,), 0)], rearrange=True, penalty=2)
    result = optimize(problem, objective="min-cost", prefer=prefer)
    assert (result.status, result.objective, result.granted, result.moved) == ("optimal", 0, 2, (0,))


@pytest.mark.parametrize("time_limit", [None, 1e-4])
def test_a_move_serves_the_request_that_no_purchase_can(time_limit, monkeypatch):
    """New pairs join the group h, so only the first fibre can carry a partner of the route through C."""
    monkeypatch.setattr("lightloom.optimizer.investment.least_cost._GRACE_SECONDS", 60)  # However busy the machine is.
    fibres = [
        Fibre(*ends, 1, risk_groups=groups)
        for ends, groups in zip(["AB", "CB", "AB", "AC"], [[], [], ["h"], ["h"]], strict=True)
    ]
    requests = [Request(0, "A", "B"), Request(1, "A", "B", protection="link")]
    problem = Problem(Network("ABC", fibres), Spectrum(1), requests, [Lightpath(0, (0,), 0)], rearrange=True)
    result = optimize(problem, objective="min-cost", time_limit=time_limit)
    assert (result.status, result.objective, result.granted) == ("optimal", 0, 2)


def test_pairs_that_cost_nothing_are_bought_only_as_they_are_used():
    triangle = Network.from_links(["AB", "BC", "CA"], symmetric=True)
    requests = [Request(number, *ends) for number, ends in enumerate(["AB", "BC", "CA"] * 3)]
    result = optimize(Problem(triangle, Spectrum(1), requests), objective="min-cost", pair_cost=0)
    assert (result.status, result.objective, result.granted) == ("optimal", 0, 9)
    used = {fibre // 2 for each in result.lightpaths for fibre in each.fibres}
    assert used >= set(range(3, 3 + len(result.purchases)))


def test_new_fibres_take_the_next_numbers_with_the_listed_direction_first():
    requests = [Request(number, "B", "A") for number in range(4)]
    result = optimize(Problem(RING, Spectrum(1), requests), **TARIFF)
    assert (result.status, result.objective, bought(result)) == ("optimal", 220, ["AB", "AB"])
    assert result.problem.network.fibres[8:10] == (Fibre("A", "B", 100), Fibre("B", "A", 100))
    assert [each["fibre"] for each in result.to_dict()["purchases"]] == [8, 10]


def test_moves_save_what_a_frozen_plan_must_buy():
    requests = [Request(0, "A", "B"), Request(1, "C", "D")]
    problem = Problem(RING, Spectrum(1), requests, [Lightpath(0, (7, 5, 3), 0)], penalty=5)
    assert optimize(problem, **TARIFF).objective == 310
    moving = optimize(replace(problem, rearrange=True), **TARIFF)
    assert (moving.objective, moving.moved) == (0, (0,))


def test_a_channel_that_is_reserved_everywhere_is_reserved_on_a_new_pair_too():
    requests = [Request(number, "A", "B") for number in range(4)]
    result = optimize(Problem(RING, Spectrum(2), requests, reserved={(fibre, 0) for fibre in range(8)}), **TARIFF)
    assert (bought(result), {each.channel for each in result.lightpaths}) == (["AB", "AB"], {1})


@pytest.mark.parametrize(
    ("table", "options", "pairs", "cost"),
    [
        ("source,target,cost|A,B,7|B,C,8", {}, ["AB", "BC"], 15),
        ("source,target,cost,length_km|A,B,7,|B,C,8,|A,C,12,250", {}, ["AC"], 12),
        ("From,To,Max pairs|A,B,1", {"pair_cost": 5, "km_cost": 1}, ["CD", "DA"], 710),
        ("source;target;Price (EUR)|A;B;1,5|B;C;€2|Total;;3,5", {}, ["AB", "BC"], 3.5),
    ],
)
def test_a_table_sets_costs_offers_new_links_and_limits_pairs(tmp_path, table, options, pairs, cost):
    files = saved(tmp_path, costs=table.replace("|", "\n"), demands="source,target,count\nA,C,3\n")
    result = solve(RING, files["demands"], wavelengths=1, objective="min-cost", costs=files["costs"], **options)
    assert (bought(result), result.objective, result.status) == (pairs, cost, "optimal")


@pytest.mark.parametrize(
    ("table", "message"),
    [
        ("source,target,cost|A,X,7", "line 2.*'X'"),
        ("source,target,cost|A,B,-1", "line 2.*cost"),
        ("source,target,cost|A,B,", "line 2.*no cost"),
        ("source,target,cost|A,C,1", "line 2.*needs its length_km"),
        ("source,target,cost|A,B,1|B,A,2", "line 3.*earlier row"),
        ("source,target,cost,max_pairs|A,B,1,1.5", "line 2.*whole number"),
        ("source,target,Cost per year|A,B,1", "whole cost of one pair"),
        ("source,target,cost,Max new pairs|A,B,1,2", "most pairs in all"),
    ],
)
def test_a_bad_table_is_refused_with_its_place(tmp_path, table, message):
    files = saved(tmp_path, costs=table.replace("|", "\n"), demands="source,target\nA,C\n")
    with pytest.raises(InputError, match=message):
        solve(RING, files["demands"], wavelengths=1, objective="min-cost", costs=files["costs"])


def test_what_the_limits_leave_no_room_for_is_denied_and_there_is_no_bound(tmp_path):
    files = saved(tmp_path, costs="source,target,cost,max_pairs\nA,B,1,2\n", demands="source,target,count\nA,B,5\n")
    result = solve(RING, files["demands"], wavelengths=1, objective="min-cost", costs=files["costs"])
    assert (bought(result), result.granted, result.bound, result.denied[0].reason) == (["AB"], 3, None, "no_spectrum")


def test_transceivers_get_fibre_only_where_they_reach(tmp_path):
    files = saved(tmp_path, modes=MODES, demands="source,target,gbps,count\nA,B,400,3\nA,C,400,1\n")
    result = solve(RING, files["demands"], slots=6, transceivers=files["modes"], max_km=200, **TARIFF)
    assert (bought(result), result.status, [each.reason for each in result.denied]) == (
        ["AB", "AB"],
        "optimal",
        ["beyond_reach"],
    )


@pytest.mark.parametrize(
    "options", [{"pair_cost": 1}, {"costs": "costs.csv"}, {**TARIFF, "km_cost": -1}, {**TARIFF, "algorithm": "cg"}]
)
def test_options_that_would_have_no_effect_are_refused(options):
    with pytest.raises(InputError, match="cost"):
        solve(RING, wavelengths=1, **options)


def test_a_plan_with_purchases_can_be_the_next_plan_in_service(tmp_path):
    files = saved(tmp_path, links="source,target,km\nA,B,100\n", demands="source,target,count\nA,B,2\n")
    words = ["solve", files["links"], files["demands"], "--wavelengths=1", "--objective=min-cost", "--json"]
    more, plan = ["--existing", tmp_path / "plan.json", "--policy=frozen", "--demands-are=new"], {}
    for extra, granted, pairs in (([], 2, 1), (more, 4, 2), (more, 6, 2)):
        plan = json.loads(lightloom(*words, *extra).stdout)
        (tmp_path / "plan.json").write_text(json.dumps(plan))
        assert (plan["granted"], len(plan["purchases"]), plan["status"]) == (granted, pairs, "optimal")
