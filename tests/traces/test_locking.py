"""Folders whose file system has no locks."""

import errno
import os

import pytest

from lightloom import InputError, run
from tests.scenarios.builders import churn

fcntl = pytest.importorskip("fcntl")


@pytest.mark.filterwarnings("ignore:flock not supported")
@pytest.mark.parametrize("code", [errno.ENOSYS, errno.ENOLCK, errno.ENOTSUP])
def test_a_run_starts_and_keeps_a_second_out(tmp_path, monkeypatch, code):
    def refuse(*_):
        raise OSError(code, os.strerror(code))

    def meddle(done, total):
        with pytest.raises(InputError, match="another run is writing"):
            run(churn(), tmp_path / "trace.h5", force=True)

    monkeypatch.setattr(fcntl, "flock", refuse)
    assert run(churn(), tmp_path / "trace.h5", progress=meddle).complete
    assert os.listdir(tmp_path) == ["trace.h5"]
