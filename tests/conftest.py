import gc
import os
import subprocess
import sys
from pathlib import Path

import pytest
from hypothesis import settings

settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")
gc.set_threshold(50_000)  # As the command does.


def pytest_collection_modifyitems(items):
    """The wheel compiles kernels of its own. Going first, it does so while another worker compiles the checkout's."""
    items.sort(key=lambda item: item.path.name != "test_wheel.py")


@pytest.fixture(scope="session", autouse=True)
def _compiled():
    """Compile before any test runs, so that no test sees the notice or waits for it in a child process."""
    from lightloom.optimizer.warm_up import warm_up

    warm_up()


@pytest.fixture
def shell(tmp_path):
    """Runs a shell script in the test's folder, with `lightloom` on the path."""
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"

    def run(script):
        words = ["bash", "-euo", "pipefail", "-c", script]
        return subprocess.run(words, cwd=tmp_path, env=os.environ | {"PATH": path}, capture_output=True, text=True)

    return run
