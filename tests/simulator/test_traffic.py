"""Traffic against formulas and hand-worked logs."""

from collections import Counter

import numpy as np
import pytest
from scipy import stats

from lightloom.network.model.topology import Fibre, Network, Volume
from lightloom.scenarios.loading import load_scenario
from lightloom.scenarios.running import run
from lightloom.traces.checks.verification import verify
from tests.scenarios.builders import LINE, MESH, churn, logged, rows_of


def drawn(**changes):
    scenario = load_scenario(churn(**changes))
    return [scenario.traffic.rows(period) for period in range(1, scenario.periods + 1)]


def erlang_b(load, servers):
    return stats.poisson.pmf(servers, load) / stats.poisson.cdf(servers, load)


@pytest.mark.parametrize(("load", "wavelengths"), [(2, 1), (8, 10)])
def test_poisson_blocking_on_one_fibre_is_erlang_b(tmp_path, load, wavelengths):
    fibre = Network(("A", "B"), (Fibre("A", "B"),), demands=(Volume("A", "B", 1),))
    scenario = churn(network={"source": fibre, "wavelengths": wavelengths})
    scenario["traffic"] = {"kind": "poisson", "load": load, "mean_holding": load / 500, "periods": 21}
    periods = run(scenario, tmp_path / "trace.h5").periods
    # Each period is dozens of holding times long, so the periods are nearly independent batches.
    blocking = 1 - np.diff(periods["granted"]) / np.diff(periods["offered"])
    margin = stats.t.ppf(0.995, len(blocking) - 1) * stats.sem(blocking)
    assert margin < 0.03
    assert blocking.mean() == pytest.approx(erlang_b(load, wavelengths), abs=margin)


def test_growth_compounds():
    counts = [len(rows) for rows in drawn(traffic={"arrivals": 10_000, "growth": 0.5, "periods": 4})]
    assert counts == pytest.approx([10_000, 15_000, 22_500, 33_750], rel=0.03)


@pytest.mark.parametrize("mean", [1, 1.5, 25])
def test_holding_times_are_whole_periods_with_the_stated_mean(mean):
    (rows,) = drawn(traffic={"arrivals": 40_000, "periods": 1, "mean_holding": mean})
    holding = rows["departure"] - rows["time"]
    assert holding.mean() == pytest.approx(mean, rel=0.02)
    assert holding.min() == 1
    assert (holding == holding.round()).all()


def test_pairs_follow_the_weights_or_are_uniform():
    network = Network(LINE.nodes, LINE.fibres, demands=(Volume("A", "C", 0.3), Volume("B", "A", 0.1)))
    for weights, expected in [(None, {(0, 2): 0.75, (1, 0): 0.25}), ("uniform", None)]:
        (rows,) = drawn(network={"source": network}, traffic={"arrivals": 30_000, "periods": 1, "weights": weights})
        shares = {pair: count / len(rows) for pair, count in Counter(rows[["source", "target"]].tolist()).items()}
        uniform = {(one, other): 1 / 6 for one in range(3) for other in range(3) if one != other}
        assert shares == pytest.approx(expected or uniform, abs=0.01)


def test_widths_follow_their_shares_and_leave_the_pairs_alone():
    flex, many = {"wavelengths": None, "slots": 8}, {"arrivals": 20_000, "periods": 1}
    (plain,) = drawn(traffic=many)
    (mixed,) = drawn(network=flex, traffic=many | {"widths": [1, 4], "shares": [3, 1]})
    assert (mixed["width"] == 4).mean() == pytest.approx(0.25, abs=0.01)
    assert mixed[["source", "target", "departure"]].tolist() == plain[["source", "target", "departure"]].tolist()


def test_rates_become_wavelengths_or_slots():
    traffic = {"gbps": 350, "periods": 1}
    (fixed,) = drawn(network={"gbps_per_channel": 100}, traffic=traffic)
    (flex,) = drawn(network={"wavelengths": None, "slots": 32}, traffic=traffic)
    assert len(fixed) == 4 * len(flex) > 0
    assert np.nan_to_num(fixed["gbps"], nan=100).tolist() == [100, 100, 100, 50] * len(flex)
    assert set(flex[["width", "gbps"]].tolist()) == {(14, 350)}


