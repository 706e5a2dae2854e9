import os

import pytest

from lightloom import optimize
from lightloom.optimizer.runtime.stray_output import output_to_stderr
from tests.cases import CASES, problem_of


def test_a_solve_in_which_highs_repairs_a_solution_prints_nothing(capfd):
    result = optimize(problem_of(CASES["rearrange-3"]), effort="exact")
    assert result.objective == pytest.approx(CASES["rearrange-3"]["optimum"])
    assert capfd.readouterr().out == ""


def test_output_returns_when_the_last_of_overlapping_solves_ends(capfd):
    first, second = output_to_stderr(), output_to_stderr()
    first.__enter__()
    second.__enter__()
    first.__exit__(None, None, None)
    os.write(1, b"stray")
    second.__exit__(None, None, None)
    os.write(1, b"wanted")
    assert tuple(capfd.readouterr()) == ("wanted", "stray")
