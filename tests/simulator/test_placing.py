"""A policy with `place`, against the built-in first-fit, the plain validator and the audit of its trace."""

import math
import random
from collections import Counter
from itertools import pairwise, product

import networkx as nx
import numpy as np
import pytest
import simpy

import lightloom
from lightloom import InputError, LightloomError, Lightpath, Network, PlanError, Problem
from tests.scenarios.builders import LINE, churn, content
from tests.simulator.online_cases import every_lightpath, is_valid, loaded, random_scenario
from tests.simulator.policies import LowestFit, Restless


class Asking:
    def __init__(self, place):
        self.place = place


def changes(trace):
    return {name: values for name, values in content(trace.path).items() if name.startswith(("changes/", "routes/"))}


def placed(folder, place, scenario=None):
    return lightloom.run(scenario or churn(), folder / "placed.h5", policy=Asking(place), force=True)


@pytest.mark.parametrize(
    "scenario",
    [
        loaded("first-fit"),
        loaded("first-fit", routes=2, route_order="spectrum"),
        churn(),
        churn(traffic={"denied": "drop", "protection": "node", "protected_share": 0.3}),
        churn(network={"symmetric": True, "upgrades": [{"period": 3, "add_channels": 70, "add_links": [["A", "C"]]}]}),
    ],
)
def test_a_first_fit_of_ones_own_makes_the_same_changes_as_ours(tmp_path, scenario):
    own = lightloom.verify(lightloom.run(scenario, tmp_path / "own.h5", policy=LowestFit))
    assert own.periods["denied"].any()
    assert changes(own) == changes(lightloom.run(scenario, tmp_path / "ours.h5")) != {}


def test_routes_longer_than_usual_make_the_state_grow(tmp_path):
    ring = Network.from_links([(str(node), str((node + 1) % 70)) for node in range(70)])
    scenario = churn(network={"source": ring}, traffic={"periods": 2})
    own = lightloom.run(scenario, tmp_path / "own.h5", policy=LowestFit)
    assert changes(own) == changes(lightloom.run(scenario, tmp_path / "ours.h5"))


def valid_places(problem, request, routes):
    """A protected request fits if some backup does. Each hop takes the shortest of its fibres that has room."""
    single, follow = request._replace(protection="none"), problem.network.routes.follow
    legs = [each for each in every_lightpath(problem, request) if is_valid(problem, single, each)]
    backups = {each.fibres: each for each in legs}.values()
    whole = [
        leg
        for leg in legs
        if request.legs == 1 or any(is_valid(problem, request, Lightpath(*leg, backup=other)) for other in backups)
    ]
    position = {each.nodes: number for number, each in enumerate(routes)}
    return {(position[nodes], leg.channel) for leg in whole if (nodes := follow(leg.fibres).nodes) in position}


@pytest.mark.parametrize("seed", range(24))
def test_what_fits_is_what_the_validator_takes_and_the_moves_pass_the_audit(tmp_path, seed):
    scenario, seen = random_scenario(seed, "rearrange", tmp_path), Counter()
    scenario["traffic"] |= {"periods": 3, "load": scenario["traffic"]["load"] / 2}
    scenario["metrics"]["reference_every"], scenario["optimizer"] = 0, {}

    def place(request, state):
        seen["asked"] += 1
        if seen["asked"] % 7 == 1 and seen["asked"] < 60:
            served = tuple(state.requests.values())
            reserved = {(fibre, channel) for fibre, channel in product((0, 3), (1, 4, 24, 48))}
            problem = Problem(state.network, state.spectrum, (*served, request), tuple(state.lightpaths.values()))
            check(problem, request, state, reserved if "reserved" in scenario["network"] else ())
        return Restless().place(request, state)

    def check(problem, request, state, reserved):
        masks, links = problem.occupancy.masks, problem.network.link_of
        unlit = np.array([[not masks[link] >> each & 1 for each in range(problem.spectrum.channels)] for link in links])
        closed = set(map(tuple, np.argwhere(unlit != state.free).tolist()))
        assert {(links[fibre], each) for fibre, each in closed} <= {(links[fibre], each) for fibre, each in reserved}
        problem = Problem(problem.network, problem.spectrum, problem.requests, problem.existing, reserved=closed)
        fits = set(map(tuple, np.argwhere(state.fits(request)).tolist()))
        assert fits == valid_places(problem, request, state.routes(request))

    trace = lightloom.verify(placed(tmp_path, place, scenario))
    assert seen["asked"] >= trace.periods["offered"][-1] > 0


