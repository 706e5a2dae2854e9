"""The cheapest lightpaths of every demand under prices on cells, over all routes and channels, on several threads."""

import math
from typing import NamedTuple

import numpy as np

from lightloom.network.plans.certificate import Certificate
from lightloom.network.state.graph import HOPS, Integers, Reals, integers
from lightloom.optimizer.model.instance import Instance
from lightloom.optimizer.model.tables import Commodities, Table
from lightloom.optimizer.pricing.all_channels import CLOSED, Query, search_channels
from lightloom.optimizer.runtime.threads import in_parallel

_PRICE_BITS = 24
_ELEMENTS_A_MICROSECOND = 7000
_LEAST_SHARED_ELEMENTS = 500_000


class Proof(NamedTuple):
    """A bound, and the prices that prove it. A lightpath that earns less than its demand's margin lowers it so much.

    Where the risks of pairs have prices too, each leg of a demand gets its `rebate`, and each original pays its `fee`.
    """

    bound: float
    cell_price: Reals
    margin: Reals
    move_price: float
    rebate: Reals | float = 0.0
    fee: Reals | float = 0.0

    @property
    def certificate(self) -> Certificate:
        """The bound with its prices, in single precision where that holds them."""
        single = self.cell_price.astype(np.float32)
        price = single if np.array_equal(single, self.cell_price) else self.cell_price
        return Certificate(self.bound, cell_price=price, move_price=self.move_price)


class Priced(NamedTuple):
    """What each demand's cheapest lightpath costs at least, the lightpaths found, and the work done."""

    least_cost: Reals
    found: Table
    work: float


class LightpathPricing:
    """Prices count in whole `unit`s, so that the costs are exact. The threads do not change the answer."""

    def __init__(self, instance: Instance, random: np.random.Generator, threads: int = 1) -> None:
        self._instance, self._random, self._threads = instance, random, threads
        self.unit = 2.0 ** (math.ceil(math.log2(instance.value.max())) - _PRICE_BITS)
        every = instance.commodities
        usable, kept = every.take(every.width <= instance.free.shape[1]), instance.state.kept
        if "nearest first" not in kept:
            kept["nearest first"] = integers(np.argsort(instance.graph.least[HOPS].T, axis=1, kind="stable").copy())
        self._nearest_first = kept["nearest first"]
        kind = 2 * usable.width + ((usable.reach_km < np.inf) | (usable.budget > 0))
        self._groups = [usable.take(kind == each) for each in np.unique(kind)]

    def rounded(self, cell_price: Reals) -> Reals:
        """The nearest prices in whole units, and none for a cell that is not free. Single precision holds them."""
        units = np.rint(np.minimum(cell_price / self.unit, CLOSED // 2), dtype=np.float32)
        return np.where(self._instance.free, units, 0).astype(np.float64) * self.unit

    def cheapest(self, cell_price: Reals, cutoff: Reals, wanted: Integers) -> Priced:
        """Up to `wanted` lightpaths for each demand and mode that cost less than its `cutoff`, at `rounded` prices."""
        instance = self._instance
        units = np.where(instance.free, cell_price / self.unit, CLOSED).astype(np.int64)
        running = np.pad(units, ((0, 0), (1, instance.spectrum.guard_band))).cumsum(axis=1)
        limit = integers(np.rint(np.clip(cutoff / self.unit, 0, CLOSED)))
        queries = [query for group in self._groups for query in self._queries(group, running, limit, wanted)]
        elements = len(instance.graph.first) * instance.free.size
        threads = self._threads if elements >= _LEAST_SHARED_ELEMENTS else 1
        answers = in_parallel(lambda query: search_channels(instance.graph, query), queries, threads)
        least, tables, work = np.full(len(instance.value), CLOSED), [], 0
        for query, (costs, found, fibres, elements) in zip(queries, answers, strict=True):
            np.minimum.at(least, query.commodities.demand, costs)
            rows, channel, hops = map(integers, found.T)
            tables.append(Table(query.commodities.demand[rows], channel, query.commodities.width[rows], hops, fibres))
            work += elements + 20 * query.cost.size
        least_cost = least * self.unit
        if instance.keeps_routes:
            tables.append(self._retuned(cell_price, cutoff, least_cost))
            work += 20 * len(instance.original_table.fibres) * instance.free.shape[1]
        return Priced(least_cost, Table.joined(tables), work / _ELEMENTS_A_MICROSECOND)

    def _retuned(self, cell_price: Reals, cutoff: Reals, least_cost: Reals) -> Table:
        """The cheapest place of each original on its own route, if that is wanted. It also lowers the least costs."""
        retuning, demand = self._instance.retuning, self._instance.original_table.demand
        costs = retuning.costs(cell_price)
        channel = (costs + self._random.random(costs.shape[1]) * self.unit / 2).argmin(axis=1)
        np.minimum.at(least_cost, demand, least := costs.min(axis=1))
        rows = np.flatnonzero(least < cutoff[demand])
        return retuning.table(rows, channel[rows])

    def _queries(self, group: Commodities, running: np.ndarray, limit: Integers, wanted: Integers) -> list[Query]:
        span = int(group.width[0]) + self._instance.spectrum.guard_band
        cost = integers(np.minimum(running[:, span:] - running[:, :-span], CLOSED))
        offset = integers(self._random.integers(cost.shape[1], size=len(group.demand)))
        shares = np.array_split(np.flatnonzero(wanted[group.demand]), 1 if len(self._groups) > 3 else 4)
        parts = [(group.take(rows), offset[rows]) for rows in shares if len(rows)]
        return [
            Query(part, cost, limit[part.demand], wanted[part.demand], offsets, self._nearest_first)
            for part, offsets in parts
        ]
