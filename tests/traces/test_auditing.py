"""Seeded edits of traces, which the arrays must find however the periods are split into spans."""

import random
import re
from itertools import islice
from pathlib import Path

import numpy as np
import pytest

from lightloom import Network, open_trace
from lightloom.network.model.occupancy import Occupancy
from lightloom.scenarios.running import run
from lightloom.traces.checks.verification import VerificationError, verify
from lightloom.traces.rebuilding import states
from tests.simulator.online_cases import loaded, random_scenario
from tests.traces.editing import edited, put
from tests.traces.test_verification import with_rules

ALWAYS_FOUND = [*(f"changes/{name}" for name in ("action", "id", "time", "width", "reason")), "requests/time"]
# Another value may be valid too, such as a free channel, a parallel fibre, or the size of a denied request.
MOSTLY_FOUND = [
    *("changes/channel", "changes/format", "routes/fibre"),
    *(f"requests/{name}" for name in ("source", "target", "departure", "width", "gbps", "pinned")),
]


def verdict(path, monkeypatch, span_rows):
    monkeypatch.setattr(states, "SPAN_ROWS", span_rows)
    try:
        verify(path)
    except VerificationError as error:
        return str(error)
    return None


def assert_valid_at_each_step(trace):
    """The plain validator raises `PlanError` for a clash."""
    requests, lit = {}, {}
    for record, state in trace.states():
        requests |= {each.id: each for each in state.span.as_requests(np.arange(len(state.span.requests)))}
        occupancy = Occupancy(state.network, state.spectrum, state.reserved)
        for (leg,) in lit.values():
            occupancy.light(requests[leg.id], leg)
        for _, action, identifier, leg in record.changes:
            if action == "setup":
                occupancy.light(requests[identifier], leg)
                lit.setdefault(identifier, []).append(leg)
            elif action != "deny" and identifier in lit:
                occupancy.darken(lit[identifier].pop(0))
        lit = {identifier: legs for identifier, legs in lit.items() if legs}
        assert state.lightpaths == {identifier: leg for identifier, (leg,) in lit.items()}
        assert [sum(1 << int(each) for each in np.flatnonzero(row)) for row in state.taken] == occupancy.masks


@pytest.mark.parametrize("seed", [1, 2, 4, 5, 7, 8])  # Without protection, as the check above follows one leg each.
def test_an_edit_is_found_in_the_same_period_whatever_the_spans(tmp_path, monkeypatch, seed):
    draw, refused = random.Random(seed), 0
    trace = run(random_scenario(seed, "rearrange", tmp_path), tmp_path / "trace.h5")
    assert verdict(trace.path, monkeypatch, 0) is None
    assert_valid_at_each_step(trace)
    for name in (*ALWAYS_FOUND, *MOSTLY_FOUND):
        change = put(name, lambda file, name=name: draw.randrange(len(file[name])), lambda value: abs(value - 1.0))
        path = edited(trace, tmp_path, change)
        found = verdict(path, monkeypatch, 0)
        assert found == verdict(path, monkeypatch, 10**6), name
        if found:
            refused += 1
            assert re.search(r"does not verify: period \d+: ", found)
        else:
            assert name in MOSTLY_FOUND
            assert_valid_at_each_step(verify(path))
    assert refused > 8


@pytest.mark.parametrize("rules", [{"rearrange": False}, {"hitless": True}, {"max_moves": 1}, {"every": 5}])
def test_moves_for_single_arrivals_are_held_to_the_rules(tmp_path, rules):
    trace = run(loaded("rearrange"), tmp_path / "trace.h5")
    with pytest.raises(VerificationError, match="move"):
        verify(edited(trace, tmp_path, with_rules(**rules)))


def stored(name):
    return open_trace(Path(__file__).with_name("format_2") / f"{name}.h5")


