"""The cache of machine code survives damage, and never serves stale code."""

import errno
import runpy
from pathlib import Path

import pytest
from numba.core.caching import IndexDataCacheFile

from lightloom.optimizer.shared import kernel as kernels

DEFINES = "from lightloom.optimizer.shared.kernel import lean_kernel\n"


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


@pytest.mark.parametrize("code", [errno.ENOSPC, errno.EACCES])
def test_a_kernel_runs_when_it_cannot_be_saved(start, monkeypatch, code):
    def refuse(self, path):
        raise OSError(code, "cannot write")

    monkeypatch.setattr(IndexDataCacheFile, "_open_for_write", refuse)
    assert not is_loaded(start())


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


def test_the_version_covers_kernels_at_any_depth_and_what_they_import(tmp_path):
    imports = "from lightloom.optimizer.graph import Graph\nfrom lightloom.optimizer.deep import tuning\n"
    files = {"deep/er/loop.py": DEFINES + imports, "graph.py": "", "deep/tuning.py": "", "deep/driver.py": imports}
    for name, text in files.items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(text)
    assert set(kernels.kernel_sources(tmp_path)) == {tmp_path / name for name in files if name != "deep/driver.py"}


def test_the_version_covers_the_shipped_kernels():
    root = Path(kernels.__file__).parents[1]
    decorators = ("\n@kernel\n", "\n@lean_kernel\n", "\n@lean_step\n")
    defining = {path for path in root.rglob("*.py") if any(mark in path.read_text() for mark in decorators)}
    assert defining | {root / "shared/graph.py", root / "shared/kernel.py"} <= set(kernels.kernel_sources())
    assert root / "dispatch.py" not in kernels.kernel_sources()
