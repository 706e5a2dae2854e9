"""Each sentence against a case that is worked out on paper, or against the columns of its trace."""

from pathlib import Path

import numpy as np
import pytest

from lightloom.scenarios.running import run
from lightloom.traces.analysis.hindsight import hindsight
from lightloom.traces.report.loss_findings import last_loss, proven
from lightloom.traces.report.page import report
from lightloom.traces.report.sources import compare
from tests.report.builders import crossing, sentences
from tests.scenarios.builders import churn, logged

FORMAT_1 = Path(__file__).parents[1] / "traces" / "format_1.h5"
# The first request takes both fibres of the line, and a clean slate would drop it for the two that follow.
BLOCKER = "period,source,target\n1,A,C\n2,A,B\n2,B,C\n"


@pytest.fixture(scope="module")
def traces(tmp_path_factory):
    folder = tmp_path_factory.mktemp("crossing")
    return [crossing(folder, moves) for moves in (False, True)]


@pytest.mark.parametrize("policy", ["frozen", "rearrange"])
def test_a_loss_that_no_move_can_win_back_is_not_blamed_on_standing_still(tmp_path, policy):
    trace = logged(tmp_path, BLOCKER, policy=policy, metrics={"reference_every": 1})
    text = sentences(compare(trace, hindsight=True))
    assert text.startswith(f"In period 2 “{policy}” falls short of a clean slate by 1 lightpath (50.0%).")
    assert "Free moves would win back none of that: only a clean slate may drop a request" in text
    assert f"Each plan of “{policy}” is proven optimal for its period, in 2 periods." in text
    assert f"at most 1 lightpath more than “{policy}”, which denied 2, or 66.7% of the offer" in text


def test_the_findings_are_those_worked_out_on_paper(traces):
    comparison = compare(traces, hindsight=True)
    comparison.variants[0].runs[0].settings["policy.kind"] = "frozen"
    text = sentences(comparison).replace("tests.report.builders:Scripted, ", "")
    assert "grants 1 request (50.0%) more than “moves false” with 1 move, none of them with an interruption" in text
    assert "That is 100% of what “moves false” is known to lose" in text
    assert "grants 2 of 3 requests (66.7%)" in text
    assert "comes from one seed" in text
    assert "by 1 lightpath (33.3%). Free moves would win all of that back." in text
    assert "first falls below 99% in period 3" in text
    assert "never falls, which is at least 1 period later" in text
    assert "No policy could have granted more than “moves true”" in text
    assert "proven optimal" not in text


@pytest.mark.parametrize(
    ("wasted", "recoverable", "expected"),
    [
        ((0, 0), (0, 0), "no plan for the same requests could carry more than “first-fit”, even on a clean slate."),
        ((0, 2), (0, 2), "by at most 2 lightpaths. Free moves would win back at most 2 lightpaths of that."),
        ((0, 2), (0, 0), "by at most 2 lightpaths. Free moves would win back none of that."),
        ((3, 5), (3, 5), "Free moves would win back between 3 and 5 lightpaths of that."),
        ((3, 5), (3, 3), "by between 3 and 5 lightpaths. Free moves would win back 3 lightpaths of that."),
        ((3, 3), (0, 3), "(75.0%). Free moves would win back at most 3 lightpaths of that."),
        ((3, 3), (1, 2), "of that: only a clean slate may drop a request in service or move a pinned one."),
        ((3, 3), (np.nan, np.nan), "How much of that moves could win back was not recorded."),
    ],
)
def test_a_loss_is_stated_no_more_surely_than_its_bounds_allow(tmp_path, wasted, recoverable, expected):
    (variant,) = compare(logged(tmp_path, BLOCKER)).variants
    names = ("reference", "reference_bound", "wasted_spectrum", "recoverable", "recoverable_bound")
    for name, value in zip(names, (1 + wasted[0], 1 + wasted[1], wasted[0], *recoverable), strict=True):
        variant.runs[0].columns[name][0] = value
    assert last_loss(variant).startswith("In period 1 ")
    assert last_loss(variant).endswith(expected)


