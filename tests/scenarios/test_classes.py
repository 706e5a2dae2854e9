"""Classes of service in runs: who belongs, what they are given, and what is told of them."""

import csv
from collections import Counter
from contextlib import suppress

import pytest
import simpy

import lightloom
from lightloom import Arrival, InputError
from lightloom.scenarios.loading import load_scenario
from lightloom.scenarios.running import run
from tests.scenarios.builders import CHURN_TOML, churn, churn_file, logged, rows_of

CLASSES = {
    "Gold": {"share": 0.3, "worth": 3, "move_cost": 0.5, "max_moves": 0},
    "best-effort": {"share": 0.5, "worth": 1.1, "move_cost": 0, "max_moves": 1},
}
LONG_LIVES = {"periods": 30, "arrivals": 5, "mean_holding": 9, "denied": "drop"}
ALONE = {"kind": "poisson", "arrivals": None, "load": 30, "mean_holding": 1, "periods": 25, "denied": "drop"}


def moves_by_class(trace):
    """The most that any one request of each class has moved."""
    moves, most = Counter(row["id"] for row in rows_of(trace, "moves")), Counter()
    for row in rows_of(trace, "requests"):
        most[row["class"]] = max(most[row["class"]], moves[row["id"]])
    return most


@pytest.fixture(scope="module")
def classed(tmp_path_factory):
    metrics = {"certificates": True, "reference_every": 10, "warm_up": 3}
    scenario = churn("rearrange", classes=CLASSES, traffic=LONG_LIVES, metrics=metrics)
    return run(scenario, tmp_path_factory.mktemp("classes") / "run.h5")


def test_the_objective_counts_worths_and_own_costs_and_carried_does_not(classed):
    requests, periods = {row["id"]: row for row in rows_of(classed, "requests")}, classed.periods
    costs = Counter()
    for move in rows_of(classed, "moves"):
        costs[move["period"]] += {"best-effort": 0, None: 0.1}[requests[move["id"]]["class"]]
    for period in periods["period"].tolist():
        lit = classed.plan(period)["lightpaths"]
        value = sum({"Gold": 3, "best-effort": 1.1, None: 1}[each.get("class")] for each in lit)
        assert periods["objective"][period - 1] == pytest.approx(value - costs[period])
        assert periods["carried"][period - 1] == len(lit)
    assert costs.total() > 0
    assert lightloom.verify(classed, bounds=True).complete


def test_the_table_of_classes_agrees_with_the_requests_and_moves(classed):
    requests, moves = rows_of(classed, "requests"), rows_of(classed, "moves")
    table = rows_of(classed, "classes")
    assert [row["class"] for row in table[:4]] == ["Gold", "best-effort", None, "Gold"]
    for row in table:
        own = [each for each in requests if each["class"] == row["class"] and each["period"] <= row["period"]]
        counted = [each["granted_period"] is None for each in own if each["period"] > 3]
        ids = {each["id"] for each in own}
        assert (row["offered"], row["granted"]) == (len(own), sum(bool(each["granted_period"]) for each in own))
        assert row["disruptions"] == sum(each["id"] in ids and each["period"] <= row["period"] for each in moves)
        assert row["blocking"] == pytest.approx(sum(counted) / len(counted) if counted else float("nan"), nan_ok=True)
    assert "blocking of class Gold" in lightloom.show(classed)


def test_the_reference_and_hindsight_are_of_plain_capacity(tmp_path):
    scenario = churn(metrics={"reference_every": 2}, optimizer={"effort": "exact"})
    plain = run(scenario, tmp_path / "plain.h5")
    valued = run(scenario | {"classes": {"a": {"share": 0.5, "worth": 0.2, "move_cost": 9}}}, tmp_path / "valued.h5")
    for name in ("reference", "reference_bound", "recoverable", "recoverable_bound", "bandwidth_blocking"):
        assert valued.periods[name].tolist() == pytest.approx(plain.periods[name].tolist(), nan_ok=True)
    assert lightloom.hindsight(valued) == lightloom.hindsight(plain)


