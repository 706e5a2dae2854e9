"""The optimizer's one entry point."""

from collections.abc import Sequence

from lightloom.network.errors import InputError
from lightloom.network.model.grooming import refuse_grooming
from lightloom.network.model.market import Quote, Tariff, market_of
from lightloom.network.model.problem import Problem
from lightloom.network.plans.result import Result
from lightloom.network.state.tables import EXPECTED
from lightloom.network.state.views import moves_of, planned, state_of
from lightloom.optimizer.grooming.algorithm import solve_any
from lightloom.optimizer.model import plans
from lightloom.optimizer.model.instance import Instance
from lightloom.optimizer.options import NO_ADVICE, Advice, Options
from lightloom.optimizer.runtime.clock import Clock
from lightloom.optimizer.runtime.interrupts import interruptible
from lightloom.optimizer.warm_up import warm_up

OBSTACLES = {
    "no_route": "has no route",
    "no_disjoint_route": "has no two disjoint routes",
    "beyond_reach": "is beyond reach",
    "no_avoiding_route": "has no route that avoids what it must",
    "no_via_route": "has no route through the nodes that it must pass",
}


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
    warm_up()
    if options.objective != "max-granted":
        refuse_grooming(problem.spectrum, f"the objective {options.objective}")
    if options.objective == "min-cost":
        from lightloom.optimizer.investment.least_cost import least_cost

        market = market_of(problem.network, Tariff(options.pair_cost, options.km_cost), listed)
        return least_cost(problem, market, options, optimize_with)
    minimising = options.objective == "min-wavelengths"
    if minimising:
        _check_all_can_be_granted(problem)
    state = state_of(problem)
    setups, bound, stats, certificate = solve_any(state, state.rows_with(EXPECTED), moves_of(problem), options, advice)
    return Result(problem, planned(problem, setups), bound, stats, minimising, certificate)


@interruptible
def most_requests(problem: Problem, options: Options) -> tuple[Result, int]:
    """A plan that grants as many requests as it can, whatever their sizes, and a proven bound on that number.

    What the problem has in service is frozen, and does not count.
    """
    from lightloom.optimizer.solver.algorithm import run

    warm_up()
    instance = Instance.of(problem)
    instance.set_values(1 / instance.legs)
    outcome = run(instance, options, Clock(options.time_limit))
    assert outcome.bound is not None
    return Result(problem, planned(problem, plans.setups(instance, outcome.plan))), round(
        instance.round_bound(outcome.bound) - instance.fixed_value
    )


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
