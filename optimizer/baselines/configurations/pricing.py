"""The pricers: each looks for the configuration that earns the most on one first channel."""

import math
from collections.abc import Iterable, Sequence
from typing import NamedTuple, Protocol

import numpy as np
from pyscipopt import SCIP_PARAMSETTING

from lightloom.network.state.graph import Integers, Reals, integers
from lightloom.optimizer.baselines.compact.commodities import Commodity, by_source
from lightloom.optimizer.baselines.compact.prices import Prices
from lightloom.optimizer.baselines.compact.program import Program
from lightloom.optimizer.baselines.configurations.packing import Packing, Paths, Scratch, Terms, anneal, path_profits
from lightloom.optimizer.model.instance import Instance
from lightloom.optimizer.model.tables import Placement
from lightloom.optimizer.runtime.clock import Clock
from lightloom.optimizer.runtime.scip import scip_model

Configuration = tuple[Placement, ...]
"""Link-disjoint placements with the same first channel, sorted."""

MOST_VARIABLES = 200_000

_TRIES_OF_A_CANDIDATE = 12
_MOST_MOVES = 60_000
_MOVES_OF_A_SECOND = 200_000
_TEMPERATURE = 0.2
_HOP_COST = 1e-4
_WORK_OF_A_VARIABLE = 100
_WORK_OF_A_NODE = 20_000


class Task(NamedTuple):
    """One pricing problem. A search may begin from `start`, and earns `urgency` for what `least` needs."""

    instance: Instance
    channel: int
    prices: Prices
    start: Configuration = ()
    urgency: float = 0.0


def urgency_of(instance: Instance) -> float:
    """What it is worth to find room for a request in service: more than the few requests that it might displace."""
    return 4 * (float(instance.value.max()) + instance.least_penalty) if instance.originals else 0.0


class Priced(NamedTuple):
    """A configuration, and a proven limit on what any within the pricer's paths earns."""

    configuration: Configuration
    limit: float = math.inf


class Pricer(Protocol):
    """`is_exact` pricers prove their limits, and those that know `every_route` thereby bound the problem."""

    name: str
    is_exact: bool
    every_route: bool
    calls: int

    def price(self, task: Task, budget: Clock) -> Priced:
        """Look for the best configuration."""


