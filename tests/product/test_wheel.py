"""The built wheel holds the whole product, and works away from the checkout."""

import shutil
import subprocess
import sys
import sysconfig
import venv
import zipfile
from pathlib import Path

import pytest

from tests.product.test_imports import LAYERS, ROOT


@pytest.fixture(autouse=True)
def _compiled():
    """Replaces the fixture that waits for the checkout's kernels, which the wheel does not use."""


def call(*words, cwd):
    done = subprocess.run(words, cwd=cwd, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


def build_wheel(source):
    """Build in a copy, where nothing is left over from earlier builds."""
    for layer in LAYERS:
        shutil.copytree(ROOT / layer, source / layer, ignore=shutil.ignore_patterns("__pycache__", ".*"))
    files = {path.relative_to(source).as_posix() for path in source.rglob("*") if path.is_file()}
    for name in ("setup.cfg", "pyproject.toml", "README.md", "LICENSE"):
        shutil.copy(ROOT / name, source)
    call(sys.executable, "-m", "build", "--wheel", "--no-isolation", cwd=source)
    (wheel,) = (source / "dist").glob("*.whl")
    return wheel, {f"lightloom/{name.removeprefix('api/')}" for name in files}


def test_the_wheel_runs_the_shipped_scenario_in_a_new_environment(tmp_path):
    wheel, files = build_wheel(tmp_path / "source")
    with zipfile.ZipFile(wheel) as archive:
        packed = set(archive.namelist())
    assert {name for name in packed if ".dist-info/" not in name} == files
    assert "lightloom/py.typed" in packed
    assert any(name.endswith("/LICENSE") for name in packed)

    environment = tmp_path / "environment"
    venv.create(environment, symlinks=True)
    python, lightloom = environment / "bin" / "python", environment / "bin" / "lightloom"
    pip = [sys.executable, "-m", "pip", "--python", python]
    call(*pip, "install", "--no-index", "--no-deps", "--no-compile", wheel, cwd=tmp_path)
    shutil.rmtree(tmp_path / "source")
    # Borrow the dependencies. A folder added this way has its own .pth files ignored, so the checkout stays unseen.
    (site,) = environment.glob("lib/python*/site-packages")
    (site / "borrowed.pth").write_text(sysconfig.get_path("purelib"))

    where = call(python, "-c", "import lightloom.network as part; print(part.__file__)", cwd=tmp_path)
    assert Path(where.strip()).is_relative_to(site)
    call(lightloom, "run", "germany50-growth", "-o", "trace.h5", "--set", "traffic.periods=2", cwd=tmp_path)
    call(lightloom, "verify", "trace.h5", cwd=tmp_path)
    call(lightloom, "report", "trace.h5", "-o", "report.html", cwd=tmp_path)
    assert "germany50" in (tmp_path / "report.html").read_text("utf-8")
