"""Routes that avoid, pass and stay apart."""

import random
from dataclasses import replace
from itertools import pairwise

import networkx as nx
import pytest

import lightloom
from lightloom import InputError, Lightpath, Network, PlanError, Problem, Request, Result, Spectrum, optimize
from lightloom.network.model.courses import Course
from lightloom.network.routing.courses import in_order_on
from tests.term_cases import of_families, solved

# The route of fewest hops from 0 to 3 leaves no other that is disjoint.
TRAP = [*pairwise("0123"), *pairwise("0452"), *pairwise("1673")]


def trap(*requests, channels=2, **settings):
    network = Network.from_links([(*ends, 100, "duct" * (ends == ("1", "2"))) for ends in [*TRAP, ("3", "8")]])
    return Problem(network, Spectrum(channels), requests, **settings)


def routes(result):
    return ["".join(result.problem.network.routes.follow(each.fibres).nodes) for each in result.lightpaths]


def along(problem, identifier, nodes, channel=0):
    return Lightpath(identifier, tuple(problem.network.routes.between(*hop)[0] for hop in pairwise(nodes)), channel)


@pytest.mark.parametrize("algorithm", ["auto", "branch-and-price"])
@pytest.mark.parametrize("case", of_families("routes"), ids=lambda case: case["name"])
def test_a_case_is_proven_at_its_optimum(case, algorithm, tmp_path):
    result = solved(case, tmp_path, algorithm=algorithm)
    assert (result.status, result.objective) == ("optimal", case["optimum"])


@pytest.mark.parametrize("algorithm", ["auto", "first-fit"])
@pytest.mark.parametrize(
    ("terms", "route"),
    [
        ({"avoid": "2"}, "01673"),
        ({"avoid": ["2 > 1", "6"]}, "04523"),
        ({"avoid": "duct;5"}, "01673"),
        ({"via": "2;1"}, "04521673"),
        ({"must_pass": ["0", "7", "3"]}, "01673"),
    ],
)
def test_the_route_keeps_to_its_terms(terms, route, algorithm):
    assert routes(optimize(trap(Request(0, "0", "3", **terms)), algorithm=algorithm)) == [route]


@pytest.mark.parametrize(
    ("terms", "reason"),
    [
        ({"avoid": "2;7"}, "no_avoiding_route"),
        ({"avoid": "0"}, "no_avoiding_route"),
        ({"avoid": "2", "max_km": 300}, "no_avoiding_route"),
        ({"avoid": "4", "protection": "link"}, "no_avoiding_route"),
        ({"via": "8"}, "no_via_route"),
        ({"via": "7;1"}, "no_via_route"),
        ({"via": "2;1", "protection": "link"}, "no_via_route"),
        ({"via": "7", "max_km": 200}, "beyond_reach"),
    ],
)
def test_a_denial_names_the_term(terms, reason):
    result = optimize(trap(Request(0, "0", "3", **terms)))
    assert ([each.reason for each in result.denied], result.status) == ([reason], "optimal")


def test_a_group_gets_out_of_the_trap():
    result = optimize(trap(*(Request(each, "0", "3", diverse_group="bank") for each in range(3))), effort="fast")
    assert sorted(routes(result)) == ["01673", "04523"]
    assert [each.reason for each in result.denied] == ["no_diverse_route"]


@pytest.mark.parametrize(("rearrange", "granted"), [(False, 1), (True, 2)])
def test_a_mate_in_service_moves_if_it_may(rearrange, granted):
    problem = trap(*(Request(each, "0", "3", diverse_group="bank") for each in range(2)))
    result = optimize(replace(problem, existing=[along(problem, 0, "0123")], rearrange=rearrange))
    assert (result.granted, result.status) == (granted, "optimal")


def test_only_the_working_leg_must_pass():
    for stop, route in (("5", "04523"), ("6", "01673")):
        assert routes(optimize(trap(Request(0, "0", "3", via=stop, protection="node")))) == [route]


@pytest.mark.parametrize(
    ("terms", "fault"),
    [
        ({"avoid": "duct"}, "must avoid 'duct'"),
        ({"via": "2;1"}, "does not pass '2;1' in that order"),
        ({"diverse_group": "bank"}, "shares the link '0-1' with lightpath 0"),
    ],
)
def test_the_validator_refuses(terms, fault):
    problem = trap(Request(0, "1", "0", diverse_group="bank"), Request(1, "0", "3", **terms))
    with pytest.raises(PlanError, match=fault):
        Result(problem, [along(problem, 0, "10"), along(problem, 1, "0123")])


@pytest.mark.parametrize(
    ("terms", "message"),
    [
        ({"avoid": "duck"}, "avoid: unknown node, link or risk group 'duck'; did you mean 'duct'"),
        ({"avoid": "0 > 3"}, "unknown link '0 > 3'; did you mean"),
        ({"via": "11"}, "via: unknown node '11'; did you mean '1'"),
        ({"diverse_group": 1}, "must be plain text"),
    ],
)
def test_a_term_that_names_nothing_is_refused(terms, message):
    with pytest.raises(InputError, match=message):
        trap(Request(0, "0", "3", **terms))


def test_a_baseline_refuses():
    with pytest.raises(InputError, match="cannot model avoid, via or diverse_group"):
        optimize(trap(Request(0, "0", "3", avoid="2")), algorithm="compact-request")


def test_a_cut_is_restored_apart_from_the_group():
    problem = trap(*(Request(each, "0", "3", diverse_group="bank") for each in range(2)))
    rows = {row[0]: row for row in lightloom.cuts(optimize(problem)).rows}
    assert (rows["6-7"].restored, rows["6-7"][4]) == (0, 0)


@pytest.mark.parametrize("seed", range(20))
def test_routes_on_a_course_are_all_those_that_pass_the_stops(seed):
    draw, graph = random.Random(seed), nx.relabel_nodes(nx.connected_watts_strogatz_graph(8, 4, 0.5, seed=seed), str)
    network = Network.from_links([(*ends, draw.randint(1, 9)) for ends in graph.edges])
    source, target, *stops = draw.sample(network.nodes, draw.randint(2, 5))
    every = nx.all_simple_paths(graph, source, target)
    found = [
        network.routes.follow(each) for each in in_order_on(network, (source, target), Course(stops=tuple(stops)), True)
    ]
    assert sorted(list(each.nodes) for each in found) == sorted(
        path for path in every if [node for node in path if node in stops] == stops
    )
    assert all(one.length_km <= other.length_km for one, other in pairwise(found))


def test_grooming_refuses():
    with pytest.raises(InputError, match="the term avoid cannot be combined with grooming"):
        replace(trap(Request(0, "0", "3", avoid="2")), spectrum=Spectrum(2, gbps_per_channel=100, grooming=True))
