"""The requests that a planner expects. It knows a forecast and the past, but not what will come or go."""

from dataclasses import dataclass, replace
from itertools import compress

import numpy as np

from lightloom.network.model.lightpaths import Request
from lightloom.network.model.problem import Problem
from lightloom.network.state.columns import Rows
from lightloom.network.state.records import as_requests
from lightloom.simulator.randomness import Stream, generator
from lightloom.simulator.run_state import RunState

_TRUST = 50  # The forecast's level counts for as much as so many requests that were seen.
_PERIODS_AHEAD = 3  # Without a forecast.


@dataclass(frozen=True, eq=False)
class Outlook:
    """`starting` counts the requests of the starting plan. `last` is the last period, if the scenario states it."""

    forecast: Rows
    seed: int
    starting: int
    last: int | None

    def future(self, state: RunState, present: Problem, time: float) -> tuple[int, Problem]:
        """The period to come with the most traffic, and what must be carried then."""
        random = generator(self.seed, Stream.OUTLOOK, state.period)
        if len(self.forecast):
            period, staying, coming = self._forecast(state, time, random)
        else:
            period, staying, coming = self._extrapolated(state, present, random)
        kept = tuple(compress(present.requests, random.random(len(present.requests)) < staying))
        existing = tuple(filter(None, (present.existing_by_id.get(each.id) for each in kept)))
        requests = (*kept, *(each._replace(id=number) for number, each in enumerate(coming, state.next_id)))
        network, spectrum, reserved = state.plant.at(period)
        stage = Problem(network, spectrum, requests, existing, reserved=reserved)
        return period, replace(stage, rearrange=True) if present.rearrange else stage

    def _forecast(self, state: RunState, time: float, random: np.random.Generator) -> tuple[int, float, list[Request]]:
        """It is scaled by how many requests have come, against how many it had expected."""
        rows, periods = self.forecast, np.arange(state.period, max(state.period, self.forecast["period"].max()) + 1)
        arrived, left = (np.searchsorted(np.sort(rows[name]), periods, "right") for name in ("time", "departure"))
        period = int(periods[np.argmax(arrived - left)])
        is_past, lasts = rows["time"] <= time, rows["departure"] > period
        here = np.count_nonzero(is_past & (rows["departure"] > time))
        staying = np.count_nonzero(is_past & lasts) / here if here else 1.0

        seen = state.offered - self.starting + (0 if time < state.period else len(state.arrivals))
        expected = np.count_nonzero(rows["period"] <= time)
        scale = (seen + _TRUST) / (expected + _TRUST) if expected else 1.0
        coming = rows[~is_past & lasts & (rows["time"] <= period)]
        coming = np.resize(random.permutation(coming), round(scale * len(coming)))
        return period, staying, as_requests(coming, state.network)

    def _extrapolated(
        self, state: RunState, present: Problem, random: np.random.Generator
    ) -> tuple[int, float, list[Request]]:
        """The network goes on growing as it has so far, by requests like those that it has."""
        ahead = _PERIODS_AHEAD if self.last is None else min(_PERIODS_AHEAD, self.last - state.period)
        count = round(max(0, len(present.requests) - self.starting) * ahead / state.period)
        picks = np.resize(random.permutation(len(present.requests)), count).tolist()
        return state.period + ahead, 1.0, [present.requests[each] for each in picks]
