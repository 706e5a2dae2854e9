import csv
import io
import json
from dataclasses import replace
from itertools import pairwise

import pytest

from lightloom import InputError, Lightpath, Network, Problem, Request, Result, Spectrum, moves, run
from lightloom.scenarios.moves import search
from tests.brute_force import optimum, random_problem
from tests.scenarios.builders import churn, lightloom

LIMITS = [1, 2, 3, None]


def rings(count=3):
    """In ring n, a detour keeps out two short requests, and its direct fibre is free. So each move gains one."""
    links = [(f"{one}{n}", f"{other}{n}") for n in range(count) for one, other in ("AB", "BC", "CA")]
    pairs = [(f"{one}{n}", f"{other}{n}") for n in range(count) for one, other in ("AC", "AB", "BC")]
    requests = [Request(number, *pair) for number, pair in enumerate(pairs)]
    detours = [Lightpath(3 * n, (6 * n, 6 * n + 2), 0) for n in range(count)]
    return Problem(Network.from_links(links), Spectrum(1), requests, detours)


def column(gains, name):
    return [row[name] for row in gains.rows]


@pytest.mark.parametrize("grid", [{}, {"flex": True}, {"modulation": True}])
def test_plans_and_bounds_hold_the_optimum_between_them_and_never_fall(grid):
    gaining = 0
    for seed in range(40):
        problem = replace(random_problem(seed, policy="rearrange", **grid), penalty=0)
        best = [optimum(replace(problem, max_moves=limit)) for limit in (0, *LIMITS)]
        gaining += best[-1] > best[0]
        exact, fast = (moves(problem, limits=LIMITS, effort=effort) for effort in ("exact", "fast"))
        assert column(exact, "carried") == column(exact, "bound") == best, seed
        assert column(exact, "gain") == [each - best[0] for each in best]
        assert all(row["carried"] <= most <= row["bound"] for row, most in zip(fast.rows, best, strict=True)), seed
        for name in ("carried", "bound"):
            assert column(fast, name) == sorted(column(fast, name))
        for fewer, more in pairwise(exact.rows):
            assert more["gain"] > fewer["gain"] or more["moved"] == fewer["moved"]
    assert gaining >= 3


def test_the_whole_gain_comes_with_the_moves_that_it_needs():
    gains = moves(rings(), limits=[1, None])
    assert str(gains).endswith("The whole gain takes 3 moves; no fewer will do.")
    assert gains.to_dict()["moves_needed"] == 3
    assert moves(rings(), limits=[2]).moves_needed is None


def test_each_solve_mends_a_weaker_one(monkeypatch):
    problem, solve = rings(), search.optimize_with

    def weak(given, options):
        """It moves once, and only under the limit 3, where it also proves the only bound."""
        if given.max_moves == 3:
            return Result(given, solve(replace(given, max_moves=1), options).lightpaths, 9)
        return Result(given, given.existing)

    monkeypatch.setattr(search, "optimize_with", weak)
    gains = moves(problem, limits=LIMITS, algorithm="branch-and-price")
    assert column(gains, "gain") == [0, 1, 1, 1, 1]
    assert column(gains, "gain_bound") == [0, 3, 3, 3, None]
    assert column(gains, "status") == ["optimal"] + ["feasible"] * 4


def test_a_move_that_gains_nothing_is_taken_back():
    line = Network.from_links(["AB"])
    requests = [Request(number, "A", "B") for number in range(2)]
    problem = Problem(line, Spectrum(3), requests, [Lightpath(0, (0,), 0), Lightpath(1, (0,), 1)], rearrange=True)
    shifted = Result(problem, [Lightpath(0, (0,), 1), Lightpath(1, (0,), 2)])
    assert search._without_needless_moves(shifted).moved == ()


def test_hitless_plans_interrupt_nothing(tmp_path):
    scenario = churn(network={"slots": 16, "wavelengths": None}, traffic={"widths": [1, 2, 4], "arrivals": 20})
    gains = moves(run(scenario, tmp_path / "run.h5"), policy="hitless", effort="fast")
    assert column(gains, "gain")[-1] > 0
    assert not any(column(gains, "interrupted"))


def test_a_period_of_a_trace_gains_what_is_recoverable(tmp_path):
    scenario = churn("frozen", metrics={"reference_every": 1}, optimizer={"effort": "exact"})
    trace = run(scenario, tmp_path / "run.h5")
    found = [moves(trace.path, period=period, limits=[None], effort="exact").rows[-1] for period in range(1, 9)]
    assert [row["gain"] for row in found] == trace.periods["recoverable"].tolist()
    assert trace.periods["recoverable"].any()


def test_the_command_gives_a_table_a_figure_and_plans(tmp_path):
    problem = rings()
    pairs = {"links.csv": problem.network.fibres[::2], "demands.csv": problem.requests}
    for name, rows in pairs.items():
        (tmp_path / name).write_text("source,target\n" + "".join(f"{each.source},{each.target}\n" for each in rows))
    (tmp_path / "plan.json").write_text(json.dumps(Result(problem, problem.existing).to_dict()))
    words = [*pairs, "--wavelengths=1", "--existing=plan.json", "--limits=2,1,any", "--figure=f.svg", "--plans=plans"]
    done = lightloom("moves", *words, "--csv", cwd=tmp_path)
    assert done.returncode == 0, done.stderr
    rows = [(row["max_moves"], row["gain"], row["gain_bound"]) for row in csv.DictReader(io.StringIO(done.stdout))]
    assert rows == [("0", "0", "0"), ("1", "1", "1"), ("2", "2", "2"), ("", "3", "3")]
    assert "Most lightpaths moved" in (tmp_path / "f.svg").read_text()
    assert json.loads((tmp_path / "plans" / "moves-2.json").read_text())["moved"] == 2


def test_the_text_and_the_figure_hold_the_rows():
    gains = moves(rings(), limits=[2, None])
    assert str(gains).splitlines()[-4].split()[:8] == ["any", "3", "0", "0", "9", "9", "3", "3"]
    assert [bar.get_height() for bar in gains.figure().axes[0].patches] == [0, 2, 3]
    assert json.loads(json.dumps(gains.to_dict()))["rows"] == gains.rows


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"limits": []}, "must list numbers"),
        ({"limits": 5}, "must list numbers"),
        ({"limits": [1, -1]}, "at least 0"),
        ({"limits": [1.5]}, "whole number"),
        ({"policy": "frozen"}, "rearrange, hitless"),
        ({"penalty": 1}, "has no penalty"),
        ({"period": 1}, "needs a trace"),
        ({"wavelengths": 4}, "cannot use wavelengths"),
        ({"figure": "plan.json"}, "must end in .png, .svg or .pdf"),
        ({"algorithm": "first-fit"}, "never moves"),
        ({"source": "sndlib/polska", "wavelengths": 4}, "name a plan with --existing"),
        ({"source": "absent.h5"}, "absent.h5"),
    ],
)
def test_bad_input_is_refused(options, message):
    with pytest.raises(InputError, match=message):
        moves(**{"source": rings()} | options)
