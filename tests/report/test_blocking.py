"""Blocking with its interval, in `show`, studies and the report, against Erlang's formula."""

import csv
import math
import re
import tomllib

import pytest
from scipy import stats

import lightloom
from lightloom.traces.analysis.blocking import blocking
from tests.scenarios.builders import rows_of

PAIR = lightloom.Network.from_links([("A", "B")], symmetric=True)
ONE_FIBRE = """
network = { source = "links.csv", symmetric = true, wavelengths = 10 }
traffic = { kind = "poisson", load = 8, mean_holding = 0.02, periods = 14 }
policy = { kind = "first-fit" }
metrics = { warm_up = 1, reference_every = 0 }
"""


def one_fibre(**traffic):
    scenario = tomllib.loads(ONE_FIBRE)
    scenario["network"]["source"] = PAIR
    scenario["traffic"] |= traffic
    return scenario


def erlang_b(load, channels=10):
    return stats.poisson.pmf(channels, load) / stats.poisson.cdf(channels, load)


def test_the_interval_of_one_run_usually_holds_the_true_value(tmp_path):
    found = [blocking(lightloom.run(one_fibre() | {"seed": seed}, tmp_path / f"{seed}.h5")) for seed in range(30)]
    assert sum(each.low < erlang_b(8) < each.high for each in found) >= 26
    # Nor is it wider than the spread between seeds calls for.
    assert stats.tmean([each.margin for each in found]) < 3.5 * stats.tstd([each.mean for each in found])


@pytest.mark.parametrize(
    "traffic", [{"growth": 0.01}, {"denied": "retry"}, {"periods": 2}, {"load": 1}, {"mean_holding": 3, "load": 20}]
)
def test_there_is_no_interval_where_batches_would_mislead(tmp_path, traffic):
    trace = lightloom.run(one_fibre(**traffic), tmp_path / "trace.h5")
    assert blocking(trace).mean == trace.periods["blocking"][-1]
    assert math.isnan(blocking(trace).margin)
    assert re.search(r"(?m)^blocking +[\d.]+%$", lightloom.show(trace))


def test_show_and_the_report_of_one_run_give_the_interval(tmp_path):
    trace = lightloom.run(one_fibre(), tmp_path / "trace.h5")
    mean, margin, _ = blocking(trace)
    shown = re.search(r"(?m)^blocking +(.+)% ± (.+)$", lightloom.show(trace)).groups()
    assert list(map(float, shown)) == pytest.approx([100 * mean, 100 * margin], abs=0.06)
    page = lightloom.report(trace, tmp_path / "report.html").read_text()
    assert f"“first-fit” blocks {100 * mean:.2f}%\N{NO-BREAK SPACE}±\N{NO-BREAK SPACE}{100 * margin:.2f}" in page
    assert 'id="blocking"' not in page


def test_a_sweep_of_the_load_draws_erlangs_curve(tmp_path):
    sweep = {"traffic.load": [12, 0.5, 8], "network.wavelengths": [10, 12]}
    (tmp_path / "links.csv").write_text("source,target\nA,B\n")
    (tmp_path / "fibre.toml").write_text(ONE_FIBRE)
    lightloom.study({"scenario": str(tmp_path / "fibre.toml"), "seeds": 2, "sweep": sweep}, tmp_path, workers=1)
    axes = lightloom.figures(tmp_path)["blocking"].axes[0]
    curves = [line for line in axes.lines if line.get_linestyle() == "-"]
    assert axes.get_yscale() == "log"
    for line, channels in zip(curves, (10, 12), strict=True):
        assert list(line.get_xdata()) == [0.5, 8, 12]
        expected = [math.nan, 100 * erlang_b(8, channels), 100 * erlang_b(12, channels)]
        assert list(line.get_ydata()) == pytest.approx(expected, rel=0.2, nan_ok=True)
    assert 'id="blocking"' in (tmp_path / "report.html").read_text()
    rows = csv.DictReader((tmp_path / "means.csv").read_text().splitlines())
    first = next(row for row in rows if row["measure"] == "blocking")
    assert float(first["low"]) < erlang_b(12) < float(first["high"])


def test_moves_leave_out_the_warm_up_as_blocking_does(tmp_path):
    overrides = {"traffic.periods": 4, "metrics.warm_up": 2}
    sweep = {"policy.kind": ["frozen", "rearrange"]} | {key: [value] for key, value in overrides.items()}
    lightloom.study({"scenario": "nobel-us-dynamic", "seeds": 1, "sweep": sweep}, tmp_path, workers=1)
    trace = lightloom.open_trace(next(tmp_path.glob("runs/*rearrange*.h5")))
    periods = [row["period"] for row in rows_of(trace, "moves")]
    later = sum(period > 2 for period in periods)
    assert 0 < later < len(periods)
    assert re.search(rf"(?m)^lightpaths moved after the warm-up +{later}$", lightloom.show(trace))
    assert (tmp_path / "summary.csv").read_text().splitlines()[-1].endswith(f",{later}")
    assert f"with {later} moves after the warm-up" in (tmp_path / "report.html").read_text()


def test_no_interval_of_blocking_goes_below_zero(tmp_path):
    (tmp_path / "links.csv").write_text("source,target\nA,B\n")
    (tmp_path / "fibre.toml").write_text(ONE_FIBRE.replace("load = 8", "load = 2.5"))
    lightloom.study({"scenario": str(tmp_path / "fibre.toml"), "seeds": 2}, tmp_path, workers=1)
    rows = csv.DictReader((tmp_path / "means.csv").read_text().splitlines())
    mean, low, high = next(
        [float(row[name]) for name in ("mean", "low", "high")] for row in rows if row["measure"] == "blocking"
    )
    assert low == 0 < 2 * mean < high
    assert re.search(r"blocks [\d.]+% \(0 to [\d.]+%\)", (tmp_path / "report.html").read_text())
    trace = next(each for each in map(lightloom.open_trace, tmp_path.glob("runs/*.h5")) if blocking(each).is_cut)
    assert re.search(r"(?m)^blocking +[\d.]+% \(0 to [\d.]+%\)$", lightloom.show(trace))
