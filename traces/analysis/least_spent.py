"""The least that any policy could have spent on fibre to carry what a recorded run carried."""

import heapq
from collections.abc import Iterator

import numpy as np

from lightloom.network.model.lightpaths import Request
from lightloom.network.model.problem import Problem
from lightloom.optimizer.investment.design import WORK, Designer
from lightloom.optimizer.investment.flows import Flows
from lightloom.optimizer.runtime.clock import Clock
from lightloom.optimizer.runtime.interrupts import interruptible
from lightloom.traces.recorded import RecordedRun

_MOST_PEAKS = 8


@interruptible
def least_spent(trace: RecordedRun) -> float:
    """A proven bound. The same pairs must carry each of the busiest periods, whatever moves between them."""
    plant, loads = trace.header.plant, []
    for period, requests in heapq.nlargest(_MOST_PEAKS, _peaks(trace), key=lambda peak: len(peak[1])):
        network, spectrum, reserved = plant.at(period)
        loads.append(Flows(Problem(network, spectrum, requests, reserved=reserved), plant.market))
    cost, room = {each: each.cost for each in plant.market}, {each: each.room(plant.network) for each in plant.market}
    return Designer(loads, cost, room).solve(WORK["default"], Clock(), proving=True).bound


def _peaks(trace: RecordedRun) -> Iterator[tuple[int, tuple[Request, ...]]]:
    """What is in service at the end of each period after which something leaves or an upgrade comes, and the last."""
    ends = {*np.flatnonzero(trace.periods["departed"]).tolist(), len(trace.periods["period"])}
    ends |= {period - 1 for period in trace.header.plant.upgrade_periods}
    for record, state in trace.states():
        if record.period in ends:
            yield record.period, tuple(state.requests[each] for each in sorted(state.lightpaths))
