"""The cache of machine code survives damage, and never serves stale code."""

import os
import runpy
import subprocess
import sys

import pytest

from lightloom.network import compiling as kernels

DEFINES = "from lightloom.network.compiling import lean_kernel\n"


@pytest.fixture
def folder(tmp_path, monkeypatch):
    (tmp_path / "cache").mkdir()
    monkeypatch.setattr(kernels, "cache_folder", lambda package: tmp_path / "cache")
    return tmp_path / "cache"


@pytest.fixture
def start(tmp_path, folder):
    """Defines a kernel afresh, as a new process would."""
    source = tmp_path / "tiny.py"
    source.write_text(DEFINES + "@lean_kernel\ndef double(number):\n    return 2 * number\n")
    return lambda: runpy.run_path(str(source), run_name=__name__)["double"]


def is_loaded(double, number=21):
    assert double(number) == 2 * number
    return bool(double.stats.cache_hits)


def flip_a_byte(content):
    middle = len(content) // 2
    return content[:middle] + bytes([content[middle] ^ 255]) + content[middle + 1 :]


@pytest.mark.parametrize("suffix", ["nbi", "nbc"])
@pytest.mark.parametrize("damage", [lambda content: b"", lambda content: content[:-20], flip_a_byte])
def test_a_damaged_file_is_compiled_again_and_replaced(start, folder, suffix, damage):
    assert not is_loaded(start())
    (path,) = folder.rglob(f"*.{suffix}")
    path.write_bytes(damage(path.read_bytes()))
    assert not is_loaded(start())
    assert is_loaded(start())


def launch(folder, prelude=""):
    """A process with a cache of its own, which prints a kernel's answer and whether it was loaded."""
    script = folder / "script.py"
    if not script.exists():
        kernel = "@lean_kernel\ndef double(number):\n    return 2 * number\n"
        script.write_text(prelude + DEFINES + kernel + "print(double(21), bool(double.stats.cache_hits))\n")
    environment = os.environ | {"NUMBA_CACHE_DIR": str(folder / "cache")}
    return subprocess.Popen([sys.executable, script], env=environment, stdout=subprocess.PIPE, text=True)


def test_a_kernel_runs_when_there_is_no_room_to_save_it(tmp_path):
    no_room = "import resource\nresource.setrlimit(resource.RLIMIT_FSIZE, (100, 100))\n"
    assert launch(tmp_path, "import sys\nsys.dont_write_bytecode = True\n" + no_room).communicate()[0] == "42 False\n"


def test_processes_that_start_at_once_leave_a_cache_that_serves(tmp_path):
    assert [each.communicate()[0][:2] for each in [launch(tmp_path) for _ in range(3)]] == ["42"] * 3
    launch(tmp_path).communicate()  # One of them may have removed files that another had not yet sealed.
    assert launch(tmp_path).communicate()[0] == "42 True\n"


def test_is_cached_tells_whether_a_call_would_compile(start):
    double = start()
    assert not kernels.is_cached(double)
    double(1)
    assert kernels.is_cached(start())


def test_the_code_of_another_signature_is_not_run(start, folder):
    double = start()
    assert (double(1), double(1.25)) == (2, 2.5)
    for_integers, for_reals = sorted(folder.rglob("*.nbc"))
    for_reals.write_bytes(for_integers.read_bytes())
    assert not is_loaded(start(), 1.25)


def test_nothing_is_kept_beside_the_source_when_the_folder_is_unusable(start, folder, tmp_path):
    folder.rmdir()
    folder.write_text("a file in the folder's place")
    assert not is_loaded(start())
    assert not list(tmp_path.rglob("*.nb?"))


def test_the_version_covers_the_kernels_that_a_kernel_calls_and_what_they_import(tmp_path):
    files = {
        "deep/loop.py": DEFINES + "from lightloom.step import step\n",
        "step.py": DEFINES + "from lightloom.deep.tuning import RATE\n",
        "deep/tuning.py": "from lightloom.plain import Name\n",
        "plain.py": "",
    }
    for name, text in files.items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(text)
    covered = kernels.kernel_sources(tmp_path / "deep/loop.py", tmp_path)
    assert covered == {tmp_path / name for name in files if name != "plain.py"}
