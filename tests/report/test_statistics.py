import math

import numpy as np
import pytest
from scipy import stats

from lightloom.scenarios.running import run
from lightloom.traces.analysis.statistics import estimate, first_below, postponement
from lightloom.traces.report import wording
from lightloom.traces.report.comparison import difference
from lightloom.traces.report.losses import Span
from lightloom.traces.report.sources import compare
from tests.scenarios.builders import churn


def test_the_interval_uses_the_tabulated_t():
    mean, margin, samples = estimate([1, 2, 3, 4, 5])
    assert (mean, samples) == (3, 5)
    assert margin == pytest.approx(2.776 * math.sqrt(2.5 / 5), abs=1e-3)


def test_intervals_hold_the_true_mean_95_times_in_100():
    found = [estimate(row) for row in np.random.default_rng(0).normal(7, 2, (4000, 3))]
    assert np.mean([each.low <= 7 <= each.high for each in found]) == pytest.approx(0.95, abs=0.012)


def test_what_cannot_be_estimated_is_missing():
    assert math.isnan(estimate([4]).margin)
    assert math.isnan(estimate([math.nan]).mean)
    assert estimate([1, math.nan, 3]).mean == 2


def test_the_first_fall_is_strictly_below_the_level():
    gos = np.array([math.nan, 1, 0.9, 0.8, 0.95, 0.7])
    assert [first_below(gos, level) for level in (1, 0.9, 0.75, 0.5)] == [3, 4, 6, None]


@pytest.mark.parametrize(
    ("falls", "mean", "reading"),
    [
        ([(7, 4), (5, 4)], 2, ""),
        ([(None, 4), (5, 4)], 4, "at least"),
        ([(4, None)], -7, "at most"),
        ([(None, None), (6, 4)], 1, "within the runs"),
        ([(None, None)], math.nan, ""),
    ],
)
def test_postponement_says_when_a_run_outlasted_the_study(falls, mean, reading):
    found = postponement(falls, periods=10)
    assert (found.periods.mean, found.reading) == (pytest.approx(mean, nan_ok=True), reading)


def test_traces_are_grouped_by_settings_and_paired_by_seed(tmp_path):
    seeds = {1: [0, 1, 2, 3], 3: [3, 1, 0, 9]}
    traces = {
        (routes, seed): run(churn({"kind": "first-fit", "routes": routes}, seed=seed), tmp_path / f"{routes}-{seed}.h5")
        for routes in seeds
        for seed in seeds[routes]
    }
    baseline, variant = compare(traces.values()).variants
    assert (baseline.label, variant.label) == ("first-fit, routes 1", "first-fit, routes 3")
    granted = ([traces[routes, seed].periods["granted"][-1] for seed in (0, 1, 3)] for routes in (3, 1))
    found = difference(variant, baseline, "granted")
    assert (found.low, found.high) == pytest.approx(stats.ttest_rel(*granted).confidence_interval())


def test_each_variant_is_compared_with_the_frozen_run_on_its_own_network(tmp_path):
    traces = [
        run(churn(policy, network={"wavelengths": wavelengths}), tmp_path / f"{policy}{wavelengths}.h5")
        for policy in ("first-fit", "frozen")
        for wavelengths in (2, 3)
    ]
    assert {one.label: other.label for one, other in compare(traces).baselines.items()} == {
        "first-fit, wavelengths 2": "frozen, wavelengths 2",
        "first-fit, wavelengths 3": "frozen, wavelengths 3",
    }


def test_a_copy_of_a_run_is_no_second_sample(tmp_path):
    traces = [run(churn(), tmp_path / name) for name in ("one.h5", "two.h5")]
    assert [(each.label, len(each.runs)) for each in compare([*traces, traces[0]]).variants] == [("one", 1), ("two", 1)]


def test_a_share_is_never_rounded_to_all_or_nothing():
    assert [wording.percent(share) for share in (0, 0.00001, 0.99999, 1)] == ["0.0%", "0.1%", "99.9%", "100.0%"]


def test_rounding_keeps_a_statement_true():
    assert [wording.number(value) for value in (0, 1e-9, 0.04, -0.004, 100, 1200.26)] == [
        "0",
        "0",
        "0.04",
        "\N{MINUS SIGN}0.004",
        "100",
        "1,200.3",
    ]
    assert wording.span(Span(estimate([1.26]), estimate([12.54])), "Gb/s") == "between 1.2 and 12.6 Gb/s"
    assert wording.span(Span(estimate([0]), estimate([0.3])), "slots") == "at most 0.3 slots"
    assert [wording.upper_percent(share) for share in (0, 0.02, 0.0201)] == ["0.0%", "2.0%", "2.1%"]


def test_a_setting_that_first_fit_does_not_use_is_in_no_label(tmp_path):
    efforts = {"first-fit": "default", "frozen": "fast"}
    traces = [run(churn(kind, optimizer={"effort": each}), tmp_path / f"{kind}.h5") for kind, each in efforts.items()]
    assert [each.label for each in compare(traces).variants] == list(efforts)
