"""One run followed through its periods: the state of every channel, the load of every link, and the denials."""

import math
from collections import Counter
from dataclasses import dataclass
from enum import IntEnum
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from lightloom.network.state.records import DENY, SETUP, PeriodRecord
from lightloom.traces.reader import Trace
from lightloom.traces.rebuilding.arrays import ranges
from lightloom.traces.rebuilding.states import State

MOST_ROWS = 400
"""The links in a picture of the spectrum. More would be thinner than a pixel."""

Cells = NDArray[np.uint8]


class Cell(IntEnum):
    """The state of one channel of one link at the end of a period."""

    FREE = 0
    KEPT = 1
    NEW = 2
    MOVED = 3
    BLOCKED = 4
    BACKUP = 5


class Frame(NamedTuple):
    """A `Cell` for each link and channel, and the share of each link's channels that is taken (NaN if not built)."""

    cells: Cells
    loads: NDArray[np.float64]


class Bottleneck(NamedTuple):
    """A link with its mean load, the number of periods that it ended full, and the first of them."""

    name: str
    load: float
    periods_full: int
    first_full: int | None


@dataclass
class History:
    """`denied` counts the requests denied on arrival by reason. `refused` counts those never granted after that."""

    trace: Trace
    frames: dict[int, Frame]
    mean_loads: NDArray[np.float64]
    periods_full: NDArray[np.int64]
    first_full: NDArray[np.int64]
    denied: Counter[str]
    refused: Counter[str]
    refused_pairs: Counter[str]

    @cached_property
    def link_names(self) -> list[str]:
        """The ends of each link, with the fibre's number where links are parallel."""
        network = self.trace.network
        fibres = {link: fibre for fibre, link in reversed(list(enumerate(network.link_of)))}
        names = [_pair_name(self.trace, *network.fibres[fibres[link]][:2]) for link in range(network.link_count)]
        uses = Counter(names)
        return [name if uses[name] == 1 else f"{name} (fibre {fibres[link]})" for link, name in enumerate(names)]

    @cached_property
    def rows(self) -> list[int]:
        """The links that a picture of the spectrum shows: longest full first, then by mean load."""
        return np.lexsort((-self.mean_loads, -self.periods_full))[:MOST_ROWS].tolist()

    def bottlenecks(self, most: int = 10) -> list[Bottleneck]:
        """The busiest links."""
        return [
            Bottleneck(self.link_names[link], load, int(self.periods_full[link]), int(self.first_full[link]) or None)
            for link in self.rows[:most]
            if (load := float(self.mean_loads[link])) > 0
        ]


def follow(trace: Trace, periods: set[int]) -> History:
    """Go through a trace once, and keep a frame of each of these periods."""
    links = trace.network.link_count
    total_loads, (built, periods_full, first_full) = np.zeros(links), np.zeros((3, links), np.int64)
    denials, frames = _Denials(trace), {}
    for record, state in trace.states():
        denials.update(record)
        if not record.period:
            continue
        loads = np.full(links, math.nan)
        loads[: state.network.link_count] = state.taken.mean(axis=1)
        total_loads += np.nan_to_num(loads)
        built += ~np.isnan(loads)
        periods_full += loads == 1
        first_full[(loads == 1) & (first_full == 0)] = record.period
        if record.period in periods:
            frames[record.period] = Frame(_cells(trace, state), loads)
    return History(trace, frames, total_loads / np.maximum(built, 1), periods_full, first_full, *denials.counts())


def _cells(trace: Trace, state: State) -> Cells:
    span, legs, taken = state.span, state.legs, state.taken
    # What an upgrade has yet to bring cannot be used either.
    cells = np.full((trace.network.link_count, trace.spectrum.channels), Cell.BLOCKED, np.uint8)
    cells[: len(taken), : taken.shape[1]] = taken * np.uint8(Cell.BLOCKED)
    is_new = span.period[span.granted[span.holder[legs]]] == state.period
    is_fresh = span.period[span.setup[legs]] == state.period
    kinds = np.select([is_new, is_fresh, span.is_backup[legs]], [Cell.NEW, Cell.MOVED, Cell.BACKUP], Cell.KEPT)
    leg, fibres = span.routes(legs)
    hop, channels = ranges(span.legs["channel"][legs[leg]], span.legs["width"][legs[leg]])
    cells[span.stage.link[fibres[hop]], channels] = kinds[leg[hop]]
    return cells


class _Denials:
    def __init__(self, trace: Trace) -> None:
        self._trace = trace
        self._denied: Counter[str] = Counter()
        self._unserved: dict[int, tuple[str, int, int]] = {}

    def update(self, record: PeriodRecord) -> None:
        # A request's first denial falls in the period of its arrival.
        rows = record.requests
        ends = {identifier: pair for identifier, *pair in rows[["id", "source", "target"]].tolist()}
        for _, action, identifier, reason in record.changes:
            if action == DENY and identifier in ends:
                self._denied[reason] += 1
                self._unserved[identifier] = (reason, *ends[identifier])
            elif action == SETUP:
                self._unserved.pop(identifier, None)

    def counts(self) -> tuple[Counter[str], Counter[str], Counter[str]]:
        network, unserved = self._trace.network, self._unserved.values()
        pairs = (sorted(ends) if network.symmetric else ends for _, *ends in unserved)
        names = Counter(_pair_name(self._trace, network.nodes[one], network.nodes[other]) for one, other in pairs)
        return self._denied, Counter(reason for reason, _, _ in unserved), names


def _pair_name(trace: Trace, source: str, target: str) -> str:
    return f"{source} {'↔' if trace.network.symmetric else '→'} {target}"
