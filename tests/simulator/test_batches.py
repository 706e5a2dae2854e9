"""Batches, which a run hands to the same solver as `optimize` does."""

from collections import Counter
from dataclasses import replace

import pytest

from lightloom import optimize, run, verify
from lightloom.network.state.views import problem_of
from lightloom.simulator import policies
from tests.simulator.online_cases import has_room, random_scenario


def in_batches(seed, kind, folder):
    scenario = random_scenario(seed, kind, folder)
    traffic = {key: value for key, value in scenario["traffic"].items() if key != "load"}
    traffic |= {"kind": "growth", "arrivals": 6, "mean_holding": 4, "periods": 8}
    return scenario | {"traffic": traffic, "metrics": {"reference_every": 0, "certificates": True}}


@pytest.mark.parametrize("kind", ["frozen", "hitless", "rearrange"])
def test_a_run_and_optimize_make_the_same_plan_which_leaves_no_room(tmp_path, monkeypatch, kind):
    solve, seen = policies.solve_any, Counter()

    def compared(state, waiting, moves, options, advice):
        answer, problem = solve(state, waiting, moves, options, advice), problem_of(state, waiting, moves)
        result = optimize(problem, effort=options.effort, seed=options.seed, prefer="room")
        changed = {leg for each in result.lightpaths for leg in each.legs} - {
            leg for each in problem.existing for leg in each.legs
        }
        assert {leg for *_, leg in answer.setups} == changed
        assert answer.bound == pytest.approx(result.bound)
        assert not any(has_room(replace(problem, existing=result.lightpaths), each) for each, _ in result.denied[:1])
        seen.update(denying=bool(result.denied), moving=bool(result.moved))
        return answer

    monkeypatch.setattr(policies, "solve_any", compared)
    for seed in range(8):
        verify(run(in_batches(seed, kind, tmp_path), tmp_path / "trace.h5", force=True), bounds=True)
    assert seen["denying"] > 10
    assert bool(seen["moving"]) == (kind != "frozen")


def test_placing_in_turn_leaves_more_room_for_later_than_a_hurried_search(tmp_path, monkeypatch):
    overrides = {"policy.kind": "frozen", "policy.penalty": None, "traffic.periods": 80, "metrics.reference_every": 0}
    overrides["optimizer.effort"] = "fast"
    in_turn = run("germany50-decade", tmp_path / "in-turn.h5", overrides=overrides).periods
    monkeypatch.setattr("lightloom.optimizer.solver.algorithm.NO_ADVICE", None)
    searched = run("germany50-decade", tmp_path / "searched.h5", overrides=overrides).periods
    assert in_turn["granted_gbps"][-1] > searched["granted_gbps"][-1]
