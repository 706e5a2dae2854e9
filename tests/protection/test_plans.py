"""Protected requests in one plan."""

import json
import random
from itertools import combinations, pairwise, permutations

import networkx as nx
import pytest

from lightloom import InputError, Lightpath, Network, PlanError, Problem, Request, Result, Spectrum, optimize, solve
from lightloom.formats.values.protection import protection_in
from lightloom.optimizer.model.instance import Instance
from lightloom.optimizer.relaxations.pooled import Program, pooled_bound
from lightloom.optimizer.relaxations.transit import Transit
from lightloom.optimizer.runtime.clock import Clock
from tests.brute_force import optimum, random_problem
from tests.cases import PROTECTED, problem_of
from tests.physical.builders import RING, saved

# The shortest route, S-A-B-T, leaves no second one.
TRAP = Network.from_links(map(tuple, ["SA", "AB", "BT", "SC", "CD", "DB", "AE", "EF", "FT"]), symmetric=True)
BOW_TIE = Network.from_links(map(tuple, ["AB", "BM", "MA", "MY", "YZ", "ZM"]), symmetric=True)
ALGORITHMS = ["auto", "branch-and-price", "first-fit"]


def routes_of(network, lightpath):
    return {"".join(network.routes.follow(leg.fibres).nodes) for leg in lightpath.legs}


@pytest.mark.parametrize("name", PROTECTED)
def test_known_optima_are_proven(name):
    result = optimize(problem_of(PROTECTED[name]), effort="exact")
    assert (result.status, result.objective) == ("optimal", pytest.approx(PROTECTED[name]["optimum"]))


@pytest.mark.parametrize("algorithm", ALGORITHMS)
def test_a_pair_is_found_where_the_shortest_route_has_no_partner(algorithm):
    result = optimize(Problem(TRAP, Spectrum(1), [Request(0, "S", "T", protection="link")]), algorithm=algorithm)
    assert routes_of(TRAP, result.lightpaths[0]) == {"SAEFT", "SCDBT"}


@pytest.mark.parametrize("algorithm", ALGORITHMS)
def test_a_shared_node_rules_out_only_protection_by_node(algorithm):
    requests = [Request(0, "A", "Z", protection="link"), Request(1, "A", "Z", protection="node")]
    result = optimize(Problem(BOW_TIE, Spectrum(2), requests), algorithm=algorithm)
    assert (result.objective, [(each.request.id, each.reason) for each in result.denied]) == (
        1,
        [(1, "no_disjoint_route")],
    )


def test_one_lightpath_never_serves_a_protected_request():
    problem = Problem(RING, Spectrum(1), [Request(0, "A", "B", protection="link")], reserved={(4, 0)})
    assert optimize(problem).granted == 0
    with pytest.raises(PlanError, match="backup"):
        Result(problem, [Lightpath(0, (0,), 0)])


@pytest.mark.parametrize("algorithm", ["cg", "compact-request"])
def test_the_baselines_refuse_it(algorithm):
    with pytest.raises(InputError, match="protect"):
        optimize(Problem(RING, Spectrum(1), [Request(0, "A", "B", protection="link")]), algorithm=algorithm)


def test_hitless_may_break_one_leg_while_the_other_carries_the_traffic():
    """The working leg must slide by one slot, into its own channels."""
    requests = [Request(0, "A", "B", 2, protection="link"), Request(1, "A", "B", 2, max_km=100)]
    pair = Lightpath(0, (0,), 1, 2, backup=Lightpath(0, (7, 5, 3), 0, 2))
    result = optimize(Problem(RING, Spectrum(4, flex=True), requests, [pair], rearrange=True, hitless=True))
    assert (result.granted, result.moved, result.interrupted) == (2, (0,), ())
    assert result.migration[0] == ("teardown", 0)

    alone = [requests[0]._replace(protection="none", max_km=100), requests[1]]
    stuck = Problem(RING, Spectrum(4, flex=True), alone, [pair._replace(backup=None)], rearrange=True, hitless=True)
    assert optimize(stuck).granted == 1


