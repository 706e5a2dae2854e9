"""The recorded metrics against a second computation from the exported plans, which shares no code with the first."""

import math
from dataclasses import replace
from itertools import groupby, islice
from types import SimpleNamespace

import networkx as nx
import numpy as np
import pytest

from lightloom.network.state.state import Moves
from lightloom.network.state.tables import DENIED
from lightloom.network.state.views import problem_of
from lightloom.scenarios.running import run
from lightloom.simulator.metrics import fragmentation
from lightloom.simulator.reference import Reference
from lightloom.simulator.run_state import RunState
from lightloom.traces.checks.verification import verify
from tests.brute_force import optimum
from tests.scenarios.builders import LINE, MESH, TRIANGLE, churn, logged
from tests.simulator.policies import Repack

FLEX = {"wavelengths": None, "slots": 16, "guard_band": 1}
GRIDS = {
    "fixed": {},
    "flex": {"network": FLEX, "traffic": {"widths": [1, 2, 4], "denied": "drop"}},
    "formats": {"network": FLEX | {"formats": "default"}, "traffic": {"gbps": [100, 200]}},
}


def cells(lightpath, channels, guard=0):
    top = min(channels, lightpath["channel"] + lightpath["width"] + guard)
    return {(fibre, channel) for fibre in lightpath["fibres"] for channel in range(lightpath["channel"], top)}


def follow_migration(before, after, steps, channels, guard):
    """Carry out the steps, and return how many requests went dark."""
    old, new, dark = dict(before), {}, 0
    for step in steps:
        if step["action"] == "teardown":
            del old[step["id"]]
            dark += step["id"] in after and step["id"] not in new
        else:
            lit = set().union(*(cells(each, channels, guard) for each in (*old.values(), *new.values())))
            assert not lit & cells(after[step["id"]], channels, guard)
            new[step["id"]] = after[step["id"]]
    assert old | new == after
    return dark


def scattered_share(blocked, channels):
    free = largest = 0
    for fibre in range(len(MESH.fibres)):
        pattern = [(fibre, channel) in blocked for channel in range(channels)]
        runs = [len(list(run)) for taken, run in groupby(pattern) if not taken]
        free, largest = free + sum(runs), largest + max(runs, default=0)
    return 1 - largest / free if free else 0


@pytest.mark.parametrize("grid", GRIDS)
@pytest.mark.parametrize("policy", ["first-fit", "frozen", "rearrange", "hitless", Repack])
def test_metrics_follow_from_the_plans(tmp_path, policy, grid):
    trace = verify(run(churn(policy, **GRIDS[grid]), tmp_path / "trace.h5"))
    channels, guard = trace.spectrum.channels, trace.spectrum.guard_band
    graph = nx.DiGraph((fibre.source, fibre.target) for fibre in MESH.fibres)
    before, seen, granted = {}, set(), {}
    for row, period in enumerate(trace.periods["period"].tolist()):
        plan = trace.plan(period)
        now = {each["id"]: each for each in plan["lightpaths"]}
        seen |= now.keys() | {each["id"] for each in plan["denied"]}
        granted |= now
        moved = sum(now[each] != before[each] for each in now.keys() & before.keys())
        carried = sum(each["gbps" if grid == "formats" else "width"] for each in now.values())
        blocked = [cell for each in now.values() for cell in cells(each, channels, guard)]
        assert len(blocked) == len(set(blocked))
        expected = {
            "offered": len(seen),
            "granted": len(granted),
            "gos": len(granted) / len(seen),
            "active": len(now),
            "carried": carried,
            "objective": carried - 0.1 * moved,
            "disruptions": moved,
            "interrupted": follow_migration(before, now, plan["migration"], channels, guard),
            "departed": len(before.keys() - now.keys()),
            "denied": len(plan["denied"]),
            "detour": sum(
                each["width"] * (len(each["fibres"]) - nx.shortest_path_length(graph, each["source"], each["target"]))
                for each in now.values()
            ),
            "utilisation": sum(len(cells(each, channels)) for each in now.values()) / len(MESH.fibres) / channels,
            "fragmentation": scattered_share(set(blocked), channels),
            "granted_gbps": (
                math.nan if grid == "fixed" else sum(each.get("gbps", 25 * each["width"]) for each in granted.values())
            ),
        }
        assert {name: trace.periods[name][row] for name in expected} == pytest.approx(expected, nan_ok=True)
        assert all(("format" in each) == (grid == "formats") for each in now.values())
        before = now
    assert trace.periods["denied"].any()
    if policy is Repack:
        assert trace.periods["interrupted"].any()
    if policy == "hitless":
        assert not trace.periods["interrupted"].any()