def test_the_routes_are_the_shortest_with_their_widths(tmp_path):
    def place(request, state):
        graph = nx.DiGraph([(*fibre[:2], {"km": fibre.length_km}) for fibre in state.network.fibres])
        lengths = sorted(nx.path_weight(graph, each, "km") for each in nx.all_simple_paths(graph, *request[1:3]))
        routes = state.routes(request)
        assert [each.length_km for each in routes] == lengths[:2]
        for each in routes:
            rate = max(one.gbps_per_slot for one in state.spectrum.formats if each.length_km <= one.reach_km)
            assert each.width == math.ceil(request.gbps / rate)
            assert [state.network.fibres[fibre][:2] for fibre in each.fibres] == list(pairwise(each.nodes))
        assert not (state.fits(request).flags.writeable)
        assert not (state.free.flags.writeable)
        times.append((request.id, state.time, state.departure(request)))

    times = []
    trace = placed(tmp_path, place, loaded("first-fit", routes=2, route_order="km"))
    assert times == np.concatenate(list(trace.requests()))[["id", "time", "departure"]].tolist()


def one_link(**policy):
    """Two requests from A to B in each period, on four channels."""

    class Two:
        def arrivals(self, period, network, random):
            return [lightloom.Arrival("A", "B", pinned=each and period == 1) for each in (False, True)]

    scenario = churn({"kind": "first-fit", **policy}, network={"source": LINE, "wavelengths": 8})
    return scenario | {"traffic": {"kind": Two(), "periods": 3}, "optimizer": {}}


@pytest.mark.parametrize(
    ("answer", "message"),
    [
        ((0, 0), r"request 2 \(A to B\) does not fit on route 0 at channel 0: channel 0 of fibre 0 is already taken"),
        ((1, 3), "request 2 .* has no route 1: it has 1"),
        ((0, 8), "request 2 .* has no channel 8: it has 8"),
        ((0, -1), "request 2 .* has no channel -1"),
        ((0, 2**70), "request 2 .* has no channel"),
        ((0, 2.0), r"request 2 .* a place is two whole numbers .* not \(0, 2.0\)"),
        (3, "request 2 .* not 3"),
        (False, "request 2 .* not False"),
        (Lightpath(1, (0,), 5), "request 2 .* is given the lightpath of request 1"),
        (Lightpath(2, (0,), 1), "lightpath 2 .* channel 1 of fibre 0 is already taken"),
        (Lightpath(2, (1,), 5), "lightpath 2 .* its route leads from 'B' to 'A'"),
    ],
)
def test_a_wrong_answer_names_the_request_and_the_rule_and_keeps_the_finished_periods(tmp_path, answer, message):
    with pytest.raises(PlanError, match=f"period 2: the policy .*Asking gave an invalid place: {message}"):
        placed(tmp_path, lambda request, _: (0, request.id) if request.id < 2 else answer, one_link())
    assert lightloom.verify(tmp_path / "placed.h5").periods["active"].tolist() == [2]


