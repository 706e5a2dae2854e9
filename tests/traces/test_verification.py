"""Tampering. Each edit is sealed with a fresh checksum first, so that it is the rebuilding that must find it."""

import json
from functools import partial

import numpy as np
import pytest

from lightloom.scenarios.running import run
from lightloom.traces.checks.verification import VerificationError, verify
from lightloom.traces.reader import open_trace
from lightloom.traces.rebuilding.measuring import Measures
from lightloom.traces.store.layout import GROWING_TABLES
from tests.scenarios.builders import churn
from tests.simulator.policies import Repack
from tests.traces.editing import edited, put

SETUP, TEARDOWN, DENY, DEPART = range(4)


@pytest.fixture(scope="module")
def original(tmp_path_factory):
    scenario = churn(
        Repack,
        network={"wavelengths": None, "slots": 14, "guard_band": 1},
        traffic={"widths": [1, 2], "denied": "drop"},
        metrics={"reference_every": 8},
    )
    return verify(run(scenario, tmp_path_factory.mktemp("original") / "trace.h5"))


@pytest.fixture
def tampered(original, tmp_path):
    return partial(edited, original, tmp_path)


def first(action):
    return lambda file: int(np.flatnonzero(file["changes/action"][:] == action)[0])


def first_moved(file):
    return int(file["changes/id"][first(TEARDOWN)(file)])


def without_change(action):
    def change(file):
        row = first(action)(file)
        for dataset in file["changes"].values():
            rest = np.delete(dataset[:], row)
            dataset.resize(rest.shape)
            dataset[:] = rest

    return change


def with_rules(**rules):
    return lambda file: file.attrs.modify("rules", json.dumps(json.loads(file.attrs["rules"]) | rules))


def test_sealing_alone_changes_nothing(tampered):
    assert verify(tampered(lambda file: None)).complete


def test_every_recomputable_column_is_checked(original, tampered):
    measures = Measures(next(original.spans()))
    recomputed = measures.metrics(measures.totals({})).keys() - {"spent", "discounted"}  # This run buys nothing.
    for name in [*recomputed, "wasted_spectrum"]:
        for wrong in (lambda value: value + 1, *([np.nan] if original.periods[name].dtype == float else [])):
            with pytest.raises(VerificationError, match=f"period 8: {name} is recorded as"):
                verify(tampered(put(f"periods/{name}", 7, wrong)))


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        (put("periods/bound", 2, 1), r"bound \(1.0\) is below objective"),
        (put("periods/reference", 7, lambda value: value + 1), "wasted_spectrum"),
        (put("periods/reference_bound", 7, 1), "is below reference"),
        (put("periods/reference_bound", 7, np.nan), "both present"),
        (put("periods/recoverable", 7, 1000), "is below recoverable"),
        (put("periods/recoverable_bound", 7, 1000), "is below recoverable_bound"),
        (put("periods/recoverable_bound", 7, np.nan), "both present"),
        (put("periods/gap", 0, 0), "both present"),
        (put("periods/proof", 0, 0), "proof without bound"),
        (put("periods/seconds", 0, -1), "below zero"),
        (put("requests/id", 3, 2), "impossible id"),
        (put("requests/source", 0, 99), "impossible source"),
        (put("requests/target", 0, -1), "impossible target"),
        (put("requests/source", 0, lambda node: (node + 1) % 5), "route leads from|to itself"),
        (put("requests/width", 0, 3), "its width is"),
        (put("requests/time", 0, 0.5), "neither waiting nor in service"),
        (put("requests/period", 0, 2), "offered is recorded|neither waiting"),
        (put("requests/departure", 0, lambda time: time + 1 if time < 8 else 2), "holding time"),
        (put("requests/gbps", 0, 1), "offered_gbps"),
        (put("requests/pinned", first_moved, 1), "it is pinned"),
        (put("changes/channel", first(SETUP), 14), "outside the 14 channels"),
        (put("changes/channel", slice(0, 8), 0), "already taken"),
        (put("changes/channel", first(DEPART), 3), "impossible channel"),
        (put("changes/id", first(SETUP), 10**6), "neither waiting nor in service"),
        (put("changes/action", 0, 9), "impossible action"),
        (put("changes/format", 0, 0), "impossible format"),
        (put("changes/reason", first(DENY), 2), "denial of request"),
        (put("changes/time", 1, 0.5), "out of order|neither granted|denial of request"),
        (put("routes/fibre", 0, lambda fibre: fibre ^ 1), "route|starts at"),
        (without_change(TEARDOWN), "two lightpaths|already taken"),
        (without_change(DENY), "denial of request"),
        (without_change(DEPART), "stays after|already taken"),
        (put("spectrum/channels/count", 0, 9), "outside the 9|utilisation"),
        (with_rules(rearrange=False), "frozen"),
        (with_rules(every=50), "frozen"),
        (with_rules(max_moves=1), "max_moves"),
        (with_rules(hitless=True), "hitless"),
        (with_rules(penalty=0), "objective"),
        (lambda file: file.attrs.modify("planned_periods", 9), "8 periods of the 9"),
    ],
)
def test_rebuilding_finds_the_edit(tampered, change, cause):
    with pytest.raises(VerificationError, match=cause):
        verify(tampered(change))


@pytest.mark.parametrize(
    "change",
    [
        put("periods/bound", 0, 1000),
        put("periods/nodes", 0, 5),
        put("network/fibres/length_km", 0, 1),
        put("network/nodes/name", 0, "Z"),
        lambda file: file.attrs.modify("seed", 1),
        lambda file: file.attrs.modify("scenario", file.attrs["scenario"].replace("12.0", "13.0")),
    ],
)
def test_the_checksum_finds_what_cannot_be_recomputed(tampered, change):
    with pytest.raises(VerificationError, match="changed after it was written"):
        verify(tampered(change, seal=False))


@pytest.mark.parametrize(
    "change",
    [
        lambda file: file.pop("periods/gos"),
        lambda file: file.pop("periods/recoverable"),
        lambda file: file.pop("changes"),
        lambda file: file.attrs.pop("tables"),
        lambda file: file.attrs.modify("tables", file.attrs["tables"].replace('"gos", ', "")),
        lambda file: file["requests/id"].resize((3,)),
        lambda file: file["routes/fibre"].resize((3,)),
        lambda file: file.attrs.pop("rules"),
        lambda file: file.attrs.modify("scenario", "{"),
    ],
)
def test_a_missing_part_does_not_verify(tampered, change):
    with pytest.raises(VerificationError, match="is damaged"):
        verify(tampered(change, seal=False))


def another(value):
    return value + 1 if np.isfinite(value) else 1


def test_no_single_entry_of_any_table_can_change_unnoticed(original, tampered):
    random = np.random.default_rng(0)
    with open_trace(original.path).file() as file:
        sizes = {f"{table}/{name}": len(data) for table in GROWING_TABLES for name, data in file[table].items()}
    for name in {name for name, size in sizes.items() if size} - {"periods/seconds"}:
        change = put(name, random.integers(sizes[name]), another)
        with pytest.raises(VerificationError):
            verify(tampered(change, seal=False))