def test_fragmentation_of_known_spectra():
    def of(*masks):
        return fragmentation(SimpleNamespace(taken=np.array(masks, np.uint64)[:, None], channels=8))

    assert of(0, 0b11111111) == of(0b11111111) == 0
    assert of(0b01010101) == 3 / 4
    assert of(0b00010000, 0) == 3 / 15


def test_the_reference_shows_what_an_early_long_lightpath_costs(tmp_path):
    log = "period,source,target\n1,A,C\n2,A,B\n2,B,C\n"
    periods = logged(tmp_path, log, LINE, "frozen", metrics={"reference_every": 1}).periods
    assert periods["carried"].tolist() == [1, 1]
    assert periods["reference"].tolist() == [1, 2]
    assert periods["reference_bound"].tolist() == [1, 2]
    assert periods["wasted_spectrum"].tolist() == [0, 1]
    assert periods["recoverable"].tolist() == periods["recoverable_bound"].tolist() == [0, 0]


@pytest.mark.parametrize(("pinned", "recoverable"), [(0, 1), (1, 0)])
def test_a_pinned_lightpath_blocks_what_a_move_would_win(tmp_path, pinned, recoverable):
    """Request 1 takes the second wavelength from B to C, and then request 0 leaves the first."""
    log = f"period,source,target,holding,pinned\n1,B,C,1,0\n1,B,C,9,{pinned}\n1,A,B,9,{pinned}\n2,A,C,9,0\n"
    changes = {"metrics": {"reference_every": 2}, "optimizer": {"effort": "exact"}}
    periods = logged(tmp_path, log, network_keys={"wavelengths": 2}, **changes).periods
    assert periods["wasted_spectrum"][1] == 1
    assert periods["recoverable"][1] == periods["recoverable_bound"][1] == recoverable


@pytest.mark.parametrize("seed", range(4))
def test_recoverable_and_its_bound_enclose_the_optimum_of_free_moves(tmp_path, seed):
    scenario = churn(
        network={"source": TRIANGLE, "symmetric": True, "wavelengths": None, "slots": 5, "guard_band": seed % 2},
        traffic={"arrivals": 3, "widths": [1, 2], "denied": "drop", "pinned_share": 0.2},
        metrics={"reference_every": 1},
        seed=seed,
    )
    trace = verify(run(scenario, tmp_path / "trace.h5"))
    for record, ledger in islice(trace.states(), 1, None):
        problem = replace(ledger.problem(list(ledger.denied.values())), rearrange=True, penalty=0)
        best = optimum(problem) - record.metrics["carried"]
        assert record.metrics["recoverable"] <= best <= record.metrics["recoverable_bound"]


@pytest.mark.parametrize("pinned_share", [0, 0.15])
def test_the_clean_slate_leads_to_what_a_stuck_search_does_not_recover(tmp_path, monkeypatch, pinned_share):
    scenario = churn(
        network={"source": TRIANGLE, "symmetric": True, "wavelengths": None, "slots": 5},
        traffic={"periods": 40, "arrivals": 3, "widths": [1, 2], "denied": "drop", "pinned_share": pinned_share},
    )
    solve, found, best = Reference._solved, [], []
    trace = run(scenario, tmp_path / "trace.h5")
    state = RunState(trace.header.plant, trace.header.rules)

    def stuck(self, given, *stream, **waiting):
        return (given, None) if given is state else solve(self, given, *stream, **waiting)

    monkeypatch.setattr(Reference, "_solved", stuck)
    for record in trace.records():
        state.restore(record)
        if not record.period:
            continue
        problem = problem_of(state, state.rows_with(DENIED), Moves(rearrange=True, penalty=0))
        found.append(Reference().measure(state)["recoverable"])
        best.append(optimum(problem) - record.metrics["carried"])
    assert all(np.less_equal(found, best))
    assert 2 * sum(found) > sum(best)


def test_what_was_not_computed_is_missing(tmp_path):
    periods = logged(tmp_path, "period,source,target\n2,A,B\n4,B,C\n", metrics={"reference_every": 2}).periods
    assert np.isnan(periods["gos"]).tolist() == [True, False, False, False]
    for name in ("reference", "reference_bound", "wasted_spectrum", "recoverable", "recoverable_bound"):
        assert np.isnan(periods[name]).tolist() == [True, False, True, False]
    assert np.isnan(periods["bound"]).all()
