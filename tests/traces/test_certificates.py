"""The checker of prices against brute force and the optimizer, and certificates on their way through a trace."""

import subprocess
import sys
from dataclasses import replace

import numpy as np
import pytest

from lightloom.network.errors import InputError
from lightloom.network.plans.certificate import Certificate
from lightloom.optimizer.dispatch import optimize
from lightloom.scenarios.replaying import replay
from lightloom.scenarios.running import run
from lightloom.traces.checks.prices import proven_bound
from lightloom.traces.checks.verification import VerificationError, verify
from lightloom.traces.store.blocks import decode, encode
from tests.brute_force import choices, optimum, random_problem
from tests.differential.problems import awkward_case
from tests.scenarios.builders import churn, content, lightloom, logged
from tests.simulator.policies import Repack
from tests.traces.editing import edited, put
from tests.traces.test_crashes import UPGRADED, stop_after

GRIDS = [{}, {"flex": True}, {"modulation": True}]
CERTIFIED = {"metrics": {"certificates": True}}
FLEX = {"wavelengths": None, "slots": 10, "guard_band": 1}


def problems(count, grid):
    return (random_problem(seed, policy=policy, **grid) for seed in range(count) for policy in ("frozen", "rearrange"))


def listed_bound(problem, prices, move_price):
    """The same bound from a list of every lightpath, before it is lowered to a value that a plan can have."""
    options = {request: choices(problem, request) for request in problem.requests}
    fixed = {each for each in options if each.id in problem.existing_by_id and not problem.may_move(each)}
    taken = {(problem.network.link_of[fibre], channel) for fibre, channel in problem.reserved}
    taken = taken.union(*(cells for request in fixed for _, cells, _ in options[request]))
    movable = len(problem.existing) - len(fixed)
    bound = prices.sum() - sum(prices[cell] for cell in taken) + move_price * min(movable, problem.max_moves or movable)
    for request, listed in options.items():
        earnings = (
            gain - move_price * moved - sum(prices[cell] for cell in cells)
            for gain, cells, moved in listed
            if not cells & taken
        )
        bound += problem.spectrum.value(request) if request in fixed else max(earnings)
    return bound


@pytest.mark.parametrize("grid", GRIDS)
def test_cell_prices_prove_what_a_list_of_every_lightpath_gives(grid):
    random, below_counting = np.random.default_rng(0), 0
    for problem in problems(60, grid):
        # Values with no common divisor, so that nothing is lowered.
        problem = replace(problem, penalty=0.123456, max_moves=problem.max_moves if problem.rearrange else None)
        shape, scale = (problem.network.link_count, problem.spectrum.channels), 25 if "modulation" in grid else 0.6
        prices, move_price = scale * random.random(shape) * (random.random(shape) < 0.4), random.random()
        counting = proven_bound(problem, Certificate(0))
        listed = min(counting, listed_bound(problem, prices, move_price))
        proven = proven_bound(problem, Certificate(0, cell_price=prices, move_price=move_price))
        has_step = not any(problem.may_move(problem.request_by_id[each.id]) for each in problem.existing)
        assert proven <= listed + 1e-6 if has_step else proven == pytest.approx(listed)
        assert proven >= optimum(problem) - 1e-6
        below_counting += proven < counting
    assert below_counting >= 5


@pytest.mark.parametrize("grid", GRIDS)
def test_the_optimizers_prices_prove_its_bound_and_no_prices_prove_too_much(grid):
    random, kinds = np.random.default_rng(0), set()
    for problem in problems(25, grid):
        best = optimum(problem)
        for algorithm in ("auto", "branch-and-price"):
            certificate = optimize(problem, algorithm=algorithm, effort="fast").certificate
            assert best - 1e-6 <= proven_bound(problem, certificate) <= certificate.bound + 1e-6
            for name in ("link_price", "cell_price"):
                if (prices := getattr(certificate, name)) is not None:
                    kinds.add(name)
                    for factor in (random.uniform(0.8, 1.2, prices.shape), 1e20):
                        other = replace(certificate, **{name: prices.astype(float) * factor})
                        assert proven_bound(problem, other) >= best - 1e-6
    assert kinds == {"link_price", "cell_price"}


def test_the_prices_prove_the_bound_whatever_the_terms_and_numbers():
    for problem, _ in map(awkward_case, range(50)):
        result = optimize(problem, prefer="room")
        proven = proven_bound(problem, result.certificate)
        assert max(proven, result.bound) <= result.certificate.bound + 2e-6
        assert result.objective - 2e-6 <= proven


