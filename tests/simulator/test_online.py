"""Periods that the kernels play, against the plain engine, the validator and a search of every route."""

import random
from collections import Counter

import networkx as nx
import numpy as np
import pytest
import simpy

from lightloom.network.errors import PlanError
from lightloom.network.model.lightpaths import Lightpath
from lightloom.network.model.modes import channels_for
from lightloom.network.state.changes import ChangeTable
from lightloom.scenarios import running
from lightloom.scenarios.replaying import replay
from lightloom.scenarios.running import embed, run
from lightloom.simulator.compiled.bookkeeping import set_up
from lightloom.simulator.ledger import Ledger
from lightloom.simulator.online import engine, fitting
from lightloom.simulator.online.chart import Chart
from lightloom.simulator.online.packed import PackedLedger
from lightloom.simulator.online.player import Player
from lightloom.simulator.simulation import Engine
from lightloom.traces.checks.verification import verify
from tests.scenarios.builders import content
from tests.simulator.online_cases import loaded, random_scenario

KINDS = ("first-fit", "last-fit", "best-fit", "frozen", "hitless", "rearrange")


@pytest.fixture(autouse=True)
def played(monkeypatch):
    """Compiles even for a short run, and counts the periods that the kernels play."""
    periods, play = [], Player.play
    monkeypatch.setattr(engine, "WORTH_COMPILING", 0)
    monkeypatch.setattr(Player, "play", lambda self, packed: (periods.append(packed.period), play(self, packed)))
    return periods


@pytest.mark.parametrize("kind", KINDS)
def test_both_engines_write_the_same_trace(tmp_path, monkeypatch, played, kind):
    seen = Counter()
    for seed in range(100 * KINDS.index(kind), 100 * KINDS.index(kind) + 9):
        scenario, before = random_scenario(seed, kind, tmp_path), len(played)
        compiled = run(scenario, tmp_path / "compiled.h5", force=True)
        assert len(played) > before
        with monkeypatch.context() as patch:
            patch.setattr(running, "OnlineEngine", Engine)
            plain = run(scenario, tmp_path / "plain.h5", force=True)
        assert compiled.checksum == plain.checksum, seed
        seen.update(action for record in verify(compiled).records() for _, action, _, _ in record.changes)
    assert min(seen["setup"], seen["deny"], seen["depart"]) > 100
    assert (seen["teardown"] > 10) == (kind in ("hitless", "rearrange"))


def every_lightpath(ledger, request):
    network, spectrum, graph = ledger.network, ledger.spectrum, nx.MultiDiGraph()
    graph.add_edges_from((fibre.source, fibre.target, number) for number, fibre in enumerate(network.fibres))
    ways = [(request.width, None)]
    if spectrum.is_modulated(request):
        ways = [(channels_for(request.gbps, each.gbps_per_slot), each.name) for each in spectrum.formats]
    for path in nx.all_simple_edge_paths(graph, request.source, request.target):
        for width, name in ways:
            for channel in range(spectrum.channels - width + 1):
                yield Lightpath(request.id, tuple(fibre for *_, fibre in path), channel, width, name)


def is_valid(ledger, request, lightpath):
    try:
        ledger.occupancy.copy().light(request, lightpath)
    except PlanError:
        return False
    return True


def arrivals(trace):
    """Each setup or denial, with its request's row and the state before it."""
    ledger = Ledger(trace.header.plant, trace.header.rules)
    for record in trace.records():
        if record.period:
            ledger.begin_period()
        ledger.admit(record.requests)
        for change in record.changes:
            row = record.requests[record.requests["id"] == change[2]]
            if change[1] != "depart" and len(row):
                yield ledger, row, change
            ledger.apply([change])


def test_frozen_denies_only_a_request_that_no_route_has_room_for(tmp_path):
    denials = 0
    for seed in range(12):
        trace = run(random_scenario(seed, "frozen", tmp_path), tmp_path / "trace.h5", force=True)
        for ledger, _, (_, action, identifier, _) in arrivals(trace):
            if action == "deny" and identifier % 4 == 0:
                request, denials = ledger.requests[identifier], denials + 1
                assert not any(is_valid(ledger, request, each) for each in every_lightpath(ledger, request))
    assert denials > 100


def spoiled(draw, lightpath, ledger):
    fibres, names = lightpath.fibres, [None, *(each.name for each in ledger.spectrum.formats)]
    there_and_back = (fibres[0], ledger.network.reverse[fibres[0]], *fibres)
    any_fibre = draw.randint(-1, len(ledger.network.fibres))
    changes = [
        {},
        {"channel": draw.choice([-1, ledger.spectrum.channels - lightpath.width + 1])},
        {"width": lightpath.width + draw.choice([-1, 1])},
        {"format": draw.choice(names)},
        {"fibres": draw.choice([fibres[1:], fibres[:-1], there_and_back, (*fibres[:-1], any_fibre)])},
    ]
    return lightpath._replace(**draw.choices(changes, [4, 1, 1, 1, 2])[0])


