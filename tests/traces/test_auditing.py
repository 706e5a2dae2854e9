"""`verify` in compiled code, against the same check in Python."""

import random
from collections import Counter

import pytest

from lightloom.scenarios.running import run
from lightloom.simulator.online.auditing import Auditor
from lightloom.traces.checks import periods
from lightloom.traces.checks.verification import VerificationError, verify
from tests.simulator.online_cases import loaded, random_scenario
from tests.traces.editing import edited, put
from tests.traces.test_verification import with_rules

COLUMNS = [
    *(f"changes/{name}" for name in ("action", "id", "time", "channel", "width", "format", "reason")),
    *(f"requests/{name}" for name in ("source", "target", "time", "departure", "width", "gbps", "pinned")),
    "routes/fibre",
]


@pytest.fixture
def passed(monkeypatch):
    """Counts the periods that the kernels pass, and those that they leave to Python."""
    counts, follow = Counter(), Auditor.follow

    def counting(*arguments):
        after = follow(*arguments)
        counts[after is not None] += 1
        return after

    monkeypatch.setattr(Auditor, "follow", counting)
    return counts


def verdict(path, monkeypatch, compiled):
    monkeypatch.setattr(periods, "WORTH_COMPILING", 0 if compiled else 10**9)
    try:
        verify(path)
    except VerificationError as error:
        return str(error)
    return None


@pytest.mark.parametrize("kind", ["best-fit", "hitless", "rearrange"])
def test_the_kernels_pass_every_period_of_a_sound_run(tmp_path, monkeypatch, passed, kind):
    assert verdict(run(loaded(kind), tmp_path / "trace.h5").path, monkeypatch, compiled=True) is None
    assert passed == {True: 6}


def test_both_checks_say_the_same_of_an_edited_trace(tmp_path, monkeypatch, passed):
    draw, refused = random.Random(0), 0
    for seed in range(6):
        trace = run(random_scenario(seed, "rearrange", tmp_path), tmp_path / "trace.h5", force=True)
        for name in COLUMNS:
            change = put(name, lambda file, name=name: draw.randrange(len(file[name])), lambda value: abs(value - 1.0))
            path = edited(trace, tmp_path, change)
            found = verdict(path, monkeypatch, compiled=True)
            assert found == verdict(path, monkeypatch, compiled=False), (seed, name)
            refused += found is not None
    assert refused > 50
    assert min(passed[True], passed[False]) > 20


@pytest.mark.parametrize("rules", [{"rearrange": False}, {"hitless": True}, {"max_moves": 1}, {"every": 5}])
def test_the_kernels_hold_moves_to_the_rules(tmp_path, monkeypatch, rules):
    trace = run(loaded("rearrange"), tmp_path / "trace.h5")
    assert "move" in verdict(edited(trace, tmp_path, with_rules(**rules)), monkeypatch, compiled=True)