def rewritten(rewrite):
    """An edit of the changes as a list of dictionaries, each with its `route`."""

    def change(file):
        names, fibres = list(file["changes"]), iter(file["routes/fibre"][:])
        rows = [{name: file["changes"][name][row] for name in names} for row in range(len(file["changes/id"]))]
        rows = [row | {"route": list(islice(fibres, row["hops"]))} for row in rows]
        rewrite(rows)
        columns = {f"changes/{name}": [row[name] for row in rows] for name in names}
        for name, values in (columns | {"routes/fibre": [each for row in rows for each in row["route"]]}).items():
            file[name].resize((len(values),))
            file[name][:] = values

    return change


def triangle(tmp_path, protection="none"):
    """One request from A to B in period 1 of 2, with channels to spare."""
    (tmp_path / "log.csv").write_text(f"period,source,target,protection\n1,A,B,{protection}\n")
    network = {"source": Network.from_links([("A", "B"), ("B", "C"), ("A", "C")]), "wavelengths": 4}
    traffic = {"kind": "log", "file": str(tmp_path / "log.csv"), "periods": 2}
    return run({"network": network, "traffic": traffic, "metrics": {"reference_every": 0}}, tmp_path / "trace.h5")


def later(row, **changes):
    return row | {"period": 2, "time": 2} | changes


def teardown(row):
    return later(row, action=row["action"] + 1, channel=-1, width=0, hops=0, route=[])


@pytest.mark.parametrize(
    ("protection", "steps", "cause"),
    [
        ("none", lambda one: [teardown(one), later(one)], "torn down without being moved"),
        ("none", lambda one: [teardown(one)], "has lost its lightpath"),
        ("none", lambda one: [later(one, channel=3)], "has two lightpaths"),
        ("none", lambda one: [teardown(one), later(one, channel=3), teardown(one), later(one)], "moved twice"),
        ("none", lambda one: [later(one, channel=3, action=4)], "its request is not protected"),
        ("none", lambda one: [teardown(one | {"action": 4})], "no backup to tear down"),
        ("link", lambda one, two: [teardown(two), later(one, channel=3, action=4)], "shares the link 'A-B'"),
        (
            "link",
            lambda one, two: [teardown(one), teardown(two), later(two, action=0), later(one, action=4)],
            "torn down without being moved",
        ),
        # These moves are allowed, so only the metrics are wrong.
        ("none", lambda one: [later(one, channel=3), teardown(one)], "objective is recorded as 1, .* give 0.9"),
        ("link", lambda one, two: [teardown(two), later(two, channel=3)], "objective is recorded as 1, .* give 0.9"),
    ],
)
def test_a_forged_move_is_named(tmp_path, protection, steps, cause):
    path = edited(triangle(tmp_path, protection), tmp_path, rewritten(lambda rows: rows.extend(steps(*rows))))
    with pytest.raises(VerificationError, match=f"period 2: .*{cause}"):
        verify(path)


@pytest.mark.parametrize(
    ("name", "change", "cause"),
    [
        ("terms", put("spectrum/noise/load", slice(None), lambda load: load * 50), "dB too noisy"),
        ("terms", put("requests/max_km", slice(None), 1), "max_km is 1"),
        ("purchases", with_rules(budget=1), "more is spent than the budget"),
        ("purchases", put("purchases/time", 0, 0.5), "a purchase is out of order"),
        ("single", put("spectrum/formats/reach_km", slice(None), 1), "reaches 1 km"),
    ],
)
def test_a_limit_that_is_passed_is_named(tmp_path, name, change, cause):
    with pytest.raises(VerificationError, match=cause):
        verify(edited(stored(name), tmp_path, change))


def test_a_fibre_cannot_be_used_before_the_instant_of_its_purchase(tmp_path):
    scenario = {
        "network": {"source": Network.from_links([("A", "B")]), "wavelengths": 1},
        "traffic": {"kind": "poisson", "periods": 1, "load": 10},
        "policy": {"kind": "first-fit"},
        "investment": {"kind": "as-needed", "pair_cost": 1},
    }
    trace = verify(run(scenario, tmp_path / "trace.h5"))
    with pytest.raises(VerificationError, match=r"period 1: .* has no fibre [23]"):
        verify(edited(trace, tmp_path, put("purchases/time", slice(None), 1)))
