"""The four compact programs of the thesis's appendix A, each solved by SCIP with no help from our own search."""

import math
from collections.abc import Iterable
from itertools import islice, product
from typing import Any

from pyscipopt import SCIP_PARAMSETTING

from lightloom.network.errors import InputError, notice
from lightloom.network.plans.result import tidy
from lightloom.optimizer.baselines.compact.commodities import Commodity, by_pair, by_request, by_source
from lightloom.optimizer.baselines.compact.prices import Prices
from lightloom.optimizer.baselines.compact.program import Program, Solution, epsilon, narrowest_width, refuse_unmodelled
from lightloom.optimizer.heuristics.completion import completed
from lightloom.optimizer.model import plans
from lightloom.optimizer.model.incumbent import Outcome
from lightloom.optimizer.model.instance import Instance
from lightloom.optimizer.model.tables import Placement
from lightloom.optimizer.options import Options
from lightloom.optimizer.runtime.clock import Clock
from lightloom.optimizer.runtime.scip import scip_model

# These keep SCIP within about 2 GB.
MOST_VARIABLES = 200_000
MOST_COEFFICIENTS = 1_500_000
MOST_ROUTES_OF_A_PAIR = 2_000
_MOST_MEGABYTES = 1_100

# Beyond this many variables a proof is unlikely, and presolving can use up a time limit before the first LP.
_LARGE = 10_000

_GROUPINGS = {"compact-request": by_request, "compact-source": by_source, "compact-pair": by_pair}


def run(instance: Instance, options: Options, clock: Clock) -> Outcome:
    """Solve one compact program. Its bound holds for the problem only if no route was left out."""
    refuse_unmodelled(instance, options.algorithm)
    size = _Size(options.algorithm)
    pieces: list[Placement] | list[Commodity]
    if options.algorithm == "compact-path":
        pieces, is_complete = _paths(instance, options.routes, size, clock)
    else:
        pieces, is_complete = _commodities(instance, options.algorithm, size), True
    solution, stats = _solve(instance, pieces, options.seed, clock, is_complete)
    start = plans.plan_of(instance, solution.placements or instance.originals)
    found = -math.inf if solution.placements is None else plans.objective(instance, start)
    plan = completed(instance, start, options.routes)
    objective, bound = plans.objective(instance, plan), None
    if solution.bound < math.inf:
        bound = max(objective, instance.round_bound(instance.offset + solution.bound))
        stats["proof"] = "compact"
    stats |= {"epsilon": epsilon(bound, objective), "program_objective": tidy(found) if found > -math.inf else None}
    return Outcome(plan, bound, stats)


def _solve(
    instance: Instance, pieces: Iterable[Placement | Commodity], seed: int, clock: Clock, is_complete: bool
) -> tuple[Solution, dict[str, Any]]:
    with scip_model(seed) as model:
        program = Program(model, instance, Prices.real(instance))
        if not program.offer(pieces, range(instance.free.shape[1]), clock):
            return Solution(None, math.inf), {}
        program.keep_in_service()
        variables = model.getNVars()
        model.setParam("limits/memory", _MOST_MEGABYTES)
        if variables > _LARGE:
            model.setPresolve(SCIP_PARAMSETTING.OFF)
            model.setParam("misc/usesymmetry", 0)
            if clock.remaining == math.inf:
                notice(f"this program has {variables:,} variables and may run for hours; a time limit would end it")
        solution = program.solve(clock, proving=is_complete)
        if model.getStatus() == "memlimit":
            notice("SCIP reached its memory limit, so the plan is the best that it had found by then")
        return solution, {"variables": variables, "nodes": model.getNTotalNodes()}


class _Size:
    """Counts a program before it is built."""

    def __init__(self, algorithm: str) -> None:
        self._algorithm, self._variables, self._coefficients = algorithm, 0, 0

    def add(self, variables: int, coefficients_each: int) -> None:
        self._variables += variables
        self._coefficients += variables * coefficients_each
        if self._variables > MOST_VARIABLES:
            raise self.refusal(f"{MOST_VARIABLES:,} variables")
        if self._coefficients > MOST_COEFFICIENTS:
            raise self.refusal(f"{MOST_COEFFICIENTS:,} coefficients")

    def refusal(self, limit: str) -> InputError:
        advice = "set routes to a small number, or use" if self._algorithm == "compact-path" else "use"
        return InputError(
            f"this problem is too large for {self._algorithm}: it needs more than {limit}; {advice} auto or cg++"
        )


def _commodities(instance: Instance, algorithm: str, size: _Size) -> list[Commodity]:
    spectrum, fibres = instance.spectrum, len(instance.graph.head)
    if algorithm != "compact-request" and (instance.commodities.reach_km < math.inf).any():
        raise InputError(
            f"the algorithm {algorithm} cannot model a reach, because it merges routes into one flow; "
            "modulation formats and max_km need compact-request or compact-path"
        )
    commodities = []
    for commodity in _GROUPINGS[algorithm](instance):
        first_channels = spectrum.channels - commodity.width + 1
        size.add(first_channels * (fibres + len(commodity.most)), 2 + commodity.width + spectrum.guard_band)
        commodities.append(commodity)
    return commodities


def _paths(instance: Instance, count: int | None, size: _Size, clock: Clock) -> tuple[list[Placement], bool]:
    """The placements on channel 0 over each demand's shortest routes, and whether those are all its routes."""
    spectrum, nodes = instance.spectrum, instance.network.nodes
    paths: list[Placement] = []
    is_complete = True
    for number, demand in enumerate(instance.demands):
        by_km = demand.modes[0].reach_km < math.inf
        routes = instance.network.routes.in_order(nodes[demand.source], nodes[demand.target], by_km)
        for hops in islice(routes, count or MOST_ROUTES_OF_A_PAIR):
            if clock.expired:
                return paths, False
            for fibres in product(*hops):
                width = narrowest_width(instance, number, fibres)
                if width is None:
                    size.add(1, 0)
                else:
                    size.add(spectrum.channels - width + 1, 1 + len(fibres) * (width + spectrum.guard_band))
                    paths.append(Placement(number, fibres, 0, width))
        if is_complete and next(routes, None) is not None:
            if count is None:
                raise size.refusal(f"{MOST_ROUTES_OF_A_PAIR:,} routes for one node pair")
            is_complete = False
    return paths, is_complete
