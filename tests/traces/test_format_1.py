"""A stored trace of format version 1, which every later lightloom must read. Never write it again.

It has a starting plan, modulation formats, a guard band, reserved slots, an upgrade, pins, denials and moves.
Beside it is the journal of a run that the same release left after three periods.
"""

import shutil
from pathlib import Path

import h5py
import numpy as np
import pytest

from lightloom.scenarios.replaying import replay
from lightloom.scenarios.running import run
from lightloom.traces.analysis.gaps import gaps
from lightloom.traces.analysis.summary import show
from lightloom.traces.checks.verification import verify
from lightloom.traces.reader import open_trace
from lightloom.traces.store.hdf5_writing import write_hdf5
from tests.scenarios.builders import churn, rows_of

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


def test_its_columns_keep_their_places_and_later_ones_are_missing():
    trace = open_trace(STORED)
    with h5py.File(STORED) as file:
        released = tuple(file["periods"])
    header = trace.table("periods").header
    assert header[: len(released)] == released
    assert "recoverable" in header
    assert all(np.isnan(trace.periods[name]).all() for name in set(header[len(released) :]) - {"proactive"})
    assert not trace.periods["proactive"].any()


def test_its_gaps_are_derived():
    trace = open_trace(STORED)
    found, plans = gaps(trace), [trace.plan(period) for period in range(1, 7)]
    assert found.gap.tolist() == pytest.approx(trace.periods["bound"] - trace.periods["objective"])
    assert found.gap_share.tolist() == pytest.approx([plan["gap_share"] for plan in plans])
    assert found.proof == [None] * 6


@pytest.mark.parametrize("as_journal", [True, False])
def test_an_unfinished_run_opens_and_resumes(tmp_path, as_journal):
    path = tmp_path / "trace.h5"
    journal = shutil.copy(STORED.with_name("format_1.journal"), tmp_path / "trace.h5.journal")
    before = verify(path)
    assert before.checksum == "789c50c66b2dd9e3244f536efac4ae02a33c8b7e1bd944975f1211a70f5e44f6"
    if not as_journal:
        write_hdf5(path, before.header, before.blocks())
        journal.unlink()
    resumed = verify(run(churn("frozen"), path, resume=True))
    assert resumed.complete
    np.testing.assert_equal({name: values[:3] for name, values in resumed.periods.items()}, before.periods)
    assert np.isnan(resumed.periods["proof"]).tolist() == [True] * 3 + [False] * 5
    assert not np.isnan(gaps(resumed).gap).any()
