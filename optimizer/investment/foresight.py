"""What to buy now, and what each channel is worth, in view of the requests that are expected."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from lightloom.network.model.market import Market, Quote
from lightloom.network.model.problem import Problem
from lightloom.optimizer.investment.buying import listed
from lightloom.optimizer.investment.carrying import Carrying
from lightloom.optimizer.investment.design import WORK, design
from lightloom.optimizer.model.graph import Reals
from lightloom.optimizer.runtime.clock import Clock

_MARGIN = 0.025
_PASSES = 200
_SPREAD = 0.8  # A pool's load is off its forecast by about this many times the root of what is still to come.
_LEAST_WORTH, _MOST_WORTH = 0.05, 20.0  # Times what a new channel costs.


class Foresight(NamedTuple):
    """`needed` carries the present, and lies within `goal`, which carries the future too.

    `wanted` adds the pairs of the goal that the waiting requests would take on their best routes for the future.
    `worth` is in the unit of the costs, and `now` has the present's flows.
    """

    goal: Market
    needed: Market
    wanted: Market
    worth: dict[tuple[str, ...], float]
    now: Carrying


def foresee(present: Problem, future: Problem, room: Mapping[Quote, float], clock: Clock) -> Foresight | None:
    """None if the pairs that may be bought cannot carry even the present."""
    market = tuple(room)
    cost, most = np.array([each.cost for each in market], float), np.array(list(room.values()), float)
    now, later = Carrying(present, market), Carrying(future, market)
    goal = design(
        [later.with_margin(_MARGIN * (len(future.requests) > len(present.requests))), now],
        cost,
        most,
        WORK["fast"],
        clock.share(0.6),
        proving=False,
    ).counts
    needed = design([now], cost, most if goal is None else goal, WORK["fast"], clock, proving=False).counts
    if needed is None:
        return None
    goal = needed if goal is None else goal
    if not len(later.legs):
        bought = listed(market, needed.tolist())
        return Foresight(bought, bought, bought, {}, now)
    worth, load = _equilibrium(later, _legs_of(later, present), goal, cost)
    lacking = load[[later.pools[way] for way in now.pools]] - now.base
    pairs = np.divide(lacking[:, None], now.gain, out=np.zeros_like(now.gain), where=now.gain > 0).max(axis=0)
    wanted = np.maximum(needed, np.minimum(np.ceil(pairs), goal))
    return Foresight(
        listed(market, goal.tolist()),
        listed(market, needed.tolist()),
        listed(market, wanted.tolist()),
        dict(zip(later.pools, worth.tolist(), strict=True)),
        now,
    )


def _legs_of(later: Carrying, present: Problem) -> Reals:
    """How many legs of each kind are the present's."""
    known = present.request_by_id
    legs = [
        each.legs * sum(request.id in known for request in each.movable + each.waiting)
        for each in later.instance.demands
    ]
    return np.bincount(later.kind_of, legs).astype(np.float64)


def _equilibrium(later: Carrying, early: Reals, goal: Reals, cost: Reals) -> tuple[Reals, Reals]:
    """The prices at which the future's flows spread over the goal's pools, and the load of the `early` legs among them.

    A channel is worth what a new one costs where its pool ends full, and less the more room that leaves. The method is
    Frank and Wolfe's.
    """
    capacity, gain = later.base + later.gain @ goal, later.gain.sum(axis=1)
    new = np.divide((later.gain > 0) @ cost, gain, out=np.full(len(gain), np.nan), where=gain > 0)
    new = np.nan_to_num(new, nan=2 * np.nanmax(new, initial=0)) + 1e-9
    price, load, early_load = new, np.zeros(len(gain)), np.zeros(len(gain))
    for step in 2 / np.arange(2, _PASSES + 2):
        routing = later.route(price)
        load += step * (later.load(routing, later.legs) - load)
        early_load += step * (later.load(routing, early) - early_load)
        spread = _SPREAD * np.sqrt(later.mean_span * (load + later.mean_span))
        share = np.exp(np.minimum((load - capacity) / spread, np.log(_MOST_WORTH)))
        price = new * np.where(capacity > 0, _LEAST_WORTH + share, _MOST_WORTH)
    return price, early_load
