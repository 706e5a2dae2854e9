"""Settles on the pairs to buy by trying them: a flow that fits does not show that lightpaths do."""

import math
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Generic, TypeVar

from lightloom.network.model.lightpaths import Request
from lightloom.network.model.market import Cells, Market, Quote, cost_of
from lightloom.network.model.occupancy import Occupancy
from lightloom.network.model.terms import demand_key
from lightloom.network.plans.result import TOLERANCE
from lightloom.optimizer.investment.rule import Extension, Rule
from lightloom.optimizer.options import NO_ADVICE, Advice
from lightloom.optimizer.runtime.clock import Clock

Outcome = TypeVar("Outcome")

_PATIENCE = 8  # Purchases in a row that grant no more. A policy may refuse a request whatever is bought.
_MOST_FAILURES = 4  # Of doing without a pair. A plan that cannot grant everything takes longest.
_ROUTES, _MOST_WEIGHED = 12, 40
_SPARE_PAIRS = 6


@dataclass(frozen=True)
class Attempt(Generic[Outcome]):
    """A plan on a network with these further pairs. `waste` is what its channels are worth later, by the `advice`."""

    bought: Market
    outcome: Outcome
    occupancy: Occupancy
    reserved: Cells
    denied: Sequence[Request]
    advice: Advice = NO_ADVICE
    waste: float = 0.0

    @property
    def lost(self) -> float:
        """The value of what it denies."""
        return math.fsum(map(self.occupancy.spectrum.value, self.denied))


@dataclass(frozen=True)
class Buyer(Generic[Outcome]):
    """`room` says how many pairs of each quote may be bought, and `weight` what buying one now counts as.

    If `simple`, it attends to the first denied request and its shortest route only. `glance` is a quicker attempt,
    for doing without a pair. Once the time is up it stops, or if it `insists` buys for all denied requests at once.
    """

    attempt: Callable[[Market], Attempt[Outcome]]
    room: Mapping[Quote, float]
    weight: Mapping[Quote, float]
    budget: float = math.inf
    simple: bool = False
    glance: Callable[[Market], Attempt[Outcome]] | None = None
    clock: Clock = field(default_factory=Clock)
    insists: bool = False

    def settled(self, starts: Iterable[Market], may_go: Callable[[Market], bool]) -> Attempt[Outcome]:
        """The best that some designs come to when topped up and trimmed. They grow dearer, so one that fits ends it."""
        best: Attempt[Outcome] | None = None
        seen: list[Market] = []
        for start in (each for each in starts if cost_of(each) <= self.budget + TOLERANCE and each not in seen):
            if best and not best.denied and self._weigh(start) >= self._weigh(best.bought):
                break
            seen.append(start)
            first = self.attempt(start)
            found = self.trimmed(self.topped_up(first), may_go)
            best = min(best or found, found, key=lambda each: (each.lost, self._weigh(each.bought) + each.waste))
            if not first.denied or found.lost >= first.lost:
                break
        return best or self.topped_up(self.attempt(()))

    def _weigh(self, quotes: Market) -> float:
        return math.fsum(map(self.weight.__getitem__, quotes))

    def topped_up(self, start: Attempt[Outcome]) -> Attempt[Outcome]:
        """Buy for denied requests while that helps. What granted nothing more in the end is not bought."""
        best, latest, idle = start, start, 0
        while idle < _PATIENCE and latest.denied and (remedy := self._remedy(latest)):
            latest, idle = self.attempt((*latest.bought, *remedy)), idle + 1
            if latest.lost < best.lost - TOLERANCE:
                best, idle = latest, 0
        return best

    def trimmed(self, start: Attempt[Outcome], may_go: Callable[[Market], bool]) -> Attempt[Outcome]:
        """Do without each pair, the heaviest first, if that denies no more and wastes less than the pair weighs."""
        best, needed, failures = start, set(), 0
        for quote in sorted(start.bought, key=self.weight.__getitem__, reverse=True):
            place = best.bought.index(quote)
            fewer = best.bought[:place] + best.bought[place + 1 :]
            if failures >= _MOST_FAILURES or self.clock.expired:
                break
            if quote not in needed and (best.denied or may_go(fewer)):
                other = (self.glance or self.attempt)(fewer)
                if other.lost <= best.lost + TOLERANCE and other.waste <= best.waste + self.weight[quote]:
                    best = other
                    continue
                failures += other.lost > best.lost + TOLERANCE
            needed.add(quote)
        return best

    def spare(self, attempt: Attempt[Outcome]) -> Market:
        """A few more pairs of each quote, and more of those that have been bought."""
        taken = Counter(attempt.bought)
        return listed({each: min(most - taken[each], _SPARE_PAIRS + taken[each]) for each, most in self.room.items()})

    def fit(self, attempt: Attempt[Outcome]) -> Extension:
        """Pairs and lightpaths for many denied requests at once, in about the time of first-fit."""
        rule, taken = (
            Rule(attempt.occupancy, attempt.reserved, self.spare(attempt), self.weight),
            Counter(attempt.bought),
        )
        room = {each: most - taken[each] for each, most in self.room.items()}
        return rule.fit(attempt.denied, room, self.budget - cost_of(attempt.bought) + TOLERANCE)

    def _remedy(self, attempt: Attempt[Outcome]) -> Market:
        """Unless `simple`, that which weighs least for each denied request that asks for it."""
        asked: Counter[Market] = Counter()
        for remedy, times in () if self.clock.expired else self._remedies(attempt):
            if self.simple:
                return remedy
            asked[tuple(sorted(remedy, key=lambda quote: quote[:2]))] += times
            if len(asked) >= _MOST_WEIGHED:
                break
        if self.clock.expired:
            return self.fit(attempt)[0] if self.insists else ()
        return min(asked, key=lambda each: self._weigh(each) / asked[each], default=())

    def _remedies(self, attempt: Attempt[Outcome]) -> Iterator[tuple[Market, int]]:
        left, taken = self.budget - cost_of(attempt.bought) + TOLERANCE, Counter(attempt.bought)
        spare = tuple(each for each, most in self.room.items() if taken[each] < most and each.cost <= left)
        if not spare:
            return
        rule = Rule(attempt.occupancy, attempt.reserved, spare, self.weight)
        times = Counter(map(demand_key, attempt.denied))
        for kind, request in {demand_key(each): each for each in attempt.denied}.items():
            if self.clock.expired:
                return
            if (remedy := rule.remedy(request, 1 if self.simple else _ROUTES)) and cost_of(remedy) <= left:
                yield remedy, times[kind]


def listed(counts: Mapping[Quote, float]) -> Market:
    """So many of each quote."""
    return tuple(quote for quote, count in counts.items() for _ in range(round(count)))
