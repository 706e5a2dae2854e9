"""The column-generation loop, which is the same for every algorithm and every grid."""

import math
from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from lightloom.optimizer.baselines.compact.prices import Prices
from lightloom.optimizer.baselines.configurations.master import EPSILON, Master
from lightloom.optimizer.baselines.configurations.pricing import Configuration, Pricer, Task
from lightloom.optimizer.model.instance import Instance
from lightloom.optimizer.runtime.clock import Clock

_COLUMNS_OF_A_ROUND = 30
_SMOOTHING = (0.9, 0.7, 0.3, 0.0)
_SPARE_COLUMNS = 300


class Generation:
    """Improves a master with columns from a list of pricers, the cheapest first.

    `bound` is always a proven bound on the objective. `lp` is the value of the master when `run` last solved it.
    """

    def __init__(
        self, master: Master, pricers: Sequence[Pricer], guide: Prices, bound: float, random: np.random.Generator
    ) -> None:
        self.master, self.bound, self.lp = master, bound, -math.inf
        self._pricers, self._guide, self._random = pricers, guide, random

    @property
    def is_solved(self) -> bool:
        """Whether `lp` is proven to be the value of the LP over all configurations."""
        return self.lp >= self.bound - 10 * EPSILON * max(1.0, self.master.instance.step)

    def run(self, budget: Clock) -> None:
        """Go on until the LP meets the bound, no pricer improves it, or the budget ends."""
        master = self.master
        while master.solve(budget):
            self.lp = master.value
            if self.is_solved:
                break
            channels = range(master.instance.free.shape[1])
            if not (self.price_greedily(master.instance, channels, budget) or self._price_exactly(budget)):
                break

    def price_greedily(self, instance: Instance, channels: Sequence[int], budget: Clock) -> bool:
        """One round of the greedy pricers on some channels of an instance. Returns whether it added a column."""
        master = self.master
        master.prune(_SPARE_COLUMNS)
        starts = defaultdict(list)
        for column, _ in master.in_use():
            starts[column.layer].append(column.configuration)
        greedy = [pricer for pricer in self._pricers if not pricer.is_exact]
        found: list[Configuration] = []
        # Dual values swing wildly, so prices nearer the pooled LP's give columns that stay useful for longer.
        for share in _SMOOTHING:
            prices = master.prices.towards(self._guide, share)
            for pricer in greedy:
                for channel in self._random.permutation(channels)[: _COLUMNS_OF_A_ROUND if share else None].tolist():
                    if len(found) >= _COLUMNS_OF_A_ROUND or budget.expired:
                        break
                    choices = starts[master.layer_of[channel]] or [()]
                    task = Task(instance, channel, prices, choices[self._random.integers(len(choices))])
                    configuration = pricer.price(task, budget).configuration
                    if master.reduced_cost(configuration, channel) > EPSILON:
                        found.append(configuration)
        return master.add(found) > 0

    def _price_exactly(self, budget: Clock) -> bool:
        master = self.master
        for pricer in (each for each in self._pricers if each.is_exact):
            found, capacity_worth = [], float(master.prices.cell[master.instance.free].sum())
            for channels in master.layers:
                if budget.expired:
                    return False
                configuration, limit = pricer.price(Task(master.instance, channels[0], master.prices), budget)
                capacity_worth += len(channels) * max(0.0, limit)
                if master.reduced_cost(configuration, channels[0]) > EPSILON / 10:
                    found.append(configuration)
            if pricer.every_route:
                self.bound = min(self.bound, self._lagrangian(capacity_worth))
            if not self.is_solved and master.add(found):
                return True
        return False

    def _lagrangian(self, capacity_worth: float) -> float:
        """The bound that the master's prices prove, given what the cells and the best configurations are worth."""
        instance, prices = self.master.instance, self.master.prices
        # The configurations have counted the originals already.
        original_cost = np.full(instance.old_count, np.inf)
        keep_price = prices.keep - instance.least_penalty
        return instance.lagrangian(capacity_worth, instance.value - prices.demand, original_cost, keep_price)
