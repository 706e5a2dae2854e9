"""The installed commands: what they print, and their exit statuses."""

import csv
import json
import os
import shutil
import subprocess
import sys

import h5py
import pytest

from lightloom.scenarios.running import run
from tests.scenarios.builders import COMMAND, churn_file, lightloom


@pytest.fixture(scope="module")
def trace(tmp_path_factory):
    scenario = churn_file(tmp_path_factory.mktemp("commands"))
    return run(scenario, scenario.with_suffix(".h5"))


def test_export_prints_csv_and_json(trace):
    rows = list(csv.DictReader(lightloom("export", trace.path, "--table", "periods").stdout.splitlines()))
    assert [float(row["gos"]) for row in rows] == trace.periods["gos"].tolist()
    assert {row["reference"] for row in rows} == {"nan"}
    plan = json.loads(lightloom("export", trace.path, "--plan", 8).stdout)
    assert (len(plan["lightpaths"]), plan["bound"], plan["status"]) == (trace.periods["active"][-1], None, "feasible")


def test_verify_tells_a_sound_trace_from_a_tampered_one(trace, tmp_path):
    assert lightloom("verify", trace.path).returncode == 0
    path = shutil.copy(trace.path, tmp_path / "tampered.h5")
    with h5py.File(path, "r+") as file:
        file["periods/granted"][3] += 1
    result = lightloom("verify", path)
    assert result.returncode == 1
    assert "period 4: granted is recorded as" in result.stderr


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["show", "lost.h5"], "lost.h5: no such file"),
        (["export", "lost.h5"], "either --table NAME or --plan PERIOD"),
        (["run", "lost.toml", "-o", "new.h5"], "lost.toml: no such file"),
    ],
)
def test_bad_input_has_status_2_and_writes_nothing(tmp_path, arguments, cause):
    result = lightloom(*arguments, cwd=tmp_path)
    assert (result.returncode, result.stdout) == (2, "")
    assert cause in result.stderr
    assert not list(tmp_path.iterdir())


@pytest.mark.skipif(sys.platform == "win32", reason="needs a pseudo-terminal")
def test_a_terminal_gets_a_progress_bar(tmp_path):
    screen, terminal = os.openpty()
    command = [COMMAND, "run", churn_file(tmp_path), "-o", tmp_path / "trace.h5"]
    subprocess.run(command, stderr=terminal, stdout=subprocess.DEVNULL, env=os.environ | {"TERM": "xterm"}, check=True)
    os.set_blocking(screen, False)
    assert b"8/8" in os.read(screen, 65_536)
    os.close(screen)
    os.close(terminal)
