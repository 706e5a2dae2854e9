"""Running SCIP so that Ctrl-C, time limits and errors in callbacks all reach the caller."""

import functools
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

from pyscipopt import LP, SCIP_LPPARAM, SCIP_RESULT, Model

from lightloom.network.errors import SolverError
from lightloom.optimizer.runtime.clock import Clock
from lightloom.optimizer.runtime.threads import in_background

_ITERATIONS_BETWEEN_CHECKS = 1000
_ITERATIONS_TO_START = 10


class _Model(Model):
    failure: BaseException | None = None
    solving: bool = False


@contextmanager
def scip_model(seed: int = 0) -> Iterator[Model]:
    """A silent model that is freed on leaving, since its plug-ins would keep it alive."""
    model = _Model()
    model.hideOutput()
    model.setParam("misc/catchctrlc", False)
    # A presolved LP sometimes comes back with duals that are not feasible.
    model.setParam("lp/presolving", False)
    model.setParam("randomization/randomseedshift", seed % 2**30)
    try:
        yield model
    finally:
        if not model.solving:
            model.free()


def optimize(model: Model, clock: Clock) -> None:
    """Solve a model from `scip_model`, and raise what any of its callbacks raised."""
    model.setParam("limits/time", min(clock.remaining, 1e20))

    def work() -> None:
        try:
            model.optimizeNogil()
        except Exception as error:
            model.failure = model.failure or SolverError(f"SCIP failed: {error}")
        finally:
            model.solving = False

    model.solving = True
    in_background(work, stop=lambda: model.setParam("limits/time", 0.0))
    if model.failure is not None:
        raise model.failure


def callback(result_on_failure: int = SCIP_RESULT.DIDNOTRUN) -> Callable[[Callable], Callable]:
    """Make a plug-in's method stop the solve when it raises. SCIP would only print the error."""

    def decorate(method: Callable) -> Callable:
        @functools.wraps(method)
        def guarded(plugin: Any, *arguments: Any) -> Any:
            try:
                return method(plugin, *arguments)
            except BaseException as error:
                plugin.model.failure = plugin.model.failure or error
                plugin.model.interruptSolve()
                return {"result": result_on_failure}

        return guarded

    return decorate


def solve_lp(lp: LP, clock: Clock, *, dual: bool = False, iteration_work: float = 0.0) -> bool:
    """Solve in short stretches, between which Python sees Ctrl-C. Returns whether an optimum was reached."""
    lp.setIntParam(SCIP_LPPARAM.LPITLIM, _ITERATIONS_BETWEEN_CHECKS)
    while True:
        lp.solve(dual=dual)
        clock.spend((_ITERATIONS_TO_START + lp.getNIterations()) * iteration_work)
        if lp.isOptimal():
            return True
        if clock.expired or lp.getNIterations() < _ITERATIONS_BETWEEN_CHECKS:
            return False
