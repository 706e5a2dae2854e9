"""The optimizer's one entry point."""

from collections.abc import Callable
from importlib import import_module

from lightloom.network.errors import InputError
from lightloom.network.problem import Problem
from lightloom.network.result import Result
from lightloom.optimizer.clock import Clock
from lightloom.optimizer.first_fit import DEFAULT_ROUTES, first_fit
from lightloom.optimizer.instance import Instance, Outcome
from lightloom.optimizer.options import COMPACT_ALGORITHMS, CONFIGURATION_ALGORITHMS, Options

Algorithm = Callable[[Instance, Options, Clock], Outcome]


def optimize(
    problem: Problem,
    *,
    algorithm: str = "auto",
    objective: str = "max-granted",
    effort: str = "default",
    time_limit: float | None = None,
    seed: int = 0,
    threads: int = 1,
    routes: int | None = None,
    path_strategy: int | None = None,
) -> Result:
    """Plan a problem. Without a time limit, the same arguments always give the same plan."""
    options = Options(algorithm, objective, effort, time_limit, seed, threads, routes, path_strategy)
    if algorithm == "first-fit" and problem.rearrange:
        raise InputError("the algorithm first-fit never moves a lightpath, so it cannot honour re-arrangement")
    clock = Clock(time_limit)
    if algorithm in ("first-fit", "auto"):
        lightpaths, bound, stats = first_fit(problem, routes or DEFAULT_ROUTES, clock), None, {}
    else:
        package = "configurations" if algorithm in CONFIGURATION_ALGORITHMS else "compact"
        assert algorithm in CONFIGURATION_ALGORITHMS + COMPACT_ALGORITHMS
        run: Algorithm = import_module(f"lightloom.optimizer.{package}.algorithm").run
        instance = Instance(problem)
        outcome = run(instance, options, clock)
        lightpaths, stats = instance.lightpaths(outcome.placements), outcome.stats
        bound = None if outcome.bound is None else instance.round_bound(outcome.bound)
    return Result(
        problem, tuple(lightpaths), bound, {"seconds": clock.elapsed, "nodes": 0, "columns": 0, "lp": None, **stats}
    )
