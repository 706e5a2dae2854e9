"""What tells equally good plans apart, as one number."""

import math
from itertools import chain

import numpy as np
from numpy.typing import NDArray

from lightloom.network.state.graph import HOPS, KM, Reals
from lightloom.network.state.layout import Places
from lightloom.optimizer.model import plans
from lightloom.optimizer.model.instance import Instance
from lightloom.optimizer.model.tables import Placement


class Expense:
    """A link counts its km, or 1 where lengths are missing, in units of the mean link. A mode counts its cost.

    The least difference between two costs weighs as much as the longest of the shortest routes. That
    guides a search; to compare plans it weighs more than all their lengths.
    """

    def __init__(self, instance: Instance) -> None:
        self._instance, graph = instance, instance.graph
        is_measured = not instance.network.unmeasured and graph.length_km.any()
        unit = graph.length_km.mean() if is_measured else 1.0
        self.of_link = np.ones(len(instance.free))
        if is_measured:
            self.of_link[graph.link] = graph.length_km / unit
        self._of_fibre = self.of_link[graph.link]
        least = graph.least[KM if is_measured else HOPS, instance.target, instance.source] / unit
        cheapest = {each.modes: [float(mode.cost) for mode in each.modes] for each in instance.demands}
        costs = np.unique(list(chain.from_iterable(cheapest.values())))
        step = max(np.diff(costs).min(initial=np.inf), costs[-1] / 1000)
        self.cost_weight = float(2 * max(1.0, least.max()) / step)
        self._decisive_weight = float(instance.most.sum() * self.of_link.sum() / step)
        self.least = least + [self.cost_weight * min(cheapest[each.modes]) for each in instance.demands]

    def exactly(self, placement: Placement) -> float:
        """A placement's expense, where any saving in cost outweighs the lengths. It takes its cheapest mode."""
        instance, fibres = self._instance, placement.fibres
        length, length_km = float(self._of_fibre[list(fibres)].sum()), instance.network.routes.follow(fibres).length_km
        able = (each for each in instance.demands[placement.demand].modes if each.serves(fibres, length_km))
        return length + self._decisive_weight * min(
            (each.cost for each in able if each.width <= placement.width), default=0
        )

    def total(self, plan: Places) -> float:
        """The same for a plan, rounded so that the order of the sum does not count."""
        return round(math.fsum(self._of_rows(plan, np.flatnonzero(plan.is_lit), self._decisive_weight)), 9)

    def is_least(self, plan: Places) -> bool:
        """Whether a plan has no choice of requests, and gives each that is not left as it was its least expense."""
        rows = plans.changed(self._instance, plan)
        excess = self._of_rows(plan, rows, self.cost_weight) - self.least[self._instance.demand[rows]]
        return bool(plan.is_lit.all() and (excess <= 1e-9).all())

    def _of_rows(self, plan: Places, rows: NDArray, cost_weight: float) -> Reals:
        legs = plan.lightpaths.take(rows)
        length = np.bincount(np.arange(len(rows)).repeat(legs["hops"]), self._of_fibre[plan.fibres(rows)], len(rows))
        return length + cost_weight * self._instance.start.modes["cost"][legs["mode"]]
