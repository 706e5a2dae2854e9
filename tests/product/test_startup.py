"""A command loads only the libraries that it needs, since loading is most of a short one."""

import subprocess
import sys

import pytest

SCRIPT = """
import atexit, sys
from lightloom.cli.main import main
atexit.register(lambda: print(*sys.modules, file=sys.stderr))
main()
"""
NOT_FOR_A_SOLVE = {
    *("dask", "distributed", "gnpy", "h5py", "jinja2", "matplotlib", "networkx", "openpyxl", "pandas", "pydantic"),
    *("rich", "scipy.linalg", "scipy.optimize", "scipy.sparse", "simpy", "xlrd", "lightloom.traces"),
}


@pytest.mark.parametrize(
    ("words", "expected", "also_absent"),
    [
        ("solve sndlib/germany50 --wavelengths 100", "2,306 channels granted", set()),
        ("solve --help", "--wavelengths", {"numba", "numpy", "pyscipopt"}),
        ("--help", "verify", {"numba", "numpy", "pyscipopt"}),
    ],
)
def test_heavy_libraries_stay_unloaded(words, expected, also_absent):
    done = subprocess.run([sys.executable, "-c", SCRIPT, *words.split()], capture_output=True, text=True, check=True)
    loaded = set(done.stderr.split())
    assert expected in done.stdout
    assert "click" in loaded
    assert not loaded & (NOT_FOR_A_SOLVE | also_absent)


def test_scipy_still_serves_a_solve_that_needs_it(shell):
    assert "granted" in shell("lightloom solve sndlib/polska --wavelengths 2 --scale 0.001 --algorithm cg+").stdout
