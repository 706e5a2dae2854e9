"""Short routes, and limits on length."""

import itertools

import pytest

import lightloom
from lightloom import InputError, Lightpath, Network, PlanError, Problem, Request, Result, Spectrum, optimize
from tests.differential.problems import random_case
from tests.differential.rules import Rules
from tests.physical.builders import RING, saved
from tests.scenarios.builders import churn, logged, rows_of

SHORTCUT = Network.from_links([("A", "C", 900), ("A", "B", 100), ("B", "C", 100)])


def expense(problem, rules, lightpaths):
    modes = {each.name: each for each in problem.spectrum.formats}
    used = ((modes[each.format], each.width) for each in lightpaths if each.format)
    cost = sum((mode.cost or 0) * width / (mode.slots or 1) for mode, width in used)
    return round(cost, 6), round(sum(rules.length(each.fibres) for each in lightpaths), 4)


def test_of_all_the_best_plans_it_gives_the_cheapest_and_then_the_shortest():
    checked = 0
    for problem, objective in map(random_case, range(600)):
        if problem.existing or objective != "max-granted" or any(each.legs > 1 for each in problem.requests):
            continue
        problem = Problem(problem.network, problem.spectrum, problem.requests[:3], reserved=problem.reserved)
        rules = Rules(problem)
        choices = [[None, *columns] for columns in rules.columns.values()]
        if len(choices[0]) * len(choices[1]) * len(choices[2]) > 20_000:
            continue
        plans = ([each for each in plan if each] for plan in itertools.product(*choices))
        valid = [
            [each.lightpath for each in plan]
            for plan in plans
            if len(frozenset().union(*(each.cells for each in plan))) == sum(len(each.cells) for each in plan)
        ]
        best = min((-round(rules.objective(plan), 6), expense(problem, rules, plan)) for plan in valid)
        found = optimize(problem).lightpaths
        assert (-round(rules.objective(found), 6), expense(problem, rules, found)) == best
        checked += 1
    assert checked > 30


def test_germany50_is_near_the_least_length_and_proven_under_a_limit():
    assert lightloom.solve("sndlib/germany50", wavelengths=100).length_km < 1.03 * 610_093
    limited = lightloom.solve("sndlib/germany50", wavelengths=100, max_km=600, prefer="room")
    assert (limited.objective, limited.status) == (2225, "optimal")
    assert max(each["length_km"] for each in limited.to_dict()["lightpaths"]) <= 600


def test_without_lengths_hops_count():
    ring = Network.from_links(["ab", "bc", "cd", "de", "ea"])
    result = optimize(Problem(ring, Spectrum(1), [Request(0, "a", "c"), Request(1, "a", "b"), Request(2, "a", "e")]))
    assert (result.granted, sum(len(each.fibres) for each in result.lightpaths), result.length_km) == (2, 2, None)


def test_a_simulation_leaves_room_unless_it_prefers_short_routes(tmp_path):
    def routes(prefer):
        log, keys = "period,source,target,count\n1,A,C,4", {"wavelengths": 4}
        trace = logged(tmp_path, log, SHORTCUT, "frozen", keys, optimizer={"prefer": prefer})
        return {row["route"] for row in rows_of(trace, "lightpaths")}

    assert "A > C" in routes(None)
    assert routes("short") == {"A > B > C"}


@pytest.mark.parametrize("algorithm", ["auto", "first-fit", "branch-and-price", "cg+", "compact-request"])
def test_a_limit_binds_every_algorithm(algorithm):
    requests = [Request(0, "A", "C", max_km=300), Request(1, "A", "C", max_km=300), Request(2, "A", "C", max_km=150)]
    plan = optimize(Problem(SHORTCUT, Spectrum(1), requests), algorithm=algorithm).to_dict()
    assert (plan["granted"], plan["lightpaths"][0]["length_km"]) == (1, 200)
    assert [(each["reason"], each.get("shortfall_km")) for each in plan["denied"]] == [
        ("no_spectrum", None),
        ("beyond_reach", 50),
    ]


def test_the_validator_knows_the_limit():
    with pytest.raises(PlanError, match="900 km, but max_km is 899"):
        Result(Problem(SHORTCUT, Spectrum(1, max_km=899), [Request(0, "A", "C")]), [Lightpath(0, (0,), 0)])
    with pytest.raises(InputError, match="max_km needs the length of every fibre"):
        Problem(Network.from_links(["ab"]), Spectrum(1, max_km=5), [])


@pytest.mark.parametrize(
    ("heading", "cell", "km"),
    [
        ("max_km", "350", 350),
        ("Max length (miles)", "250", 402.336),
        ("Max latency (ms)", "2", 408.437),
        ("Latency limit", "2000 \xb5s", 408.437),
        ("max_km", "2 ms", 408.437),
        ("max_km", "", None),
    ],
)
def test_limits_in_a_table(tmp_path, heading, cell, km):
    files = saved(tmp_path, demands=f"source,target,{heading}\nA,C,{cell}\n")
    result = lightloom.solve(RING, files["demands"], wavelengths=1, algorithm="first-fit")
    assert result.problem.requests[0].max_km == (km and pytest.approx(km, abs=1e-3))


@pytest.mark.parametrize(("heading", "cell", "cause"), [("Max latency", "2", "no unit"), ("max_km", "0", "above 0")])
def test_bad_limits(tmp_path, heading, cell, cause):
    with pytest.raises(InputError, match=f"line 2.*{cause}"):
        lightloom.solve(RING, saved(tmp_path, demands=f"source,target,{heading}\nA,C,{cell}")["demands"], wavelengths=1)


def test_limits_pass_through_a_run(tmp_path):
    log = "period,source,target,max_km\n1,A,C,300\n1,A,C,300\n2,A,C,150\n2,A,C,\n"
    trace = logged(tmp_path, log, SHORTCUT, "rearrange", metrics={"certificates": True, "reference_every": 1})
    assert lightloom.verify(trace, bounds=True).periods["bound"].tolist() == [1, 2]
    assert [(row["max_km"], row["shortfall_km"]) for row in rows_of(trace, "requests")][1:] == [
        (300, None),
        (150, 50),
        (None, None),
    ]
    assert lightloom.replay(trace, tmp_path / "again.h5").checksum == trace.checksum
    assert lightloom.hindsight(trace).bound == 2
    assert (
        lightloom.replay(trace, tmp_path / "near.h5", overrides={"network.max_km": "1 ms"}).periods["active"][-1] == 1
    )


class Limited:
    def arrivals(self, period, network, random):
        for time in sorted(random.uniform(period - 0.99, period - 0.01, 20)):
            ends = random.choice(network.nodes, 2, replace=False)
            yield lightloom.Arrival(*ends, holding=1, time=time, max_km=350 if period % 3 == 1 else None)


@pytest.mark.parametrize("kind", ["first-fit", "rearrange"])
def test_requests_with_limits_among_those_that_arrive_alone(tmp_path, kind):
    scenario = churn(kind) | {"traffic": {"periods": 6, "denied": "drop"}}
    trace = lightloom.verify(lightloom.run(scenario, tmp_path / "trace.h5", traffic=Limited))
    limited = [row["length_km"] for row in rows_of(trace, "lightpaths") if row["max_km"]]
    assert len(limited) > 10
    assert max(limited) <= 350
