"""The cheap step from one request to the next, for callers that come back to Python at every arrival."""

from lightloom.network.state.agenda import Agenda
from lightloom.network.state.state import State
from lightloom.optimizer.heuristics.placer import Placer
from lightloom.optimizer.runtime.interrupts import interruptible
from lightloom.optimizer.runtime.repeating import repeated
from lightloom.optimizer.solver.playing import _ASKING, _OVER, play, play_events

_EVENTS = 64  # A longer stretch is worth an ordinary call.


class Stepper:
    """It needs no `@interruptible` above it, which would cost more than the step."""

    def __init__(self) -> None:
        self._play = repeated(play_events, 6)

    def play(self, state: State, placer: Placer, agenda: Agenda, until: float, plans_from: float, denies: bool) -> bool:
        """As `playing.play`, which takes over when the kernel has paused."""
        events, cursor = agenda.events, agenda.cursor
        arrays = state.graph, state.tables, placer.search, placer.listing, events, cursor
        status = self._play(*arrays, until, plans_from, denies, min(_EVENTS, placer.requests_a_call))
        if status in (_OVER, _ASKING):
            return status == _ASKING
        if status > 0:
            state.check(status, events["id"][cursor[0]])
        return interruptible(play)(state, placer, agenda, until, plans_from, denies)
