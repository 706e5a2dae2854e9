"""CG, CG+, CG++ and the two heuristics: one loop over configurations, each with its own list of pricers."""

import math
from typing import Any

import numpy as np

from lightloom.network.errors import InputError
from lightloom.optimizer.baselines.compact.prices import Prices
from lightloom.optimizer.baselines.compact.program import epsilon, refuse_unmodelled
from lightloom.optimizer.baselines.configurations.draft import Draft
from lightloom.optimizer.baselines.configurations.generation import Generation
from lightloom.optimizer.baselines.configurations.integer import dive, solve_integer_master
from lightloom.optimizer.baselines.configurations.master import Master
from lightloom.optimizer.baselines.configurations.paths import DEFAULT_STRATEGY, path_pool
from lightloom.optimizer.baselines.configurations.pricing import MOST_VARIABLES, ExactPricer, GreedyPricer, Pricer
from lightloom.optimizer.heuristics.completion import completed
from lightloom.optimizer.model import plans
from lightloom.optimizer.model.incumbent import Outcome
from lightloom.optimizer.model.instance import Instance
from lightloom.optimizer.model.tables import Placement
from lightloom.optimizer.options import Options
from lightloom.optimizer.pricing.cheapest import cheapest_routes
from lightloom.optimizer.relaxations.pooled import Pooled, pooled_bound
from lightloom.optimizer.runtime.clock import Clock

MOST_DEMANDS = 50_000
MOST_CELLS = 5_000_000

_LP_WORK = 40e6
_DIVE_WORK = 40e6
_POLISH_WORK = 8e6
_MOST_IDLE_SWEEPS = 4


def run(instance: Instance, options: Options, clock: Clock) -> Outcome:
    """Solve the configuration LP, or as much of it as the budget allows, and make a plan of its columns."""
    refuse_unmodelled(instance, options.algorithm)
    _check_size(instance, options)
    if not instance.demands:
        value = instance.fixed_value
        return Outcome(
            instance.start.places,
            value,
            {"lp": value, "proof": "counting", "lp_proven": True, "epsilon": 0.0, "pricer_calls": {}},
        )
    return _Solve(instance, options, clock).outcome()


def _check_size(instance: Instance, options: Options) -> None:
    start = f"this problem is too large for {options.algorithm}"
    sizes = (
        ("distinct demands", len(instance.value), MOST_DEMANDS),
        ("links times channels", instance.free.size, MOST_CELLS),
    )
    for what, size, limit in sizes:
        if size > limit:
            raise InputError(f"{start}: it has {size:,} {what}, and the limit is {limit:,}; use auto")
    if options.effort == "exact" and ExactPricer(None, 0).variables(instance) > MOST_VARIABLES:
        raise InputError(
            f"{start} with effort = exact: link pricing needs more than {MOST_VARIABLES:,} variables; "
            "use the default effort, or auto"
        )


