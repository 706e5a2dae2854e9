"""Scenario files as people write them, and what is said about bad ones."""

import pickle

import pytest

from lightloom.network.errors import InputError
from lightloom.scenarios.document import parse_overrides, shipped_names
from lightloom.scenarios.loading import load_scenario
from lightloom.scenarios.running import run
from lightloom.traces.checks.verification import verify
from tests.scenarios.builders import CHURN_TOML, churn_file

FLEX = "network.slots=8"


def with_sets(folder, *assignments):
    return load_scenario(churn_file(folder), parse_overrides(assignments))


@pytest.mark.parametrize(
    "saved",
    [
        CHURN_TOML.encode("utf-8-sig"),
        CHURN_TOML.encode("utf-16"),
        CHURN_TOML.replace("\n", "\r\n").encode(),
        CHURN_TOML.replace("\n", "\r").encode(),
        f"# Köln\n{CHURN_TOML}".encode("cp1252"),
        CHURN_TOML.replace("[policy]", "[ Policy ]").replace('kind = "first-fit"', 'KIND = " First-Fit "').encode(),
        CHURN_TOML.replace("mean_holding = 3", "mean-holding = 3.0").replace("= 4", '= "4"').encode(),
    ],
)
def test_a_file_saved_another_way_is_the_same_scenario(tmp_path, saved):
    path = churn_file(tmp_path)
    clean = load_scenario(path).fingerprint
    path.write_bytes(saved)
    assert load_scenario(path).fingerprint == clean


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("arrivals", "arivals", r"scenario.toml, line 8: traffic.arivals: .*did you mean 'arrivals'"),
        ("[policy]", "[polcy]", r"line 11: polcy: .*did you mean 'policy'"),
        ("arrivals = 12", "penalty = 1", r"line 8: .*did you mean 'policy.penalty'"),
        ("first-fit", "frozn", r"line 12: policy.kind: unknown policy 'frozn'; did you mean 'frozen'"),
        ("= 4", "= -4", "line 3: network.wavelengths must be at least 1, not -4"),
        ("= 4", "= 4.5", "line 3: network.wavelengths must be a whole number, not 4.5"),
        ("= 4", "= true", "line 3: network.wavelengths must be a number, not True"),
        ("= 4", "= 4\nWavelengths = 5", "network.wavelengths is given twice"),
        ("= 4", "= 4\nslots = 4", "either wavelengths"),
        ("= 12", "= 1,5", "line 8: .*decimal point"),
        ("= 12", "= nan", "traffic.arrivals must be a finite number"),
        ("arrivals = 12", "", "growth needs traffic.arrivals"),
        ("links.csv", "lost.csv", "line 2: network.source: .*lost.csv"),
        ('source = "links.csv"', "", "network.source is missing"),
        ("[metrics]", "[[network.upgrades]]\nperiod = 0\n[metrics]", "line 15: network.upgrades.0.period must be"),
    ],
)
def test_a_bad_file_gets_its_line_and_cause(tmp_path, old, new, message):
    with pytest.raises(InputError, match=message):
        load_scenario(churn_file(tmp_path, CHURN_TOML.replace(old, new)))


