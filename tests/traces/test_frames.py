"""A trace's tables as pandas frames, against what pandas reads from their exports."""

import sys

import pandas as pd
import pytest

import lightloom
from tests.scenarios.builders import churn
from tests.simulator.policies import Restless


@pytest.fixture
def trace(tmp_path):
    return lightloom.run(churn(), tmp_path / "trace.h5", policy=Restless)


def test_each_frame_is_its_export(trace, tmp_path):
    frames = trace.frames()
    assert min(len(frames[name]) for name in ("periods", "requests", "lightpaths", "moves", "links")) > 0
    for name, frame in frames.items():
        trace.export(name, tmp_path / "table.csv")
        pd.testing.assert_frame_equal(frame, pd.read_csv(tmp_path / "table.csv"), check_dtype=False)
    assert [frames["periods"][name].dtype.kind for name in ("granted", "carried")] == ["i", "f"]


def test_a_wrong_name_and_a_missing_pandas_get_one_message(trace, monkeypatch):
    with pytest.raises(lightloom.InputError, match="did you mean 'requests'"):
        trace.frame("request")
    monkeypatch.setitem(sys.modules, "pandas", None)
    with pytest.raises(lightloom.LightloomError, match="pip install pandas"):
        trace.frames()
