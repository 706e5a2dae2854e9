"""The arrivals and departures that are still to come, by instant."""

import heapq
import math
from collections.abc import Iterable
from typing import NamedTuple

from lightloom.network.model.lightpaths import Request


class Instant(NamedTuple):
    """What is due at one time. The requests in `released` were ended by a host."""

    leaving: list[int]
    released: list[int]
    arriving: list[Request]


class Agenda:
    """Keeps ties in our own hands: SimPy would order them by when they were scheduled, which a resume changes."""

    def __init__(self) -> None:
        self._times: list[float] = []
        self._instants: dict[float, Instant] = {}

    @property
    def next_time(self) -> float:
        """When something is next due."""
        return self._times[0] if self._times else math.inf

    def at(self, time: float) -> Instant:
        """What is due at a time, to be added to."""
        instant = self._instants.get(time)
        if instant is None:
            instant = self._instants[time] = Instant([], [], [])
            heapq.heappush(self._times, time)
        return instant

    def add_departures(self, departures: Iterable[tuple[int, float]]) -> None:
        """Schedule (id, time) pairs."""
        instants = self._instants
        for identifier, time in departures:
            if time != math.inf:
                (instants.get(time) or self.at(time)).leaving.append(identifier)

    def pop(self) -> Instant:
        """Remove and return what is next due."""
        return self._instants.pop(heapq.heappop(self._times))