@pytest.mark.parametrize(
    ("assignments", "message"),
    [
        (["policy.kind"], "write KEY=VALUE"),
        (["policy.penalti=1"], "--set policy.penalti: .*did you mean 'penalty'"),
        (["penalty=1"], "did you mean 'policy.penalty'"),
        (["seed.x=1"], "seed.* must be a whole number"),
        (["policy=frozen"], "policy must be a table"),
        (["policy.penalty=-1"], "--set policy.penalty must be at least 0"),
        (["policy.penalty=0,1"], "with a point for decimals"),
        (["traffic.denied=retri"], "did you mean 'retry'"),
        (["traffic.kind=poison"], "did you mean 'poisson'"),
        (["traffic.unit=gigs"], "unknown unit"),
        (["traffic.pinned_share=30"], "at most 1"),
        (["traffic.mean_holding=0.5"], "at least 1 period"),
        (["traffic.growth=5", "traffic.periods=1000"], "more than the limit"),
        (["traffic.weights=demands"], "no demands"),
        (["traffic.widths=[2]"], "traffic.widths: .*needs a flex grid"),
        ([FLEX, "traffic.widths=[1, 9]"], "wider than the 8 slots"),
        ([FLEX, "traffic.widths=[0]"], "at least 1"),
        ([FLEX, "traffic.widths=[1.5]"], "whole number"),
        ([FLEX, "traffic.widths=[1, 2]", "traffic.shares=[1]"], "one share for each"),
        ([FLEX, "traffic.gbps_range=[100, 25]"], "traffic.gbps_range: give the least rate and then the greatest"),
        ([FLEX, "traffic.gbps_range=25"], "give the least rate"),
        ([FLEX, "traffic.gbps_range=[25, 50.5]"], "whole number"),
        ([FLEX, "traffic.gbps_range=[25, 500]"], "wider than the 8 slots"),
        ([FLEX, "traffic.gbps_range=[25, 26]", "traffic.shares=[1, 2]"], "drawn uniformly"),
        ([FLEX, "traffic.gbps_range=[25, 50]", "traffic.gbps=25"], "not both"),
        ([FLEX, "network.guard_band=8", "network.guard_at_end=true"], "leaves none of the 8 slots"),
        ([FLEX, "network.guard_band=1", "network.guard_at_end=true", "network.reserved={channels=7}"], "guard band"),
        (["policy.route_order=kms"], "did you mean 'km'"),
        (["policy.route_order=km", "network.upgrades={period=2, add_links=[['A','C']]}"], "km needs every length"),
        (["traffic.gbps=100"], "network.gbps_per_channel"),
        (["network.guard_band=1"], "need a flex grid"),
        (["optimizer.effort=quick"], "unknown effort"),
        (["optimizer.algorithm=cg", "optimizer.effort=fast"], "cannot honour"),
        (["optimizer.algorithm=first-fit", "policy.kind=rearrange"], "never moves"),
        (["network.reserved={channels=4}"], "no channel 4"),
        (["network.reserved={channels='3-1'}"], "neither a channel number nor a range"),
        (["network.reserved={channels=1, links=[['A','C']]}"], "no fibre joins"),
        (["network.upgrades={period=2, add_links=[['A','c']]}"], "did you mean 'C'"),
        (["network.upgrades={period=2}"], "needs add_channels or add_links"),
        ([FLEX, "network.formats=default", "network.upgrades={period=2, add_links=[['A','C']]}"], "length"),
    ],
)
def test_a_bad_override_gets_its_cause(tmp_path, assignments, message):
    with pytest.raises(InputError, match=message):
        with_sets(tmp_path, *assignments)


def test_a_key_that_the_kind_does_not_use_gets_one_notice(tmp_path, caplog):
    with_sets(tmp_path, "policy.kind=frozen", "policy.penalty=0.5", "traffic.batch_size=3", "policy.every=none")
    assert [message for message in caplog.messages if "not used" in message] == [
        "traffic.batch_size is not used by the traffic kind growth",
        "policy.penalty is not used by the policy frozen",
    ]


@pytest.mark.parametrize(
    ("assignment", "meant"),
    [
        ("network.scale=2", "traffic.scale"),
        ("network.unit=gbps", "traffic.unit"),
        ("network.date_order=dmy", "traffic.date_order"),
        ("network.period_length=day", "traffic.period_length"),
        ("traffic.link_sheet=Links", "network.link_sheet"),
        ("traffic.link_rows=pairs", "network.link_rows"),
    ],
)
def test_a_reading_key_in_the_wrong_table_is_sent_to_the_right_one(tmp_path, assignment, meant):
    with pytest.raises(InputError, match=f"did you mean '{meant}'"):
        with_sets(tmp_path, assignment)


def test_a_sheet_for_the_network_gets_a_notice_without_a_table_of_formats(tmp_path, caplog):
    with_sets(tmp_path, "network.sheet=Links")
    assert "network.sheet is not used without a table of formats" in caplog.text


def test_a_scenario_in_another_code_page_is_not_told_to_set_its_own_encoding(tmp_path):
    path = tmp_path / "case.toml"
    path.write_bytes(f"# Москва\n{CHURN_TOML}".encode("cp1251"))
    with pytest.raises(InputError, match=r"line 1: .*; save the file as UTF-8$"):
        load_scenario(path)


