"""Stored traces of format 2 with every feature of that release. Never write them or their plans again.

`terms` has backups, risk groups, GNPy's noise, limits on km and certificates. `purchases` buys fibre under `hitless`.
In `single` the requests arrive one at a time. Each JSON file is the last period's plan as the release exported it.
"""

import json
from pathlib import Path

import pytest

import lightloom

FOLDER = Path(__file__).with_name("format_2")
CHECKSUMS = {
    "terms": "b6e7233627d45cbdd9abcf4a0f05952d0e671b2d6a5648e38d51daf5ea5c0961",
    "purchases": "516fc56211f5f220426fd4fc2d309d0cf5de985d6641fa0ccf860d6176f6dea2",
    "single": "3d64f7dd1407c430b9b5189c8a368393a4ba9c667ae2944a166bf60490fcb77d",
}
VALUES = {
    "terms": {"protected": [1, 2, 2, 2, 2], "certified_bound": [1100, 2290, 3470, 3730, 4410]},
    "purchases": {"protected": [2, 3, 5, 4, 6, 5], "spent": [0, 430, 430, 990, 990, 1460]},
    "single": {"disruptions": [0, 0, 8, 1], "carried": [3000, 3600, 3900, 4000]},
}


def holds(now, released):
    """Later versions may add keys."""
    if isinstance(released, dict):
        return all(key in now and holds(now[key], value) for key, value in released.items())
    if isinstance(released, list):
        return len(now) == len(released) and all(map(holds, now, released))
    return now == (pytest.approx(released) if isinstance(released, float) else released)


@pytest.mark.parametrize("name", CHECKSUMS)
def test_it_verifies_with_the_values_that_it_was_written_with(name):
    trace = lightloom.verify(FOLDER / f"{name}.h5", bounds=name != "single")
    assert trace.checksum == CHECKSUMS[name]
    assert {column: trace.periods[column].tolist() for column in VALUES[name]} == VALUES[name]


@pytest.mark.parametrize("name", CHECKSUMS)
def test_its_last_plan_is_the_one_that_the_release_exported(name):
    released = json.loads((FOLDER / f"{name}.json").read_text())
    assert holds(lightloom.open_trace(FOLDER / f"{name}.h5").plan(released["period"]), released)


@pytest.mark.parametrize("name", CHECKSUMS)
def test_it_replays_and_reports(name, tmp_path):
    stored = lightloom.open_trace(FOLDER / f"{name}.h5")
    replayed = lightloom.replay(stored, tmp_path / "replayed.h5", overrides={"optimizer.effort": "fast"})
    assert lightloom.verify(replayed).periods["offered"].tolist() == stored.periods["offered"].tolist()
    lightloom.report([stored], tmp_path / "report.html")
    assert f"{name}" in (tmp_path / "report.html").read_text("utf-8")