@pytest.mark.parametrize("traffic", [LONG_LIVES, ALONE, ALONE | {"protected_share": 0.3}], ids=str)
def test_a_request_moves_no_more_often_than_its_class_allows(tmp_path, traffic):
    classes = {name: {"share": 0.3, "max_moves": most} for most, name in enumerate(("never", "once", "twice"))}
    upgrades = {"upgrades": [{"period": 15, "add_channels": 1}]}
    scenario = churn({"kind": "rearrange", "penalty": 0}, classes=classes, traffic=traffic, network=upgrades)
    trace = lightloom.verify(run(scenario, tmp_path / "run.h5"))
    assert [moves_by_class(trace)[name] for name in classes] == [0, 1, 2]

    def stop(done, _):
        if done >= 18:
            raise KeyboardInterrupt

    with suppress(KeyboardInterrupt):
        run(scenario, tmp_path / "resumed.h5", progress=stop)
    assert run(scenario, tmp_path / "resumed.h5", resume=True).checksum == trace.checksum


class Restless:
    """Moves the one lightpath to the other wavelength whenever it is told that it may."""

    def plan(self, problem):
        if not problem.existing:
            return [lightloom.Lightpath(0, (0,), 0)]
        (lit,) = problem.existing
        return [lit._replace(channel=1 - lit.channel) if problem.may_move(problem.request_by_id[0]) else lit]


def restless_run(folder, most):
    log = "period,source,target,class\n1,A,B,gold\n" + "".join(f"{period},B,C,\n" for period in range(2, 7))
    (folder / "log.csv").write_text(log)
    scenario = churn(Restless, classes={"gold": {"max_moves": most}}, network={"wavelengths": 2})
    return run(scenario | {"traffic": {"kind": "log", "file": folder / "log.csv"}, "optimizer": {}}, folder / "run.h5")


def test_a_plug_in_sees_a_request_as_pinned_once_its_moves_are_used_up(tmp_path):
    trace = lightloom.verify(restless_run(tmp_path, 2))
    assert trace.periods["disruptions"].tolist() == [0, 1, 1, 0, 0, 0]
    assert [trace.plan(period)["lightpaths"][0].get("pinned") for period in (2, 4)] == [None, True]


@pytest.mark.parametrize("span_rows", [1, 1000])
def test_verify_finds_one_move_too_many(tmp_path, monkeypatch, span_rows):
    monkeypatch.setattr("lightloom.traces.rebuilding.states._MOST_PERIODS", span_rows)
    monkeypatch.setattr("lightloom.network.state.state.State.are_pinned", lambda _, rows: rows < 0)
    with pytest.raises(lightloom.LightloomError, match="period 4: lightpath 0 was moved, but its class allows only 2"):
        lightloom.verify(restless_run(tmp_path, 2))


def test_shares_are_met_and_leave_the_traffic_alone(tmp_path):
    traffic = {"periods": 2, "arrivals": 2000, "pinned_share": 0.2}
    plain = rows_of(run(churn(traffic=traffic), tmp_path / "plain.h5"), "requests")
    rows = rows_of(run(churn(traffic=traffic, classes=CLASSES), tmp_path / "run.h5"), "requests")
    assert [list(row.values())[:-6] for row in rows] == [list(row.values())[:-6] for row in plain]
    shares = {name: count / len(rows) for name, count in Counter(row["class"] for row in rows).items()}
    assert shares == pytest.approx({"Gold": 0.3, "best-effort": 0.5, None: 0.2}, abs=0.03)


def test_a_request_keeps_its_own_class_and_terms_through_a_changed_replay(tmp_path):
    (tmp_path / "log.csv").write_text(
        "period,source,target,class,worth\n1,A,B,GOLD,\n1,A,C,gold,7\n1,A,D,tin,\n1,A,E,,\n"
    )
    classes = {"gold": {"worth": 3}, "rest": {"share": 1, "move_cost": 2}}
    scenario = churn(classes=classes) | {"traffic": {"kind": "log", "file": tmp_path / "log.csv"}}
    trace = run(scenario, tmp_path / "run.h5")
    again = lightloom.replay(trace, tmp_path / "again.h5", overrides={"classes.gold.worth": 4, "classes.rest": None})
    assert [[tuple(row.values())[-6:-3] for row in rows_of(each, "requests")] for each in (trace, again)] == [
        [(3, None, "gold"), (7, None, "gold"), (None, None, "tin"), (None, 2, "rest")],
        [(4, None, "gold"), (7, None, "gold"), (None, None, "tin"), (None, None, None)],
    ]


