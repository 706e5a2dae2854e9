"""Placement beside moves, and proactive moves, against a second account that works on plain sets."""

from dataclasses import replace

import numpy as np
import pytest

from lightloom import InputError, Network, open_trace, run, verify
from lightloom.network.errors import PlanError
from lightloom.traces.checks.rules import check_rules
from lightloom.traces.rebuilding.span import Opening
from lightloom.traces.rebuilding.states import LitSpan
from tests.scenarios.builders import churn, logged, rows_of

SLOTS = 16
LINE = Network.from_links([("A", "B", 100), ("B", "C", 100), ("C", "D", 100)], symmetric=True)


def arrivals(tmp_path, network=LINE, **policy):
    traffic = {"kind": "poisson", "arrivals": None, "load": 9, "mean_holding": 0.1, "periods": 4, "widths": [1, 2, 3]}
    grid = {"source": network, "symmetric": network.symmetric, "wavelengths": None, "slots": SLOTS}
    scenario = churn({"kind": "rearrange", "placement": "first-fit"} | policy, network=grid, traffic=traffic)
    return verify(run(scenario | {"optimizer": {}}, tmp_path / "run.h5", force=True))


def oldest_first(requests, every, most, may_overlap, slides):
    """The requests that first-fit denies on the line, and the number of moves. `lit` is in the order of age."""
    lit, denied, moves = {}, [], 0

    def is_free(request, channel, but=None):
        links, width = set(range(*sorted((request["source"], request["target"])))), request["width"]
        return channel + width <= SLOTS and all(
            links.isdisjoint(range(*sorted((other["source"], other["target"]))))
            or not -width < channel - first < other["width"]
            for number, (other, first) in lit.items()
            if number != but
        )

    def lower(number):
        request, first = lit[number]
        open_ = [each for each in range(first) if is_free(request, each, number if may_overlap else None)]
        return [each for each in open_ if not slides or set(range(each, first)) <= set(open_)]

    for count, request in enumerate(requests, 1):
        lit = {number: each for number, each in lit.items() if each[0]["departure"] > request["time"]}
        if fitting := [channel for channel in range(SLOTS) if is_free(request, channel)]:
            lit[request["id"]] = request, fitting[0]
        else:
            denied.append(request["id"])
        rested = {request["id"]}
        while count % every == 0 and len(rested) <= most:
            if (number := next((each for each in lit if each not in rested and lower(each)), None)) is None:
                break
            channel = lower(number)[0]
            lit[number] = lit.pop(number)[0], channel
            rested.add(number)
            moves += 1
    return denied, moves


@pytest.mark.parametrize(("kind", "move_kind"), [("rearrange", "retune"), ("hitless", "reroute"), ("hitless", "slide")])
def test_oldest_first_is_the_published_rule(tmp_path, kind, move_kind):
    rounds = {"proactive": "oldest", "proactive_every": 3, "proactive_moves": 2}
    trace = arrivals(tmp_path, kind=kind, move_kind=move_kind, reactive=False, **rounds)
    requests = np.concatenate([block["requests"] for block in trace.blocks()])
    changes = np.concatenate([block["changes"] for block in trace.blocks()])
    denied, moves = oldest_first(requests, 3, 2, (kind, move_kind) != ("hitless", "reroute"), move_kind == "slide")
    assert changes["id"][changes["action"] == 2].tolist() == denied
    assert trace.periods["proactive"].sum() == trace.periods["disruptions"].sum() == moves > 0
    assert (trace.periods["objective"] == trace.periods["carried"]).all()


@pytest.mark.parametrize("placement", ["first-fit", "last-fit", "best-fit"])
def test_without_moves_a_placement_is_that_fit(tmp_path, placement):
    plain = arrivals(tmp_path, kind=placement, placement=None).plan(4)["lightpaths"]
    assert arrivals(tmp_path, placement=placement, reactive=False).plan(4)["lightpaths"] == plain


@pytest.mark.parametrize("move_kind", ["reroute", "retune", "slide"])
def test_reactive_moves_block_less_and_keep_to_the_listed_routes(tmp_path, move_kind):
    ring = Network.from_links([("A", "B", 100), ("B", "C", 100), ("C", "D", 100), ("D", "A", 900)], symmetric=True)
    routes = {"routes": 1, "route_order": "km"}
    unmoved = arrivals(tmp_path, ring, reactive=False, **routes).periods["granted"][-1]
    trace = arrivals(tmp_path, ring, move_kind=move_kind, **routes)
    assert trace.periods["granted"][-1] > unmoved
    assert max(each["length_km"] for each in rows_of(trace, "lightpaths")) == 300
    assert {each["action"] for each in rows_of(trace, "moves")} == {"slide" if move_kind == "slide" else "move"}


