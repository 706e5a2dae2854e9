"""A trace as plain h5py, the tables and the summary show it, and files that are not traces."""

import io
import shutil

import h5py
import pytest

from lightloom.formats.networks import read_network
from lightloom.formats.output import write_csv
from lightloom.network.errors import InputError
from lightloom.network.model.topology import Network
from lightloom.scenarios.replaying import replay
from lightloom.scenarios.running import run
from lightloom.traces.analysis.summary import show
from lightloom.traces.checks.verification import verify
from lightloom.traces.reader import open_trace
from lightloom.traces.store import hdf5_reading, hdf5_writing
from tests.scenarios.builders import churn, content, rows_of
from tests.simulator.policies import Repack


@pytest.fixture(scope="module")
def trace(tmp_path_factory):
    return run(churn(Repack), tmp_path_factory.mktemp("trace") / "repack.h5")


def test_plain_h5py_finds_every_column_with_its_unit_and_meaning(trace):
    promised = (
        "period offered granted gos active objective bound reference reference_bound wasted_spectrum detour "
        "utilisation fragmentation disruptions interrupted seconds nodes columns"
    )
    with h5py.File(trace.path) as file:
        assert file.attrs["format_version"] == 2
        assert set(promised.split()) <= file["periods"].keys()
        for dataset in file["periods"].values():
            assert dataset.shape == (8,)
            assert dataset.attrs["unit"]
            assert dataset.attrs["meaning"]


def test_the_size_of_a_chunk_changes_nothing(trace, tmp_path, monkeypatch):
    for module in (hdf5_writing, hdf5_reading):
        monkeypatch.setattr(module, "CHUNK_ROWS", 24)
    assert content(verify(run(churn(Repack), tmp_path / "small.h5")).path) == content(trace.path)


def test_the_tables_agree_with_the_plans(trace):
    lightpaths, moves = rows_of(trace, "lightpaths"), rows_of(trace, "moves")
    for period in range(1, 9):
        lit = [row for row in lightpaths if row["setup_period"] <= period < (row["teardown_period"] or 9)]
        planned = trace.plan(period)["lightpaths"]
        assert sorted((row["id"], row["route"], row["channel"]) for row in lit) == [
            (each["id"], " > ".join(each["route"]), each["channel"]) for each in planned
        ]
        flags = [row["interrupted"] for row in moves if row["period"] == period]
        assert (len(flags), sum(flags)) == (trace.plan(period)["moved"], trace.periods["interrupted"][period - 1])
    assert all((row["old_fibres"], row["old_channel"]) != (row["new_fibres"], row["new_channel"]) for row in moves)
    for row in rows_of(trace, "links"):
        assert row["lightpaths"] == sum(row["fibre"] in each["fibres"] for each in planned) == 4 * row["utilisation"]
    assert sum(row["granted_period"] is not None for row in rows_of(trace, "requests")) == trace.periods["granted"][-1]


def test_exported_links_and_requests_run_again_with_the_same_names(tmp_path):
    names = ["=1+1", "007", "NA", "Köln, Süd"]
    ring = Network.from_links(zip(names, [*names[1:], names[0]], strict=True))
    first = run(churn(network={"source": ring}, traffic={"pinned_share": 0.3}), tmp_path / "first.h5")
    for name in ("links", "requests"):
        text = io.StringIO()
        write_csv(text, *first.table(name))
        assert ",=" not in text.getvalue()
        (tmp_path / f"{name}.csv").write_text(text.getvalue(), encoding="utf-8")
    assert read_network(tmp_path / "links.csv").fibres == ring.fibres
    scenario = churn(network={"source": tmp_path / "links.csv"})
    scenario["traffic"] = {"kind": "log", "file": tmp_path / "requests.csv"}
    assert rows_of(run(scenario, tmp_path / "second.h5"), "requests") == rows_of(first, "requests")


def test_show_puts_traces_side_by_side(trace, tmp_path):
    other = run(churn(metrics={"reference_every": 5}), tmp_path / "first-fit.h5")
    lines = {" ".join(line.split()) for line in show(trace, other.path).splitlines()}
    assert f"requests granted {trace.periods['granted'][-1]} {other.periods['granted'][-1]}" in lines
    assert f"lightpaths moved {trace.periods['disruptions'].sum()} 0" in lines
    assert f"its proven bound - {other.periods['reference_bound'][4]:g}" in lines


