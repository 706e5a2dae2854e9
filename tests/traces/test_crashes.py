"""Kills, Ctrl-C, a full disk and a second writer."""

import signal
import subprocess
import sys
import time

import h5py
import pytest

from lightloom.network.errors import InputError
from lightloom.scenarios.running import run
from lightloom.traces.analysis.summary import show
from lightloom.traces.checks.verification import verify
from lightloom.traces.reader import open_trace
from lightloom.traces.store.journal import journal_path
from tests.scenarios.builders import CHURN_TOML, COMMAND, churn, churn_file, content, lightloom

posix = pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX signals and resource limits")

UPGRADED = {"upgrades": [{"period": 3, "add_channels": 1}, {"period": 6, "add_links": [["A", "C"]]}]}


def stop_after(scenario, path, period, **options):
    def interrupt(done, total):
        if done == period:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        run(scenario, path, progress=interrupt, **options)


@pytest.mark.parametrize(
    "scenario",
    [
        churn("rearrange", metrics={"reference_every": 4}, traffic={"pinned_share": 0.2}),
        churn("hitless", network=UPGRADED, traffic={"denied": "drop"}),
        churn() | {"traffic": {"kind": "poisson", "load": 30, "periods": 8, "denied": "retry"}},
    ],
)
def test_a_run_stopped_again_and_again_ends_as_an_unbroken_one(tmp_path, scenario):
    path = tmp_path / "broken.h5"
    for period in (1, 3, 5):
        stop_after(scenario, path, period, resume=True)
        with h5py.File(path) as file:
            assert len(file["periods/period"]) == period
    assert not verify(path).complete
    assert run(scenario, path, resume=True).complete
    assert content(path) == content(run(scenario, tmp_path / "whole.h5").path)
    assert sorted(each.name for each in tmp_path.iterdir()) == ["broken.h5", "whole.h5"]


def test_a_journal_that_is_torn_anywhere_resumes(tmp_path):
    path, snapshots = tmp_path / "trace.h5", []
    whole = run(churn(), path, progress=lambda *_: snapshots.append(journal_path(path).read_bytes()))
    start, journal = len(snapshots[0]), snapshots[-1]
    torn = [journal[:size] for size in (*range(start, len(journal), 2999), len(snapshots[3]) + 5, len(journal))]
    for remains in (*torn, snapshots[2] + bytes(500), journal[:-40] + bytes(40)):
        path.unlink()
        journal_path(path).write_bytes(remains)
        assert len(open_trace(path).periods["period"]) == sum(map(remains.startswith, snapshots[1:]))
        assert run(churn(), path, resume=True).checksum == whole.checksum


def test_a_run_in_progress_can_be_shown_but_not_written(tmp_path):
    path, seen = tmp_path / "trace.h5", []

    def meddle(done, total):
        if done == 3:
            seen.append(show(verify(journal_path(path))))
            for options in ({}, {"force": True}, {"resume": True}):
                with pytest.raises(InputError, match="another run is writing"):
                    run(churn(), path, **options)

    assert run(churn(), path, progress=meddle).checksum == run(churn(), tmp_path / "alone.h5").checksum
    assert "unfinished: 3 of 8 periods" in seen[0]


def test_nothing_is_overwritten_without_force(tmp_path):
    path = tmp_path / "trace.h5"
    before = run(churn(), path).path.read_bytes()
    with pytest.raises(InputError, match="exists: --force"):
        run(churn(), path)
    run(churn(), path, resume=True)
    stop_after(churn(seed=1), path, 0, force=True)
    assert path.read_bytes() == before
    journals = []
    run(churn(seed=1), path, force=True, progress=lambda *_: journals.append(journal_path(path).read_bytes()))
    assert open_trace(path).scenario["seed"] == 1
    path.unlink()
    journal_path(path).write_bytes(journals[2])
    with pytest.raises(InputError, match="has an unfinished run"):
        run(churn(seed=1), path)
    assert journal_path(path).read_bytes() == journals[2]