@pytest.mark.parametrize(("denied", "last", "is_said"), [("drop", 3, True), ("drop", 2, False), ("retry", 3, False)])
def test_a_clean_slate_that_misses_dropped_requests_is_not_called_a_ceiling(tmp_path, denied, last, is_said):
    log = f"{BLOCKER}{last},C,B\n"
    trace = logged(tmp_path, log, traffic={"denied": denied}, metrics={"reference_every": 1})
    assert ("leaves out requests dropped in earlier periods" in sentences(compare(trace))) == is_said


@pytest.mark.parametrize(("effort", "gap", "is_said"), [("fast", 1, True), ("fast", 0, False), ("default", 1, False)])
def test_a_gain_over_hasty_plans_says_so_and_names_the_best_without_interruptions(tmp_path, effort, gap, is_said):
    results = {"frozen": (50, 0, 0), "hitless": (55, 9, 0), "rearrange": (60, 3, 1)}
    comparison = compare(run(churn(kind), tmp_path / f"{kind}.h5") for kind in results)
    for variant, values in zip(comparison.variants, results.values(), strict=True):
        (each,) = variant.runs
        each.settings["optimizer.effort"], each.columns["gap"][:] = effort, gap
        for name, value in zip(("granted", "disruptions", "interrupted"), values, strict=True):
            each.columns[name][:] = [0] * 7 + [value]
    text = sentences(comparison)
    assert text.startswith("“rearrange” grants 10 requests (20.0%) more than “frozen” with 3 moves, 1 of them with")
    assert "“hitless” grants 5 requests (10.0%) more than “frozen” with 9 moves, none of them with" in text
    assert ("“frozen” planned at effort fast" in text) == is_said


def test_gaps_are_given_in_channels_and_as_a_share(tmp_path):
    (variant,) = compare(run(churn("frozen"), tmp_path / "run.h5")).variants
    columns = variant.runs[0].columns
    columns["gap"][:], columns["gap_share"][:] = [0, 0, 0, 0, 0, np.nan, 3, 1], [0, 0, 0, 0, 0, np.nan, 0.1, 1 / 3]
    assert proven(variant) == (
        "The plan of “frozen” is proven optimal in 5 of 7 periods with a bound. No period's gap to its bound is above "
        "3 lightpaths, nor above 33.4% of the most that the period could add."
    )


def test_a_trace_of_format_1_claims_nothing_about_the_columns_that_it_lacks(tmp_path):
    page = report(FORMAT_1, tmp_path / "r.html").read_text()
    assert "ree moves would win" not in page
    assert '<figure id="recoverable"' not in page
    assert '<table id="proofs"' in page


def test_the_findings_say_how_much_of_the_gain_survives_pinning(traces, tmp_path):
    comparison = compare([*traces, crossing(tmp_path, moves=False)])
    _, free, pinned = (variant.runs[0] for variant in comparison.variants)
    pinned.settings = free.settings | {"traffic.pinned_share": 0.5}
    assert "is 1 request; at 50%, 0 (0% remains)." in sentences(comparison)


def test_moves_are_counted_over_the_seeds_of_the_gain(tmp_path):
    runs = [("frozen", 0), ("rearrange", 0), ("rearrange", 1)]
    comparison = compare(run(churn(kind, seed=seed), tmp_path / f"{kind}{seed}.h5") for kind, seed in runs)
    for each, moves in zip(comparison.variants[1].runs, (7, 1000), strict=True):
        each.columns["disruptions"][:] = [moves] + [0] * 7
    assert "with 7 moves" in sentences(comparison)


def test_each_run_has_the_ceiling_that_it_would_get_alone(tmp_path):
    traces = [
        run(churn(kind, seed=seed, traffic={"denied": denied}), tmp_path / f"{kind}{seed}{denied}.h5")
        for kind in ("first-fit", "frozen")
        for seed, denied in ((0, "drop"), (1, "drop"), (0, "retry"))
    ]
    ceilings = compare(traces, hindsight=True).ceilings
    assert {each.trace.path: found for each, found in ceilings.items()} == {
        trace.path: hindsight(trace) for trace in traces
    }
    assert "That bound says little here" in sentences(compare(traces[2], hindsight=True))