class GreedyPricer:
    """A short local search over a pool of paths, or over every route if there is no pool."""

    is_exact = False

    def __init__(self, instance: Instance, pool: Sequence[Placement] | None, random: np.random.Generator) -> None:
        self.name, self.every_route, self.calls = "greedy_link" if pool is None else "greedy_path", pool is None, 0
        self._random, self._scratch = random, Scratch.of(instance.graph)
        self._paths = Paths.of(instance, [*instance.originals, *(pool or ())])
        self._commodities = instance.commodities if pool is None else instance.commodities.take([])
        self._widest = int(max(instance.commodities.width.max(initial=1), self._paths.width.max(initial=1)))

    def price(self, task: Task, budget: Clock) -> Priced:
        """Anneal from the task's start. The result may be worse than that."""
        self.calls += 1
        instance, terms = task.instance, self._terms(task)
        packing = Packing.empty(len(instance.free), len(instance.value))
        if task.start:
            start = Paths.of(instance, task.start)
            profits = path_profits(instance.graph, terms, start)
            picks = integers(np.flatnonzero(profits > -task.urgency))
            anneal(
                instance.graph,
                terms,
                start,
                profits,
                self._commodities,
                picks,
                np.zeros(len(picks)),
                packing,
                self._scratch,
            )
        profits = path_profits(instance.graph, terms, self._paths)
        earnings = np.where(instance.most > 0, terms.earning, -np.inf)[self._commodities.demand]
        # Under a short time limit, every channel must still get its turn.
        most_moves = budget.remaining * _MOVES_OF_A_SECOND / instance.free.shape[1]
        picks, allowances = self._moves(terms, profits, earnings, most_moves)
        anneal(
            instance.graph, terms, self._paths, profits, self._commodities, picks, allowances, packing, self._scratch
        )
        searches = np.count_nonzero(picks >= len(profits))
        budget.spend(
            300
            + 30 * len(task.start)
            + len(self._paths.fibres) / 500
            + len(picks) / 15
            + searches * len(instance.graph.first) / 100
        )
        return Priced(packing.placements(task.channel))

    def _terms(self, task: Task) -> Terms:
        instance, prices = task.instance, task.prices
        # Of two routes that earn the same, the shorter leaves more room for later.
        cost = prices.link_costs(instance, task.channel, self._widest) + _HOP_COST * instance.value.min()
        return Terms(task.channel, prices.demand, float(prices.keep), cost, instance.least, instance.most, task.urgency)

    def _moves(self, terms: Terms, profits: Reals, earnings: Reals, most: float) -> tuple[Integers, Reals]:
        """Random picks under a falling temperature, then each pick once more with no loss allowed."""
        worth = np.concatenate([profits, earnings])
        is_urgent = terms.least[np.concatenate([self._paths.demand, self._commodities.demand])] > 0
        useful = integers(np.flatnonzero(worth + terms.urgency * is_urgent > 0))
        if not len(useful):
            return useful, np.zeros(0)
        count = int(min(most, _MOST_MOVES, len(useful) * _TRIES_OF_A_CANDIDATE))
        temperature = np.linspace(_TEMPERATURE * np.abs(worth[useful]).mean(), 0, count)
        picks = np.concatenate([self._random.choice(useful, count), self._random.permutation(useful)])
        return picks, np.concatenate([temperature * self._random.standard_exponential(count), np.zeros(len(useful))])


class ExactPricer:
    """The path program (51)-(54) over a pool, or the link program (44)-(49) if there is no pool, on SCIP."""

    is_exact = True

    def __init__(self, pool: Sequence[Placement] | None, seed: int) -> None:
        self.name, self.every_route, self.calls = "link" if pool is None else "path", pool is None, 0
        self.nodes, self._pool, self._seed = 0, pool, seed

    def variables(self, instance: Instance) -> int:
        """About how large the program is on an empty channel."""
        return len(instance.graph.head) * sum(1 for _ in by_source(instance)) if self._pool is None else len(self._pool)

    def price(self, task: Task, budget: Clock) -> Priced:
        """Solve the program, or as much of it as the budget allows."""
        # A demand that earns nothing needs no variables, other than its originals.
        instance = task.instance.varied(most=task.instance.most * (task.prices.demand > 0))
        variables = self.variables(instance) * float(instance.free[:, task.channel].mean())
        if variables > MOST_VARIABLES or variables * _WORK_OF_A_VARIABLE > budget.work_left:
            return Priced(())
        self.calls += 1
        with scip_model(self._seed) as model:
            program = Program(model, task.instance, task.prices)
            if not program.offer(self._pieces(instance), [task.channel], budget):
                return Priced(())
            model.setPresolve(SCIP_PARAMSETTING.FAST)
            model.setSeparating(SCIP_PARAMSETTING.FAST)
            model.setHeuristics(SCIP_PARAMSETTING.FAST)
            if budget.work_left < math.inf:
                model.setParam("limits/totalnodes", 1 + int(budget.work_left / (_WORK_OF_A_NODE + 50 * variables)))
            solution = program.solve(budget, proving=self.every_route)
            self.nodes += model.getNTotalNodes()
            budget.spend(3000 + variables * _WORK_OF_A_VARIABLE + model.getNLPIterations() * (50 + variables / 20))
        return Priced(tuple(sorted(solution.placements or ())), solution.bound)

    def _pieces(self, instance: Instance) -> Iterable[Placement | Commodity]:
        if self._pool is None:
            return by_source(instance)
        return (path for path in (*self._pool, *instance.originals) if instance.most[path.demand])
