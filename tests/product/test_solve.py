import json
import signal
import subprocess
import sys

import pytest

import lightloom


@pytest.fixture(autouse=True)
def _files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "links.csv").write_text("source,target\na,b\nb,c\nc,a\nc,d\n")
    (tmp_path / "demands.csv").write_text("source,target\na,d\nb,c\nb,a\n")
    # This detour holds one of the two fibres that leave b, and both are needed.
    detour = {"source": "a", "target": "d", "route": ["a", "b", "c", "d"], "channel": 0, "width": 1}
    (tmp_path / "plan.json").write_text(json.dumps({"lightpaths": [detour]}))


def test_the_command_prints_a_plan_that_it_reads_back(shell):
    solve = "lightloom solve links.csv demands.csv --wavelengths 1 --json"
    done = shell(
        f"{solve} --existing plan.json --policy rearrange | tee new.json; {solve} --existing new.json --policy frozen"
    )
    first, second = map(json.loads, done.stdout.splitlines())
    assert [first[key] for key in ("status", "objective", "bound", "offered", "granted", "moved")] == [
        "optimal",
        2.9,
        2.9,
        3,
        3,
        1,
    ]
    assert first["lightpaths"][0] == {
        "id": 0,
        "source": "a",
        "target": "d",
        "route": ["a", "c", "d"],
        "fibres": [5, 6],
        "channel": 0,
        "width": 1,
        "length_km": None,
        "frequency_thz": 191.35,
        "bandwidth_ghz": 50,
        "itu_n": -280,
        "itu_m": 4,
    }
    assert (second["lightpaths"], second["migration"], second["objective"]) == (first["lightpaths"], [], 3)


@pytest.mark.parametrize(
    ("options", "objective"),
    [
        ({"policy": "frozen"}, 2),
        ({"policy": "hitless"}, 2),
        ({"policy": "rearrange", "penalty": 0.5}, 2.5),
        ({"policy": "rearrange", "penalty": 2}, 2),
        ({"policy": "rearrange", "max_moves": 0}, 2),
    ],
)
def test_policies(options, objective):
    assert (
        lightloom.solve("links.csv", "demands.csv", wavelengths=1, existing="plan.json", **options).objective
        == objective
    )


def test_the_summary_of_the_fewest_wavelengths(shell):
    lines = shell("lightloom solve links.csv demands.csv --objective min-wavelengths").stdout.splitlines()
    assert lines[:5] == [
        "status     optimal",
        "objective  1 channels used",
        "bound      1, proved by congestion",
        "gap        0 channels",
        "granted    3 of 3 requests",
    ]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"wavelengths": None}, "either wavelengths"),
        ({"slots": 4}, "either wavelengths"),
        ({"guard_band": 1}, "flex grid"),
        ({"policy": "frozen"}, "--existing"),
        ({"penalty": 1}, "--existing"),
        ({"existing": "plan.json", "policy": "rearange"}, "did you mean 'rearrange'"),
        ({"wavelenghts": 3}, "did you mean 'wavelengths'"),
    ],
)
def test_bad_options(options, message):
    with pytest.raises(lightloom.InputError, match=message):
        lightloom.solve("links.csv", "demands.csv", **{"wavelengths": 1} | options)


def test_a_total_must_include_what_is_in_service(tmp_path):
    (tmp_path / "demands.csv").write_text("source,target\nb,c\n")
    with pytest.raises(lightloom.InputError, match=r"plan\.json: lightpath 0 from 'a' to 'd'"):
        lightloom.solve(
            "links.csv", "demands.csv", wavelengths=1, existing="plan.json", policy="frozen", demands_are="total"
        )


def test_bad_input_ends_with_status_2_and_one_message(shell):
    done = shell("lightloom solve sndlib/germany50 missing.csv --wavelengths 4")
    assert (done.returncode, done.stdout, len(done.stderr.splitlines())) == (2, "", 1)
    assert "missing.csv" in done.stderr


def test_ctrl_c_stops_a_solve_inside_scip():
    script = """
import sys
from lightloom.cli.main import main
from lightloom.optimizer.branch_and_price.pricing import Pricing
improving = Pricing.improving
Pricing.improving = lambda *arguments: print("pricing", flush=True) or improving(*arguments)
sys.argv[1:] = "solve sndlib/germany50 --wavelengths 60 --algorithm branch-and-price --effort exact".split()
main()
"""
    with subprocess.Popen(
        [sys.executable, "-c", script], stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True
    ) as process:
        try:
            process.stdout.readline()
            process.send_signal(signal.SIGINT)
            _, errors = process.communicate(timeout=60)
        finally:
            process.kill()
    assert (process.returncode, errors.strip()) == (130, "lightloom: interrupted")
