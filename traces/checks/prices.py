"""The bound that prices prove, by weak duality.

Charge each lightpath for the channels that it blocks, and pay back the price of all the channels that there are. No
valid plan loses by that. Now each request can choose alone, and the sum of their best choices bounds every plan.

Under prices on channels, the two legs of a protected request choose alone too. Under prices on links they take the
cheapest two disjoint routes in their narrowest mode, and pay for one move at most. Routes need not pass their stops, or
keep apart from their groups: that only raises the bound.
"""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from fractions import Fraction
from functools import cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from lightloom.network.model.courses import course_of
from lightloom.network.model.lightpaths import Lightpath, Request, all_legs
from lightloom.network.model.modes import Mode
from lightloom.network.model.occupancy import Occupancy
from lightloom.network.model.problem import REROUTE, SLIDE, Problem
from lightloom.network.model.topology import Network
from lightloom.network.plans.certificate import Certificate
from lightloom.network.plans.result import TOLERANCE
from lightloom.network.routing.obstacles import is_shut_out
from lightloom.network.routing.reach import serving
from lightloom.traces.checks.errors import VerificationError
from lightloom.traces.checks.paths import Reals, least_costs, least_pair_cost
from lightloom.traces.checks.slides import slide_ranges

# Sums of larger prices could overflow, or swallow the values of the requests.
_HIGHEST_PRICE = 1e100
_ROUNDING_ERROR = 1e-12


class _Choice(NamedTuple):
    """A request earns `worth` less the cost of a new lightpath, or `otherwise` by staying as it is."""

    request: Request
    worth: float
    otherwise: float


def proven_bound(problem: Problem, certificate: Certificate) -> float:
    """No plan has a higher objective. The certificate's own bound is not looked at, and its prices are not trusted."""
    value = problem.spectrum.value
    movable = [each for each in problem.existing if problem.may_move(problem.request_by_id[each.id])]
    moving = [problem.request_by_id[each.id] for each in movable]
    staying = _staying(problem, movable)
    waiting = [
        each
        for each in problem.waiting
        if not (
            problem.obstacle(each)
            or (each.diverse_group and is_shut_out(problem.network, problem.spectrum, each, staying.mates(each)))
        )
    ]
    everything = problem.in_service + math.fsum(map(value, waiting))
    move_price = float(_checked(np.array(certificate.move_price), ()))
    free = _free_cells(staying)
    prices: _CellPrices | _LinkPrices
    if certificate.cell_price is not None:
        prices = _CellPrices(problem, free, certificate.cell_price)
    elif certificate.link_price is not None:
        widths = {mode.width for request in moving + waiting for mode in _modes(problem, request)}
        prices = _LinkPrices(problem, free, certificate.link_price, widths | {each.width for each in all_legs(movable)})
    else:
        return everything
    choices = [
        _Choice(each, worth, 0.0)
        for each in waiting
        for worth in prices.choosing([value(each) / each.legs] * each.legs)
    ]
    if problem.move_kind != REROUTE:
        choices += _retuning(problem, prices, movable, free, move_price)
    for request, lightpath in zip(moving, movable, strict=True) if problem.move_kind == REROUTE else ():
        costs = [prices.cost(leg) for leg in lightpath.legs]
        moved = -request.cost_of_move(problem.penalty) - move_price
        choices += [_Choice(request, moved, -cost) for cost in prices.choosing(costs)]
    legs = sum(request.legs for request in moving)
    moves = legs if problem.max_moves is None else min(legs, problem.max_moves)
    paid_back = (prices.total + move_price * moves) * (1 + _ROUNDING_ERROR)
    bound = problem.in_service + paid_back + math.fsum(_best_earnings(problem, prices, choices))
    return _lowered(bound, everything, {*map(value, waiting), *(each.cost_of_move(problem.penalty) for each in moving)})


def _retuning(
    problem: Problem,
    prices: "_CellPrices | _LinkPrices",
    movable: Sequence[Lightpath],
    free: NDArray,
    move_price: float,
) -> Iterator[_Choice]:
    """Each leg stays, or pays for a move to the cheapest channels that it can reach on its own route."""
    legs, link_costs = list(all_legs(movable)), cache(prices.link_costs)
    is_bound = problem.move_kind == SLIDE and isinstance(prices, _CellPrices)
    ranges = slide_ranges(problem, legs, free) if is_bound else [slice(None)] * len(legs)
    for leg, channels in zip(legs, ranges, strict=True):
        elsewhere = link_costs(leg.width)[_links(problem, leg), channels].sum(axis=0).min()
        request = problem.request_by_id[leg.id]
        least = min(prices.cost(leg), request.cost_of_move(problem.penalty) + move_price + elsewhere)
        yield _Choice(request, -math.inf, -least)


def _modes(problem: Problem, request: Request) -> tuple[Mode, ...]:
    return serving(problem.network, request, problem.spectrum.modes(request))


def _checked(prices: NDArray, shape: tuple[int, ...]) -> Reals:
    if prices.shape != shape:
        raise VerificationError(f"its prices have the shape {prices.shape}, but the network needs {shape}")
    if not np.all((prices >= 0) & (prices.astype(np.float64) <= _HIGHEST_PRICE)):
        raise VerificationError("a price is negative, too large or not a number")
    return prices.astype(np.float64)


def _staying(problem: Problem, movable: Sequence[Lightpath]) -> Occupancy:
    occupancy = problem.occupancy.copy()
    for lightpath in movable:
        occupancy.darken(lightpath)
    return occupancy


