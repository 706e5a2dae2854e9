"""A plan from the LP's columns by annealing. Between stretches, fresh columns are priced around the present plan."""

import numpy as np

from lightloom.network.state.graph import Reals, integers
from lightloom.network.state.layout import Places
from lightloom.optimizer.heuristics.guide import Guide
from lightloom.optimizer.heuristics.packing import BEST, KEPT, NONE, Columns, Terms, anneal_pool, new_packing
from lightloom.optimizer.model import plans
from lightloom.optimizer.model.instance import Instance
from lightloom.optimizer.model.tables import Table, build_table
from lightloom.optimizer.pricing.lightpaths import LightpathPricing
from lightloom.optimizer.runtime.clock import Clock
from lightloom.optimizer.runtime.randomness import new_stream
from lightloom.optimizer.tuning import Pool, Stretches

_FEWEST_STRETCHES = 10
_STEPS_A_FRESH_COLUMN = 70
_MOVE_PRICE_STEP = 0.03


class PoolSearch:
    """Its requests are the instance's rows."""

    def __init__(self, instance: Instance, guide: Guide, start: Places, random: np.random.Generator) -> None:
        self._instance, self._guide, self._random = instance, guide, random
        self._pricing, self._stream = LightpathPricing(instance, random), new_stream(random)
        demand, served = instance.demand, instance.old_count
        self._first_weight = instance.value[demand]
        self._first_weight[:served] = guide.need[demand[:served]] + Pool.in_service_bonus * instance.mean_value
        surcharge = instance.move_cost[demand] - instance.least_penalty
        self._packing = new_packing(demand, instance.value[demand], surcharge, served, instance.free.size)
        self._packing.weight[:] = self._first_weight
        self._fresh, self._move_price = build_table(()), 0.0
        self._begin_with(start)

    def run(self, steps: float, goal: float, clock: Clock) -> Places:
        """The best plan found. The search ends early if that reaches the goal."""
        instance, state = self._instance, self._packing
        stretch = min(_STEPS_A_FRESH_COLUMN * Pool.fresh_columns * len(instance.value), Stretches.longest)
        count = max(_FEWEST_STRETCHES, int(steps / max(stretch, Stretches.shortest)))
        best = self._columns.take(state.column[state.column != NONE])
        for progress in clock.stages(count):
            temperature = instance.mean_value * Pool.hot * (Pool.cool / Pool.hot) ** progress
            terms = Terms(temperature, Pool.urgency * instance.mean_value, instance.least_penalty, instance.least_kept)
            before = state.tally[BEST]
            anneal_pool(self._next_pool(), state, terms, self._stream, int(steps / count))
            if state.tally[BEST] > before:
                best = self._columns.take(state.best_column[state.best_column != NONE])
            if instance.offset + state.tally[BEST] >= goal:
                break
            state.weight[:] = self._first_weight + Pool.memory * (state.weight - self._first_weight)
            too_many_moves = state.tally[KEPT] < instance.least_kept
            self._move_price = max(0.0, self._move_price + _MOVE_PRICE_STEP * (1 if too_many_moves else -1))
        return plans.plan_of(instance, best)

    def _begin_with(self, plan: Places) -> None:
        instance, state = self._instance, self._packing
        kept, others = np.flatnonzero(plans.unmoved(instance, plan)), plans.changed(instance, plan)
        state.column[kept], state.column[others] = kept, len(self._guide.proposals) + np.arange(len(others))
        self._columns = Table.joined([self._guide.columns, instance.table(plan, others)])
        state.tally[BEST] = plans.objective(instance, plan) - instance.offset

    def _next_pool(self) -> Columns:
        """The guide's columns, the others that are in use, and the fresh ones of this stretch and the last."""
        instance, guide, state, lasting = self._instance, self._guide, self._packing, len(self._guide.proposals)
        price = self._pricing.rounded(self._crowded_prices())
        wanted = integers(np.full(len(instance.value), Pool.fresh_columns))
        older, self._fresh = self._fresh, self._pricing.cheapest(price, instance.value * np.inf, wanted).found
        is_passing = state.column >= lasting
        in_use = self._columns.take(state.column[is_passing])
        state.column[is_passing] = lasting + np.arange(len(in_use.demand))
        columns = self._columns = Table.joined([guide.columns, in_use, self._fresh, older])
        is_original = np.arange(len(columns.demand)) < instance.old_count
        repeats = np.pad(
            guide.proposals, (0, len(is_original) - lasting), constant_values=Pool.proposals_of_a_fresh_column
        )
        if instance.is_hitless:
            repeats *= is_original | guide.keeps_order(columns)
        by_demand = np.argsort(columns.demand, kind="stable")
        proposals = by_demand.repeat(repeats[by_demand])
        merit = (instance.move_cost[columns.demand] + self._move_price * instance.mean_value) * is_original
        first_cell = instance.graph.link[columns.fibres] * instance.free.shape[1] + columns.channel.repeat(columns.hops)
        return Columns(
            np.append(0, columns.hops.cumsum()).astype(np.uint32),
            first_cell.astype(np.uint32),
            instance.spans(columns).astype(np.uint32),
            merit - Pool.reduced_cost_share * guide.reduced_costs(columns, is_original),
            is_original,
            integers(np.searchsorted(columns.demand[proposals], np.arange(len(instance.value) + 1))),
            integers(proposals),
        )

    def _crowded_prices(self) -> Reals:
        """Half the LP's prices, and more for the cells of each lightpath, by chance amounts that vary the columns."""
        instance, state = self._instance, self._packing
        placed = self._columns.take(state.column[state.column != NONE])
        taken = Pool.taken_cell_price * instance.mean_value * self._random.uniform(0.3, 1.7, len(placed.hops))
        price = self._guide.price.ravel() / 2
        price[instance.all_cells(placed)] += taken.repeat(placed.hops * instance.spans(placed))
        return price.reshape(instance.free.shape)