def test_batches_offer_every_demand_once_in_an_order_set_by_the_seed(tmp_path):
    (tmp_path / "demands.csv").write_text("source,target,count\nA,B,4\nC,E,3\nD,A,3\n")

    def order(seed, size):
        scenario = churn(seed=seed) | {"traffic": {"batch_size": size, "file": tmp_path / "demands.csv"}}
        trace = run(scenario, tmp_path / "trace.h5", force=True)
        return trace.periods["arrived"].tolist(), "".join(row["source"] for row in rows_of(trace, "requests"))

    arrived, sources = order(0, 4)
    assert arrived == [4, 4, 2]
    assert sorted(sources) == list("AAAACCCDDD")
    assert order(0, 5)[1] == sources != order(1, 4)[1]


def test_every_policy_meets_the_same_requests(tmp_path):
    traces = [run(churn(policy), tmp_path / f"{policy}.h5") for policy in ("first-fit", "rearrange")]
    one, other = ([block["requests"].tobytes() for block in trace.blocks()] for trace in traces)
    assert one == other


HOLDING_LOG = "period,source,target,holding\n1,A,B,2\n1,A,B,1\n2,A,B,5\n"


def test_a_retried_request_waits_until_its_holding_time_is_over(tmp_path):
    trace = verify(logged(tmp_path, HOLDING_LOG, traffic={"periods": 7}))
    assert [row["granted_period"] for row in rows_of(trace, "requests")] == [1, None, 3]
    assert trace.periods["active"].tolist() == [1, 1, 1, 1, 1, 1, 0]
    assert trace.periods["denied"].tolist() == [1, 1, 0, 0, 0, 0, 0]
    assert trace.periods["offered"].tolist() == [2, 3, 3, 3, 3, 3, 3]


def test_a_dropped_request_never_comes_back(tmp_path):
    trace = verify(logged(tmp_path, HOLDING_LOG, traffic={"periods": 4, "denied": "drop"}))
    assert trace.periods["active"].tolist() == [1, 1, 0, 0]
    assert trace.periods["gos"][-1] == 1 / 3


def test_departures_come_before_arrivals(tmp_path):
    trace = logged(tmp_path, "period,source,target,holding\n1,A,B,1\n2,A,B,1\n", traffic={"denied": "drop"})
    assert trace.periods["granted"].tolist() == [1, 2]


def test_a_request_without_a_route_is_denied_with_that_reason(tmp_path):
    islands = Network.from_links([("A", "B"), ("C", "D")])
    log = "period,source,target\n1,A,D\n1,A,B\n1,A,B\n"
    trace = verify(logged(tmp_path, log, islands, metrics={"reference_every": 1}))
    assert [each["reason"] for each in trace.plan(1)["denied"]] == ["no_route", "no_spectrum"]


def test_a_series_makes_each_matrix_the_total_demand(tmp_path):
    (tmp_path / "series").mkdir()
    for number, (ab, cd) in enumerate([(2, 1), (3, 0), (1, 2)], 1):
        (tmp_path / "series" / f"{number}.csv").write_text(f"source,target,count\nA,B,{ab}\nC,D,{cd}\n")
    scenario = churn() | {"traffic": {"kind": "series", "file": tmp_path / "series"}}
    trace = verify(run(scenario, tmp_path / "trace.h5"))
    in_service = [Counter(each["source"] for each in trace.plan(period)["lightpaths"]) for period in (1, 2, 3)]
    assert in_service == [{"A": 2, "C": 1}, {"A": 3}, {"A": 1, "C": 2}]
    assert trace.periods["arrived"].tolist() == [3, 1, 2]
    assert trace.plan(3)["lightpaths"][0]["id"] == 0


def test_a_larger_pinned_share_pins_the_same_requests_and_more(tmp_path):
    def pinned(share):
        scenario = churn(traffic={"arrivals": 2000, "periods": 1, "pinned_share": share})
        rows = rows_of(run(scenario, tmp_path / "trace.h5", force=True), "requests")
        assert np.mean([row["pinned"] for row in rows]) == pytest.approx(share, abs=0.04)
        return {row["id"] for row in rows if row["pinned"]}

    assert set() == pinned(0) < pinned(0.2) < pinned(0.6) < pinned(1)


def test_poisson_requests_are_provisioned_as_they_arrive(tmp_path):
    scenario = churn("rearrange", network={"source": MESH, "wavelengths": 2}, metrics={"reference_every": 1})
    scenario["traffic"] = {"kind": "poisson", "load": 15, "periods": 3}
    trace = verify(run(scenario, tmp_path / "trace.h5"))
    arrivals = {row["id"]: row["time"] for row in rows_of(trace, "requests")}
    answers = {}
    for record in trace.records():
        for time, _, identifier, _ in record.changes:
            answers.setdefault(identifier, time)
    assert answers == arrivals
    assert len(set(arrivals.values())) == len(arrivals) > 20
    assert np.isnan(trace.periods["bound"]).all()
