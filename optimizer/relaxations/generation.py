"""Column generation on the first-order master. Every round's prices prove a Lagrangian bound, however inexact."""

import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from lightloom.network.plans.result import TOLERANCE
from lightloom.network.state.graph import Reals, integers
from lightloom.optimizer.model.instance import Instance
from lightloom.optimizer.model.tables import Placement, Table
from lightloom.optimizer.pricing.lightpaths import LightpathPricing, Proof
from lightloom.optimizer.relaxations.pdhg import Point, Program, iterate
from lightloom.optimizer.runtime.clock import Clock
from lightloom.optimizer.tuning import Root

_MOST_COLUMNS_A_DEMAND = 20
_CHANNELS_A_CACHE_BLOCK = 16
_STEADY_ROUNDS = 3
_ELEMENTS_A_MICROSECOND = 600
_WORK_OF_A_ROUND = 1500


class Generation:
    """The master's `columns` with their `share` in its solution, and the best `proof` so far.

    It `gave_up` if its budget was too small for enough rounds.
    """

    def __init__(self, instance: Instance, random: np.random.Generator, threads: int) -> None:
        self.instance, self._pricing = instance, LightpathPricing(instance, random, threads)
        self.columns = instance.original_table
        self.is_original = np.ones(instance.old_count, np.bool_)
        self.share = np.ones(instance.old_count, np.float32)
        self.proof = Proof(math.inf, np.zeros(instance.free.shape), instance.value, 0.0)
        self.generated = self.rounds = 0
        self.gave_up = False
        self._cell_price: NDArray = np.zeros(instance.free.shape[::-1], np.float32)
        self._row_price = np.zeros(len(instance.value) + 1, np.float32)

    def run(self, objective: float, clock: Clock) -> None:
        """Go on until the LP is solved, its bound proves the objective best, or the budget is spent or too small."""
        steady = 0
        while steady < _STEADY_ROUNDS and not clock.expired:
            work = self._price() + self._solve() + _WORK_OF_A_ROUND
            clock.spend(work)
            self.rounds += 1
            gap = self.instance.round_bound(self.proof.bound) - objective
            self.gave_up = (Root.fewest_rounds - self.rounds) * work > max(0, clock.work_left)
            if gap <= TOLERANCE or self.gave_up:
                return
            primal = self.instance.offset + float(self._values() @ self.share)
            steady = steady + 1 if abs(self.proof.bound - primal) <= Root.accuracy * gap else 0

    def support(self, least_share: float = 1e-3) -> Sequence[Placement]:
        """The columns that the solution uses, originals aside."""
        return self.columns.take(~self.is_original & (self.share > least_share)).placements()

    def _values(self) -> Reals:
        demand = self.columns.demand
        return self.instance.value[demand] + self.instance.move_cost[demand] * self.is_original

    def _price(self) -> float:
        """Prove a bound, drop the columns that would lose, and add those that would gain. Returns the work."""
        instance, columns = self.instance, self.columns
        price, move_price = self._pricing.rounded(self._cell_price.T), max(0.0, -float(self._row_price[-1]))
        cost = instance.costs(columns, price)
        cutoff = instance.value - self._row_price[:-1]
        # A lightpath that is cheaper than all its demand's columns cannot be one of them.
        np.minimum.at(cutoff, columns.demand, cost)
        wanted = integers(np.minimum(instance.most + Root.spare_columns, _MOST_COLUMNS_A_DEMAND))
        least_cost, found, work = self._pricing.cheapest(price, cutoff, wanted)
        margin = np.maximum(instance.value - least_cost, np.where(instance.least > 0, -np.inf, 0))
        bound = instance.lagrangian(
            float(price.sum()), margin, instance.costs(instance.original_table, price), move_price
        )
        if bound <= self.proof.bound:
            self.proof = Proof(bound, price, margin, move_price)
        loss = cost + self._row_price[columns.demand] - self._values()
        self._replace(self.is_original | (self.share > 1e-6) | (loss < Root.drop_loss * instance.mean_value), found)
        return work

    def _replace(self, stays: NDArray[np.bool_], new: Table) -> None:
        count, columns = len(new.demand), Table.joined([self.columns, new])
        rows = np.flatnonzero(np.pad(stays, (0, count), constant_values=True))
        # Columns that lie near each other and are equally long keep the cache warm and the branches foreseeable.
        rows = rows[np.lexsort((columns.hops[rows], columns.channel[rows] // _CHANNELS_A_CACHE_BLOCK))]
        self.columns = columns.take(rows)
        self.is_original, self.share = np.pad(self.is_original, (0, count))[rows], np.pad(self.share, (0, count))[rows]
        self.generated += count

    def _solve(self) -> float:
        """Iterate on the present columns. Returns the work."""
        instance, columns, links = self.instance, self.columns, len(self.instance.free)
        program = Program(
            links,
            np.append(0, columns.hops.cumsum()).astype(np.uint32),
            (columns.channel.repeat(columns.hops) * links + instance.graph.link[columns.fibres]).astype(np.uint32),
            (instance.spans(columns) * links).astype(np.uint32),
            columns.demand,
            self.is_original,
            self._values().astype(np.float32),
            np.append(instance.least, instance.least_kept).astype(np.float32),
            np.append(instance.most, 2**30).astype(np.float32),
        )
        anchor = Point(self.share, self._cell_price.ravel(), self._row_price)
        point = iterate(program, anchor, self._step_sizes(), Root.iterations)
        self.share, self._row_price = point.column.clip(min=0), point.row
        self._cell_price = point.cell.clip(min=0).reshape(-1, links)
        elements = len(columns.fibres) + 2 * len(columns.hops) + instance.free.size / 4
        return Root.iterations * elements / _ELEMENTS_A_MICROSECOND

    def _step_sizes(self) -> Point:
        """The inverse of each column's and each row's number of entries, which is known to converge."""
        instance, columns, is_limited = self.instance, self.columns, self.instance.least_kept > 0
        size = instance.spans(columns) * columns.hops + 1 + is_limited * self.is_original
        weight = Root.dual_weight * instance.mean_value / (size.mean() if len(size) else 1)
        members = np.append(np.bincount(columns.demand, minlength=len(instance.value)), instance.old_count)
        row = weight / members.clip(min=1)
        row[-1] *= is_limited
        steps = (1 / (weight * size), weight / instance.users(columns).T.clip(min=1), row)
        return Point._make(np.array(each, np.float32, order="C").ravel() for each in steps)
