"""Batches on the flex grid, which are also placed one request at a time."""

from collections import Counter
from dataclasses import replace

import pytest

from lightloom.optimizer.dispatch import optimize_with
from lightloom.scenarios.running import run
from lightloom.simulator.online.batches import BatchChooser
from lightloom.traces.checks.verification import verify
from tests.simulator.online_cases import random_scenario
from tests.simulator.test_online import every_lightpath, is_valid


def in_batches(seed, kind, folder):
    scenario = random_scenario(seed, kind, folder)
    traffic = {key: value for key, value in scenario["traffic"].items() if key != "load"}
    traffic |= {"kind": "growth", "arrivals": 6, "mean_holding": 4, "periods": 8}
    return scenario | {"traffic": traffic, "metrics": {"reference_every": 0, "certificates": True}}


@pytest.mark.parametrize("kind", ["frozen", "hitless", "rearrange"])
def test_a_plan_is_never_below_the_optimizers_and_leaves_no_room(tmp_path, monkeypatch, kind):
    best_plan, seen = BatchChooser.best_plan, Counter()

    def compared(self, ledger, problem, options, time):
        result, plain = best_plan(self, ledger, problem, options, time), optimize_with(problem, options)
        assert plain.objective <= result.objective <= result.bound == plain.bound
        if ledger.period == 8:
            assert (
                best_plan(self, ledger, problem, replace(options, effort="default"), time).objective >= result.objective
            )
        after = replace(problem, existing=result.lightpaths)
        for request, _ in result.denied[:1]:
            assert not any(is_valid(after, request, each) for each in every_lightpath(after, request))
        seen.update(own=result.lightpaths != plain.lightpaths, denying=bool(result.denied), moving=bool(result.moved))
        return result

    monkeypatch.setattr(BatchChooser, "best_plan", compared)
    for seed in range(8):
        verify(run(in_batches(seed, kind, tmp_path), tmp_path / "trace.h5", force=True), bounds=True)
    assert min(seen["own"], seen["denying"]) > 10
    assert bool(seen["moving"]) == (kind != "frozen")


def test_it_leaves_more_room_for_later_than_a_hurried_search(tmp_path, monkeypatch):
    overrides = {"policy.kind": "frozen", "policy.penalty": None, "traffic.periods": 80, "metrics.reference_every": 0}
    in_turn = run("germany50-decade", tmp_path / "in-turn.h5", overrides=overrides).periods
    monkeypatch.setattr(BatchChooser, "best_plan", lambda _, __, problem, options, ___: optimize_with(problem, options))
    searched = run("germany50-decade", tmp_path / "searched.h5", overrides=overrides).periods
    assert in_turn["granted_gbps"][-1] > searched["granted_gbps"][-1]
