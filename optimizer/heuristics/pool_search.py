"""A plan from the LP's columns by annealing. Between stretches, fresh columns are priced around the present plan."""

from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from lightloom.optimizer.heuristics.guide import Guide
from lightloom.optimizer.heuristics.packing import BEST, KEPT, NONE, Columns, Terms, anneal_pool, new_packing
from lightloom.optimizer.model.graph import Reals, Table, build_table, integers
from lightloom.optimizer.model.instance import Placement
from lightloom.optimizer.model.scope import Scope
from lightloom.optimizer.pricing.lightpaths import LightpathPricing
from lightloom.optimizer.runtime.clock import Clock
from lightloom.optimizer.runtime.randomness import new_stream
from lightloom.optimizer.tuning import Pool, Stretches

_FEWEST_STRETCHES = 10
_STEPS_A_FRESH_COLUMN = 70
_MOVE_PRICE_STEP = 0.03


class PoolSearch:
    """One row for each request. Those in service come first, as in the scope's originals."""

    def __init__(self, scope: Scope, guide: Guide, start: Sequence[Placement], random: np.random.Generator) -> None:
        self._scope, self._guide, self._random = scope, guide, random
        self._pricing, self._stream = LightpathPricing(scope, random), new_stream(random)
        waiting = np.arange(len(scope.value)).repeat(scope.most - scope.least)
        demand, served = integers(np.append(scope.original_table.demand, waiting)), len(scope.originals)
        self._first_weight = scope.value[demand]
        self._first_weight[:served] = guide.need[demand[:served]] + Pool.in_service_bonus * scope.mean_value
        self._packing = new_packing(demand, scope.value[demand], served, scope.free.size)
        self._packing.weight[:] = self._first_weight
        self._fresh, self._move_price = build_table(()), 0.0
        self._begin_with(start)

    def run(self, steps: float, goal: float, clock: Clock) -> list[Placement]:
        """The best plan found. The search ends early if that reaches the goal."""
        scope, state = self._scope, self._packing
        stretch = min(_STEPS_A_FRESH_COLUMN * Pool.fresh_columns * len(scope.value), Stretches.longest)
        count = max(_FEWEST_STRETCHES, int(steps / max(stretch, Stretches.shortest)))
        best = self._columns.take(state.column[state.column != NONE])
        for progress in clock.stages(count):
            temperature = scope.mean_value * Pool.hot * (Pool.cool / Pool.hot) ** progress
            terms = Terms(temperature, Pool.urgency * scope.mean_value, float(scope.penalty), scope.least_kept)
            before = state.tally[BEST]
            anneal_pool(self._next_pool(), state, terms, self._stream, int(steps / count))
            if state.tally[BEST] > before:
                best = self._columns.take(state.best_column[state.best_column != NONE])
            if scope.offset + state.tally[BEST] >= goal:
                break
            state.weight[:] = self._first_weight + Pool.memory * (state.weight - self._first_weight)
            too_many_moves = state.tally[KEPT] < scope.least_kept
            self._move_price = max(0.0, self._move_price + _MOVE_PRICE_STEP * (1 if too_many_moves else -1))
        return best.placements()

    def _begin_with(self, plan: Sequence[Placement]) -> None:
        scope, state, planned = self._scope, self._packing, set(plan)
        spare = defaultdict(list)
        for row in reversed(range(len(state.demand))):
            if row < len(scope.originals) and scope.originals[row] in planned:
                state.column[row] = row
            else:
                spare[state.demand[row]].append(row)
        others = [each for each in plan if each not in scope.instance.originals]
        for column, placement in enumerate(others, len(self._guide.proposals)):
            state.column[spare[placement.demand].pop()] = column
        self._columns = Table.joined([self._guide.columns, build_table(others)])
        state.tally[BEST] = scope.instance.objective(plan) - scope.offset

    def _next_pool(self) -> Columns:
        """The guide's columns, the others that are in use, and the fresh ones of this stretch and the last."""
        scope, guide, state, lasting = self._scope, self._guide, self._packing, len(self._guide.proposals)
        price = self._pricing.rounded(self._crowded_prices())
        wanted = integers(np.full(len(scope.value), Pool.fresh_columns))
        older, self._fresh = self._fresh, self._pricing.cheapest(price, scope.value * np.inf, wanted).found
        is_passing = state.column >= lasting
        in_use = self._columns.take(state.column[is_passing])
        state.column[is_passing] = lasting + np.arange(len(in_use.demand))
        columns = self._columns = Table.joined([guide.columns, in_use, self._fresh, older])
        is_original = np.arange(len(columns.demand)) < len(scope.originals)
        repeats = np.pad(
            guide.proposals, (0, len(is_original) - lasting), constant_values=Pool.proposals_of_a_fresh_column
        )
        if scope.instance.is_hitless:
            repeats *= is_original | guide.keeps_order(columns)
        by_demand = np.argsort(columns.demand, kind="stable")
        proposals = by_demand.repeat(repeats[by_demand])
        merit = (scope.penalty + self._move_price * scope.mean_value) * is_original
        first_cell = scope.graph.link[columns.fibres] * scope.free.shape[1] + columns.channel.repeat(columns.hops)
        return Columns(
            np.append(0, columns.hops.cumsum()).astype(np.uint32),
            first_cell.astype(np.uint32),
            scope.spans(columns).astype(np.uint32),
            merit - Pool.reduced_cost_share * guide.reduced_costs(columns, is_original),
            is_original,
            integers(np.searchsorted(columns.demand[proposals], np.arange(len(scope.value) + 1))),
            integers(proposals),
        )

    def _crowded_prices(self) -> Reals:
        """Half the LP's prices, and more for the cells of each lightpath, by chance amounts that vary the columns."""
        scope, state = self._scope, self._packing
        placed = self._columns.take(state.column[state.column != NONE])
        taken = Pool.taken_cell_price * scope.mean_value * self._random.uniform(0.3, 1.7, len(placed.hops))
        price = self._guide.price.ravel() / 2
        price[scope.cells(placed)] += taken.repeat(placed.hops * scope.spans(placed))
        return price.reshape(scope.free.shape)
