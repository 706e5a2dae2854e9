"""Column generation for the bound on a whole run."""

import math
from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from lightloom.network.plans.result import TOLERANCE
from lightloom.network.state.graph import Reals
from lightloom.optimizer.hindsight.master import Master
from lightloom.optimizer.hindsight.relaxation import RunRelaxation
from lightloom.optimizer.hindsight.timeline import Timeline, choose_instants
from lightloom.optimizer.runtime.interrupts import interruptible

# These trade the last units of the bound for time.
_ROUNDS = 21
_ITERATIONS = 100
_CLOSE_ENOUGH = 2e-5


@interruptible
def run_bound(timeline: Timeline, granted: float, progress: Callable[[int, int], None] | None = None) -> float:
    """The most that any policy can grant. `granted` is what one did grant: a bound that low ends the work."""
    timeline = timeline.take(_has_route(timeline))
    values = timeline.values()
    bound = math.fsum(values)
    if bound <= granted + TOLERANCE:
        return bound
    relaxation = RunRelaxation(timeline, choose_instants(timeline))
    master = Master(relaxation, relaxation.respond(np.zeros(len(relaxation.capacity))))
    for done in range(_ROUNDS):
        if progress:
            progress(done, _ROUNDS)
        master.improve(_ITERATIONS)
        response = relaxation.respond(master.price)
        bound = min(bound, _lowered(response.bound, values))
        if bound <= granted + TOLERANCE or math.isclose(response.bound, master.objective, rel_tol=_CLOSE_ENOUGH):
            break
        master.add_routes(response)
    if progress:
        progress(_ROUNDS, _ROUNDS)
    return bound


def _has_route(timeline: Timeline) -> NDArray[np.bool_]:
    """Whether each request has a route within its reach, at the time when it would be granted."""
    count = len(timeline.kinds)
    cases, case_of = np.unique(timeline.stage * count + timeline.kind, return_inverse=True)
    obstacles = (timeline.stages[case // count].obstacle(timeline.kinds[case % count]) for case in cases.tolist())
    return np.array([each is None for each in obstacles], np.bool_)[case_of]


def _lowered(bound: float, values: Reals) -> float:
    """Sums of whole values are multiples of their greatest common divisor."""
    bound += TOLERANCE + 1e-9 * bound
    distinct = np.unique(values).tolist()
    if not all(value.is_integer() for value in distinct):
        return bound
    return bound - bound % math.gcd(*map(int, distinct))
