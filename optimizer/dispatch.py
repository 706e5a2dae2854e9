"""The optimizer's one entry point."""

from collections.abc import Sequence
from dataclasses import replace
from importlib import import_module

from lightloom.network.errors import InputError, notice
from lightloom.network.model.market import Quote, Tariff, market_of
from lightloom.network.model.problem import Problem
from lightloom.network.plans.result import Result
from lightloom.optimizer.baselines.first_fit import DEFAULT_ROUTES, fit
from lightloom.optimizer.model.instance import Instance
from lightloom.optimizer.options import COMPACT_ALGORITHMS, CONFIGURATION_ALGORITHMS, NO_ADVICE, Advice, Options
from lightloom.optimizer.runtime.clock import Clock
from lightloom.optimizer.runtime.interrupts import interruptible

# Each has a function run(instance, options, clock), and is imported only when used: SCIP and Numba are slow to load.
_MODULES = {
    "auto": "solver.algorithm",
    "branch-and-price": "branch_and_price.algorithm",
    **dict.fromkeys(CONFIGURATION_ALGORITHMS, "baselines.configurations.algorithm"),
    **dict.fromkeys(COMPACT_ALGORITHMS, "baselines.compact.algorithm"),
}


OBSTACLES = {
    "no_route": "has no route",
    "no_disjoint_route": "has no two disjoint routes",
    "beyond_reach": "is beyond reach",
}
_MAIN_SHARE = 0.9  # Of a time limit, if the plan is to be shortened.


def optimize(
    problem: Problem,
    *,
    algorithm: str = "auto",
    objective: str = "max-granted",
    effort: str = "default",
    time_limit: float | None = None,
    seed: int = 0,
    threads: int | None = None,
    routes: int | None = None,
    path_strategy: int | None = None,
    prefer: str | None = None,
    pair_cost: float | None = None,
    km_cost: float | None = None,
) -> Result:
    """Plan a problem. Without a time limit, the same arguments always give the same plan."""
    options = Options(
        algorithm, objective, effort, time_limit, seed, threads, routes, path_strategy, prefer, pair_cost, km_cost
    )
    return optimize_with(problem, options)


@interruptible
def optimize_with(
    problem: Problem, options: Options, listed: Sequence[Quote] | None = None, advice: Advice = NO_ADVICE
) -> Result:
    """Plan a problem under options that have been checked. `min-cost` may buy the `listed` quotes too."""
    if options.objective == "min-cost":
        from lightloom.optimizer.investment.least_cost import least_cost

        import_module("lightloom.optimizer.warm_up").warm_up()
        market = market_of(problem.network, Tariff(options.pair_cost, options.km_cost), listed)
        return least_cost(problem, market, options, optimize_with)
    minimising = options.objective == "min-wavelengths"
    if minimising:
        _check_all_can_be_granted(problem)
    if options.algorithm == "first-fit":
        return _first_fit(problem, options)
    module = import_module(f"lightloom.optimizer.{'solver.wavelengths' if minimising else _MODULES[options.algorithm]}")
    import_module("lightloom.optimizer.warm_up").warm_up()
    if options.algorithm in CONFIGURATION_ALGORITHMS:
        module.warm_up()
    clock = Clock(options.time_limit)
    instance = Instance(problem, advice=advice)
    outcome = module.run(instance, options, clock.share(_MAIN_SHARE) if options.shortens else clock)
    bound = outcome.bound if minimising or outcome.bound is None else instance.round_bound(outcome.bound)
    lightpaths = tuple(instance.lightpaths(outcome.placements))
    stats = {"seconds": clock.elapsed, "nodes": 0, "columns": 0, "lp": None, **outcome.stats}
    result = Result(problem, lightpaths, bound, stats, minimising, outcome.certificate)
    if not options.shortens:
        return result
    from lightloom.optimizer.heuristics.shortening.algorithm import shortened

    lightpaths = shortened(result, list(map(instance.lightpaths, outcome.earlier)), options, clock)
    return replace(result, lightpaths=lightpaths, stats=stats | {"seconds": clock.elapsed})


@interruptible
def most_requests(problem: Problem, options: Options) -> tuple[Result, int]:
    """A plan that grants as many requests as it can, whatever their sizes, and a proven bound on that number.

    The problem has nothing in service.
    """
    from lightloom.optimizer.solver.algorithm import run
    from lightloom.optimizer.warm_up import warm_up

    warm_up()
    instance = Instance(problem)
    for demand in instance.demands:
        demand.value = 1 / demand.legs
    outcome = run(instance, options, Clock(options.time_limit))
    assert outcome.bound is not None
    return Result(problem, tuple(instance.lightpaths(outcome.placements))), round(instance.round_bound(outcome.bound))


def _first_fit(problem: Problem, options: Options) -> Result:
    if problem.rearrange:
        raise InputError("the algorithm first-fit never moves a lightpath, so it cannot honour re-arrangement")
    clock = Clock(options.time_limit)
    lightpaths = (*problem.existing, *fit(problem.occupancy, problem.waiting, options.routes or DEFAULT_ROUTES))
    if clock.expired:
        notice("first-fit took longer than the time limit, as it always runs to its end")
    stats = {"seconds": clock.elapsed, "nodes": 0, "columns": 0, "lp": None}
    return Result(problem, lightpaths, None, stats)


def _check_all_can_be_granted(problem: Problem) -> None:
    if problem.existing:
        raise InputError("min-wavelengths plans an empty network, so it cannot honour existing lightpaths")
    for request in problem.requests:
        if obstacle := problem.obstacle(request):
            cause = OBSTACLES[obstacle]
            raise InputError(
                f"request {request.id} from {request.source!r} to {request.target!r} {cause}, "
                "so no number of wavelengths carries everything"
            )
