"""The settings of the published dynamic benchmarks, each against what it is defined to be."""

import numpy as np
import pytest
from scipy import stats

from lightloom.scenarios.loading import load_scenario
from lightloom.scenarios.replaying import replay
from lightloom.scenarios.running import run
from lightloom.traces.checks.verification import verify
from tests.scenarios.builders import MESH, churn, rows_of


def poisson(network=(), **traffic):
    scenario = churn() | {"network": {"source": MESH, "slots": 12, **dict(network)}}
    return scenario | {"traffic": {"kind": "poisson", "load": 40, "periods": 6, **traffic}}


def test_rates_are_whole_and_uniform_and_long_holding_times_are_drawn_again():
    scenario = poisson(load=10_000, mean_holding=0.5, gbps_range=[25, 100], holding_limit=2)
    rows = load_scenario(scenario).traffic.rows(1)
    assert len(rows) == pytest.approx(20_000, rel=0.03)
    rates, counts = np.unique(rows["gbps"], return_counts=True)
    assert rates.tolist() == list(range(25, 101))
    assert stats.chisquare(counts).pvalue > 0.01
    drawn = np.random.default_rng(0).exponential(0.5, 20_000)
    assert stats.ks_2samp(rows["departure"] - rows["time"], drawn[drawn < 1]).pvalue > 0.01


@pytest.mark.parametrize(("at_end", "top"), [(False, 12), (True, 10)])
def test_the_guard_at_the_end_keeps_the_top_slots_dark(tmp_path, at_end, top):
    scenario = poisson({"guard_band": 2, "guard_at_end": at_end}, widths=[1, 2])
    trace = verify(run(scenario, tmp_path / "trace.h5", overrides={"policy.kind": "last-fit"}))
    assert (
        max((block["changes"]["channel"] + block["changes"]["width"]).max(initial=0) for block in trace.blocks()) == top
    )
    assert replay(trace, tmp_path / "again.h5").checksum == trace.checksum


@pytest.mark.parametrize("denied", ["drop", "retry"])
@pytest.mark.parametrize(("network", "size"), [({}, "width"), ({"formats": "default"}, "gbps")])
def test_blocking_counts_the_requests_after_the_warm_up(tmp_path, denied, network, size):
    scenario = poisson(network, gbps_range=[25, 250], denied=denied)
    trace = verify(run(scenario, tmp_path / "trace.h5", overrides={"metrics.warm_up": 2}))
    served = {each for record in trace.records() for _, action, each, _ in record.changes if action == "setup"}
    counted = [row for row in rows_of(trace, "requests") if row["period"] > 2]
    lost = [row for row in counted if row["id"] not in served]
    assert lost
    assert np.isnan(trace.periods["blocking"]).tolist() == [True] * 2 + [False] * 4
    assert trace.periods["blocking"][-1] == pytest.approx(len(lost) / len(counted))
    capacities = [sum(row[size] for row in rows) for rows in (lost, counted)]
    assert trace.periods["bandwidth_blocking"][-1] == pytest.approx(capacities[0] / capacities[1])
