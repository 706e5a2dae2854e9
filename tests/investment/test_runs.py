"""Runs that buy fibre."""

import csv
import json
from collections import Counter
from types import SimpleNamespace

import h5py
import pytest
import simpy

import lightloom
from lightloom import InputError, VerificationError
from lightloom.simulator import policies
from tests.physical.builders import MODES, RING, saved
from tests.scenarios.builders import MESH, MESH_LINKS, churn, churn_file, content, rows_of

KINDS = ["as-needed", "planned"]


def growing(kind="planned", policy="frozen", investment=(), **changes):
    scenario = churn(policy, **changes)
    scenario["traffic"] = {"kind": "growth", "periods": 5, "arrivals": 12} | changes.get("traffic", {})
    return scenario | {"investment": {"kind": kind, "pair_cost": 50, "km_cost": 1} | dict(investment)}


def with_log(folder, log, kind="planned", **investment):
    scenario = growing(kind, investment=investment, network={"source": RING, "symmetric": True, "wavelengths": 2})
    return scenario | {
        "traffic": {"kind": "log", "file": saved(folder, log=f"period,source,target,count\n{log}")["log"]}
    }


@pytest.fixture(scope="module")
def trace(tmp_path_factory):
    scenario = growing(investment={"discount_rate": 0.1}, metrics={"certificates": True, "reference_every": 2})
    return lightloom.run(scenario, tmp_path_factory.mktemp("bought") / "run.h5")


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("policy", ["first-fit", "frozen", "hitless", "rearrange"])
def test_everything_is_granted_and_the_run_verifies_and_replays(tmp_path, kind, policy):
    trace = lightloom.verify(lightloom.run(growing(kind, policy), tmp_path / "run.h5"))
    assert (trace.periods["gos"] == 1).all()
    assert 0 < lightloom.hindsight(trace).spent_bound <= trace.periods["spent"][-1]
    assert lightloom.replay(trace, tmp_path / "again.h5").checksum == trace.checksum


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize(
    "changes",
    [
        {"optimizer": {"time_limit": 1e-6}, "traffic": {"protected_share": 0.3}},
        {"traffic": {"protected_share": 0.5, "mean_holding": 3}},
        {"traffic": {"kind": "poisson", "load": 30, "periods": 3}},
        {"network": {"upgrades": [{"period": 3, "add_links": [["A", "C", 5]], "add_channels": 1}], "reserved": "0"}},
        {"network": {"wavelengths": None, "slots": 12, "transceivers": "default"}, "traffic": {"gbps": [100, 400]}},
    ],
)
def test_it_works_with_the_other_features(tmp_path, kind, changes):
    trace = lightloom.verify(lightloom.run(growing(kind, **changes), tmp_path / "run.h5"))
    assert trace.periods["gos"][-1] == 1
    assert 0 <= lightloom.hindsight(trace).spent_bound <= trace.periods["spent"][-1] > 0


@pytest.mark.parametrize("kind", KINDS)
def test_pairs_may_cost_nothing(tmp_path, kind):
    trace = lightloom.run(growing(kind, investment={"pair_cost": 0, "km_cost": 0}), tmp_path / "run.h5")
    assert (trace.periods["gos"][-1], trace.periods["spent"][-1], lightloom.hindsight(trace).spent_bound) == (1, 0, 0)


@pytest.mark.parametrize("kind", KINDS)
def test_the_trials_of_a_period_share_its_time_limit(tmp_path, kind, monkeypatch):
    """On a clock that only the trials advance, each by all that it is allowed."""
    spent, solve = [], policies.solve_any

    def slowly(state, waiting, moves, options, *others):
        result = solve(state, waiting, moves, options, *others)
        spent.append(options.time_limit)
        return result

    monkeypatch.setattr("lightloom.optimizer.runtime.clock.time", SimpleNamespace(perf_counter=lambda: sum(spent)))
    monkeypatch.setattr(policies, "solve_any", slowly)
    changes = {"traffic": {"periods": 1, "arrivals": 60}, "metrics": {"reference_every": 0}}
    trace = lightloom.run(growing(kind, optimizer={"time_limit": 100}, **changes), tmp_path / "run.h5")
    assert trace.periods["gos"][-1] == 1
    assert 0 < sum(spent) <= 100.001
    assert lightloom.replay(trace, tmp_path / "again.h5").checksum == trace.checksum