def test_an_error_in_the_policy_names_the_request_and_the_line(tmp_path):
    with pytest.raises(LightloomError, match=r"request 3, failed: ZeroDivisionError.*test_placing.py, line"):
        placed(tmp_path, lambda request, _: (0, request.id + 0 // (3 - request.id)), one_link())


@pytest.mark.parametrize(
    ("policy", "moves", "message"),
    [
        ({}, [(1, 7)], "request 1 .* cannot move: it is pinned"),
        ({}, [(0, 1)], "request 0 .* channel 1 of fibre 0 is already taken"),
        ({}, [(0, 7), (0, 6)], "lit or moved at this same instant"),
        ({}, [(4, 7)], "lit or moved at this same instant"),
        ({"max_moves": 1}, [(0, 7), (2, 6)], "policy.max_moves is 1"),
        ({"every": 2}, [(0, 7)], "policy.every is 2, and this is period 3"),
    ],
)
def test_a_move_that_breaks_a_rule_is_refused_and_changes_nothing(tmp_path, policy, moves, message):
    def place(request, state):
        if request.id == 5:
            for identifier, channel in moves[:-1]:
                state.move(state.requests[identifier], Lightpath(identifier, (0,), channel))
            before, (identifier, channel) = dict(state.lightpaths), moves[-1]
            with pytest.raises(PlanError, match=message):
                state.move(state.requests[identifier], (0, channel))
            assert state.lightpaths == before
        return Lightpath(request.id, (0,), np.int64(request.id))

    periods = lightloom.verify(placed(tmp_path, place, one_link(**policy))).periods
    assert (periods["active"][-1], periods["disruptions"][-1]) == (6, len(moves) - 1)


@pytest.mark.parametrize("kind", ["reroute", "retune", "slide"])
def test_a_lightpath_fits_just_where_the_kind_of_move_can_take_it(tmp_path, kind):
    def place(request, state):
        if others := [each for each in state.requests.values() if state.may_move(each)]:
            other = draw.choice(others)
            fits, own = state.fits(other), state.lightpaths[other.id]
            for misfit in draw.choices(np.argwhere(~fits).tolist(), k=8):
                with pytest.raises(PlanError):
                    state.move(other, misfit)
            assert fits[[each.fibres for each in state.routes(other)].index(own.fibres), own.channel]
            state.move(other, draw.choice(np.argwhere(fits).tolist()))
        return LowestFit().place(request, state)

    draw, scenario = random.Random(0), loaded("rearrange", move_kind=kind)
    scenario["traffic"] |= {"periods": 1, "protection": "link", "protected_share": 0.1}
    assert lightloom.verify(placed(tmp_path, place, scenario)).periods["disruptions"].sum() > 30


def test_the_state_knows_only_present_requests(tmp_path):
    for stranger in (0, lightloom.Request(0, "B", "C"), lightloom.Request(99, "A", "B")):
        with pytest.raises(LightloomError, match=r"not about 0|not one of the run's present requests"):
            placed(tmp_path, lambda _, state, asked=stranger: state.fits(asked), one_link())


def test_a_hosts_tickets_follow_the_policys_moves(tmp_path):
    def submit_all():
        for ends in ["AB", "AC", "BC", "AC"] * 3:
            tickets.append((yield network.submit(*ends)))
            yield env.timeout(0.2)

    env, tickets = simpy.Environment(), []
    scenario = one_link() | {"traffic": {"kind": "host", "periods": 3}}
    with lightloom.embed(env, scenario, tmp_path / "hosted.h5", policy=Restless) as network:
        env.process(submit_all())
        env.run()
    trace = lightloom.verify(tmp_path / "hosted.h5")
    held = {each.request.id: each.lightpath.channel for each in tickets if each.granted}
    assert trace.periods["disruptions"].sum() > 3
    assert held == {each["id"]: each["channel"] for each in trace.plan(3)["lightpaths"]}


def test_a_policy_with_both_methods_is_asked_for_plans_and_is_told_of_unused_keys(tmp_path, caplog):
    class Both(LowestFit):
        def plan(self, problem):
            return problem.existing

    assert not lightloom.run(one_link(routes=2), tmp_path / "both.h5", policy=Both).periods["granted"].any()
    assert "policy.routes is not used" in caplog.text
    caplog.clear()
    lightloom.run(one_link(routes=2), tmp_path / "one.h5", policy=LowestFit)
    assert not caplog.text


def test_buying_fibre_is_refused(tmp_path):
    with pytest.raises(InputError, match=r"investment.kind.* needs a policy with plan\(\)"):
        lightloom.run(churn(investment={"kind": "as-needed"}), tmp_path / "run.h5", policy=LowestFit)
