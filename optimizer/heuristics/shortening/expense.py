"""What tells equally good plans apart, as one number."""

import math
from collections.abc import Sequence

import numpy as np

from lightloom.optimizer.model.instance import Placement
from lightloom.optimizer.model.scope import Scope


class Expense:
    """A link counts its km, or 1 where lengths are missing, in units of the mean link. A mode counts its cost.

    The least difference between two costs weighs as much as the longest of the shortest routes. That
    guides a search; to compare plans it weighs more than all their lengths.
    """

    def __init__(self, scope: Scope) -> None:
        self._instance, graph, commodities = scope.instance, scope.graph, scope.commodities
        is_measured = not scope.instance.network.unmeasured and graph.length_km.any()
        unit = graph.length_km.mean() if is_measured else 1.0
        self.of_link = np.ones(len(scope.free))
        if is_measured:
            self.of_link[graph.link] = graph.length_km / unit
        self._of_fibre = self.of_link[graph.link].tolist()
        least = (scope.atlas.distance_km if is_measured else scope.atlas.distance_hops) / unit
        longest = max(1.0, float(least[commodities.source, commodities.target].max()))
        costs = np.unique([float(mode.cost) for demand in scope.instance.demands for mode in demand.modes])
        step = max(np.diff(costs).min(initial=np.inf), costs[-1] / 1000)
        self.cost_weight = float(2 * longest / step)
        self._decisive_weight = float(scope.most.sum() * self.of_link.sum() / step)
        self._most = scope.most
        self.least = np.full(len(scope.value), np.inf)
        self.least[commodities.demand] = least[commodities.source, commodities.target]
        self.least += [self.cost_weight * min(mode.cost for mode in each.modes) for each in scope.instance.demands]

    def exactly(self, placement: Placement) -> float:
        """A placement's expense, where any saving in cost outweighs the lengths."""
        return self._with(placement, self._decisive_weight)

    def total(self, plan: Sequence[Placement]) -> float:
        """The same for a plan, rounded so that the order of the sum does not count."""
        return round(math.fsum(map(self.exactly, plan)), 9)

    def is_least(self, plan: Sequence[Placement]) -> bool:
        """Whether a plan has no choice of requests, and gives each that is not left as it was its least expense."""
        changed = (each for each in plan if each not in self._instance.originals)
        is_whole = len(plan) == self._most.sum()
        return is_whole and all(
            self._with(each, self.cost_weight) <= self.least[each.demand] + 1e-9 for each in changed
        )

    def _with(self, placement: Placement, cost_weight: float) -> float:
        length = sum(map(self._of_fibre.__getitem__, placement.fibres))
        return length + cost_weight * self._instance.mode(placement).cost if cost_weight else length