def test_a_scenario_in_the_western_code_page_gets_one_notice(tmp_path, caplog):
    path = churn_file(tmp_path)
    path.write_bytes(f"# Köln\n{CHURN_TOML}".encode("cp1252"))
    load_scenario(path)
    assert caplog.text.count("was read as cp1252") == 1


def test_paths_are_relative_to_the_scenario_and_an_override_may_name_one_here(tmp_path, monkeypatch):
    (tmp_path / "case").mkdir()
    (tmp_path / "pair.csv").write_text("source,target\nX,Y\n")
    monkeypatch.chdir(tmp_path)
    path = churn_file(tmp_path / "case").relative_to(tmp_path)
    assert len(load_scenario(path).plant.network.nodes) == 5
    assert load_scenario(path, {"network.source": "pair.csv"}).plant.network.nodes == ("X", "Y")


def test_a_loaded_scenario_runs_without_its_files(tmp_path):
    scenario = load_scenario(churn_file(tmp_path))
    (tmp_path / "links.csv").unlink()
    trace = run(pickle.loads(pickle.dumps(scenario)), tmp_path / "trace.h5")
    assert trace.fingerprint == scenario.fingerprint


def test_an_unknown_scenario_gets_the_nearest_shipped_name():
    with pytest.raises(InputError, match="did you mean 'germany50-growth'"):
        load_scenario("germany50-grwth")


@pytest.mark.parametrize("name", shipped_names())
def test_every_shipped_scenario_runs(tmp_path, name):
    trace = verify(run(name, tmp_path / "trace.h5", overrides={"traffic.periods": 2}))
    assert trace.periods["gos"][-1] > 0.9


@pytest.mark.parametrize(
    ("traffic", "refusal"),
    [
        ({"kind": "poisson", "load": 20_000, "periods": 1000}, None),
        ({"kind": "poisson", "load": 20_000, "periods": 1001}, "20,020,000 arrivals is more than the limit"),
        ({"kind": "poisson", "load": 2_000_000, "periods": 9}, "requests at one time is more than the limit"),
        ({"kind": "growth", "arrivals": 20_000, "periods": 1000, "mean_holding": 140}, None),
        ({"kind": "growth", "arrivals": 20_000, "periods": 1000, "mean_holding": 160}, "requests at one time"),
        ({"kind": "growth", "arrivals": 20_000, "periods": 150, "mean_holding": 1e9}, None),
        ({"kind": "growth", "arrivals": 1000, "periods": 13, "growth": 1, "mean_holding": 1}, "6,144,000 requests at"),
        ({"kind": "growth", "arrivals": 20_000, "periods": 150}, None),
        ({"kind": "growth", "arrivals": 20_000, "periods": 151}, "3,020,000 requests is more than the limit"),
    ],
)
def test_random_traffic_is_limited_by_the_requests_that_have_not_left(tmp_path, traffic, refusal):
    overrides = {f"traffic.{key}": value for key, value in ({"arrivals": None, "mean_holding": None} | traffic).items()}
    if refusal is None:
        assert load_scenario(churn_file(tmp_path), overrides).settings.traffic.periods == traffic["periods"]
    else:
        with pytest.raises(InputError, match=refusal):
            load_scenario(churn_file(tmp_path), overrides)


@pytest.mark.parametrize(
    ("links", "demands", "key", "value"),
    [
        ("", "source,target,Q\na,b,3\n", "traffic.column", "count=Q"),
        ("", "source,target,gbps\na,b,300\n", "network.gbps_per_channel", "100"),
        ("", 'source,target,count\na,b,"2,000"\n', "traffic.decimal", "point"),
        ('source,target,km\na,b,"1,500"\n', "source,target\na,b\n", "network.decimal", "point"),
    ],
)
def test_a_refusal_names_the_key_that_settles_it(tmp_path, links, demands, key, value):
    (tmp_path / "links.csv").write_text(links or "source,target\na,b\n")
    (tmp_path / "demands.csv").write_text(demands)
    scenario = {
        "network": {"source": str(tmp_path / "links.csv"), "wavelengths": 4},
        "traffic": {"kind": "batches", "file": str(tmp_path / "demands.csv"), "batch_size": 1},
    }
    with pytest.raises(InputError, match=f"set {key}") as refusal:
        load_scenario(scenario)
    assert "(--" not in str(refusal.value)
    assert load_scenario(scenario, parse_overrides([f"{key}={value}"])).periods
