"""What every result keeps to: true proofs, at least first-fit's plan, no room unused, and more for more effort."""

import random
from dataclasses import replace
from itertools import pairwise

import pytest

import lightloom
from lightloom import Format, Lightpath, Network, Problem, Request, Spectrum, optimize

AB = Network.from_links(["ab"])
EFFORTS = ["fast", "default", "exact"]
SEARCHES = [(algorithm, effort) for algorithm in ("auto", "branch-and-price") for effort in EFFORTS]


def ring(size):
    names = [f"n{number}" for number in range(size)]
    return Network.from_links(pairwise([*names, names[0]]))


@pytest.mark.parametrize(("algorithm", "effort"), SEARCHES)
def test_requests_fill_the_gaps_on_both_sides_of_a_frozen_lightpath(algorithm, effort):
    requests = [Request(number, "a", "b", width) for number, width in enumerate([2, 1, 1, 2, 1])]
    problem = Problem(AB, Spectrum(9, True, 1), requests, [Lightpath(0, (0,), 4, 2)])
    result = optimize(problem, algorithm=algorithm, effort=effort)
    assert result.objective <= 6 <= result.bound
    assert result.objective == 6 or effort == "fast"


@pytest.mark.parametrize("effort", EFFORTS)
@pytest.mark.parametrize(("size", "wavelengths"), [(25, 1), (60, 1), (25, 400)])
def test_neighbours_on_a_ring_are_also_joined_the_long_way(size, wavelengths, effort):
    requests = [Request(number, "n0", "n1") for number in range(2 * wavelengths)]
    result = optimize(Problem(ring(size), Spectrum(wavelengths), requests), effort=effort)
    assert (result.status, result.granted) == ("optimal", 2 * wavelengths)


@pytest.mark.parametrize("limit", [None, 1e-9])
def test_a_request_finds_the_only_gap_that_it_fits(limit):
    network = Network.from_links(["ab", "bc", "cd"])
    (middle,) = network.routes.between("b", "c")
    requests = [Request(0, "b", "c", 3), Request(1, "b", "c", 3), Request(2, "a", "d", 2)]
    existing = [Lightpath(0, (middle,), 0, 3), Lightpath(1, (middle,), 5, 3)]
    result = optimize(Problem(network, Spectrum(8, True), requests, existing), effort="fast", time_limit=limit)
    assert [each.channel for each in result.lightpaths] == [0, 5, 3]


@pytest.mark.parametrize("algorithm", ["auto", "branch-and-price", "cgh+", "first-fit"])
def test_no_time_limit_gives_less_than_first_fit(algorithm):
    result = lightloom.solve("sndlib/germany50", wavelengths=100, algorithm=algorithm, time_limit=1e-6)
    assert result.granted >= 2174


@pytest.mark.parametrize(("guard_band", "reserved", "needed"), [(1, 1, 3), (2, 2, 4), (2, 3, 1), (0, 0, 2)])
def test_the_fewest_slots_keep_the_last_guard_band_off_reserved_ones(guard_band, reserved, needed):
    problem = Problem(AB, Spectrum(8, True, guard_band), [Request(0, "a", "b")], reserved={(0, reserved)})
    result = optimize(problem, objective="min-wavelengths")
    assert (result.status, result.objective) == ("optimal", needed)


def test_the_fewest_wavelengths_always_give_a_plan_in_no_time():
    result = lightloom.solve("sndlib/germany50", wavelengths=130, objective="min-wavelengths", time_limit=0.001)
    assert result.granted == result.offered
    assert result.bound <= result.objective <= 130


def test_a_swap_is_proven_out_of_reach_of_hitless_moves():
    """Both lightpaths must go before either can come back, since the new request needs the slots between them."""
    requests = [Request(0, "a", "b", 2), Request(1, "a", "b", 2), Request(2, "a", "b", 2)]
    existing = [Lightpath(0, (0,), 1, 2), Lightpath(1, (0,), 3, 2)]
    problem = Problem(AB, Spectrum(6, True), requests, existing, rearrange=True, penalty=0.1)
    assert optimize(problem, effort="exact").objective == pytest.approx(5.8)
    hitless = optimize(replace(problem, hitless=True), effort="exact")
    assert (hitless.status, hitless.objective) == ("optimal", 4)


@pytest.mark.parametrize("rules", [{}, {"max_moves": 3}, {"hitless": True}])
def test_the_root_lp_improves_both_the_plan_and_the_bound_of_a_fragmented_period(rules):
    network, draw = lightloom.read_network("sndlib/nobel-us"), random.Random(1)
    requests = [Request(number, *draw.sample(network.nodes, 2), draw.choice([1, 2, 4, 6])) for number in range(260)]
    problem = Problem(network, Spectrum(32, True, 1), requests[:200])
    existing = optimize(problem, algorithm="first-fit").lightpaths[::2]
    problem = replace(problem, requests=requests, existing=existing, rearrange=True, penalty=1, **rules)
    fast, default = optimize(problem, effort="fast"), optimize(problem)
    assert fast.objective < default.objective <= default.bound < fast.bound
    assert default.stats["proof"] == "root"


@pytest.mark.parametrize("algorithm", ["auto", "branch-and-price"])
@pytest.mark.parametrize("penalty", [0.02, 0.01, 0.001, 1e-4, 2e-6, 1e-9])
def test_exact_proves_a_plan_however_small_the_penalty(penalty, algorithm):
    """Any two of the first three requests meet."""
    star = Network.from_links(["ax", "bx", "cx", "yz"], symmetric=True)
    requests = [Request(number, *ends) for number, ends in enumerate(["ab", "bc", "ca", "yz"])]
    problem = Problem(star, Spectrum(1), requests, [Lightpath(3, (6,), 0)], rearrange=True, penalty=penalty)
    result = optimize(problem, algorithm=algorithm, effort="exact")
    assert (result.status, result.objective) == ("optimal", 2)


def meeting_in_a_star(rates, slots):
    star = Network.from_links([(leaf, "x", 1) for leaf in "abc"], symmetric=True)
    requests = [Request(number, *ends, gbps=rates[number]) for number, ends in enumerate(["ab", "bc", "ca"])]
    return Problem(star, Spectrum(slots, True, formats=[Format("any", 10, max(rates))]), requests)


@pytest.mark.parametrize("rates", [(100, 10.31, 100), (100, 99.999, 0.001), (2**0.5, 3**0.5, 1), (1e5 / 3, 0.7, 1e5)])
def test_exact_proves_a_plan_whatever_the_rates(rates):
    result = optimize(meeting_in_a_star(rates, 2), effort="exact")
    assert (result.status, result.objective) == ("optimal", pytest.approx(sum(rates) - min(rates), abs=1e-6))


@pytest.mark.parametrize("rates", [(100, 10.31, 100), (100, 100, 1e-7)])
def test_the_fewest_slots_do_not_depend_on_the_rates(rates):
    result = optimize(meeting_in_a_star(rates, 5), objective="min-wavelengths", effort="exact")
    assert (result.status, result.objective) == ("optimal", 3)
