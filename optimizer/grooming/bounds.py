"""Proven limits on the objective of a problem with grooming."""

import math
from collections import Counter, defaultdict
from collections.abc import Sequence
from fractions import Fraction

from lightloom.network.model.grooming import FILL, shared_gbps, site_of
from lightloom.network.model.lightpaths import Request, all_legs
from lightloom.network.model.occupancy import Occupancy
from lightloom.network.model.problem import Problem
from lightloom.optimizer.grooming.carriers import ends_of
from lightloom.optimizer.runtime.clock import Clock

_SAFETY = 1e-7  # As a share of a bound, for the errors of its sums and of the solver's tolerances.
_FINEST = 10_000


def counting_bound(problem: Problem, possible: Sequence[Request]) -> float:
    """Every request that an empty network could carry is granted."""
    return problem.in_service + math.fsum(map(problem.spectrum.value, possible))


def pooled_bound(problem: Problem, possible: Sequence[Request], clock: Clock) -> float:
    """What may move is planned afresh, and for nothing."""
    from lightloom.optimizer.grooming.pooled import Pooled, room_by_way  # SciPy is slow to load.

    network, spectrum, requests = problem.network, problem.spectrum, problem.request_by_id
    staying = [each for each in problem.existing if not problem.may_move(requests[each.id])]
    moving = [requests[each.id] for each in problem.existing if problem.may_move(requests[each.id])]
    fixed, spare = Occupancy(network, spectrum, problem.reserved), defaultdict[tuple[str, str], float](float)
    for each in staying:
        fixed.light(requests[each.id], each)
    for site, leg in {site_of(network, leg): leg for leg in all_legs(staying)}.items():
        if riders := fixed.riders.get(site):
            left = shared_gbps(spectrum, leg.width, leg.format) * FILL - math.fsum(riders.values())
            spare[ends_of(network, requests[leg.id])] += max(0.0, left)
    wanted = Counter(each._replace(id=0, name=None) for each in (*moving, *possible))
    prices = Pooled(network, spectrum, wanted, room_by_way(network, spectrum, fixed.masks), spare).solve(clock)
    return math.fsum(spectrum.value(requests[each.id]) for each in staying) + prices.bound


def rounded(problem: Problem, bound: float) -> float:
    """Down to the next objective that a plan can have, where the values have a common step."""
    amounts = set(map(problem.spectrum.value, problem.waiting))
    movable = (problem.request_by_id[each.id] for each in problem.existing)
    amounts |= {each.cost_of_move(problem.penalty) for each in movable if problem.may_move(each)}
    fractions = [Fraction(each).limit_denominator(_FINEST) for each in amounts]
    is_exact = all(math.isclose(each, amount, rel_tol=1e-14) for each, amount in zip(fractions, amounts, strict=True))
    if math.isinf(bound) or not is_exact or not any(fractions):
        return bound
    common = math.lcm(*(each.denominator for each in fractions))
    step = math.gcd(*(int(each * common) for each in fractions)) / common
    steps = math.floor((bound - problem.in_service + _SAFETY * max(1.0, abs(bound))) / step)
    return min(problem.in_service + steps * step, bound + _SAFETY * abs(bound))
