"""What a run has seen of its traffic, and surveys of it from which admission takes its prices."""

import math
from collections import Counter
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from lightloom.network.model.lightpaths import Request
from lightloom.network.model.occupancy import Occupancy
from lightloom.network.state.columns import Rows
from lightloom.network.state.records import as_requests
from lightloom.network.state.state import State
from lightloom.network.state.views import occupancy_of

_FIRST_SURVEY, _LEAST_STEP = 50, 200


@dataclass(frozen=True)
class Survey:
    """The network at a `time`, after these `requests`. Each lit lightpath has its ends, and the Gb/s it has spare.

    `holding` is the mean time in service, infinite if none has left. `kept` is for what is worked out from all this.
    """

    time: float
    requests: Counter[Request]
    holding: float
    occupancy: Occupancy
    spare: list[tuple[int, int, float]]
    kept: dict[str, Any] = field(default_factory=dict)


class Seen:
    """A survey that outlasts a period is made as it begins. A resumed run does the same, and so has the same prices."""

    def __init__(self) -> None:
        self._requests = Counter[Request]()
        self._count = self._departed = self._periods_served = 0
        self._survey: Survey | None = None
        self._due = self._due_at_start = _FIRST_SURVEY

    def begin_period(self, state: State, period: int, is_upgraded: bool) -> None:
        """Survey again if enough has arrived since the last period that began with one."""
        if self._count >= self._due_at_start or (is_upgraded and self._survey):
            self._take(state, period - 1, self._requests.copy(), 0)
            self._due_at_start = self._due

    def end_period(self, state: State, arrivals: Rows) -> None:
        """Count its requests."""
        self._requests.update(_kinds(state, arrivals))
        self._count += len(arrivals)
        self._departed += int(state.totals["departed"])
        self._periods_served += int(state.totals["active"])

    def survey(self, state: State, arrivals: Rows, time: float) -> Survey | None:
        """The latest, which knows only those of the period's arrivals that have come by a time."""
        if self._count + len(arrivals) >= self._due:
            has_come = arrivals["time"] <= time
            if self._count + np.count_nonzero(has_come) >= self._due:
                requests = self._requests + Counter(_kinds(state, arrivals[has_come]))
                self._take(state, time, requests, time - math.ceil(time) + 1)
        return self._survey

    def _take(self, state: State, time: float, requests: Counter[Request], elapsed: float) -> None:
        count, totals, lit = requests.total(), state.totals, state.layout.places.lightpaths
        self._due = count + min(count, max(_LEAST_STEP, len(state.network.nodes) ** 2))
        departed, served = self._departed + int(totals["departed"]), self._periods_served + elapsed * totals["active"]
        spare = lit[(lit["riders"] > 0) & (lit["spare_gbps"] > 0)][["source", "target", "spare_gbps"]].tolist()
        holding = served / departed if departed and served else math.inf
        self._survey = Survey(time, requests, holding, occupancy_of(state), spare)


def _kinds(state: State, rows: Rows) -> list[Request]:
    return [each._replace(id=0, pinned=False) for each in as_requests(rows, state.network)]
