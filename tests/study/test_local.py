import os
import signal
import statistics
import subprocess
import sys

import psutil
import pytest

from lightloom.network.errors import InputError
from lightloom.scenarios.running import run
from lightloom.scenarios.study.conducting import study
from lightloom.scenarios.study.design import read_design
from lightloom.scenarios.study.jobs import prepare
from lightloom.traces.reader import open_trace
from tests.scenarios.builders import COMMAND, lightloom
from tests.study.builders import held_at, read_csv, study_file, trouble_study, until

SWEEP = 'seeds = 3\n[sweep]\n"policy.routes" = [1, 3]\n'


def due(path, folder):
    return [job.run.name for job in prepare(read_design(path), folder) if job.payload]


def test_a_study_from_a_plain_script_matches_single_runs_and_then_does_only_what_changed(tmp_path):
    path, out = study_file(tmp_path, SWEEP), tmp_path / "out"
    script = "from lightloom.scenarios.study.conducting import study\nprint(len(study('study.toml', 'out', workers=1)))"
    (tmp_path / "script.py").write_text(script)
    assert subprocess.check_output([sys.executable, "script.py"], cwd=tmp_path, text=True) == "6\n"

    rows, granted = read_csv(out / "summary.csv"), {}
    assert list(rows[0]) == ["policy.routes", "seed", "granted", "gos", "disruptions"]
    for row in rows:
        routes, seed = int(row["policy.routes"]), int(row["seed"])
        overrides = {"policy.routes": routes, "seed": seed}
        alone = run(tmp_path / "scenario.toml", tmp_path / "alone.h5", overrides=overrides, force=True)
        assert open_trace(out / "runs" / f"policy.routes={routes},seed={seed}.h5").checksum == alone.checksum
        assert (int(row["granted"]), float(row["gos"])) == (alone.periods["granted"][-1], alone.periods["gos"][-1])
        granted[routes, seed] = int(row["granted"])
    gains = [granted[3, seed] - granted[1, seed] for seed in range(3)]
    paired = read_csv(out / "differences.csv")[0]
    assert (paired["policy.routes"], paired["baseline.policy.routes"], paired["measure"]) == ("3", "1", "granted")
    assert float(paired["high"]) == pytest.approx(
        statistics.mean(gains) + 4.30265 * statistics.stdev(gains) / 3**0.5, 1e-5
    )
    assert float(read_csv(out / "means.csv")[0]["mean"]) == pytest.approx(
        sum(granted[1, seed] for seed in range(3)) / 3
    )
    assert "routes 3" in (out / "report.html").read_text()

    traces = sorted((out / "runs").iterdir())
    assert due(path, out) == []
    traces[0].unlink()
    traces[1].write_bytes(traces[1].read_bytes()[:2000])
    assert due(path, out) == [traces[0].stem, traces[1].stem]
    path.write_text(path.read_text().replace("seeds = 3", "seeds = [2, 3]"))
    assert due(path, out) == ["policy.routes=1,seed=3", "policy.routes=3,seed=3"]
    with open(tmp_path / "links.csv", "a") as links:
        links.write("A,C,50\n")
    assert len(due(path, out)) == 4


def test_ctrl_c_keeps_the_finished_runs_of_a_cluster_that_listens_on_loopback_only(tmp_path):
    (path, gate), out = trouble_study(tmp_path, ["no", "wait"]), tmp_path / "out"
    arguments = [COMMAND, "study", path, "-o", out, "--workers", "1"]
    with subprocess.Popen(arguments, stderr=subprocess.PIPE, text=True, start_new_session=True) as process:
        try:
            until(lambda: held_at(gate))
            family = [psutil.Process(process.pid), *psutil.Process(process.pid).children(recursive=True)]
            listening = {each.laddr.ip for one in family for each in one.net_connections() if each.status == "LISTEN"}
            with pytest.raises(InputError, match="another study is writing"):
                study(study_file(tmp_path / "other", ""), out)
            os.killpg(process.pid, signal.SIGINT)
            errors = process.communicate(timeout=60)[1]
        finally:
            process.kill()
    assert listening == {"127.0.0.1"}
    assert (process.returncode, "Traceback" in errors) == (130, False)
    assert not psutil.pid_exists(held_at(gate)[0])
    (kept,) = (out / "runs").iterdir()
    assert open_trace(kept).complete


def test_a_run_that_fails_or_kills_its_worker_stops_no_other(tmp_path):
    path, _ = trouble_study(tmp_path, ["crash", "error", "no"])
    environment = os.environ | {"DASK_DISTRIBUTED__SCHEDULER__ALLOWED_FAILURES": "1"}
    result = lightloom("study", path, "-o", tmp_path / "out", "--workers", 1, env=environment)
    assert result.returncode == 1
    assert "2 of 3 runs failed" in result.stderr
    assert "Traceback" not in result.stderr
    crash, error = (row["cause"] for row in read_csv(tmp_path / "out" / "failures.csv"))
    assert "its worker died 2 times" in crash
    assert all("KeyError: 'out of glass'" in text for text in (error, result.stderr))
    assert "out of glass" in (tmp_path / "out" / "report.html").read_text()
    assert [row["policy.options.trouble"] for row in read_csv(tmp_path / "out" / "summary.csv")] == ["no"]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"workers": 0}, "at least 1"),
        ({"workers": 2, "scheduler": "tcp://127.0.0.1:1"}, "choose either"),
        ({"scheduler": "127.0.0.1:port"}, "not a scheduler's address"),
    ],
)
def test_bad_options(tmp_path, options, message):
    with pytest.raises(InputError, match=message):
        study(study_file(tmp_path, SWEEP), tmp_path / "out", **options)