def test_the_tables_add_up(trace):
    purchases, spent = rows_of(lightloom.verify(trace, bounds=True), "purchases"), trace.periods["spent"]
    lengths = {(one, other): km for one, other, km in MESH_LINKS}
    assert [row["cost"] for row in purchases] == [50 + lengths[row["source"], row["target"]] for row in purchases]
    assert spent.tolist() == [sum(row["cost"] for row in purchases if row["period"] <= each) for each in range(1, 6)]
    assert trace.periods["discounted"][-1] == pytest.approx(
        sum(row["cost"] / 1.1 ** (row["period"] - 1) for row in purchases)
    )
    assert sum(row["cost"] for row in rows_of(trace, "materials")) == spent[-1]
    new = [
        (row["source"], row["target"], row["first_period"]) for row in rows_of(trace, "links")[len(MESH.fibres) :: 2]
    ]
    assert new == [(row["source"], row["target"], row["period"]) for row in purchases]


def test_the_bill_of_materials_has_the_transceivers(tmp_path):
    scenario = with_log(tmp_path, "")
    files = saved(tmp_path, modes=MODES, log="period,source,target,gbps,holding\n1,A,B,400,1\n2,A,B,400,\n3,A,B,400,\n")
    scenario["network"] = {"source": RING, "symmetric": True, "slots": 6, "transceivers": files["modes"]}
    rows = rows_of(lightloom.run(scenario, tmp_path / "run.h5"), "materials")
    assert [(row["period"], row["item"], row["quantity"], row["cost"]) for row in rows] == [
        (1, "transceiver", 2, 6),
        (3, "fibre pair", 1, 150),
        (3, "transceiver", 2, 6),
    ]


@pytest.mark.parametrize("has_forecast", [True, False])
def test_changing_the_future_changes_nothing_in_the_past(tmp_path, has_forecast):
    past = "1,A,C,3\n2,B,D,4\n2,A,B,2\n"
    forecast = saved(tmp_path, forecast="period,source,target,count\n1,A,C,2\n2,B,D,3\n4,A,C,9\n")["forecast"]
    seen = []
    for future in ("3,A,C,9\n", "3,C,D,1\n6,B,A,30\n", ""):
        scenario = with_log(tmp_path, past + future, **{"forecast": forecast} if has_forecast else {})
        trace = lightloom.run(scenario, tmp_path / "run.h5", force=True)
        seen.append([(list(each.changes), each.purchases.tolist()) for each in trace.records() if each.period <= 2])
    assert seen[0] == seen[1] == seen[2]
    assert seen[0][2][1]


def test_the_forecast_of_random_traffic_is_another_draw(trace):
    real = [
        row[3:5] for rows in trace.requests() for row in rows[["period", "id", "time", "source", "target"]].tolist()
    ]
    assert trace.header.forecast[["source", "target"]].tolist()[:20] != real[:20]


def test_a_pair_that_is_foreseen_waits_until_it_is_needed(tmp_path):
    log = "1,A,B,1\n2,A,B,1\n3,A,B,6\n"
    forecast = saved(tmp_path, forecast=f"period,source,target,count\n{log}")["forecast"]
    trace = lightloom.run(with_log(tmp_path, log, forecast=forecast), tmp_path / "run.h5")
    assert trace.periods["spent"].tolist() == [0, 0, 300]


@pytest.mark.parametrize("kind", KINDS)
def test_what_the_budget_cannot_carry_is_denied(tmp_path, kind):
    trace = lightloom.verify(
        lightloom.run(with_log(tmp_path, "1,A,B,10\n2,A,B,1\n", kind, budget=200), tmp_path / "run.h5")
    )
    assert (trace.periods["spent"].tolist(), trace.periods["granted"].tolist()) == ([150, 300], [6, 8])


def test_planned_buys_ahead_where_later_budgets_would_not_do(tmp_path):
    log = "1,A,B,1\n2,A,B,1\n3,A,B,8\n"
    forecast = saved(tmp_path, forecast=f"period,source,target,count\n{log}")["forecast"]
    trace = lightloom.run(with_log(tmp_path, log, forecast=forecast, budget=200), tmp_path / "run.h5")
    assert (trace.periods["spent"].tolist(), trace.periods["gos"][-1]) == ([150, 300, 450], 1)


@pytest.mark.parametrize("kind", KINDS)
def test_nothing_is_bought_for_a_request_that_no_purchase_can_serve(tmp_path, kind):
    scenario = with_log(tmp_path, "1,A,C,9\n", kind)
    scenario["network"]["max_km"] = 250
    trace = lightloom.run(scenario, tmp_path / "run.h5")
    assert trace.periods["spent"].tolist() == [0]
    assert {row["first_denial"] for row in rows_of(trace, "requests")} == {"beyond_reach"}


@pytest.mark.parametrize("kind", KINDS)
def test_nothing_is_bought_for_a_policy_that_refuses_everything(tmp_path, kind):
    class Refusing:
        def plan(self, problem):
            return problem.existing

    assert not lightloom.run(growing(kind), tmp_path / "run.h5", policy=Refusing).periods["spent"].any()


