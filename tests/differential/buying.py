"""What must hold of `min-cost`. The networks with further pairs are put together here, as the manual describes them."""

import math
import random
from dataclasses import replace
from functools import cache
from itertools import combinations_with_replacement

from lightloom import Fibre
from tests.differential.oracle import complete_plan
from tests.differential.rules import Rules, legs

_MOST_PURCHASES, _MOST_PAIRS = 8, 4


class BuyingJudge:
    """A purchase is a sorted tuple of links. A request is `wanted` if a network with a pair of each has a route."""

    def __init__(self, problem, pair_cost=None, km_cost=None):
        self.problem, self.lengths = problem, {}
        for source, target, length_km in problem.network.fibres:
            link = tuple(sorted((source, target)))
            self.lengths[link] = min(length_km, self.lengths.get(link, math.inf))
        pair_cost = 1 if pair_cost is km_cost is None else pair_cost or 0
        self.cost = {link: round(pair_cost + (km_cost or 0) * km, 9) for link, km in self.lengths.items()}
        widest = Rules(replace(self._buying(list(self.cost)), existing=(), reserved=()))
        self.wanted = {each.id for each in problem.requests if any(widest.ways(each.id))}
        self._fits = cache(lambda links: complete_plan(Rules(self._buying(links)), self.wanted) is not None)

    def faults(self, result, options):
        """Each is a kind and its details."""
        bought = [each[:2] for each in result.purchases]
        links, rules = tuple(sorted(tuple(sorted(each)) for each in bought)), Rules(self._buying(bought))
        figures = f"cost {result.objective}, bound {result.bound}, bought {bought}"
        if broken := rules.broken_by(result.lightpaths):
            yield "invalid plan", broken
            return
        if not math.isclose(result.objective, self._total(links), rel_tol=1e-14, abs_tol=1e-8):
            yield "wrong objective", figures
        if denied := self.wanted - {each.id for each in result.lightpaths}:
            if rules.left_out(result.lightpaths) or self._fits(tuple(sorted([*links, *self.cost]))):
                yield "denied though a purchase serves it", f"{denied}; {figures}"
            if result.bound is not None:
                yield "bound beside a denial", figures
        elif result.bound is None:
            yield "no bound", figures
        elif cheaper := [each for each in self._below(result.bound) if self._fits(each)]:
            yield "false proof" if result.status == "optimal" else "false bound", f"{cheaper[0]} will do; {figures}"
        if options["prefer"] == "room":
            first = len(self.problem.network.fibres)
            used = {(fibre - first) // 2 for each in result.lightpaths for leg in legs(each) for fibre in leg.fibres}
            if not used >= set(range(len(bought))):
                yield "idle pair", figures

    def setbacks(self, before, after):
        """What got worse with more effort."""
        if before.bound is not None and (after.bound is None or after.objective > before.objective):
            yield "worse plan with more effort", f"{before}, then {after}"
        elif before.bound is not None and after.bound < before.bound - 2e-6:
            yield "worse bound with more effort", f"{before.bound}, then {after.bound}"

    def excuses(self, error, options):
        """The manual allows no refusal."""
        return False

    def _total(self, links):
        return math.fsum(map(self.cost.get, links))

    def _below(self, bound):
        """Some of the largest purchases that cost less than the bound. HiGHS would be slow on larger ones."""
        limit = bound - max(2e-6, 1e-14 * bound)
        every = [
            links
            for size in range(_MOST_PAIRS + 1)
            for links in combinations_with_replacement(sorted(self.cost), size)
            if self._total(links) < limit
        ]
        smaller = {links[:place] + links[place + 1 :] for links in every for place in range(len(links))}
        largest = [links for links in every if links not in smaller]
        return random.Random(0).sample(largest, min(len(largest), _MOST_PURCHASES))

    def _buying(self, bought):
        problem, old = self.problem, self.problem.network.fibres
        fibres, reserved, twins = list(old), set(problem.reserved), list(range(len(old)))
        for ends in bought:
            beside = [number for number, each in enumerate(old) if set(each[:2]) == set(ends)]
            cable = old[min(beside, key=problem.network.lengths.__getitem__)].cable
            groups = [group for number in beside if old[number].cable == cable for group in old[number].risk_groups]
            closed = set.intersection(*(self._reserved_on(number) for number in beside))
            for way in (ends, ends[::-1]):
                reserved |= {(len(fibres), channel) for channel in closed}
                fibres.append(Fibre(*way, self.lengths[tuple(sorted(ends))], risk_groups=groups, cable=cable))
                alike = [number for number in beside if old[number][:2] == way] or beside
                twins.append(min(alike, key=problem.network.lengths.__getitem__))
        formats = [each._replace(quality=_on(each.quality, twins)) for each in problem.spectrum.formats]
        network, spectrum = replace(problem.network, fibres=fibres), replace(problem.spectrum, formats=formats)
        return replace(problem, network=network, spectrum=spectrum, reserved=reserved)

    def _reserved_on(self, number):
        return {channel for fibre, channel in self.problem.reserved if fibre == number}


def _on(quality, twins):
    return quality and replace(
        quality, **{name: tuple(getattr(quality, name)[each] for each in twins) for name in ("noise", "load")}
    )
