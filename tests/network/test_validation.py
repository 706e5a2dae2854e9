from dataclasses import replace

import pytest

from lightloom import Fibre, Format, InputError, Lightpath, Network, PlanError, Problem, Request, Result, Spectrum

# Fibres: 0 a-b, 1 b-a, 2 b-c, 3 c-b, 4 a-c, 5 c-a, 6 and 7 parallel to 0 and 1.
LINKS = [("a", "b", 100), ("b", "c", 100), ("a", "c", 500), ("a", "b", 100)]
NETWORK = Network.from_links(LINKS)
REQUESTS = (Request(0, "a", "c", 2), Request(1, "a", "b", 2), Request(2, "b", "a", 2))
PROBLEM = Problem(NETWORK, Spectrum(6, flex=True, guard_band=1), REQUESTS)
FIRST = Lightpath(0, (0, 2), 0, 2)


@pytest.mark.parametrize(
    "second",
    [
        pytest.param(Lightpath(1, (0,), 3, 2), id="above the guard band"),
        pytest.param(Lightpath(1, (0,), 4, 2), id="no guard band past the end"),
        pytest.param(Lightpath(1, (6,), 0, 2), id="parallel fibre"),
        pytest.param(Lightpath(2, (1,), 0, 2), id="other direction"),
    ],
)
def test_valid_plans_pass(second):
    assert Result(PROBLEM, (FIRST, second)).objective == 4


@pytest.mark.parametrize(
    ("second", "message"),
    [
        (Lightpath(1, (0,), 1, 2), "already taken"),
        (Lightpath(1, (0,), 2, 2), "channel 2 of fibre 0 is already taken"),
        (Lightpath(1, (6,), 5, 2), "outside the 6 channels"),
        (Lightpath(1, (6,), -1, 2), "outside the 6 channels"),
        (Lightpath(1, (6,), 0, 1), "width is 1"),
        (Lightpath(1, (4,), 0, 2), "leads from 'a' to 'c'"),
        (Lightpath(1, (4, 2), 3, 2), "starts at 'b'"),
        (Lightpath(1, (4, 5, 6), 3, 2), "passes 'a' twice"),
        (Lightpath(1, (), 3, 2), "no fibre"),
        (Lightpath(1, (-2,), 3, 2), "no fibre -2"),
        (Lightpath(0, (4,), 3, 2), "two lightpaths"),
        (Lightpath(9, (6,), 3, 2), "no request has this id"),
    ],
)
def test_invalid_plans_are_refused(second, message):
    with pytest.raises(PlanError, match=message):
        Result(PROBLEM, (FIRST, second))


def test_a_symmetric_lightpath_blocks_both_directions():
    with pytest.raises(PlanError, match="already taken"):
        Result(replace(PROBLEM, network=replace(NETWORK, symmetric=True)), (FIRST, Lightpath(2, (1,), 0, 2)))


def test_a_reserved_channel_is_closed_to_guard_bands_too():
    with pytest.raises(PlanError, match="channel 2 of fibre 2"):
        Result(replace(PROBLEM, reserved={(2, 2)}), (FIRST,))


@pytest.mark.parametrize(
    ("changes", "plan", "message"),
    [
        ({"rearrange": True}, [], "lost its lightpath"),
        ({}, [Lightpath(0, (4,), 0, 2)], "frozen"),
        ({"rearrange": True, "max_moves": 0}, [Lightpath(0, (4,), 0, 2)], "max_moves is 0"),
        ({"rearrange": True, "requests": [REQUESTS[0]._replace(pinned=True)]}, [Lightpath(0, (4,), 0, 2)], "pinned"),
        ({"rearrange": True, "hitless": True}, [Lightpath(0, (6, 2), 0, 2)], "hitless"),
    ],
)
def test_rules_on_existing_lightpaths(changes, plan, message):
    with pytest.raises(PlanError, match=message):
        Result(replace(PROBLEM, existing=[FIRST], **changes), plan)


def test_a_move_to_a_parallel_fibre_pays_the_penalty():
    result = Result(replace(PROBLEM, existing=[FIRST], rearrange=True, penalty=0.25), [Lightpath(0, (6, 2), 0, 2)])
    assert (result.objective, result.moved, result.interrupted) == (1.75, (0,), (0,))


def test_only_a_bound_makes_a_plan_optimal_and_a_false_one_is_refused():
    assert [Result(PROBLEM, [FIRST], bound).status for bound in (None, 3, 2)] == ["feasible", "feasible", "optimal"]
    with pytest.raises(PlanError, match="bound 1 is false"):
        Result(PROBLEM, [FIRST], 1)


def test_formats_limit_the_length_and_set_the_width():
    spectrum = Spectrum(8, flex=True, formats=[Format("near", 200, 50), Format("far", 600, 25)])
    problem = Problem(NETWORK, spectrum, [Request(0, "a", "c", gbps=90)])
    assert Result(problem, [Lightpath(0, (0, 2), 0, 2, "near")]).objective == 90
    with pytest.raises(PlanError, match="500 km, but near reaches 200"):
        Result(problem, [Lightpath(0, (4,), 0, 2, "near")])
    with pytest.raises(PlanError, match="takes 4"):
        Result(problem, [Lightpath(0, (4,), 0, 2, "far")])


@pytest.mark.parametrize(
    ("build", "message"),
    [
        (lambda: replace(PROBLEM, requests=[Request(0, "a", "B")]), "request 0: unknown node 'B'; did you mean 'b'"),
        (lambda: replace(PROBLEM, requests=[Request(0, "a", "a")]), "to itself"),
        (lambda: replace(PROBLEM, requests=[Request(0, "a", "b", 0)]), "at least 1"),
        (lambda: replace(PROBLEM, requests=[Request(0, "a", "b", 1.5)]), "whole number"),
        (lambda: replace(PROBLEM, requests=[Request(0, "a", "b", 7)]), "wider than the 6 slots"),
        (lambda: replace(PROBLEM, requests=REQUESTS * 2), "two requests have the id 0"),
        (lambda: replace(PROBLEM, spectrum=Spectrum(6)), "needs a flex grid"),
        (lambda: replace(PROBLEM, penalty=float("nan")), "penalty"),
        (lambda: replace(PROBLEM, existing=[FIRST, Lightpath(1, (0,), 0, 2)]), "existing lightpath 1"),
        (lambda: Problem(Network.from_links(["ab"]), Spectrum(4, True, formats=[("x", 1, 1)]), []), "length"),
        (lambda: Network(("a", "b"), (Fibre("a", "b"),), symmetric=True), "has no reverse"),
        (lambda: Spectrum(4, guard_band=1), "flex grid"),
    ],
)
def test_bad_problems_name_the_cause(build, message):
    with pytest.raises(InputError, match=message):
        build()


def test_statistics_rank_routes_by_distinct_hop_counts():
    # Between a and b there are routes of 1, 3 and 4 hops.
    network = Network.from_links(["ab", "ac", "cd", "db", "ae", "ef", "fg", "gb"])
    problem = Problem(network, Spectrum(2), [Request(number, "a", "b") for number in range(4)])
    plan = [Lightpath(0, (0,), 0), Lightpath(1, (0,), 1), Lightpath(2, (2, 4, 6), 0), Lightpath(3, (8, 10, 12, 14), 0)]
    statistics = Result(problem, plan).to_dict()["statistics"]
    assert statistics["routes"] == {"shortest": 0.5, "second_shortest": 0.25, "longer": 0.25}
    assert [statistics["fibre_use"][name] for name in ("least", "mean", "greatest")] == [0, 9 / 32, 1]
