"""What to buy now, and what each channel is worth, in view of the requests that are expected."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from lightloom.network.model.market import Market, Quote
from lightloom.network.model.problem import Problem
from lightloom.network.state.graph import Reals
from lightloom.optimizer.investment.buying import listed
from lightloom.optimizer.investment.design import WORK, Designer
from lightloom.optimizer.investment.flows import Flows
from lightloom.optimizer.runtime.clock import Clock

_MARGIN = 0.025
_PASSES = 200
_SPREAD = 0.8  # A pool's load is off its forecast by about this many times the root of that load.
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
    now: Flows


def foresee(present: Problem, future: Problem, room: Mapping[Quote, float], clock: Clock) -> Foresight | None:
    """None if the pairs that may be bought cannot carry even the present."""
    cost = {each: each.cost for each in room}
    now, later = Flows(present, tuple(room)), Flows(future, tuple(room))
    loads = [later.with_margin(_MARGIN * (len(future.requests) > len(present.requests))), now]
    goal = Designer(loads, cost, room).solve(WORK["fast"], clock.share(0.5)).bought
    within = room if goal is None else {each: goal.count(each) for each in room}
    if (needed := Designer([now], cost, within).solve(WORK["fast"], clock.share(0.6)).bought) is None:
        return None
    if not len(later.legs):
        return Foresight(needed, needed, needed, {}, now)
    goal = needed if goal is None else goal
    worth, load = _equilibrium(later, _legs_of(later, present), now.counts(goal), np.array([*cost.values()]), clock)
    lacking = load[[later.pools[way] for way in now.pools]] - now.base
    pairs = np.divide(lacking[:, None], now.gain, out=np.zeros_like(now.gain), where=now.gain > 0).max(axis=0)
    counts = np.maximum(now.counts(needed), np.minimum(np.ceil(pairs), now.counts(goal)))
    wanted = listed(dict(zip(room, counts.tolist(), strict=True)))
    return Foresight(goal, needed, wanted, dict(zip(later.pools, worth.tolist(), strict=True)), now)


def _legs_of(later: Flows, present: Problem) -> Reals:
    """How many legs of each kind are the present's."""
    is_known = np.array([each.id in present.request_by_id for each in later.widest.requests])
    legs = is_known[later.instance.start.places.lightpaths["request"]]
    return np.bincount(later.kind_of[later.instance.demand], legs).astype(np.float64)


def _equilibrium(later: Flows, early: Reals, goal: Reals, cost: Reals, clock: Clock) -> tuple[Reals, Reals]:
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
        if clock.expired:
            break
    return price, early_load