def test_a_journal_of_another_scenario_hides_no_finished_trace(tmp_path, caplog):
    path, journals = tmp_path / "trace.h5", []
    other = run(churn(seed=1), path, progress=lambda *_: journals.append(journal_path(path).read_bytes()))
    finished = run(churn(), path, force=True)
    for remains in (b"not a journal", journals[2]):
        journal_path(path).write_bytes(remains)
        caplog.clear()
        assert verify(path).checksum == finished.checksum
        assert "trace.h5.journal, which holds another run" in caplog.text
        assert run(churn(), path, resume=True).checksum == finished.checksum
    assert open_trace(journal_path(path)).scenario["seed"] == 1
    assert run(churn(seed=1), path, resume=True).checksum == other.checksum


def test_a_missing_folder_is_made_and_an_impossible_one_is_refused(tmp_path):
    trace = run(churn(), tmp_path / "new" / "folder" / "trace.h5")
    for path, cause in [(tmp_path, "is a folder"), (trace.path / "inside.h5", "cannot write .*Not a directory")]:
        with pytest.raises(InputError, match=cause):
            run(churn(), path)


def test_resume_refuses_another_scenario_or_other_data(tmp_path):
    scenario, path = churn_file(tmp_path), tmp_path / "trace.h5"
    stop_after(scenario, path, 2)
    before = path.read_bytes()
    with pytest.raises(InputError, match=r"traffic\.arrivals was 12\.0, and is now 13\.0"):
        run(scenario, path, overrides={"traffic.arrivals": 13}, resume=True)
    with open(tmp_path / "links.csv", "a") as file:
        file.write("A,C,100\n")
    with pytest.raises(InputError, match="the network or the traffic that it reads has changed"):
        run(scenario, path, resume=True)
    assert path.read_bytes() == before


@pytest.fixture(scope="module")
def long_run(tmp_path_factory):
    scenario = churn_file(tmp_path_factory.mktemp("long"), CHURN_TOML.replace("periods = 8", "periods = 800"))
    return scenario, run(scenario, scenario.with_suffix(".h5"))


def signal_when_saved(scenario, path, size, number):
    with subprocess.Popen([COMMAND, "run", scenario, "-o", path, "--resume"], stderr=subprocess.PIPE) as process:
        while not (journal_path(path).exists() and journal_path(path).stat().st_size > size):
            assert process.poll() is None
            time.sleep(0.002)
        process.send_signal(number)
        return process.wait()


@posix
def test_kills_and_ctrl_c_lose_no_finished_period(long_run, tmp_path):
    (scenario, whole), path = long_run, tmp_path / "trace.h5"
    for size in (100_000, 400_000):
        assert signal_when_saved(scenario, path, size, signal.SIGKILL) == -signal.SIGKILL
    killed = len(open_trace(path).periods["period"])
    assert signal_when_saved(scenario, path, 700_000, signal.SIGINT) == 130
    assert 100 < killed < len(open_trace(path).periods["period"]) < 800
    assert content(run(scenario, path, resume=True).path) == content(whole.path)


@posix
@pytest.mark.parametrize("periods", [800, 8], ids=["in the journal", "in the HDF5 file"])
def test_a_full_disk_stops_the_run_with_a_message_and_it_resumes(long_run, tmp_path, periods):
    import resource

    (scenario, _), path = long_run, tmp_path / "trace.h5"
    arguments = ("run", scenario, "-o", path, "--set", f"traffic.periods={periods}")
    full = lightloom(*arguments, preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (60_000, 60_000)))
    assert full.returncode == 1
    assert all(line.startswith("lightloom: ") for line in full.stderr.splitlines())
    assert "--resume goes on" in full.stderr
    overrides = {"traffic.periods": periods}
    resumed = run(scenario, path, overrides=overrides, resume=True)
    assert resumed.checksum == run(scenario, tmp_path / "whole.h5", overrides=overrides).checksum