LOG = "period,source,target,holding\n1,A,B,1\n1,A,B,9\n"


@pytest.mark.parametrize(
    ("policy", "moves"),
    [
        ({}, [0, 1, 0]),
        ({"proactive": "best"}, [0, 1, 0]),
        ({"every": 3}, [0, 0, 1]),
        ({"proactive_above": 0.05}, [0, 1, 0]),
        ({"proactive_above": 0.5}, [0, 0, 0]),
        ({"penalty": 1000}, [0, 1, 0]),
    ],
)
def test_a_round_ends_each_period_that_allows_it(tmp_path, policy, moves):
    rules = {"kind": "hitless", "placement": "first-fit", "proactive": "oldest"} | policy
    trace = verify(logged(tmp_path, LOG, policy=rules, network_keys={"wavelengths": 3}, traffic={"periods": 3}))
    assert trace.periods["proactive"].tolist() == moves
    assert [each["proactive"] for each in rows_of(trace, "moves")] == [1] * sum(moves)


def test_a_pinned_lightpath_stays(tmp_path):
    rules, traffic = (
        {"kind": "hitless", "placement": "first-fit", "proactive": "oldest"},
        {"periods": 3, "pinned_share": 1},
    )
    assert (
        not logged(tmp_path, LOG, policy=rules, network_keys={"wavelengths": 3}, traffic=traffic)
        .periods["proactive"]
        .any()
    )


def test_settings_without_effect_get_a_notice_and_a_contradiction_is_refused(tmp_path, caplog):
    arrivals(tmp_path, kind="frozen", move_kind="slide", proactive="best")
    arrivals(tmp_path, proactive_moves=3)
    for key in ("placement", "move_kind", "proactive"):
        assert f"policy.{key} is not used by the policy frozen" in caplog.text
    assert "policy.proactive_moves is not used without policy.proactive" in caplog.text
    with pytest.raises(InputError, match=r"proactive is best, but policy\.max_moves = 0"):
        arrivals(tmp_path, proactive="best", max_moves=0)


@pytest.mark.parametrize(
    ("made", "claimed", "fault"),
    [
        ({"move_kind": "retune"}, {"move_kind": "slide"}, "is not of the kind slide"),
        ({"move_kind": "slide"}, {"move_kind": "retune"}, "is not of the kind retune"),
        ({"move_kind": "retune"}, {"reactive": False}, "is reactive"),
        ({"proactive": "best"}, {"proactive": False}, "is proactive"),
    ],
)
def test_verify_holds_moves_to_the_rules(tmp_path, made, claimed, fault):
    trace = arrivals(tmp_path, **made)
    opening = Opening.empty(trace.header.plant, replace(trace.header.rules, **claimed))
    with pytest.raises(PlanError, match=fault):
        check_rules(LitSpan(opening, list(trace.blocks())))


def test_verify_sees_a_reroute_among_retunes_and_a_jump_among_slides(tmp_path):
    trace = run(churn("rearrange", traffic={"arrivals": 25}), tmp_path / "mesh.h5")
    opening = Opening.empty(trace.header.plant, replace(trace.header.rules, move_kind="retune"))
    with pytest.raises(PlanError, match="changes its fibres or mode"):
        check_rules(LitSpan(opening, list(trace.blocks())))
    rounds = {"proactive": "oldest", "proactive_every": 1, "reactive": False}
    trace = open_trace(arrivals(tmp_path, kind="hitless", **rounds).path)
    blocks = [block | {"changes": block["changes"].copy()} for block in trace.blocks()]
    for changes in (block["changes"] for block in blocks):
        teardowns = np.flatnonzero(changes["manner"])
        changes["manner"][teardowns] = 3
        changes[teardowns], changes[teardowns - 1] = changes[teardowns - 1], changes[teardowns]
    with pytest.raises(PlanError, match="slides over a channel that is taken"):
        LitSpan(Opening.empty(trace.header.plant, trace.header.rules), blocks)
