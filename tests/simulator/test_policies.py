"""What each policy may do, on cases small enough to work by hand."""

import json
import subprocess
import sys
from dataclasses import replace

import numpy as np
import pytest

from lightloom.network.errors import LightloomError, PlanError
from lightloom.network.model.lightpaths import Lightpath
from lightloom.network.plans.result import Result
from lightloom.scenarios.running import run
from lightloom.traces.checks.verification import verify
from lightloom.traces.reader import open_trace
from tests.scenarios.builders import LINE, churn, churn_file, logged, rows_of
from tests.simulator.policies import Repack


def blocked(folder, policy, pinned=False, periods=1):
    """A to B on channel 0 and B to C on channel 1 leave no channel from A to C, until one of them moves."""
    lightpaths = [
        {"source": "A", "target": "B", "route": ["A", "B"], "channel": 0, "pinned": pinned},
        {"source": "B", "target": "C", "route": ["B", "C"], "channel": 1, "pinned": pinned},
    ]
    (folder / "plan.json").write_text(json.dumps({"lightpaths": lightpaths}))
    scenario = churn(policy, network={"source": LINE, "wavelengths": 2, "existing": folder / "plan.json"})
    (folder / "log.csv").write_text("period,source,target\n1,A,C\n")
    scenario |= {"traffic": {"kind": "log", "file": folder / "log.csv", "periods": periods}, "optimizer": {}}
    return verify(run(scenario, folder / "trace.h5")).periods


@pytest.mark.parametrize(
    ("policy", "pinned", "objective", "moves"),
    [
        ({"kind": "frozen"}, False, 2, 0),
        ({"kind": "rearrange"}, False, 2.9, 1),
        ({"kind": "hitless", "penalty": 0.25}, False, 2.75, 1),
        ({"kind": "rearrange", "penalty": 1.5}, False, 2, 0),
        ({"kind": "rearrange", "max_moves": 0}, False, 2, 0),
        ({"kind": "rearrange"}, True, 2, 0),
    ],
)
def test_one_move_makes_room_if_it_is_allowed_and_pays(tmp_path, policy, pinned, objective, moves):
    periods = blocked(tmp_path, policy, pinned)
    assert periods["objective"].tolist() == [objective]
    assert periods["bound"][0] >= objective
    assert periods["disruptions"].tolist() == [moves]
    assert periods["interrupted"].tolist() == [0]
    assert periods["offered"].tolist() == [3]


def test_every_postpones_the_move(tmp_path):
    periods = blocked(tmp_path, {"kind": "rearrange", "every": 3}, periods=4)
    assert periods["disruptions"].tolist() == [0, 0, 1, 0]
    assert periods["active"].tolist() == [2, 2, 3, 3]


def test_max_moves_is_shared_by_all_the_plans_of_a_period(tmp_path):
    def moves(limit):
        scenario = churn({"kind": Repack, "max_moves": limit})
        scenario["traffic"] = {"kind": "poisson", "load": 12, "periods": 6}
        return verify(run(scenario, tmp_path / "trace.h5", force=True)).periods["disruptions"]

    assert 0 < moves(4).max() <= 4 < moves(None).max()


def test_pinned_requests_never_move(tmp_path):
    trace = verify(run(churn(Repack, traffic={"pinned_share": 0.4}), tmp_path / "trace.h5"))
    pinned = {row["id"] for row in rows_of(trace, "requests") if row["pinned"]}
    moved = {row["id"] for row in rows_of(trace, "moves")}
    assert pinned
    assert moved
    assert not pinned & moved


class Scripted:
    def __init__(self, answer):
        self.plan = answer


def with_policy(folder, answer):
    log = "period,source,target\n1,A,B\n2,A,B\n"
    return logged(folder, log, policy=Scripted(answer))


def first_only(problem):
    return [Lightpath(0, (0,), 0)]


def free_the_spectrum_first(problem):
    problem.occupancy.masks[0] = 0
    return [Lightpath(request.id, (0,), 0) for request in problem.requests]


@pytest.mark.parametrize(
    ("answer", "cause"),
    [
        (lambda problem: [Lightpath(each.id, (0,), 0) for each in problem.requests], "already taken"),
        (lambda problem: [Lightpath(problem.requests[-1].id, (0,), 0)], "has lost its lightpath"),
        (free_the_spectrum_first, "already taken"),
    ],
)
def test_an_invalid_plan_stops_the_run_and_keeps_the_periods_before(tmp_path, answer, cause):
    with pytest.raises(PlanError, match=f"period 2: the policy .*Scripted made an invalid plan: .*{cause}"):
        with_policy(tmp_path, answer)
    kept = verify(open_trace(tmp_path / "logged.h5"))
    assert kept.periods["period"].tolist() == [1]
    assert not kept.complete


def test_a_plug_ins_own_error_is_reported_with_its_place(tmp_path):
    class AwkwardError(Exception):
        def __init__(self, *, code):
            super().__init__(f"code {code}")

    def fail(problem):
        raise AwkwardError(code=7)

    with pytest.raises(LightloomError, match=r"period 1: .*AwkwardError: code 7 \(.*test_policies.py, line \d+\)"):
        with_policy(tmp_path, fail)
    with pytest.raises(LightloomError, match="must return a Result or lightpaths, not NoneType"):
        with_policy(tmp_path, lambda problem: None)


def test_a_plug_ins_bound_counts_only_for_the_problem_it_was_given(tmp_path):
    honest = with_policy(tmp_path, lambda problem: Result(problem, first_only(problem), 1))
    assert honest.periods["bound"].tolist() == [1, 1]
    other = with_policy(tmp_path, lambda problem: Result(replace(problem, rearrange=False), first_only(problem), 1))
    assert np.isnan(other.periods["bound"]).all()
    plain = with_policy(tmp_path, first_only)
    assert np.isnan([plain.periods[name] for name in ("bound", "nodes", "columns")]).all()


def test_first_fit_runs_without_scip(tmp_path):
    script = (
        "import sys; from lightloom.scenarios.running import run; run(*sys.argv[1:]); "
        "print({'pyscipopt'} & sys.modules.keys())"
    )
    command = [sys.executable, "-c", script, churn_file(tmp_path), tmp_path / "trace.h5"]
    assert subprocess.check_output(command, text=True).strip() == "set()"
