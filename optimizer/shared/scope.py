"""The part of an instance that one linear or integer program decides, and the bound that prices prove for it."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from lightloom.optimizer.shared.graph import (
    Commodities,
    Graph,
    Integers,
    Reals,
    Table,
    build_commodities,
    build_graph,
    build_table,
    integers,
)
from lightloom.optimizer.shared.instance import Instance, Placement


@dataclass(frozen=True, eq=False)
class Scope:
    """Give each demand between `least` and `most` placements on `free` cells, at least `least_kept` of them originals.

    The objective is `offset`, plus each placement's value, plus the penalty for each original that is kept.
    The plan is those placements and the ones `outside`.
    """

    instance: Instance
    graph: Graph
    commodities: Commodities
    value: Reals
    least: Integers
    most: Integers
    free: NDArray[np.bool_]
    originals: tuple[Placement, ...]
    least_kept: int
    offset: float
    outside: tuple[Placement, ...] = ()

    @classmethod
    def whole(cls, instance: Instance) -> "Scope":
        """The scope in which everything is open. Only its bounds hold for the problem."""
        demands = instance.demands
        return cls(
            instance,
            build_graph(instance.network),
            build_commodities(demands),
            np.array([demand.value for demand in demands], dtype=np.float64),
            integers([demand.least for demand in demands]),
            integers([demand.most for demand in demands]),
            instance.free,
            tuple(instance.originals),
            len(instance.originals) - instance.max_moves,
            instance.objective(()),
        )

    def window(self, plan: Sequence[Placement], channels: NDArray[np.bool_]) -> "Scope":
        """Of a whole scope, the part that is left when the plan is fixed everywhere but on some channels."""
        instance, guard_band = self.instance, self.instance.spectrum.guard_band
        is_open = channels.tolist()
        outside = tuple(
            each for each in plan if not all(is_open[each.channel : each.channel + each.width + guard_band])
        )
        free = self.free & channels
        cells = free.reshape(-1)
        cells[[cell for placement in outside for cell in instance.cells(placement)]] = False
        served = self.count(outside)
        most = self.most - served
        originals = (original for original in self.originals if is_open[original.channel] and most[original.demand])
        return replace(
            self,
            commodities=self.commodities.take(most[self.commodities.demand] > 0),
            least=np.maximum(self.least - served, 0),
            most=most,
            free=free,
            originals=tuple(original for original in originals if cells[instance.cells(original)].all()),
            least_kept=self.least_kept - sum(placement in instance.originals for placement in outside),
            offset=instance.objective(outside),
            outside=outside,
        )

    def count(self, placements: Iterable[Placement]) -> Integers:
        """How many of the placements each demand has."""
        return integers(np.bincount(integers([each.demand for each in placements]), minlength=len(self.value)))

    @cached_property
    def original_table(self) -> Table:
        """The originals as columns."""
        return build_table(self.originals)

    def lagrangian(self, capacity_worth: float, margin: Reals, original_cost: Reals, keep_price: float) -> float:
        """The bound that any prices prove, however they were found, so it does not rest on an LP's accuracy.

        With capacity priced, each demand chooses alone. `margin` is at least what any of its placements earns
        above its cost. `keep_price` (not negative) is the price of the rule on `least_kept`.
        """
        earned = float(np.sum(margin * np.where(margin > 0, self.most, self.least)))
        keeping = (self.value - margin)[self.original_table.demand] + self.instance.penalty + keep_price - original_cost
        return self.offset + capacity_worth + earned + float(keeping.clip(min=0).sum()) - keep_price * self.least_kept
