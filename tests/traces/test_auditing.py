"""Seeded edits of traces, which the arrays must find however the periods are split into spans."""

import random
import re

import numpy as np
import pytest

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
    """By the plain validator. Returns nothing, and raises `PlanError` for a clash."""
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


@pytest.mark.parametrize("seed", range(6))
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
