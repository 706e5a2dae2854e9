"""What an LP says about good plans: its prices, and the columns that cost little more than they earn."""

import numpy as np
from numpy.typing import NDArray

from lightloom.network.state.graph import Reals, integers
from lightloom.optimizer.model.tables import Table
from lightloom.optimizer.pricing.lightpaths import LightpathPricing
from lightloom.optimizer.relaxations.generation import Generation
from lightloom.optimizer.tuning import Pool


class Guide:
    """`columns` begin with the originals, in their order. Each is proposed `proposals` times as often as others.

    `need[demand]` is the least that one of its lightpaths costs, less what an original earns for staying.
    """

    def __init__(self, generation: Generation, random: np.random.Generator) -> None:
        instance = self._instance = generation.instance
        self.price, self._staying = generation.proof.cell_price, instance.move_cost + generation.proof.move_price
        wanted = integers(np.full(len(instance.value), Pool.first_columns))
        self.need, cheapest, _ = LightpathPricing(instance, random).cheapest(
            self.price, instance.value * np.inf, wanted
        )
        originals, is_new = instance.original_table, ~generation.is_original
        np.minimum.at(
            self.need, originals.demand, instance.costs(originals, self.price) - self._staying[originals.demand]
        )
        others = Table.joined([generation.columns.take(is_new), cheapest])
        share = np.pad(generation.share[is_new], (0, len(cheapest.demand)))
        is_near = self.reduced_costs(others, np.False_) < Pool.most_reduced_cost * instance.mean_value
        self.columns = Table.joined([originals, others.take(is_near)])
        share = np.append(np.ones(instance.old_count), share[is_near])
        self.proposals = integers(1 + np.rint(Pool.proposals_of_a_share * share.clip(max=1)))
        kept = np.bincount(generation.columns.demand, generation.share * generation.is_original, len(instance.value))
        self._leaving_order = np.lexsort((random.random(instance.old_count), kept[originals.demand]))

    def reduced_costs(self, columns: Table, is_original: NDArray[np.bool_] | np.bool_) -> Reals:
        """How much each column would lower the LP's value."""
        staying = self._staying[columns.demand] * is_original
        return self._instance.costs(columns, self.price) - staying - self.need[columns.demand]

    def keeps_order(self, columns: Table) -> NDArray[np.bool_]:
        """Which columns wait only for lightpaths that the LP is keener to move. Such moves cannot form a cycle."""
        instance, originals = self._instance, self._instance.original_table
        turn = np.argsort(self._leaving_order)
        freed_at = np.full(instance.free.size, -1)
        freed_at[instance.all_cells(originals)] = turn.repeat(originals.hops * instance.spans(originals))
        own_turn = np.full(len(instance.value), len(turn))
        own_turn[originals.demand] = turn
        sizes = columns.hops * instance.spans(columns)
        return (
            np.maximum.reduceat(freed_at[instance.all_cells(columns)], sizes.cumsum() - sizes)
            < own_turn[columns.demand]
        )
