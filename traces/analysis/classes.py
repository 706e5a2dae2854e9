"""A run's requests in groups, by class or by size, and how each group fared."""

import math
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from lightloom.network.errors import InputError
from lightloom.network.model.terms import TERMS
from lightloom.network.plans.result import tidy
from lightloom.network.state.changes import ACTION_CODES
from lightloom.network.state.records import SETUP, TEARDOWNS
from lightloom.traces.recorded import RecordedRun
from lightloom.traces.store import hdf5_reading

CLASSES = ("period", "class", "offered", "granted", "blocking", "disruptions")
MOST_SHOWN = 8
"""More groups than this are left to the tables."""

Numbers = NDArray[np.integer]


class Group(NamedTuple):
    """The requests `by` one class or size, whose `rank` puts them in order. Those without a class have no name."""

    by: str
    rank: tuple[float, ...]
    name: str | None

    @property
    def label(self) -> str:
        """As a reader sees it."""
        return self.name or "no class"


class Figures(NamedTuple):
    """One group at the end of a run. Blocking and disruptions leave out the warm-up."""

    offered: int
    granted: int
    blocking: float
    disruptions: int


class _Events(NamedTuple):
    """When something happened, in order, and to which request by its position."""

    period: Numbers
    request: Numbers


class _History:
    def __init__(self, trace: RecordedRun) -> None:
        with trace.file() as file:
            self._requests = hdf5_reading.columns(file, "requests", "period", "id", "width", "gbps", "class")
            changes = hdf5_reading.columns(file, "changes", "period", "action", "id")
        self._spectrum, arrived, ids = trace.spectrum, self._requests["period"], self._requests["id"]
        self.has_classes = bool(TERMS["class"].is_set(self._requests["class"]).any())

        def events(*actions: str) -> _Events:
            steps = np.isin(changes["action"], [ACTION_CODES[each] for each in actions])
            if ((request := np.searchsorted(ids, changes["id"][steps])) >= len(ids)).any():
                raise InputError(f"{trace.path} is damaged: a change names a request that it does not have")
            return _Events(changes["period"][steps], request)

        setups = events(SETUP)
        firsts = np.sort(np.unique(setups.request, return_index=True)[1])
        self.arrivals, self.grants = _Events(arrived, np.arange(len(ids))), _Events(*(each[firsts] for each in setups))
        self.moves, is_counted = events(*TEARDOWNS), arrived > trace.header.rules.warm_up
        self.counted = [
            _Events(*(column[is_counted[each.request]] for column in each)) for each in (self.arrivals, self.grants)
        ]

    def by_class(self) -> tuple[list[Group], Numbers]:
        """The groups, and each request's position among them."""
        codes, code_of = np.unique(self._requests["class"], return_inverse=True)
        names, name_of = np.unique([TERMS["class"].value(each) or "" for each in codes.tolist()], return_inverse=True)
        return [Group("class", (not each,), each or None) for each in names.tolist()], name_of[code_of]

    def by_size(self) -> tuple[list[Group], Numbers]:
        """The same. A size is a rate, or else a width."""
        gbps = self._requests["gbps"]
        sizes, member = np.unique(np.where(np.isnan(gbps), -self._requests["width"], gbps), return_inverse=True)
        return [Group("size", (each > 0, abs(each)), self._size_name(each)) for each in sizes.tolist()], member

    def _size_name(self, size: float) -> str:
        if size > 0:
            return f"{tidy(size)} Gb/s"
        return f"{-size:.0f} {'slot' if self._spectrum.flex else 'wavelength'}{'s' * (size != -1)}"


def class_rows(trace: RecordedRun) -> Iterator[Sequence[Any]]:
    """The rows of `CLASSES`, each with the totals up to the end of its period. Without classes, each size is one."""
    history = _History(trace)
    groups, member = history.by_class() if history.has_classes else history.by_size()
    kinds = history.arrivals, history.grants, *history.counted, history.moves
    totals, order = np.zeros((len(kinds), len(groups)), int), sorted(range(len(groups)), key=groups.__getitem__)
    for period in range(len(trace.periods["period"]) + 1):
        for total, events in zip(totals, kinds, strict=True):
            begin, end = events.period.searchsorted(np.array([period, period + 1], events.period.dtype))
            total += np.bincount(member[events.request[begin:end]], minlength=len(groups))
        for place in order if period else ():
            offered, granted, counted, counted_granted, moves = totals[:, place].tolist()
            yield period, groups[place].name, offered, granted, _blocking(counted, counted_granted), moves


def group_figures(trace: RecordedRun) -> dict[Group, Figures]:
    """Those of each class if there are any, and of each size if there are several."""
    history, found = _History(trace), {}
    groupings = [history.by_class()] if history.has_classes else []
    groupings += [sizes] if len((sizes := history.by_size())[0]) > 1 else []
    moved = history.moves.request[history.moves.period > trace.header.rules.warm_up]
    kinds = [*(each.request for each in (history.arrivals, history.grants, *history.counted)), moved]
    for groups, member in groupings:
        columns = (np.bincount(member[each], minlength=len(groups)).tolist() for each in kinds)
        for group, offered, granted, counted, counted_granted, moves in zip(groups, *columns, strict=True):
            found[group] = Figures(offered, granted, _blocking(counted, counted_granted), moves)
    return found


def shown_groups(runs: Sequence[dict[Group, Figures]]) -> list[Group]:
    """The groups of some runs in order, where they are few enough to take in."""
    every = sorted({group for run in runs for group in run})
    return [group for group in every if sum(each.by == group.by for each in every) <= MOST_SHOWN]


def _blocking(offered: int, granted: int) -> float:
    return (offered - granted) / offered if offered else math.nan
