"""The branch-and-price of moves: its pricing against every route, and what it proves on problems of real size."""

import random
import re
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from lightloom import Lightpath, Network, Problem, Request, Spectrum, optimize, report, run, show, solve, verify
from lightloom.network.plans.needed import moves_needed, moves_needed_by
from lightloom.optimizer.branch_and_price.moves.nodes import Node
from lightloom.optimizer.branch_and_price.moves.pricing import Pricing
from lightloom.optimizer.branch_and_price.moves.program import Prices
from lightloom.optimizer.branch_and_price.moves.terms import ways
from lightloom.optimizer.model.instance import Instance
from lightloom.optimizer.pricing.in_the_way import Room, Tariff, search_places
from lightloom.optimizer.runtime.clock import Clock
from lightloom.traces.analysis.summary import certified
from tests.differential.moving import moving_case
from tests.differential.oracle import best_plan
from tests.differential.problems import scattered_case
from tests.differential.rules import Rules

MONTH = Path(__file__).parents[2] / "benchmarks/cases/months/month-95"
CUTOFF = 10**6


def month(**rules):
    spectrum = {"slots": 320, "guard_band": 1, "symmetric": True, "formats": "default"}
    files = {"demands": f"{MONTH}.csv", "existing": f"{MONTH}.json", "demands_are": "new"}
    problem = solve("sndlib/germany50", **files, **spectrum, policy="frozen", algorithm="first-fit").problem
    return replace(problem, rearrange=True, **rules)


def least_over_every_route(instance, rules, request, tariff):
    least = CUTOFF
    for column in rules.columns[request.id]:
        leg = column.lightpath
        end = min(leg.channel + leg.width + instance.spectrum.guard_band, instance.spectrum.channels)
        block = np.ix_(instance.graph.link[list(leg.fibres)], range(leg.channel, end))
        met = np.unique(tariff.holder[block][tariff.holder[block] >= 0])
        if instance.free[block].all() and tariff.weight[met].sum() <= tariff.most_weight:
            least = min(least, tariff.cell[block].sum() + tariff.charge[met].sum())
    return least


@pytest.mark.parametrize("labels", [1000, 4])
def test_pricing_finds_the_cheapest_place_or_with_few_labels_a_lower_cost(labels):
    lower = found = 0
    for seed in range(150):
        problem, draw = replace(scattered_case(seed), rearrange=True), np.random.default_rng(seed)
        instance, rules = Instance.of(problem), Rules(problem)
        count, holder = instance.old_count, instance.start.holder[: problem.spectrum.channels].T.clip(min=-1).copy()
        cell = draw.integers(5, size=holder.shape) * draw.integers(2)
        tariff = Tariff(cell, holder, draw.integers(30, size=count), draw.integers(2, size=count), seed % 3)
        room = Room.of(len(problem.network.nodes), problem.spectrum.channels, count, labels)
        for row in range(count, len(instance.demand)):
            request, least = problem.requests[instance.start.places.lightpaths["request"][row]], CUTOFF
            for way in ways(instance, row):
                channels = np.arange(problem.spectrum.channels - way.width + 1, dtype=np.int32)
                least = min(least, search_places(instance.graph, way, tariff, room, channels, CUTOFF, 1))
            expected = least_over_every_route(instance, rules, request, tariff)
            assert least <= expected, seed
            lower, found = lower + (least < expected), found + (expected < CUTOFF)
    assert found > 100
    assert bool(lower) == (labels == 4)


def random_prices(instance, draw):
    """Not those of any LP. Some kinds are left out, since each can hide a fault in another."""
    count, scale = len(instance.demand), 0.25
    pairs = np.argwhere(draw.random((count, instance.old_count)) < draw.choice([0, 0.2]))
    payer, payee = pairs[pairs[:, 0] != pairs[:, 1]].T
    cell = scale * draw.random(instance.free.shape) * (draw.random(instance.free.shape) < draw.choice([0, 0, 0.1]))
    earning = 3 * scale * draw.random(count) * (draw.random(count) < 0.7)
    return Prices(earning, cell, scale * draw.choice([0, 0, 1]), payer, payee, scale * draw.random(len(payer)))


