"""The solver as a run and `optimize` both call it: from a state and its waiting requests to their new places."""

from importlib import import_module
from typing import Any, NamedTuple

from lightloom.network.errors import InputError, notice
from lightloom.network.plans.certificate import Certificate
from lightloom.network.state.changes import ChangeTable
from lightloom.network.state.graph import Integers
from lightloom.network.state.state import Moves, State
from lightloom.optimizer.heuristics.placer import placer_for
from lightloom.optimizer.heuristics.weights import TRIES
from lightloom.optimizer.model import plans
from lightloom.optimizer.model.instance import Instance
from lightloom.optimizer.options import (
    COMPACT_ALGORITHMS,
    CONFIGURATION_ALGORITHMS,
    DEFAULT_ROUTES,
    NO_ADVICE,
    Advice,
    Fitting,
    Options,
)
from lightloom.optimizer.runtime.clock import Clock

# Each has a function run(instance, options, clock), and is imported only when used: SCIP is slow to load.
_MODULES = {
    "auto": "solver.algorithm",
    "branch-and-price": "branch_and_price.algorithm",
    **dict.fromkeys(CONFIGURATION_ALGORITHMS, "baselines.configurations.algorithm"),
    **dict.fromkeys(COMPACT_ALGORITHMS, "baselines.compact.algorithm"),
}
_MAIN_SHARE = 0.9  # Of a time limit, if the plan is to be shortened.


class Answer(NamedTuple):
    """The `setups` of the legs that are new or moved, and what is proven about the plan that they make."""

    setups: ChangeTable
    bound: float | None
    stats: dict[str, Any]
    certificate: Certificate | None = None


def solve(state: State, waiting: Integers, moves: Moves, options: Options, advice: Advice = NO_ADVICE) -> Answer:
    """Plan for the requests in these rows. The state stays as it is."""
    if moves.rearrange:
        options.check_move_kind(moves.move_kind)
    if options.algorithm == "first-fit":
        return _first_fit(state, waiting, moves, options)
    minimising = options.objective == "min-wavelengths"
    module = import_module(f"lightloom.optimizer.{'solver.wavelengths' if minimising else _MODULES[options.algorithm]}")
    clock = Clock(options.time_limit)
    instance = Instance(state, waiting, moves, advice)
    outcome = module.run(instance, options, clock.share(_MAIN_SHARE) if options.shortens else clock)
    bound = outcome.bound if minimising or outcome.bound is None else instance.round_bound(outcome.bound)
    plan = plans.tidied(instance, outcome.plan)
    if options.shortens and len(instance.value) and not clock.expired:
        from lightloom.optimizer.heuristics.shortening.algorithm import shortened

        is_open = not minimising and (bound is None or bound > plans.objective(instance, plan) + instance.resolution)
        instance = (
            module.narrowed(state, plan, thrifty=True) if minimising else Instance(state, waiting, moves, thrifty=True)
        )
        plan = shortened(instance, plan, outcome.earlier if is_open else None, options, clock)
    stats = {"seconds": clock.elapsed, "nodes": 0, "columns": 0, "lp": None, **outcome.stats}
    return Answer(plans.setups(instance, plan), bound, stats, outcome.certificate)


def place(
    state: State, waiting: Integers, moves: Moves, options: Options, fitting: Fitting | None = None
) -> ChangeTable | None:
    """The quick choice, which proves nothing: each request in turn takes its cheapest free place, or that of a fit.

    One alone that finds none tries a chain of moves. Where there are several, that is left to a solve (None).
    """
    placer = placer_for(state, fitting)
    places = placer.fitting_in(state, waiting)
    if not places.is_lit.all() and len(waiting) > 1:
        return None
    if not places.is_lit.all() and moves.are_allowed and len(state.possible(waiting)):
        return placer.make_room(state, waiting, moves, TRIES[options.effort], options.seed)
    return state.setups(places)


def fit(state: State, waiting: Integers, fitting: Fitting) -> ChangeTable:
    """Each request in turn takes free channels on the first of its routes that has any."""
    return state.setups(placer_for(state, fitting).fitting_in(state, waiting))


def _first_fit(state: State, waiting: Integers, moves: Moves, options: Options) -> Answer:
    if moves.rearrange:
        raise InputError("the algorithm first-fit never moves a lightpath, so it cannot honour re-arrangement")
    clock = Clock(options.time_limit)
    setups = fit(state, waiting, Fitting(options.routes or DEFAULT_ROUTES))
    if clock.expired:
        notice("first-fit took longer than the time limit, as it always runs to its end")
    return Answer(setups, None, {"seconds": clock.elapsed, "nodes": 0, "columns": 0, "lp": None})
