"""Requests that arrive alone, against the same choices through a plan, the validator and a search of every route."""

import math
from collections import Counter

import numpy as np
import pytest
import simpy

from lightloom import PlanError, embed, replay, run, verify
from lightloom.network.state.changes import ChangeTable
from lightloom.network.state.views import problem_of
from lightloom.optimizer.heuristics import placer
from lightloom.simulator.run_state import RunState
from lightloom.simulator.stepping import Stepper
from tests.scenarios.builders import content
from tests.simulator.online_cases import has_room, loaded, random_scenario

KINDS = ("first-fit", "last-fit", "best-fit", "frozen", "hitless", "rearrange")


def asked_about_each(monkeypatch):
    play = Stepper.play
    monkeypatch.setattr(Stepper, "play", lambda *given: play(*given[:5], -math.inf, False))


@pytest.mark.parametrize("kind", KINDS)
def test_a_policy_that_is_asked_about_each_arrival_writes_the_same_trace(tmp_path, monkeypatch, kind):
    seen = Counter()
    for seed in range(100 * KINDS.index(kind), 100 * KINDS.index(kind) + 9):
        scenario = random_scenario(seed, kind, tmp_path)
        played = run(scenario, tmp_path / "played.h5", force=True)
        with monkeypatch.context() as patch:
            asked_about_each(patch)
            assert run(scenario, tmp_path / "asked.h5", force=True).checksum == played.checksum, seed
        seen.update(action for record in verify(played).records() for _, action, _, _ in record.changes)
    assert min(seen["setup"], seen["deny"], seen["depart"]) > 100
    assert seen["setup_backup"] > 5
    assert (seen["teardown"] > 10) == (kind in ("hitless", "rearrange"))


def denials(trace):
    """Some of the denials, each as the problem of that request alone."""
    state = RunState(trace.header.plant, trace.header.rules)
    for record in list(trace.records())[1:]:
        state.begin_period()
        state.admit(record.requests)
        changes, done = list(record.changes), 0
        for position, (_, action, identifier, _) in enumerate(changes):
            if action == "deny" and identifier % 4 == 0:
                state.apply(ChangeTable.of(changes[done:position], 0, state.spectrum.formats))
                yield problem_of(state, state.rows_of(np.array([identifier])), state.moves)
                done = position
        state.apply(ChangeTable.of(changes[done:], 0, state.spectrum.formats))
        state.end_period()


def test_frozen_denies_only_a_request_that_no_route_has_room_for(tmp_path):
    seen = Counter()
    for seed in range(12):
        for problem in denials(run(random_scenario(seed, "frozen", tmp_path), tmp_path / "trace.h5", force=True)):
            assert not has_room(problem, problem.waiting[0])
            seen[problem.waiting[0].legs] += 1
    assert seen[1] > 100
    assert seen[2] > 5


def test_an_invalid_choice_stops_the_run(tmp_path, monkeypatch):
    list_routes = placer.Placer.list_routes

    def list_wrong_routes(self, *requests):
        list_routes(self, *requests)
        self.listing.fibres[:] = 0

    monkeypatch.setattr(placer.Placer, "list_routes", list_wrong_routes)
    with pytest.raises(PlanError, match=r"period 1: request \d+: its route does not lead"):
        run(loaded("first-fit"), tmp_path / "trace.h5")


def test_each_policy_blocks_less_than_the_one_before(tmp_path):
    kinds = ("first-fit", "frozen", "hitless")
    runs = [run(loaded(kind), tmp_path / f"{kind}.h5", overrides={"traffic.periods": 40}).periods for kind in kinds]
    assert runs[0]["blocking"][-1] > runs[1]["blocking"][-1] > runs[2]["blocking"][-1]
    for name in ("bound", "gap", "proof", "certified_bound"):
        assert np.isnan([periods[name] for periods in runs]).all()


def test_a_request_pays_for_its_moves(tmp_path):
    trace = run(loaded("rearrange", penalty=60), tmp_path / "trace.h5")
    paid = []
    for record in trace.records():
        moves = Counter(time for time, action, _, _ in record.changes if action == "teardown")
        paid += [(row["gbps"], moves[row["time"]]) for row in record.requests if row["time"] in moves]
    assert max(count for _, count in paid) > 1
    assert all(gbps > 60 * count for gbps, count in paid)


@pytest.mark.parametrize("kind", ["first-fit", "frozen", "rearrange"])
def test_a_resumed_a_replayed_and_a_hosted_run_are_the_same(tmp_path, kind):
    def stop(done, _):
        if done == 3:
            raise KeyboardInterrupt

    whole = run(loaded(kind), tmp_path / "whole.h5")
    with pytest.raises(KeyboardInterrupt):
        run(loaded(kind), tmp_path / "parts.h5", progress=stop)
    assert run(loaded(kind), tmp_path / "parts.h5", resume=True).checksum == whole.checksum
    assert replay(whole, tmp_path / "again.h5").checksum == whole.checksum
    env = simpy.Environment()
    with embed(env, loaded(kind), tmp_path / "hosted.h5"):
        env.run()
    one, other = content(tmp_path / "hosted.h5"), content(whole.path)
    assert all(one[name] == other[name] for name in one if "/" in name)


def test_a_starting_plan_and_arrays_that_must_grow_change_nothing(tmp_path, monkeypatch):
    (tmp_path / "plan.json").write_text(
        '{"lightpaths": [{"id": 7, "source": "A", "target": "C", "route": ["A", "B", "C"], "channel": 3, "width": 2}]}'
    )
    for kind in ("first-fit", "rearrange"):
        overrides = {"network.existing": tmp_path / "plan.json"}
        usual = run(loaded(kind), tmp_path / "usual.h5", overrides=overrides, force=True)
        with monkeypatch.context() as patch:
            patch.setattr(placer, "_MOST_FIBRES", 20)
            patch.setattr("lightloom.network.state.state._USUAL_HOPS", 1)
            patch.setattr("lightloom.network.state.state._MOST_REMEMBERED", -(10**6))
            assert (
                run(loaded(kind), tmp_path / "cramped.h5", overrides=overrides, force=True).checksum == usual.checksum
            )


def test_first_fit_never_waits_for_scip(shell):
    script = """
import sys, lightloom
lightloom.run("nobel-us-dynamic", "trace.h5", overrides={"policy.kind": "first-fit", "traffic.periods": 4})
print("pyscipopt" in sys.modules)
"""
    assert shell(f"python - <<'END'{script}END").stdout.split() == ["False"]


def test_a_time_limit_that_no_solve_would_see_gets_a_notice(tmp_path, caplog):
    run(loaded("frozen"), tmp_path / "trace.h5", overrides={"optimizer.time_limit": 1})
    assert "optimizer.time_limit is not used for requests that arrive one at a time" in caplog.text
