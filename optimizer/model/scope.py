"""An instance as the arrays that linear and integer programs work with, and the bound that prices prove for it."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from lightloom.network.model.lightpaths import PROTECTIONS
from lightloom.optimizer.model.atlas import Atlas, atlas_of
from lightloom.optimizer.model.graph import (
    Commodities,
    Graph,
    Integers,
    Reals,
    Table,
    build_commodities,
    build_table,
    integers,
)
from lightloom.optimizer.model.instance import Instance, Placement
from lightloom.optimizer.pricing.cheapest import Cheapest, cheapest_routes
from lightloom.optimizer.pricing.cheapest_pairs import with_pairs


class Limits(NamedTuple):
    """How many placements each demand may have, and how often each original may be kept. Branching narrows them."""

    least: Integers
    most: Integers
    least_kept: Integers | int = 0
    most_kept: Integers | int = 1


@dataclass(frozen=True, eq=False)
class Scope:
    """Give each demand between `least` and `most` placements on `free` cells, at least `least_kept` of them originals.

    The objective is `offset`, plus each placement's value, plus the `penalty` for each original that is kept.
    """

    instance: Instance
    atlas: Atlas
    commodities: Commodities
    value: Reals
    least: Integers
    most: Integers
    free: NDArray[np.bool_]
    originals: tuple[Placement, ...]
    least_kept: int
    penalty: float

    @classmethod
    def whole(cls, instance: Instance) -> "Scope":
        """The scope in which everything is open. Only its bounds hold for the problem."""
        demands = instance.demands
        return cls(
            instance,
            atlas_of(instance.network, instance.spectrum.qualities),
            build_commodities(instance),
            np.array([demand.value for demand in demands], dtype=np.float64),
            integers([demand.least for demand in demands]),
            integers([demand.most for demand in demands]),
            instance.free,
            tuple(instance.originals),
            len(instance.originals) - instance.max_moves,
            instance.penalty,
        )

    @property
    def graph(self) -> Graph:
        """The network's arrays."""
        return self.atlas.graph

    @property
    def offset(self) -> float:
        """The objective before any placement."""
        return self.instance.fixed_value - self.penalty * len(self.originals)

    @cached_property
    def mean_value(self) -> float:
        """The value of an average request, which is the scale of prices and temperatures."""
        return float(self.value @ self.most / self.most.sum())

    @cached_property
    def protection(self) -> Integers:
        """Each demand's, as a position in `PROTECTIONS`."""
        return integers([PROTECTIONS.index(demand.protection) for demand in self.instance.demands])

    @cached_property
    def legs(self) -> Integers:
        """How many placements each request of a demand needs."""
        return integers(1 + (self.protection > 0))

    def cheapest(self, link_price: Reals, commodities: Commodities) -> Cheapest:
        """Each commodity's cheapest route. One of a protected demand has both routes of a pair, at half their cost."""
        return self.cheapest_over(link_price[self.graph.link], commodities)

    def cheapest_over(self, fibre_cost: Reals, commodities: Commodities) -> Cheapest:
        """The same, with a cost for each fibre."""
        if not self.instance.has_pairs:
            return cheapest_routes(self.graph, fibre_cost, commodities)
        return with_pairs(self.graph, fibre_cost, commodities, self.protection[commodities.demand])

    @cached_property
    def original_table(self) -> Table:
        """The originals as columns."""
        return build_table(self.originals)

    def count(self, placements: Iterable[Placement]) -> Integers:
        """How many of the placements each demand has."""
        return integers(np.bincount(integers([each.demand for each in placements]), minlength=len(self.value)))

    def spans(self, table: Table) -> Integers:
        """How many channels each placement blocks, guard band included."""
        return np.minimum(table.width + self.instance.spectrum.guard_band, self.free.shape[1] - table.channel)

    def cells(self, table: Table) -> NDArray[np.int64]:
        """The cells of each placement in turn, as positions in `free.ravel()`."""
        first = self.graph.link[table.fibres] * self.free.shape[1] + table.channel.repeat(table.hops)
        spans = self.spans(table).repeat(table.hops)
        return np.arange(spans.sum()) + (first - spans.cumsum() + spans).repeat(spans)

    def costs(self, table: Table, cell_price: NDArray) -> Reals:
        """What each placement pays for its cells."""
        running = np.pad(cell_price, ((0, 0), (1, 0))).cumsum(axis=1).ravel()
        begin, end = self._hop_ranges(table)
        rows = np.arange(len(table.hops)).repeat(table.hops)
        return np.bincount(rows, running[end] - running[begin], len(table.hops)).astype(np.float64, copy=False)

    def users(self, table: Table) -> NDArray[np.int64]:
        """How many of the placements block each cell."""
        links, channels = self.free.shape
        begun, ended = (np.bincount(each, minlength=links * (channels + 1)) for each in self._hop_ranges(table))
        return (begun - ended).reshape(links, channels + 1).cumsum(axis=1)[:, :channels]

    def _hop_ranges(self, table: Table) -> tuple[Integers, Integers]:
        """Where each hop's cells begin and end, in rows that have one place more than a link has channels."""
        begin = self.graph.link[table.fibres] * (self.free.shape[1] + 1) + table.channel.repeat(table.hops)
        return begin, begin + self.spans(table).repeat(table.hops)

    def lagrangian(
        self,
        capacity_worth: float,
        margin: Reals,
        original_cost: Reals,
        move_price: float,
        limits: Limits | None = None,
    ) -> float:
        """The bound that any prices prove, however they were found, so it does not rest on an LP's accuracy.

        With capacity priced, each demand chooses alone. `margin` is at least what any of its placements earns
        above its cost. `move_price` (not negative) is the price of the rule on `least_kept`.
        """
        least, most, least_kept, most_kept = limits or Limits(self.least, self.most)
        earned = float(np.sum(margin * np.where(margin > 0, most, least)))
        keeping = (self.value - margin)[self.original_table.demand] + self.penalty + move_price - original_cost
        kept = float(keeping[np.where(keeping > 0, most_kept, least_kept) > 0].sum())
        return self.offset + capacity_worth + earned + kept - move_price * self.least_kept
