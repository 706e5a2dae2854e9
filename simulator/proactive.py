"""When a policy makes a round of moves for later requests."""

from typing import NamedTuple

import numpy as np

from lightloom.network.state.agenda import Agenda
from lightloom.network.state.changes import ChangeTable
from lightloom.optimizer.options import Fitting
from lightloom.optimizer.solver.defragmenting import defragment
from lightloom.simulator.metrics import fragmentation
from lightloom.simulator.run_state import RunState


class Proactive(NamedTuple):
    """A round of at most so many `moves` follows `every` so many arrivals, or else ends each period.

    It is skipped while the fragmentation is below `above`.
    """

    rule: str
    moves: int | None = None
    every: int | None = None
    above: float | None = None

    def times(self, state: RunState, agenda: Agenda, until: float) -> list[float]:
        """Those of the rounds that are due up to a time. Each follows the plan of its instant."""
        if self.every is None:
            return [until] * (until == state.period)
        coming = agenda.arrival_times()
        arrived = state.offered + len(state.arrivals) - len(coming)
        times = np.unique(coming[self.every - 1 - arrived % self.every :: self.every])
        return times[times <= until].tolist()

    def steps(self, state: RunState, time: float, fitting: Fitting | None) -> ChangeTable | None:
        """The moves of one round."""
        moves = state.allowed_moves
        if not moves.are_allowed or (self.above and fragmentation(state.layout) < self.above):
            return None
        limits = [each for each in (self.moves, moves.max_moves) if each is not None]
        return defragment(state, self.rule, moves._replace(max_moves=min(limits, default=None)), time, fitting)