@pytest.mark.parametrize(
    "scenario",
    [
        churn({"kind": "rearrange", "max_moves": 1, "every": 2}, network=UPGRADED, traffic={"pinned_share": 0.3}),
        churn("hitless", network=FLEX | {"symmetric": True, "formats": "default"}, traffic={"gbps": [100, 200]}),
        churn("frozen", network=FLEX, traffic={"widths": [1, 3]}, optimizer={"algorithm": "branch-and-price"}),
    ],
)
def test_certificates_survive_a_resume_and_a_replay(tmp_path, scenario):
    scenario, path = scenario | CERTIFIED, tmp_path / "trace.h5"
    stop_after(scenario, path, 5)
    trace = verify(run(scenario, path, resume=True), bounds=True)
    assert (trace.periods["certified_bound"] >= trace.periods["bound"]).all()
    assert content(path)["prices/price"] != "[]"
    assert replay(trace, tmp_path / "again.h5").checksum == trace.checksum


def test_a_period_in_which_nothing_waits_is_certified(tmp_path):
    trace = logged(tmp_path, "period,source,target\n2,A,B\n4,B,C\n", policy="frozen", **CERTIFIED)
    assert verify(trace, bounds=True).periods["certified_bound"].tolist() == [0, 1, 1, 2]


@pytest.fixture(scope="module")
def certified(tmp_path_factory):
    return run(churn("rearrange", **CERTIFIED), tmp_path_factory.mktemp("certified") / "trace.h5")


def test_single_precision_prices_are_kept_exactly(certified):
    *_, record = certified.records()
    prices = np.random.default_rng(0).random((12, 4), np.float32)
    record.certificate = Certificate(0, cell_price=prices, move_price=1 / 3)
    kept = decode(record.period, encode(record, ()), ()).certificate
    assert (kept.cell_price.tolist(), kept.link_price, kept.move_price) == (prices.tolist(), None, 1 / 3)


def as_two_by_six(file):
    file["certificates/links"][-1], file["certificates/channels"][-1] = 2, 6


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        (put("prices/price", slice(None), 0), "its prices prove only"),
        (put("prices/price", slice(None), lambda prices: prices * 1e30), "its prices prove only"),
        (put("certificates/move_price", -1, 1000), "its prices prove only"),
        *((put("prices/price", 0, wrong), "negative, too large or not a") for wrong in (-1e-9, np.nan, np.inf)),
        (put("certificates/move_price", -1, -1), "negative"),
        (as_two_by_six, r"the shape \(2, 6\)"),
        (put("certificates/links", -1, -1), "is damaged"),
        (put("certificates/period", -1, 7), "is damaged|impossible certificate"),
        (put("periods/certified_bound", 7, 0), "is below bound"),
        (put("periods/certified_bound", 7, np.nan), "both present"),
        (put("periods/proof", 7, 0.5), "impossible proof"),
        (put("periods/gap", 7, 99), "gap is recorded"),
    ],
)
def test_an_edited_certificate_is_found(certified, tmp_path, change, cause):
    with pytest.raises(VerificationError, match=cause):
        verify(edited(certified, tmp_path, change), bounds=True)


@pytest.mark.parametrize(
    ("scenario", "cause"),
    [
        (churn(), "under the policy first-fit"),
        (churn(Repack), "under the policy"),
        (churn("frozen", optimizer={"algorithm": "first-fit", "effort": None}), "the algorithm first-fit"),
        (churn("frozen") | {"traffic": {"kind": "poisson", "load": 9, "periods": 2}}, "several plans"),
    ],
)
def test_a_run_that_cannot_be_certified_says_so(tmp_path, caplog, scenario, cause):
    trace = run(scenario | CERTIFIED, tmp_path / "trace.h5")
    assert caplog.text.count("metrics.certificates stores no prices") == 1
    assert cause in caplog.text
    with pytest.raises(InputError, match="has no certified bounds"):
        verify(trace, bounds=True)


def test_the_statuses_of_the_command(certified, tmp_path):
    assert "in 8 of 8 periods" in lightloom("verify", certified.path, "--bounds").stdout
    unproven = edited(certified, tmp_path, put("prices/price", slice(None), 0))
    assert lightloom("verify", unproven, "--bounds").returncode == 1
    assert lightloom("verify", run(churn("frozen"), tmp_path / "plain.h5").path, "--bounds").returncode == 2


def test_the_checker_loads_neither_the_simulator_nor_a_solver(certified):
    program = "import sys, lightloom; lightloom.verify(sys.argv[1], bounds=True); print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", program, certified.path], text=True).split()
    assert "lightloom.traces.checks.prices" in loaded
    solving = ("lightloom.optimizer", "lightloom.simulator", "pyscipopt", "numba")
    assert not [name for name in loaded if name.startswith(solving)]


@pytest.mark.parametrize(("bounds", "passes"), [(False, 1), (True, 2)])
def test_verify_tells_its_progress_through_every_period(tmp_path, bounds, passes):
    trace, told = run(churn("frozen", **CERTIFIED), tmp_path / "trace.h5"), []
    verify(trace, bounds=bounds, progress=lambda *counts: told.append(counts))
    total = passes * len(trace.periods["period"])
    assert list(dict.fromkeys(told)) == [(done, total) for done in range(total + 1)]