def two_behind_one():
    """One move lets both requests in, so they must share its cost."""
    ring = Network.from_links(["ab", "bc", "cd", "da"], symmetric=True)
    route = tuple(number for number, fibre in enumerate(ring.fibres) if fibre[:2] in (("a", "b"), ("b", "c")))
    requests = [Request(0, "a", "c"), Request(1, "a", "b"), Request(2, "b", "c")]
    return Problem(ring, Spectrum(1), requests, [Lightpath(0, route, 0)], rearrange=True)


def test_any_prices_prove_a_true_bound():
    positive = 0
    for seed, case in enumerate([*map(moving_case, range(120)), *[two_behind_one()] * 5]):
        problem, draw = replace(case, penalty=0.25), np.random.default_rng(seed)
        instance, rules = Instance.of(problem), Rules(problem)
        if not instance.old_count:
            continue
        least_loss, may = instance.full_value - rules.objective(best_plan(rules)), np.ones(len(instance.demand), bool)
        pricing, root = Pricing(instance, instance.max_moves, 0.25, draw), Node(~may, may, instance.max_moves, 0)
        bound = max(pricing.price(random_prices(instance, draw), root, Clock()).bound for _ in range(10))
        assert bound <= least_loss + 1e-9, seed
        positive += bound > 0
    assert positive > 20


@pytest.mark.parametrize("hitless", [False, True])
def test_most_moves_of_a_month_are_proven_to_be_needed(hitless):
    problem = month(penalty=10, hitless=hitless)
    quick, result = (optimize(problem, effort=effort, prefer="room") for effort in ("fast", "default"))
    assert (moves_needed_by(quick), result.stats["proof"], result.denied) == (0, "moves", ())
    assert 3 <= moves_needed_by(result) <= len(result.moved) <= min(5, len(quick.moved))


def test_a_limit_of_one_move_is_proven_to_deny_a_request():
    result = optimize(month(penalty=0, max_moves=1), prefer="room")
    assert result.stats["proof"] == "moves"
    assert result.bound < result.carried + sum(each.request.gbps for each in result.denied)


def test_no_plan_with_fewer_moves_than_are_needed_grants_as_much():
    checked = 0
    for seed in range(60):
        problem = replace(moving_case(seed), penalty=random.Random(seed).choice([0.1, 0.3, 1e-7]))
        result = optimize(problem, prefer="room")
        if needed := moves_needed_by(result):
            rules = Rules(replace(problem, penalty=0, max_moves=needed - 1))
            assert rules.objective(best_plan(rules)) < rules.objective(result.lightpaths) - 1e-9, seed
            checked += 1
    assert checked > 5


def test_a_run_tells_how_many_moves_are_needed_and_that_verify_does_not_check_it(tmp_path):
    network = {"source": "sndlib/germany50", "symmetric": True, "slots": 320, "guard_band": 1, "formats": "default"}
    (tmp_path / "log.csv").write_text("period," + "\n1,".join(MONTH.with_suffix(".csv").read_text().split()))
    scenario = {
        "network": network | {"existing": f"{MONTH}.json"},
        "traffic": {"kind": "log", "file": str(tmp_path / "log.csv")},
        "policy": {"kind": "hitless", "penalty": 10},
        "metrics": {"reference_every": 0, "certificates": True},
    }
    trace = verify(run(scenario, tmp_path / "trace.h5"), bounds=True)
    moves = trace.periods["disruptions"][0]
    needed = moves - int(trace.periods["gap"][0] / 10)
    assert needed >= 3
    assert re.search(rf"proven to be needed, period by period +{needed}\n", show(trace))
    assert certified(trace).endswith("a lower bound, which is not checked (moves 1)")
    report(trace, output=tmp_path / "report.html")
    assert f"<td>{needed} of {moves}</td>" in (tmp_path / "report.html").read_text()


def test_moves_that_cost_less_than_others_are_not_counted_as_dear_ones():
    assert moves_needed([6, 6, 6, 0], [10, 0, 60, 0], 10, 1000).tolist() == [5, 6, 0, 0]
    assert moves_needed(6, 0, [5, 10], 1000) == 3
    assert moves_needed(6, 0, 0, 1000) == moves_needed(6, 0, 0.001, 1e12) == 0
    assert np.isnan(moves_needed(6, np.nan, 10, 1000))
