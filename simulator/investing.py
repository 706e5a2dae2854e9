"""Buys fibre for any policy: it lets the policy plan on networks with further pairs, and keeps one of those plans."""

import math
from collections import Counter
from dataclasses import dataclass, replace
from functools import partial
from itertools import chain
from typing import TYPE_CHECKING

import numpy as np

from lightloom.network.model.market import Market, Quote, cost_of, open_to
from lightloom.network.state.records import TEARDOWNS
from lightloom.network.state.tables import SERVED
from lightloom.network.state.views import occupancy_of, problem_of, requests_of
from lightloom.optimizer.grooming.bundles import as_lightpaths
from lightloom.optimizer.investment.buying import Attempt, Buyer
from lightloom.optimizer.options import Advice
from lightloom.optimizer.runtime.clock import Clock
from lightloom.simulator.outlook import Outlook
from lightloom.simulator.policies import Decision, Offer, Optimizing, Planner
from lightloom.simulator.run_state import RunState

if TYPE_CHECKING:
    from lightloom.optimizer.investment.foresight import Foresight

# The share of a foreseen pair's cost that buying it early risks, with a forecast and without. It counts for more where
# moves can take back a detour later.
_REGRET, _BLIND_REGRET, _MOVING_REGRET = 0.01, 0.1, 0.3


@dataclass
class Investing(Planner):
    """Without an `outlook` it follows the simple rule. `time_limit` is for all the trials of a decision."""

    planner: Planner
    outlook: Outlook | None = None
    time_limit: float | None = None

    def __post_init__(self) -> None:
        self.places_alone, self.fitting = self.planner.places_alone, self.planner.fitting

    def makes_room(self, state: RunState) -> bool:
        """By buying."""
        return True

    def decide(self, state: RunState, offer: Offer) -> Decision:
        """The policy's plan, with the pairs that it needs."""
        if not len(offer.waiting):
            return self.planner.decide(state, offer)
        clock, room = Clock(self.time_limit), open_to(state.plant.market, state.plant.network)
        offer = offer._replace(advice=Advice(wants_all=True))
        cost = {each: each.cost for each in room}
        attempt = partial(self._attempt, state, clock, offer)
        buyer = Buyer(attempt, room, cost, state.budget_left, self.outlook is None, clock=clock, insists=True)
        # Looking ahead for each request that arrives alone would take for ever, so it waits for a denial.
        first = buyer.attempt(()) if self.outlook is None or offer.time < state.period else None
        if self.outlook and room and (first is None or first.denied):
            best = self._planned(self.outlook, state, offer, buyer)
        else:
            best = buyer.topped_up(first or buyer.attempt(()))
        if isinstance(self.planner, Optimizing) and (best.denied or _moves(best.outcome)) and not clock.expired:
            # The trials asked only whether all fits. This one is the policy's own plan, with its own proof.
            whole = self._attempt(
                state, clock, offer._replace(advice=Advice(best.advice.worth, coming=best.advice.coming)), best.bought
            )
            best = min(whole, best, key=lambda each: (each.lost, _moves(each.outcome)))
        return best.outcome._replace(bought=best.bought, seconds=clock.elapsed)

    def _planned(self, outlook: Outlook, state: RunState, offer: Offer, buyer: Buyer[Decision]) -> Attempt[Decision]:
        # The simple rule starts without the solvers.
        from lightloom.optimizer.investment.design import roomier
        from lightloom.optimizer.investment.foresight import foresee

        present, clock = problem_of(state, offer.waiting, state.moves), buyer.clock
        period, future = outlook.future(state, present, offer.time)
        if (seen := foresee(as_lightpaths(present), as_lightpaths(future), buyer.room, clock.share(0.5))) is None:
            return buyer.topped_up(buyer.attempt(()))
        regret = _MOVING_REGRET if present.rearrange else _REGRET if len(outlook.forecast) else _BLIND_REGRET
        # On average, a pair of the goal could wait for half of the time until it is reached.
        early = 1 - (1 - regret) * (1 + state.rules.discount_rate) ** ((state.period - period) / 2)
        coming = tuple(each for each in future.waiting if each.id >= state.next_id)
        offer = offer._replace(advice=Advice(seen.worth, wants_all=True, coming=coming))
        weight = {each: each.cost * (early if each in seen.goal else 1) for each in buyer.room}
        buyer = replace(buyer, attempt=partial(self._attempt, state, clock, offer), weight=weight)
        if period > state.period:  # A pair that stays now would most likely be bought later.
            hurried = offer._replace(advice=offer.advice._replace(is_hurried=True))
            buyer = replace(buyer, glance=partial(self._attempt, state, clock, hurried))
        # Moves can follow whatever comes, so then only a forecast is reason to buy early.
        may_buy_early = isinstance(self.planner, Optimizing) and (len(outlook.forecast) or not present.rearrange)
        is_guided = may_buy_early and cost_of(seen.wanted) <= buyer.budget
        starts = chain([seen.wanted if is_guided else seen.needed], roomier(seen.now, weight, buyer.room, clock))
        best = buyer.settled(starts, partial(seen.now.fit, clock=clock))
        if ahead := _beyond_later_budgets(state, seen, best.bought, period):
            best = min(buyer.attempt((*best.bought, *ahead)), best, key=lambda each: each.lost)
        return best

    def _attempt(self, state: RunState, clock: Clock, offer: Offer, bought: Market) -> Attempt[Decision]:
        trial, planner = state.copy(), self.planner
        if self.time_limit and isinstance(planner, Optimizing):
            planner = replace(planner, options=replace(planner.options, time_limit=clock.trial_limit))
        trial.buy(bought)
        decision = planner.decide(trial, offer)
        if decision.steps:
            trial.apply(decision.steps)
        denied = requests_of(trial, offer.waiting[trial.tables.status[offer.waiting] != SERVED])
        return Attempt(
            bought, decision, occupancy_of(trial), trial.reserved, denied, offer.advice, _waste(trial, offer.advice)
        )


def _moves(decision: Decision) -> int:
    return sum(action in TEARDOWNS for _, action, _, _ in decision.steps or ())


def _waste(state: RunState, advice: Advice) -> float:
    """What the lit channels are expected to be worth later."""
    if not advice.worth:
        return 0.0
    worth, lit = (
        np.array([advice.worth[state.network.way(each)] for each in state.network.fibres]),
        state.setups(state.layout.places),
    )
    return math.fsum((lit.rows["width"] + state.spectrum.guard_band).repeat(lit.rows["hops"]) * worth[lit.fibres])


def _beyond_later_budgets(state: RunState, seen: "Foresight", bought: Market, period: int) -> list[Quote]:
    """The pairs of the goal to buy now, because the budgets up to its period could not pay for them."""
    if state.rules.budget is None:
        return []
    rest, ahead = list((Counter(seen.goal) - Counter(bought)).elements()), list[Quote]()
    for quote in sorted(rest, key=lambda each: -each.cost):
        is_short = cost_of(rest) - cost_of(ahead) > state.rules.budget * (period - state.period)
        if is_short and period > state.period and cost_of([*bought, *ahead, quote]) <= state.budget_left:
            ahead.append(quote)
    return ahead