@pytest.mark.parametrize("kind", KINDS)
def test_a_new_link_is_bought_for_a_node_that_has_none(tmp_path, kind):
    files = saved(tmp_path, costs="source,target,cost,km\nD,E,9,20\n")
    scenario = with_log(tmp_path, "1,A,E,1\n", kind, costs=files["costs"])
    scenario["network"]["source"] = lightloom.Network((*RING.nodes, "E"), RING.fibres)
    trace = lightloom.verify(lightloom.run(scenario, tmp_path / "run.h5"))
    assert (trace.periods["spent"].tolist(), trace.periods["gos"].tolist()) == ([9], [1])


def test_a_replay_under_another_policy_buys_anew(trace, tmp_path):
    simple = {"policy.kind": "first-fit", "investment.kind": "as-needed"}
    again = lightloom.verify(lightloom.replay(trace, tmp_path / "again.h5", overrides=simple))
    fresh = lightloom.run(growing("as-needed", "first-fit"), tmp_path / "fresh.h5")
    assert rows_of(again, "purchases") == rows_of(fresh, "purchases") != rows_of(trace, "purchases")
    none = lightloom.replay(trace, tmp_path / "none.h5", overrides={"investment.kind": None})
    assert (none.network.fibres, none.periods["gos"][-1] < 1) == (MESH.fibres, True)
    dearer = lightloom.replay(again, tmp_path / "dearer.h5", overrides={"investment.km_cost": 0})
    assert {row["cost"] for row in rows_of(dearer, "purchases")} == {50}


def test_a_replay_opens_no_file_that_is_not_named(tmp_path):
    costs = saved(tmp_path, costs="source,target,cost\nA,B,9\n")["costs"]
    trace = lightloom.run(with_log(tmp_path, "1,A,B,5\n", "as-needed", costs=costs), tmp_path / "run.h5")
    costs.unlink()
    assert lightloom.replay(trace, tmp_path / "again.h5").periods["spent"].tolist() == [9]
    with pytest.raises(InputError, match="costs=FILE"):
        lightloom.replay(trace, tmp_path / "other.h5", overrides={"investment.pair_cost": 1})


def test_a_resumed_run_equals_an_unbroken_one(tmp_path):
    def stop(done, _):
        if done == 3:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        lightloom.run(growing(), tmp_path / "broken.h5", progress=stop)
    assert lightloom.verify(tmp_path / "broken.h5").periods["spent"][-1] > 0
    lightloom.run(growing(), tmp_path / "broken.h5", resume=True)
    assert content(tmp_path / "broken.h5") == content(lightloom.run(growing(), tmp_path / "whole.h5").path)


@pytest.mark.parametrize(
    ("dataset", "message"),
    [("purchases/cost", "wrong cost"), ("purchases/target", "on offer|fibre"), ("periods/spent", "spent is recorded")],
)
def test_verify_finds_a_changed_purchase(trace, tmp_path, dataset, message):
    (path := tmp_path / "edited.h5").write_bytes(trace.path.read_bytes())
    with h5py.File(path, "r+") as file:
        file[dataset][0] += 2
    with pytest.raises(VerificationError, match=message):
        lightloom.verify(path)


def test_an_exported_plan_starts_another_run_on_the_network_as_it_was(trace, tmp_path):
    (tmp_path / "plan.json").write_text(json.dumps(trace.plan(5)))
    later = lightloom.run(growing(network={"existing": tmp_path / "plan.json"}), tmp_path / "later.h5")
    assert lightloom.verify(later).header.plant.network.fibres == trace.network.fibres


def test_a_host_gets_fibre_when_it_asks():
    env, scenario = simpy.Environment(), growing() | {"traffic": {"kind": "host", "periods": 1}}
    with lightloom.embed(env, scenario) as network:
        tickets = [network.submit("A", "B") for _ in range(12)]
        env.run()
    assert (all(each.granted for each in tickets), network.metrics["spent"]) == (True, 150)


def test_a_study_compares_costs_and_its_report_shows_the_bound(tmp_path):
    churn_file(tmp_path)
    sweep = '[set]\n"traffic.arrivals" = 20\n[sweep]\n"investment.kind" = ["as-needed", "planned"]\n'
    (tmp_path / "study.toml").write_text(f'scenario = "scenario.toml"\nseeds = 2\n{sweep}')
    rows = lightloom.study(tmp_path / "study.toml", tmp_path / "out", workers=1)
    with open(tmp_path / "out/hindsight.csv") as file:
        bounds = list(csv.DictReader(file))
    assert [row["spent"] for row in rows] == [float(row["spent"]) for row in bounds]
    assert set(Counter((row["seed"], row["spent_bound"]) for row in bounds).values()) == {2}
    page = (tmp_path / "out/report.html").read_text("utf-8")
    assert all(part in page for part in ('id="spent"', 'id="purchases"', "No policy could have carried the same"))