def test_the_exported_requests_are_a_log_with_the_same_terms(classed, tmp_path, shell):
    assert shell(f"lightloom export {classed.path} --table requests > log.csv").returncode == 0
    again = run(churn() | {"traffic": {"kind": "log", "file": tmp_path / "log.csv"}}, tmp_path / "again.h5")
    assert (
        len({str([tuple(row.values())[-6:-3] for row in rows_of(each, "requests")]) for each in (classed, again)}) == 1
    )


def test_a_source_and_a_host_name_classes_too(tmp_path):
    class Source:
        def arrivals(self, period, network, random):
            return [Arrival("A", "B", class_="gold", move_cost=4)]

    scenario = churn(classes={"gold": {"worth": 3}}) | {"traffic": {"kind": Source(), "periods": 1}}
    with lightloom.embed(env := simpy.Environment(), scenario, tmp_path / "run.h5") as network:
        tickets = [network.submit("A", "C", class_="gold"), network.submit("A", "C", worth=5)]
        with pytest.raises(InputError, match="its worth must be"):
            network.submit("A", "C", worth=-1)
        env.run()
    assert [each.request.worth for each in tickets] == [3, 5]
    assert lightloom.verify(tmp_path / "run.h5").periods["objective"].tolist() == [11]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("[classes.a]\nshare = 0.7\n[classes.b]\nshare = 0.4", "the shares of 'a' and 'b' add up to 1.1"),
        ("[classes.Top]\nshare = 1.5", "line 18: classes.Top.share must be at most 1"),
        ("[classes.a]\nworth = 0", "classes.a.worth must be at least 0.001"),
        ("[classes.a]\nmax_moves = 0.5", "classes.a.max_moves must be a whole number"),
        ("[classes.a]\nwroth = 2", "classes.a.wroth: .*did you mean 'worth'"),
        ("[classes.gold]\n[classes.Gold]", "'gold' and 'Gold' are one class"),
        ("[classes]\nshare = 1", "classes.share must be a table"),
        (f"[classes.{'x' * 49}]", "1 to 48 bytes"),
    ],
)
def test_bad_classes_are_refused_by_name(tmp_path, text, message):
    with pytest.raises(InputError, match=message):
        load_scenario(churn_file(tmp_path, f"{CHURN_TOML}\n{text}\n"))


def test_what_has_no_effect_is_noticed(caplog):
    load_scenario(churn("frozen", classes={"a": {"worth": 2}, "b": {"share": 1, "max_moves": 1}}))
    assert [each for each in caplog.messages if each.startswith("classes")] == [
        "classes.a is not used, as it has no share and no request names it",
        "classes.b.max_moves is not used by the policy frozen",
    ]


def test_a_study_gives_each_class_and_size_an_interval(tmp_path):
    text = CHURN_TOML.replace("wavelengths = 4", "slots = 8").replace("[policy]", "widths = [1, 3]\n[policy]")
    scenario = churn_file(tmp_path, f"{text}\n[classes.Gold]\nshare = 0.5\n")
    lightloom.study(
        {"scenario": str(scenario), "seeds": 3, "sweep": {"classes.Gold.share": [0.5, 1]}}, tmp_path / "out", workers=1
    )
    with open(tmp_path / "out/classes.csv", encoding="utf-8-sig") as file:
        rows = {
            (row["classes.Gold.share"], row["class"]): row
            for row in csv.DictReader(file)
            if row["measure"] == "blocking"
        }
    assert [name for share, name in rows if share == "0.5"] == ["Gold", "", "1 slot", "3 slots"]
    traces = map(lightloom.open_trace, (tmp_path / "out/runs").glob("*.h5"))
    wide = [
        [row["granted_period"] is None for row in rows_of(each, "requests") if row["width"] == 3] for each in traces
    ]
    found = {name: float(rows["0.5", "3 slots"][name]) for name in ("low", "mean", "high")}
    assert found["low"] < found["mean"] == pytest.approx(sum(sum(each) / len(each) for each in wide) / 6)
    assert "Blocking by class and size" in (tmp_path / "out/report.html").read_text()


def test_without_classes_each_size_is_one(tmp_path):
    trace = logged(
        tmp_path, "period,source,target,slots\n1,A,B,2\n1,A,B,1\n", network_keys={"wavelengths": None, "slots": 2}
    )
    assert [tuple(row.values()) for row in rows_of(trace, "classes")] == [
        (1, "1 slot", 1, 0, 1, 0),
        (1, "2 slots", 1, 1, 0, 0),
    ]
