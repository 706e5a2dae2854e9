"""What a plan's summary and JSON say about its gap."""

import pytest

from lightloom import Format, Lightpath, Network, Problem, Request, Result, Spectrum
from lightloom.network.plans.summary import summarise

AB = Network.from_links([("a", "b", 10)])
REQUESTS = [Request(number, "a", "b") for number in range(6)]
LIT = [Lightpath(number, (0,), number) for number in range(6)]


def rows(result):
    return {line[:11].strip(): line[11:] for line in summarise(result).splitlines()}


def test_the_gap_is_a_share_of_what_could_be_added():
    result = Result(Problem(AB, Spectrum(8), REQUESTS, LIT[:2]), LIT[:5], 6, {"proof": "root"})
    assert rows(result)["bound"] == "6, proved by root"
    assert rows(result)["gap"] == "1 channels, 25.00% of what could be added"
    plan = result.to_dict()
    assert (plan["gap"], plan["gap_share"], plan["stats"]["proof"]) == (1, 0.25, "root")


def test_the_gap_is_in_the_unit_of_the_objective():
    problem = Problem(AB, Spectrum(8, True, formats=[Format("only", 100, 50)]), REQUESTS)
    assert rows(Result(problem, LIT[:3], 150))["gap"] == "75 Gb/s, 50.00% of what could be added"
    assert rows(Result(problem, LIT, 4, min_wavelengths=True))["gap"] == "2 channels"


def test_no_bound_gives_no_gap():
    found = rows(Result(Problem(AB, Spectrum(8), REQUESTS), LIT))
    assert (found["bound"], "gap" in found) == ("none proven", False)


def test_a_needless_move_when_nothing_could_be_added_has_a_gap():
    result = Result(Problem(AB, Spectrum(8), REQUESTS[:1], LIT[:1], True), [Lightpath(0, (0,), 5)], 1)
    assert result.to_dict()["gap"] == pytest.approx(0.1)
    assert rows(result)["gap"] == "0.1 channels"


@pytest.mark.parametrize(
    ("bound", "words"),
    [
        (2.7, "; no fewer will do"),
        (2.8, "; at least 2 are needed"),
        (2.95, "; at least 1 is needed"),
        (3, "; none is proven to be needed"),
        (None, ""),
    ],
)
def test_the_bound_is_told_as_a_number_of_moves(bound, words):
    result = Result(
        Problem(AB, Spectrum(8), REQUESTS[:3], LIT[:3], True),
        [each._replace(channel=4 + each.id) for each in LIT[:3]],
        bound,
    )
    assert rows(result)["moved"] == f"3 lightpaths, 0 interrupted{words}"