@pytest.mark.parametrize("slack", [0, 2])
def test_show_gives_the_bound_beside_a_recoverable_that_is_not_proven(tmp_path, slack):
    trace = run(churn(metrics={"reference_every": 4}), tmp_path / "trace.h5")
    trace.periods["recoverable_bound"][:] = trace.periods["recoverable"] + slack
    assert ("recoverable_bound" in show(trace)) == bool(slack)


def test_show_gives_the_gaps_of_the_plans(tmp_path):
    scenario = churn("rearrange", network={"wavelengths": None, "slots": 14}, traffic={"widths": [2, 3]})
    trace = verify(run(scenario, tmp_path / "trace.h5"))
    plans = [trace.plan(period) for period in range(1, 9)]
    for name in ("gap", "gap_share"):
        assert trace.periods[name].tolist() == pytest.approx([plan[name] for plan in plans])
    proofs = [plan["stats"]["proof"] for plan in plans]
    assert [row["proof"] for row in rows_of(trace, "periods")] == proofs
    lines = {" ".join(line.split()) for line in show(trace).splitlines()}
    assert f"largest gap {max(plan['gap'] for plan in plans):g} channels" in lines
    assert f"largest gap as a share of what could be added {max(plan['gap_share'] for plan in plans):.2%}" in lines
    assert f"bounds proved by pooled {proofs.count('pooled')}" in lines
    assert trace.periods["gap"].any()


def test_h5py_and_lightloom_can_have_a_trace_open_in_either_order(trace):
    for mode in ("r", "r+"):
        with h5py.File(trace.path, mode):
            assert verify(trace.path).complete
        records = open_trace(trace.path).records()
        next(records)
        with h5py.File(trace.path, mode) as file:
            assert len(list(records)) == len(file["periods/period"])


def test_the_home_folder_and_links_lead_to_their_targets(tmp_path, monkeypatch):
    monkeypatch.setenv("HOME", str(tmp_path))
    monkeypatch.chdir(tmp_path)
    run(churn(), "~/target.h5")
    (tmp_path / "link.h5").symlink_to("target.h5")
    seen = []
    run(churn(), "link.h5", force=True, progress=lambda *_: seen.append(open_trace("link.h5").complete))
    assert not seen[0]
    run(churn(seed=1), "link.h5", force=True)
    assert open_trace("~/target.h5").scenario["seed"] == 1
    assert sorted(each.name for each in tmp_path.iterdir()) == ["link.h5", "target.h5"]
    with pytest.raises(InputError, match="is the trace that is replayed"):
        replay("link.h5", "~/target.h5", force=True)


def truncate(path):
    path.write_bytes(path.read_bytes()[: path.stat().st_size // 2])


def replace_by_another_programs(path):
    with h5py.File(path, "w") as file:
        file.attrs["format_version"] = 1
        file["periods"] = [1, 2]


def make_newer(path):
    with h5py.File(path, "r+") as file:
        file.attrs["format_version"] = 3


def add_a_later_column(path):
    with h5py.File(path, "r+") as file:
        file.attrs["tables"] = file.attrs["tables"].replace('"gap",', '"gap", "colour",')


@pytest.mark.parametrize(
    ("spoil", "cause"),
    [
        (truncate, "truncated or damaged"),
        (replace_by_another_programs, "not a lightloom trace"),
        (make_newer, "format version 3.*a newer lightloom"),
        (add_a_later_column, "/periods/colour.*a newer lightloom"),
        (lambda path: path.write_text("period,source\n"), "not an HDF5 file"),
        (lambda path: path.write_text(""), "empty"),
    ],
)
def test_what_is_not_a_readable_trace_is_refused_and_left_alone(trace, tmp_path, spoil, cause):
    path = shutil.copy(trace.path, tmp_path / "spoilt.h5")
    spoil(path)
    before = path.read_bytes()
    for use in (open_trace, verify, show, lambda path: run(churn(), path, resume=True)):
        with pytest.raises(InputError, match=f"spoilt.h5: .*{cause}"):
            use(path)
    assert path.read_bytes() == before
    assert list(tmp_path.iterdir()) == [path]


def test_a_trace_that_was_overwritten_is_not_mixed_with_the_new_one(tmp_path):
    old = run(churn(), tmp_path / "trace.h5")
    run(churn(seed=1), old.path, force=True)
    with pytest.raises(InputError, match="was replaced"):
        old.plan(1)


def test_unknown_tables_and_periods_are_named(trace):
    with pytest.raises(InputError, match="did you mean 'moves'"):
        trace.table("move")
    with pytest.raises(InputError, match=r"no period 9: .*1 to 8"):
        trace.plan(9)