def test_the_kernel_refuses_the_lightpaths_that_the_validator_does(tmp_path):
    draw, verdicts = random.Random(0), Counter()
    for seed in range(12):
        trace = run(random_scenario(seed, "best-fit", tmp_path), tmp_path / "trace.h5", force=True)
        for ledger, row, (time, _, identifier, _) in arrivals(trace):
            request = ledger.requests[identifier]
            if identifier % 5 or not (options := list(every_lightpath(ledger, request))):
                continue
            for lightpath in [spoiled(draw, draw.choice(options), ledger) for _ in range(3)]:
                packed = PackedLedger(ledger, Chart(ledger.network, ledger.spectrum))
                packed.open_book(row, keeps_denied=False)
                packed.propose(ChangeTable.of([(time, "setup", identifier, lightpath)], 1, ledger.spectrum.formats))
                verdict = set_up(packed.grid, packed.book, packed.cursor("arrival"), time)
                assert verdict == is_valid(ledger, request, lightpath), (seed, lightpath)
                verdicts[verdict] += 1
    assert min(verdicts[True], verdicts[False]) > 200


def test_an_invalid_choice_stops_the_run(tmp_path, monkeypatch):
    answer = fitting.FitPlayer._answer

    def list_wrong_routes(self, packed):
        answer(self, packed)
        self._listing.fibres[:] = 0

    monkeypatch.setattr(fitting.FitPlayer, "_answer", list_wrong_routes)
    with pytest.raises(PlanError, match=r"period 1: the lightpath that was chosen for request \d+ is invalid"):
        run(loaded("first-fit"), tmp_path / "trace.h5")


def test_each_policy_blocks_less_than_the_one_before(tmp_path):
    kinds = ("first-fit", "frozen", "hitless")
    runs = [run(loaded(kind), tmp_path / f"{kind}.h5", overrides={"traffic.periods": 40}).periods for kind in kinds]
    assert runs[0]["blocking"][-1] > runs[1]["blocking"][-1] > runs[2]["blocking"][-1]
    for name in ("bound", "gap", "proof", "certified_bound"):
        assert np.isnan([periods[name] for periods in runs]).all()


def test_a_request_pays_for_its_moves(tmp_path):
    trace = run(loaded("rearrange", penalty=60), tmp_path / "trace.h5")
    paid = []
    for record in trace.records():
        moves = Counter(time for time, action, _, _ in record.changes if action == "teardown")
        paid += [(row["gbps"], moves[row["time"]]) for row in record.requests if row["time"] in moves]
    assert max(count for _, count in paid) > 1
    assert all(gbps > 60 * count for gbps, count in paid)


@pytest.mark.parametrize("kind", ["first-fit", "frozen", "rearrange"])
def test_a_resumed_a_replayed_and_a_hosted_run_are_the_same(tmp_path, kind):
    def stop(done, _):
        if done == 3:
            raise KeyboardInterrupt

    whole = run(loaded(kind), tmp_path / "whole.h5")
    with pytest.raises(KeyboardInterrupt):
        run(loaded(kind), tmp_path / "parts.h5", progress=stop)
    assert run(loaded(kind), tmp_path / "parts.h5", resume=True).checksum == whole.checksum
    assert replay(whole, tmp_path / "again.h5").checksum == whole.checksum
    env = simpy.Environment()
    with embed(env, loaded(kind), tmp_path / "hosted.h5"):
        env.run()
    one, other = content(tmp_path / "hosted.h5"), content(whole.path)
    assert all(one[name] == other[name] for name in one if "/" in name)


def test_a_starting_plan_and_forgotten_routes_change_nothing(tmp_path, monkeypatch):
    (tmp_path / "plan.json").write_text(
        '{"lightpaths": [{"id": 7, "source": "A", "target": "C", "route": ["A", "B", "C"], "channel": 3, "width": 2}]}'
    )
    monkeypatch.setattr(fitting, "_MOST_FIBRES", 20)
    for kind in ("first-fit", "rearrange"):
        overrides = {"network.existing": tmp_path / "plan.json"}
        compiled = run(loaded(kind), tmp_path / "compiled.h5", overrides=overrides, force=True)
        with monkeypatch.context() as patch:
            patch.setattr(running, "OnlineEngine", Engine)
            assert (
                run(loaded(kind), tmp_path / "plain.h5", overrides=overrides, force=True).checksum == compiled.checksum
            )


@pytest.mark.parametrize(("periods", "loads_numba"), [(2, False), (6, True)])
def test_first_fit_never_waits_for_the_optimizer(shell, periods, loads_numba):
    script = f"""
import sys, lightloom
overrides = {{"policy.kind": "first-fit", "traffic.periods": {periods}, "metrics.warm_up": 0}}
lightloom.verify(lightloom.run("nobel-us-dynamic", "trace.h5", overrides=overrides))
print("numba" in sys.modules, "lightloom.optimizer.warm_up" in sys.modules)
"""
    assert shell(f"python - <<'END'{script}END").stdout.split() == [str(loads_numba), "False"]


def test_a_time_limit_that_no_solve_would_see_gets_a_notice(tmp_path, caplog):
    run(loaded("frozen"), tmp_path / "trace.h5", overrides={"optimizer.time_limit": 1})
    assert "optimizer.time_limit is not used for requests that arrive one at a time" in caplog.text
