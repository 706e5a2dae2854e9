"""A stored trace of format version 1, which every later lightloom must read. Never write it again.

It has a starting plan, modulation formats, a guard band, reserved slots, an upgrade, pins, denials and moves.
"""

from pathlib import Path

from lightloom.scenarios.replaying import replay
from lightloom.traces.reader import open_trace
from lightloom.traces.summary import show
from lightloom.traces.verification import verify
from tests.scenarios.builders import rows_of

STORED = Path(__file__).with_name("format_1.h5")


def test_it_opens_with_the_values_that_it_was_written_with():
    trace = open_trace(STORED)
    assert trace.periods["offered"].tolist() == [14, 21, 32, 44, 54, 69]
    assert trace.periods["granted"].tolist() == [13, 19, 29, 41, 46, 57]
    assert trace.periods["carried"].tolist() == [1250, 1200, 1750, 2250, 1800, 2250]
    assert [row["period"] for row in rows_of(trace, "moves") if row["interrupted"]] == [3, 6]
    (start,) = trace.plan(0)["lightpaths"]
    assert (start["id"], start["route"], start["format"], start["pinned"]) == (3, ["A", "B", "C"], "near", True)
    assert "2250 Gb/s" in show(trace)


def test_it_verifies():
    assert verify(STORED).checksum == "d493a9ba139af9f564429bf43f7b2cc1ee6ebd19b72a36c6f677fce9efbdf603"


def test_it_replays(tmp_path):
    """A better optimizer may plan otherwise, so only the requests and the setting must be the same."""
    stored, replayed = open_trace(STORED), verify(replay(STORED, tmp_path / "replayed.h5"))
    assert (replayed.header.plant, replayed.header.rules) == (stored.header.plant, stored.header.rules)
    before, after = ([block["requests"].tobytes() for block in trace.blocks()] for trace in (stored, replayed))
    assert before == after
    assert replayed.periods["objective"][0] <= stored.periods["bound"][0]
    assert stored.periods["objective"][0] <= replayed.periods["bound"][0]