class _Solve:
    """First columns, the LP, a dive, and the integer master. The last two run only while a gap remains."""

    def __init__(self, instance: Instance, options: Options, clock: Clock) -> None:
        self.instance, self.options, self.clock = instance, options, clock
        random = np.random.default_rng(options.seed)
        pooled = pooled_bound(instance, clock.share(0.2))
        self.pricers = self._pricers(pooled, random)
        self.greedy = [pricer for pricer in self.pricers if not pricer.is_exact]
        self.master, self.guide = Master(instance), _guide(instance, pooled)
        self.generation = Generation(self.master, self.pricers, self.guide, pooled.bound, random)
        self.best, self.master_nodes = Draft(instance, instance.originals), 0
        self.master.add(self.best.configurations)

    def _pricers(self, pooled: Pooled, random: np.random.Generator) -> list[Pricer]:
        name, seed = self.options.algorithm, self.options.seed
        pools: list[list[Placement] | None] = []
        if name.endswith("+"):
            strategy = (self.options.path_strategy or DEFAULT_STRATEGY) if name.endswith("++") else None
            pools.append(path_pool(self.instance, strategy, pooled.load, seed, self.clock.share(0.2)))
        if not name.startswith("cgh"):
            pools.append(None)
        return [
            *(GreedyPricer(self.instance, pool, random) for pool in pools),
            *(ExactPricer(pool, seed) for pool in pools),
        ]

    def outcome(self) -> Outcome:
        clock, generation = self.clock, self.generation
        start = self._fill(Draft(self.instance, self.instance.originals))
        generation.run(clock.share(0.5, math.inf if self.options.effort == "exact" else _LP_WORK))
        if not self._is_optimal() and generation.lp > -math.inf:
            self._polish(self._fill(dive(generation, clock.share(0.6, _DIVE_WORK))))
        self._polish(start)
        if not self._is_optimal():
            draft, self.master_nodes = solve_integer_master(self.master, self.options.seed, clock)
            if draft is not None:
                self._consider(draft)
        if not self._is_optimal():
            self.best = Draft(
                self.instance,
                plans.placements(
                    self.instance, completed(self.instance, plans.plan_of(self.instance, self.best.placements))
                ),
            )
        return Outcome(plans.plan_of(self.instance, self.best.placements), self._bound(), self._stats())

    def _stats(self) -> dict[str, Any]:
        generation = self.generation
        return {
            "lp": round(generation.lp, 6) if generation.lp > -math.inf else None,
            "proof": "configurations",
            "lp_proven": generation.is_solved,
            "epsilon": epsilon(self._bound(), self.best.objective),
            "columns": self.master.generated,
            "nodes": self.master_nodes + sum(each.nodes for each in self.pricers if isinstance(each, ExactPricer)),
            "pricer_calls": {pricer.name: pricer.calls for pricer in self.pricers},
        }

    def _fill(self, draft: Draft) -> Draft:
        """Price each channel once for what the others leave, as the pooled LP suggests."""
        # At their full price, the cells of even a cheapest route would take all that it earns.
        prices = self.guide._replace(cell=self.guide.cell / 2)
        draft.sweep(self.greedy, prices, self.clock.share(0.9))
        self._consider(draft)
        return draft

    def _polish(self, draft: Draft) -> None:
        """Do the same for the objective itself, while that helps."""
        budget = self.clock.share(0.6, _POLISH_WORK)
        prices, idle = Prices.real(self.instance).towards(self.guide, 0.3), 0
        while idle < _MOST_IDLE_SWEEPS and not (budget.expired or self._is_optimal()):
            before = draft.score
            draft.sweep(self.greedy, prices, budget)
            idle = 0 if draft.score > before else idle + 1
            self._consider(draft)

    def _consider(self, draft: Draft) -> None:
        if draft.score > self.best.score:
            self.best = Draft(self.instance, draft.placements)
            self.master.add(draft.configurations)

    def _bound(self) -> float:
        bound, objective = self.instance.round_bound(self.generation.bound), self.best.objective
        return objective if math.isclose(bound, objective, rel_tol=1e-9, abs_tol=1e-7) else float(bound)

    def _is_optimal(self) -> bool:
        return self._bound() == self.best.objective


def _guide(instance: Instance, pooled: Pooled) -> Prices:
    """The pooled LP's prices, raised a little so that a demand on uncongested links is still worth its length."""
    commodities, spectrum = instance.commodities, instance.spectrum
    spans = commodities.width + spectrum.guard_band
    link_price = pooled.price + 0.02 * (instance.value[commodities.demand] / spans).min()
    cost = cheapest_routes(instance.graph, link_price[instance.graph.link], commodities).cost * spans
    demand = np.where(instance.least > 0, 2 * instance.value, instance.value)
    np.minimum.at(demand, commodities.demand, cost)
    cell = np.outer(link_price * spectrum.flex, np.ones(spectrum.channels))
    return Prices(demand, cell, instance.least_penalty)