def test_only_one_lightpath_on_a_wavelength_passes_a_node_with_three_links():
    star = Network.from_links([("M", leaf) for leaf in "ABC"], symmetric=True)
    requests = [Request(number, *ends) for number, ends in enumerate(list(combinations("ABC", 2)) * 4)]
    instance = Instance.of(Problem(star, Spectrum(4), requests))
    assert pooled_bound(instance, Clock()).bound == pytest.approx(6)
    assert Program(Transit(instance)).solve(Clock()).bound == pytest.approx(4)


@pytest.mark.parametrize("grid", [{}, {"flex": True}, {"modulation": True}])
def test_the_pools_of_the_nodes_give_a_true_bound(grid):
    for seed in range(60):
        problem = random_problem(seed, policy="frozen", **grid)
        if (instance := Instance.of(problem)).demands:
            assert Program(Transit(instance)).solve(Clock()).bound >= optimum(problem) - 1e-6


def test_an_overloaded_mesh_gets_more_than_first_fit():
    graph, draw = nx.random_regular_graph(3, 14, seed=1), random.Random(1)
    network = Network.from_links([(str(one), str(other)) for one, other in graph.edges], symmetric=True)
    ends = draw.choices(list(permutations(network.nodes, 2)), k=70)
    problem = Problem(network, Spectrum(12), [Request(row, *each, protection="link") for row, each in enumerate(ends)])
    result, quick = (optimize(problem, prefer="room", effort=effort) for effort in ("default", "fast"))
    assert optimize(problem, algorithm="first-fit").granted < quick.granted <= result.granted


@pytest.mark.parametrize(
    ("cell", "kind"),
    [("", "none"), ("no", "none"), ("Unprotected", "none"), ("yes", "link"), ("1 + 1", "link"), ("1+1 node", "node")],
)
def test_planners_spellings(cell, kind):
    assert protection_in(cell) == kind


@pytest.mark.parametrize("cell", ["1:1", "shared", "gold"])
def test_other_protection_is_refused_with_its_row(tmp_path, cell):
    files = saved(tmp_path, demands=f"source,target,protection\nA,B,yes\nA,C,{cell}\n")
    with pytest.raises(InputError, match=f"3.*{cell}"):
        solve(RING, files["demands"], wavelengths=2)


def test_a_plan_and_a_spreadsheet_read_back_with_their_backups(tmp_path):
    files = saved(
        tmp_path,
        demands="source,target,protection\nA,B,1+1\n",
        rows="name,role,route,channel\nx,working,A-B,0\nx,backup,A-D-C-B,1\n",
        columns="route,channel,backup route,backup channel\nA-B,0,A-D-C-B,1\n",
    )
    result = solve(RING, files["demands"], wavelengths=2)
    (tmp_path / "plan.json").write_text(json.dumps(result.to_dict()))
    assert solve(RING, wavelengths=2, existing=tmp_path / "plan.json", policy="frozen").lightpaths == result.lightpaths
    for name in ("rows", "columns"):
        (entry,) = solve(RING, wavelengths=2, existing=files[name], policy="frozen").to_dict()["lightpaths"]
        assert (entry["protection"], entry["backup"]["route"], entry["backup"]["channel"]) == ("link", list("ADCB"), 1)


def test_a_starting_plan_whose_routes_share_a_risk_is_refused_by_its_name(tmp_path):
    files = saved(
        tmp_path,
        links="source,target,risk_groups\nA,B,bridge\nB,C,duct;bridge\nC,A,\n",
        lit="route,channel,backup route\nA-B,0,A-C-B\n",
    )
    with pytest.raises(InputError, match="bridge"):
        solve(files["links"], wavelengths=1, existing=files["lit"], policy="frozen")


def test_a_pair_that_needs_the_search_over_risks_leaves_the_channels_in_service_taken():
    chains = ("ABCD", "AEFC", "BGHD", "XY")  # The shortest route from A to D has no partner.
    network = Network.from_links([pair for chain in chains for pair in pairwise(chain)])
    requests = [Request(0, "X", "Y"), Request(1, "A", "D", protection="link"), Request(2, "X", "Y")]
    problem = Problem(network, Spectrum(1), requests, [Lightpath(0, network.routes.between("X", "Y")[:1], 0)])
    assert [each.request.id for each in optimize(problem, algorithm="first-fit", routes=1).denied] == [2]
