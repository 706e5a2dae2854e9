"""The simulation for a caller who steps it from outside, one request at a time."""

from collections.abc import Iterator
from time import perf_counter

import simpy

from lightloom.network.model.lightpaths import Request
from lightloom.network.state.records import Recorder
from lightloom.simulator.run_state import RunState
from lightloom.simulator.simulation import Engine, Setup


class Driven(Engine):
    """The caller is its clock, so its SimPy environment is never run. It answers each request through `turns`."""

    def __init__(self, state: RunState, setup: Setup, recorder: Recorder) -> None:
        super().__init__(simpy.Environment(), state, setup, recorder)
        self.turns = self._turns

    def requests(self) -> Iterator[Request]:
        """Each in its turn, to the end of the run."""
        while self._running:
            start, end = perf_counter(), float(self._state.period)
            yield from self.turns.until(self._agenda, end)
            self._work["seconds"] += perf_counter() - start
            self._plan(end, is_asking=False)
            self._recorder.record(self._record)
            self._running = self._begin_period()
