"""A stored trace of format version 2, which every later lightloom must read. Never write it again.

It has the requests and the network of the stored trace of format 1, with a limit on moves, and certificates.
"""

from dataclasses import replace
from pathlib import Path

import h5py
import numpy as np

from lightloom.scenarios.replaying import replay
from lightloom.traces.analysis.gaps import gaps
from lightloom.traces.analysis.summary import show
from lightloom.traces.checks.verification import verify
from lightloom.traces.reader import open_trace
from lightloom.traces.store.hdf5_writing import write_hdf5

STORED = Path(__file__).with_name("format_2.h5")


def test_it_opens_with_the_values_that_it_was_written_with():
    trace = open_trace(STORED)
    assert trace.periods["carried"].tolist() == [1250, 1200, 1650, 2250, 1800, 2250]
    assert trace.periods["certified_bound"].tolist() == [1250, 1200, 1650, 2256, 1800, 2248]
    assert trace.periods["recoverable"].tolist() == [0, 0, 100, 0, 0, 0]
    assert gaps(trace).proof == ["root", "root", "root", "enumeration", "root", "root"]
    assert "2250 Gb/s" in show(trace)


def test_it_verifies_with_its_bounds():
    assert verify(STORED, bounds=True).checksum == "62adfff83ee9659d9214d89b2255378c67de75fafe0065152483ec446acf3a27"


def test_it_replays(tmp_path):
    stored, replayed = open_trace(STORED), verify(replay(STORED, tmp_path / "replayed.h5"), bounds=True)
    assert replayed.periods["offered"].tolist() == stored.periods["offered"].tolist()
    assert replayed.periods["objective"][0] <= stored.periods["bound"][0]


def test_a_trace_from_before_a_column_or_a_table_was_added_needs_no_migration(tmp_path):
    trace, path = open_trace(STORED), tmp_path / "older.h5"
    absent = ("certified_bound", "recoverable", "recoverable_bound")
    layout = {
        table: columns for table, columns in trace.header.layout.items() if table not in ("certificates", "prices")
    }
    layout["periods"] = tuple(column for column in layout["periods"] if column.name not in absent)
    write_hdf5(path, replace(trace.header, layout=layout), trace.blocks())
    with h5py.File(path) as file:
        assert file.attrs["format_version"] == 2
        assert "prices" not in file
        assert "recoverable" not in file["periods"]
    older = verify(path)
    np.testing.assert_equal(older.periods, trace.periods | dict.fromkeys(absent, np.full(6, np.nan)))
