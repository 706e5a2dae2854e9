"""Replay, and the plug-ins that it must not run on a trace's word."""

import runpy
import shutil
import sys
from pathlib import Path

import pytest

from lightloom.network.errors import InputError
from lightloom.scenarios.replaying import replay
from lightloom.scenarios.running import run
from lightloom.simulator.traffic import Arrival
from lightloom.traces.checks.verification import verify
from tests.scenarios.builders import churn, churn_file, content, lightloom, rows_of

EXAMPLES = Path(__file__).parents[2] / "examples"

RATES = {
    "network": {"wavelengths": None, "slots": 16, "formats": "default", "reserved": {"channels": 3}},
    "traffic": {"gbps": [50, 100], "pinned_share": 0.3},
}


def results(trace):
    return {name: value for name, value in content(trace.path).items() if "/" in name}


@pytest.mark.parametrize(
    "scenario",
    [
        churn("rearrange", metrics={"reference_every": 4}),
        churn("hitless", **RATES),
        churn(network={"upgrades": {"period": 2, "add_channels": 2, "add_links": [["A", "C"]]}}),
        churn() | {"traffic": {"kind": "poisson", "load": 30, "periods": 3}},
    ],
)
def test_one_seed_gives_one_trace_and_so_does_its_replay(tmp_path, scenario):
    first = run(scenario, tmp_path / "first.h5")
    assert content(run(scenario, tmp_path / "second.h5").path) == content(first.path)
    assert content(replay(first, tmp_path / "replayed.h5").path) == content(first.path)
    assert results(run(scenario | {"seed": 1}, tmp_path / "other.h5")) != results(first)


@pytest.mark.parametrize(
    "overrides",
    [
        {"policy.kind": "rearrange", "policy.penalty": 0.3},
        {"network.slots": 12, "network.guard_band": 1},
        {"network.formats": None},
        {"traffic.denied": "drop", "traffic.pinned_share": 0.1},
    ],
)
def test_a_changed_replay_equals_a_run_with_that_change(tmp_path, overrides):
    original = run(churn(**RATES), tmp_path / "original.h5")
    replayed = verify(replay(original, tmp_path / "replayed.h5", overrides=overrides))
    assert results(replayed) == results(run(churn(**RATES), tmp_path / "direct.h5", overrides=overrides))
    assert results(replayed) != results(original)


def test_replay_needs_only_the_trace_and_refuses_what_would_change_the_requests(tmp_path):
    trace = run(churn_file(tmp_path), tmp_path / "trace.h5", overrides={"network.slots": 8, "traffic.widths": [4]})
    (tmp_path / "links.csv").unlink()
    (tmp_path / "scenario.toml").unlink()
    reseeded = replay(trace, tmp_path / "new.h5", overrides={"seed": 5})
    assert rows_of(reseeded, "requests") == rows_of(trace, "requests")
    for overrides, cause in [
        ({"traffic.arrivals": 3}, "keeps the recorded network and requests"),
        ({"network.source": "x.csv"}, "keeps the recorded network and requests"),
        ({"network.slots": 3}, "wider than the 3 slots"),
        ({"network.wavelengths": 9}, "needs a flex grid"),
    ]:
        with pytest.raises(InputError, match=cause):
            replay(trace, tmp_path / "refused.h5", overrides=overrides)
    with pytest.raises(InputError, match="choose another output"):
        replay(trace, trace.path, force=True)
    assert not list(tmp_path.glob("refused*"))


def test_a_trace_never_runs_the_plug_in_that_it_names(tmp_path):
    source = (EXAMPLES / "longest_first.py").read_text()
    (tmp_path / "marking.py").write_text(f"{source}\nopen('imported', 'w').close()\n")
    named = ("--set", "policy.kind=marking:LongestFirst")
    assert lightloom("run", churn_file(tmp_path), "-o", "a.h5", *named, cwd=tmp_path).returncode == 0
    (tmp_path / "imported").unlink()
    refused = lightloom("replay", "a.h5", "-o", "b.h5", cwd=tmp_path)
    assert refused.returncode == 2
    assert "--set policy.kind=" in refused.stderr
    assert not (tmp_path / "imported").exists()
    assert lightloom("replay", "a.h5", "-o", "b.h5", *named, cwd=tmp_path).returncode == 0
    assert content(tmp_path / "a.h5") == content(tmp_path / "b.h5")


def test_a_plug_in_is_found_by_its_entry_point_and_gets_its_options(tmp_path, monkeypatch):
    shutil.copy(EXAMPLES / "data_centre.py", tmp_path / "installed_backups.py")
    (info := tmp_path / "backups-1.0.dist-info").mkdir()
    (info / "METADATA").write_text("Metadata-Version: 2.1\nName: backups\nVersion: 1.0\n")
    (info / "entry_points.txt").write_text("[lightloom.traffic]\nbackups = installed_backups:Backups\n")
    monkeypatch.syspath_prepend(tmp_path)
    traffic = {"kind": "backups", "periods": 3, "options": {"centre": "C"}}
    trace = verify(run(churn() | {"traffic": traffic}, tmp_path / "trace.h5"))
    assert {row["target"] for row in rows_of(trace, "requests")} == {"C"}
    for change, cause in [
        ({"kind": "backup"}, "did you mean 'backups'"),
        ({"options": {"Centre": "C"}}, "unexpected keyword argument 'Centre'"),
        ({"kind": "absent:Thing"}, "No module named 'absent'"),
        ({"kind": "installed_backups:lightloom"}, r"has no method arrivals\(\)"),
    ]:
        with pytest.raises(InputError, match=cause):
            run(churn() | {"traffic": traffic | change}, tmp_path / "refused.h5")
    del sys.modules["installed_backups"]
    monkeypatch.undo()
    assert replay(trace, tmp_path / "replayed.h5").checksum == trace.checksum


class Counting:
    """Keeps state between periods."""

    calls = 0

    def arrivals(self, period, network, random):
        self.calls += 1
        return [Arrival("A", "B", holding=1 + random.random(), time=period - 0.5)] * self.calls


def test_a_traffic_plug_in_with_state_resumes(tmp_path):
    def stop(done, total):
        if done == 2:
            raise KeyboardInterrupt

    scenario = churn() | {"traffic": {"periods": 4}}
    with pytest.raises(KeyboardInterrupt):
        run(scenario, tmp_path / "trace.h5", traffic=Counting, progress=stop)
    resumed = verify(run(scenario, tmp_path / "trace.h5", traffic=Counting, resume=True))
    assert resumed.periods["arrived"].tolist() == [1, 2, 3, 4]


@pytest.mark.parametrize(
    ("name", "printed"),
    [
        ("longest_first", "LongestFirst"),
        ("data_centre", "14 periods"),
        ("file_transfers", "transfer 5 used channel"),
    ],
)
def test_the_examples_run(tmp_path, monkeypatch, capsys, name, printed):
    monkeypatch.chdir(tmp_path)
    runpy.run_path(str(EXAMPLES / f"{name}.py"), run_name="__main__")
    assert printed in capsys.readouterr().out
    assert min(verify(path).periods["granted"][-1] for path in tmp_path.glob("*.h5")) > 0
