"""Retuning and slides in one plan. The differential test holds them against HiGHS."""

import json
from dataclasses import replace

import pytest

import lightloom
from lightloom import InputError, Lightpath, Network, PlanError, Problem, Request, Result, Spectrum, optimize
from lightloom.network.state.changes import ChangeTable
from lightloom.network.state.views import state_of
from lightloom.traces.checks.prices import proven_bound
from tests.differential.moving import moving_case

TRIANGLE = Network.from_links([("A", "B", 100), ("B", "C", 100), ("A", "C", 100)])
LINK = Network.from_links([("A", "B", 100)])


def row(kind, channels, wanted=0, slots=8, network=LINK, **rules):
    """Lightpaths of two slots on one fibre, and perhaps a request of some width."""
    requests = [Request(number, "A", "B", 2) for number in range(len(channels))]
    existing = [Lightpath(number, (0,), channel, 2) for number, channel in enumerate(channels)]
    requests += [Request(9, "A", "B", wanted)] if wanted else []
    return Problem(network, Spectrum(slots, True), requests, existing, True, move_kind=kind, **rules)


def moved_to(problem, *channels):
    return Result(problem, [each._replace(channel=to) for each, to in zip(problem.existing, channels, strict=True)])


def test_a_retuned_lightpath_keeps_its_fibres():
    detour = TRIANGLE.routes.between("A", "C")[0], TRIANGLE.routes.between("C", "B")[0]
    assert Result(row("reroute", [0], network=TRIANGLE), [Lightpath(0, detour, 0, 2)]).moved == (0,)
    for kind in ("retune", "slide"):
        with pytest.raises(PlanError, match=f"lightpath 0 changes its fibres, but the kind of move is {kind}"):
            Result(row(kind, [0], network=TRIANGLE), [Lightpath(0, detour, 0, 2)])


def test_a_slide_passes_neither_a_lightpath_nor_a_reserved_channel():
    assert moved_to(row("retune", [0, 2]), 4, 2).moved == (0,)
    with pytest.raises(PlanError, match="lightpath 0 cannot slide from channel 0 to 4: channel 3 of fibre 0"):
        moved_to(row("slide", [0, 2]), 4, 2)
    with pytest.raises(PlanError, match="cannot slide"):
        moved_to(row("slide", [0], reserved={(0, 3)}), 4)


def test_slides_go_down_from_the_lowest_and_then_up_from_the_highest_without_interrupting():
    result = moved_to(row("slide", [1, 3, 5, 7], slots=10, hitless=True), 0, 2, 6, 8)
    assert [tuple(step) for step in result.migration] == [("slide", 0), ("slide", 1), ("slide", 3), ("slide", 2)]
    assert result.interrupted == ()


@pytest.mark.parametrize(
    ("kind", "hitless", "moves"), [("retune", False, 1), ("retune", True, None), ("slide", True, 1)]
)
def test_only_a_hitless_jump_keeps_off_its_own_channels(kind, hitless, moves):
    result = optimize(row(kind, [1], wanted=2, slots=4, hitless=hitless))
    assert (result.status, result.granted, len(result.moved)) == ("optimal", 2 if moves else 1, moves or 0)


def test_the_state_refuses_a_slide_over_a_lightpath():
    problem = row("slide", [0, 2])
    steps = [(0.0, "teardown", 0, "slide"), (0.0, "setup", 0, Lightpath(0, (0,), 4, 2))]
    with pytest.raises(PlanError, match="request 0: it cannot slide there"):
        state_of(problem).apply(ChangeTable.of(steps, 0, ()))


@pytest.mark.parametrize("kind", ["retune", "slide"])
def test_the_prices_of_a_bound_prove_it_again(kind):
    priced = 0
    for seed in range(25):
        problem = replace(moving_case(seed), move_kind=kind)
        certificate = optimize(problem).certificate
        assert proven_bound(problem, certificate) <= certificate.bound + 1e-6, seed
        priced += certificate.cell_price is not None
    assert priced


def test_other_algorithms_and_unknown_kinds_are_refused():
    with pytest.raises(InputError, match="the algorithm cg cannot honour move_kind = slide"):
        optimize(row("slide", [1], wanted=2), algorithm="cg")
    with pytest.raises(InputError, match="retune"):
        row("retuned", [1])


def test_files_in_and_a_work_order_out(tmp_path):
    (tmp_path / "plan.json").write_text(json.dumps(optimize(row("slide", [1], slots=4)).to_dict()))
    (tmp_path / "new.csv").write_text("source,target,slots\nA,B,2\n")
    given = {"slots": 4, "existing": tmp_path / "plan.json", "demands_are": "new", "policy": "hitless"}
    lightloom.solve(LINK, tmp_path / "new.csv", **given, move_kind="slide", work_order=tmp_path / "order.csv")
    lines = (tmp_path / "order.csv").read_text().splitlines()
    assert [line.split(",")[1] for line in lines] == ["action", "slide", "setup"]
    for kind, gain in {"retune": 0, "slide": 2}.items():
        assert lightloom.moves(LINK, tmp_path / "new.csv", **given, move_kind=kind, limits=[1]).rows[1]["gain"] == gain
