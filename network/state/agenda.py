"""The arrivals and departures that are still to come in a period."""

import math

import numpy as np

from lightloom.network.state.columns import Rows
from lightloom.network.state.graph import fields, lengthened

EVENT = fields(f8="time", i8="id arrives")


class Agenda:
    """`events[cursor[0]:cursor[1]]` go by time, then departures first, then by id.

    That keeps ties in our own hands: SimPy would order them by when they were scheduled, which a resume changes.
    """

    def __init__(self, leaving: Rows, arriving: Rows) -> None:
        times, identifiers = np.append(leaving["departure"], arriving["time"]), np.append(leaving["id"], arriving["id"])
        order, self.events = times.argsort(kind="stable"), np.empty(len(times), EVENT)
        self.events["time"], self.events["id"], self.events["arrives"] = (
            times[order],
            identifiers[order],
            order >= len(leaving),
        )
        self.cursor = np.array([0, len(times)])
        self._arrival_times = np.append(times[len(leaving) :], math.inf)
        self._arrival_times.sort()

    def arrival_after(self, time: float) -> float:
        """When the next of the period's own requests arrives."""
        return float(self._arrival_times[self._arrival_times.searchsorted(time, "right")])

    def arrival_times(self) -> np.ndarray:
        """Those of all the arrivals that are still to come."""
        events = self.events[self.cursor[0] : self.cursor[1]]
        return events["time"][events["arrives"] > 0]

    def add(self, time: float, identifier: int, arrives: bool) -> None:
        """Schedule what a host asks for."""
        first, end = self.cursor.tolist()
        events = self.events = lengthened(self.events, end + 1)
        place = end
        if first < end and events.item(end - 1)[0] >= time:
            place = first + int(events["time"][first:end].searchsorted(time))
            while place < end and events.item(place)[0] == time and events.item(place)[:0:-1] < (arrives, identifier):
                place += 1
            events[place + 1 : end + 1] = events[place:end]
        events[place], self.cursor[1] = (time, identifier, arrives), end + 1

    def pop_arrivals(self) -> tuple[float, np.ndarray]:
        """Remove the arrivals that are next, and return their time and ids."""
        events = self.events[self.cursor[0] : self.cursor[1]]
        count = int(events["time"].searchsorted(time := float(events["time"][0]), "right"))
        self.cursor[0] += count
        return time, events["id"][:count]
