"""When each request would hold a lightpath, and the instants at which the links' capacity is checked."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from lightloom.network.model.lightpaths import Request
from lightloom.network.model.problem import Problem
from lightloom.network.state.graph import Reals

Positions = NDArray[np.int64]

# Limits on one round, which trade the bound's strength on long runs for time and memory.
_MOST_FIBRE_VISITS = 12_000_000
_MOST_INSTANTS = 4000
_MOST_PRESENCES = 6_000_000


class Timeline(NamedTuple):
    """`stages` are the empty network after each upgrade, and `kinds` the different requests, numbered by their ids.

    The arrays have an entry for each request. If it is granted at all, it has a lightpath from the time `begin`, which
    lies in its `stage`, until just before `end`. Those that are `kept` are granted by every policy.
    """

    stages: Sequence[Problem]
    kinds: Sequence[Request]
    kind: Positions
    stage: Positions
    begin: Reals
    end: Reals
    kept: NDArray[np.bool_]

    def values(self) -> Reals:
        """What granting each request is worth."""
        return np.array([self.stages[-1].spectrum.value(kind) for kind in self.kinds], np.float64)[self.kind]

    def take(self, rows: NDArray[np.bool_]) -> "Timeline":
        """Some of the requests."""
        names = ("kind", "stage", "begin", "end", "kept")
        return self._replace(**{name: getattr(self, name)[rows] for name in names})


class Instants(NamedTuple):
    """The stage of each instant. A request is present at the instants from its `first` up to, but not at, `last`."""

    stage: Positions
    first: Positions
    last: Positions


def choose_instants(timeline: Timeline) -> Instants:
    """The instants at which the load peaks, or an even sample of them. Any choice gives a valid bound."""
    times, time_of = np.unique(timeline.begin, return_inverse=True)
    stage = np.zeros(len(times), np.int64)
    np.maximum.at(stage, time_of, timeline.stage)
    departed = np.searchsorted(np.sort(timeline.end), times, side="right")
    # Until a request leaves or the network grows, the next instant has all of this one's load and no more room.
    peaks = np.flatnonzero((np.diff(departed, append=-1) != 0) | (np.diff(stage, append=-1) != 0))

    def at(chosen: Positions) -> Instants:
        return Instants(
            stage[chosen], *(np.searchsorted(times[chosen], each) for each in (timeline.begin, timeline.end))
        )

    every = at(peaks)
    presences = int((every.last - every.first).sum())
    most = min(_MOST_INSTANTS, _MOST_FIBRE_VISITS // _fibre_visits(timeline), len(peaks) * _MOST_PRESENCES // presences)
    if len(peaks) <= most:
        return every
    return at(peaks[np.unique(np.linspace(len(peaks) - 1, 0, max(1, most)).round().astype(int))])


def _fibre_visits(timeline: Timeline) -> int:
    """About what the cheapest routes of one instant take: a tree for each source and reach."""
    stage = timeline.stages[-1]
    trees = {
        (kind.source, mode.reach_km, mode.quality) for kind in timeline.kinds for mode in stage.spectrum.modes(kind)
    }
    return len(trees) * len(stage.network.fibres)