def _free_cells(occupancy: Occupancy) -> NDArray[np.bool_]:
    """For each link and channel, whether it is neither reserved nor blocked by a lightpath that must stay."""
    channels = occupancy.spectrum.channels
    digits = "".join(f"{mask:0{channels}b}"[::-1] for mask in occupancy.masks)
    return np.frombuffer(digits.encode(), "S1").reshape(-1, channels) == b"0"


class _CellPrices:
    """A price for each channel of each link. The guard band is paid for, as far as the spectrum goes."""

    def __init__(self, problem: Problem, free: NDArray[np.bool_], prices: NDArray) -> None:
        self._problem, self._prices = problem, np.where(free, _checked(prices, free.shape), np.inf)
        self.total = float(self._prices[free].sum())

    def link_costs(self, width: int) -> Reals:
        """What a lightpath pays on each link (a row) from each first channel (a column)."""
        starts = range(self._problem.spectrum.channels - width + 1)
        return np.column_stack([self._block(start, width).sum(axis=1) for start in starts])

    def cost(self, lightpath: Lightpath) -> float:
        """What a lightpath pays where it is."""
        return float(self._block(lightpath.channel, lightpath.width)[_links(self._problem, lightpath)].sum())

    def choosing(self, amounts: list[float]) -> list[float]:
        """An amount for each part of a request that chooses alone, given one for each of its legs."""
        return amounts

    def _block(self, channel: int, width: int) -> Reals:
        return self._prices[:, channel : channel + width + self._problem.spectrum.guard_band]


class _LinkPrices:
    """One price for all the channels of a link, which count only as far as whole lightpaths could fill them."""

    def __init__(self, problem: Problem, free: NDArray[np.bool_], prices: NDArray, widths: set[int]) -> None:
        self._problem, self._guard_band = problem, problem.spectrum.guard_band
        # Each lightpath pays for a whole guard band, so a free last channel has room for one after it.
        rows = np.hstack([free, free[:, -1:].repeat(self._guard_band, axis=1)])
        fillable = [0]
        spans = [width + self._guard_band for width in widths]
        for size in range(1, rows.shape[1] + 1):
            fillable.append(max((span + fillable[size - span] for span in spans if span <= size), default=0))
        capacity = np.array([sum(fillable[len(gap)] for gap in row.tobytes().split(b"\0")) for row in rows])
        prices = _checked(prices, (len(free),))
        self.total, self._prices = float(prices @ capacity), np.where(capacity > 0, prices, np.inf)

    def link_costs(self, width: int) -> Reals:
        """What a lightpath pays on each link, as one column."""
        return self._prices[:, None] * (width + self._guard_band)

    def cost(self, lightpath: Lightpath) -> float:
        """What a lightpath pays where it is."""
        return float(self._prices[_links(self._problem, lightpath)].sum()) * (lightpath.width + self._guard_band)

    def choosing(self, amounts: list[float]) -> list[float]:
        """An amount for each part of a request that chooses alone, given one for each of its legs."""
        return [sum(amounts)]


def _links(problem: Problem, lightpath: Lightpath) -> list[int]:
    return [problem.network.link_of[fibre] for fibre in lightpath.fibres]


def _best_earnings(problem: Problem, prices: _CellPrices | _LinkPrices, choices: Sequence[_Choice]) -> list[float]:
    network, best = problem.network, [choice.otherwise for choice in choices]
    users: dict[tuple[Mode, frozenset[int]], list[int]] = defaultdict(list)
    limits: dict[tuple[Mode, frozenset[int]], dict[int, float]] = defaultdict(dict)
    pair_cost = cache(
        lambda *ends: least_pair_cost(network, prices.link_costs(1)[:, 0] / (1 + problem.spectrum.guard_band), *ends)
    )
    for number, (request, worth, otherwise) in enumerate(choices):
        source = network.index[request.source]
        if request.protection != "none" and isinstance(prices, _LinkPrices):
            ends = request.source, request.target, request.protection == "node"
            best[number] = max(
                otherwise, worth - pair_cost(*ends) * (_modes(problem, request)[0].width + problem.spectrum.guard_band)
            )
            continue
        for mode in _modes(problem, request) if worth > otherwise else ():
            users[way := (mode, course_of(network, request).closed)].append(number)
            limits[way][source] = max(limits[way].get(source, 0), worth - otherwise)
    for (mode, closed), numbers in users.items():
        link_costs = prices.link_costs(mode.width)
        link_costs = np.where(_are_closed(network, closed)[:, None], np.inf, link_costs) if closed else link_costs
        costs = least_costs(network, link_costs, mode, limits[mode, closed])
        for number in numbers:
            request, worth, _ = choices[number]
            best[number] = max(
                best[number], worth - costs[network.index[request.source]][network.index[request.target]]
            )
    return best


def _are_closed(network: Network, closed: frozenset[int]) -> NDArray[np.bool_]:
    return np.isin(np.arange(network.link_count), [network.link_of[fibre] for fibre in closed])


def _lowered(bound: float, everything: float, losses: set[float]) -> float:
    """A plan falls short of `everything` by a whole number of each loss, and so by a multiple of their divisor."""
    fractions = [Fraction(loss).limit_denominator(1000) for loss in losses]
    if bound >= everything or not any(fractions) or set(map(float, fractions)) != losses:
        return min(bound, everything)
    denominator = math.lcm(*(fraction.denominator for fraction in fractions))
    step = math.gcd(*(int(fraction * denominator) for fraction in fractions)) / denominator
    return min(bound, everything - step * math.ceil((everything - bound - TOLERANCE) / step))
