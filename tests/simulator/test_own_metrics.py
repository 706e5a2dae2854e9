"""The figures that plug-ins record, on their way into traces, exports, hosts and studies."""

import csv
import math

import h5py
import numpy as np
import pytest
import simpy

import lightloom
from lightloom import Arrival, InputError, LightloomError, VerificationError
from tests.scenarios.builders import churn, churn_file, rows_of
from tests.simulator.policies import LowestFit, Repack


class Telling(LowestFit):
    def __init__(self, figures=lambda period: {"square": period**2} | {"late": np.float32(-0.5)} if period > 6 else {}):
        self.period_metrics = figures


class Steady:
    def arrivals(self, period, network, random):
        return [Arrival("A", "B")]

    def period_metrics(self, period):
        return {"odd": np.bool_(period % 2), "third": period if period == 3 else None}


def test_they_are_columns_of_the_periods_in_a_trace_and_its_export(tmp_path):
    scenario = churn() | {"traffic": {"periods": 8}}
    trace = lightloom.verify(lightloom.run(scenario, tmp_path / "run.h5", policy=Telling, traffic=Steady))
    own = {name: np.nan_to_num(values, nan=99).tolist() for name, values in trace.periods.items() if "own_" in name}
    assert own == {
        "own_odd": [1, 0] * 4,
        "own_third": [99, 99, 3, *[99] * 5],
        "own_square": [*[99] * 6, 49, 64],
        "own_late": [*[99] * 6, -0.5, -0.5],
    }
    assert rows_of(trace, "periods")[-1]["own_square"] == list(trace.records())[-1].metrics["own_square"] == 64
    again = lightloom.replay(trace, tmp_path / "again.h5", policy=Telling)
    assert [name for name in again.periods if "own_" in name] == ["own_square", "own_late"]


def test_they_survive_a_resume_and_the_checksum_covers_them(tmp_path):
    def stop(done, _):
        if done == 7:
            raise KeyboardInterrupt

    path = tmp_path / "broken.h5"
    with pytest.raises(KeyboardInterrupt):
        lightloom.run(churn(), path, policy=Telling, progress=stop)
    whole = lightloom.run(churn(), tmp_path / "whole.h5", policy=Telling)
    assert lightloom.run(churn(), path, policy=Telling, resume=True).checksum == whole.checksum
    for column, value, message in [("value", 1, "checksum"), ("name", b"\xff", "name"), ("period", 0, "a period")]:
        with h5py.File(path, "r+") as file:
            file["own_metrics"][column][0] = value
        with pytest.raises(VerificationError, match=message):
            lightloom.verify(path)


def test_a_policy_with_plans_a_host_and_an_agent_have_them_too(tmp_path):
    policy, env = Repack(), simpy.Environment()
    policy.period_metrics = Telling().period_metrics
    with lightloom.embed(env, churn(), policy=policy) as network:
        env.run()
    with lightloom.environment(churn(), tmp_path / "agent.h5", period_metrics=policy.period_metrics) as agent:
        agent.reset(seed=1)
        while not agent.step(0)[2]:
            pass
    assert network.metrics["own_square"] == lightloom.verify(tmp_path / "agent.h5").periods["own_square"][-1] == 64
    with pytest.raises(InputError, match="must be a function"):
        lightloom.environment(churn(), period_metrics={"loss": 1})


class Signed(LowestFit):
    total = 0

    def place(self, request, state):
        self.total -= request.source == "A"
        return super().place(request, state)

    def period_metrics(self, period):
        return {"debt": self.total}


def test_a_study_takes_the_last_value_as_a_measure(tmp_path):
    sweep = {"policy.kind": ["first-fit", f"{__name__}:Signed"]}
    study = {"scenario": str(churn_file(tmp_path)), "seeds": 2, "sweep": sweep, "set": {"traffic.denied": "drop"}}
    rows = lightloom.study(study, tmp_path / "study", workers=1)
    traces = sorted(
        map(lightloom.open_trace, (tmp_path / "study").rglob("*.h5")), key=lambda each: each.scenario["seed"]
    )
    debts = [-sum(row["source"] == "A" for row in rows_of(each, "requests")) for each in traces[::2]]
    assert [row["own_debt"] for row in rows[2:]] == debts
    assert math.isnan(rows[0]["own_debt"])
    with open(tmp_path / "study" / "means.csv") as file:
        (mean,) = (row for row in csv.DictReader(file) if row["measure"] == "own_debt")
    assert float(mean["low"]) <= float(mean["mean"]) == np.mean(debts) < 0


@pytest.mark.parametrize(
    ("figures", "message"),
    [
        (None, "must return a dict of numbers by name, not None"),
        ({"mean loss": 1}, "underscores, unlike 'mean loss'"),
        ({"x" * 41: 1}, "up to 40"),
        ({"loss": "1"}, "loss must be a finite number or None, not '1'"),
        ({"loss": math.inf}, "loss must be a finite"),
        ({f"n{number}": 1 for number in range(101)}, "at most 100 names"),
        ({"odd": 1}, "the policy records 'odd' too"),
    ],
)
def test_wrong_figures_stop_the_run_and_keep_its_periods(tmp_path, figures, message):
    policy, scenario = Telling(lambda period: figures if period == 2 else {}), churn() | {"traffic": {"periods": 3}}
    with pytest.raises(LightloomError, match=rf"period 2: period_metrics\(\) of the .* failed: .*{message}"):
        lightloom.run(scenario, tmp_path / "run.h5", policy=policy, traffic=Steady)
    assert lightloom.verify(tmp_path / "run.h5").periods["own_odd"].tolist() == [1]
