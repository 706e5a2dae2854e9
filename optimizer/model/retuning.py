"""The places of originals that must keep their routes and modes: a first channel for each, and for slides an order."""

from functools import cached_property
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from lightloom.network.state.graph import Flags, Reals, integers
from lightloom.optimizer.model.tables import Table


class Retuning:
    """The arrays have a row for each original, and a column for each first channel. Slides keep the `order`."""

    def __init__(self, originals: Table, links: NDArray, free: Flags, guard_band: int, slides: bool) -> None:
        self._originals, self._links, self._free, self._guard_band = originals, links, free, guard_band
        self._starts, self._slides = originals.hops.cumsum() - originals.hops, slides

    def costs(self, cell_price: Reals) -> Reals:
        """What each place costs. It is infinite for one that is not open."""
        return np.where(self.is_open, self._summed(cell_price), np.inf)

    def table(self, rows: NDArray, channels: NDArray) -> Table:
        """Some originals on these first channels."""
        return self._originals.take(rows)._replace(channel=integers(channels))

    def cells(self, row: int) -> Flags:
        """Those that one original's places lie in."""
        cells, first, start = np.zeros_like(self._free), np.flatnonzero(self.is_open[row]), self._starts[row]
        end = first[-1] + self._originals.width[row] + self._guard_band
        cells[self._links[start : start + self._originals.hops[row]], first[0] : end] = True
        return cells

    @cached_property
    def is_open(self) -> Flags:
        """Which places an original could have, if all the others gave way as far as they can."""
        first = np.arange(self._free.shape[1])
        is_open = (self._summed(~self._free) == 0) & (first + self._originals.width[:, None] <= len(first))
        if self._slides:
            is_open &= (self._packed(False)[:, None] <= first) & (first <= self._packed(True)[:, None])
        return is_open

    @cached_property
    def order(self) -> list[tuple[int, int]]:
        """The originals that are neighbours on some link, the lower first."""
        if not self._slides:
            return []
        row = np.arange(len(self._starts)).repeat(self._originals.hops)
        by_link = np.lexsort((self._originals.channel[row], self._links))
        in_turn = pairwise(zip(self._links[by_link].tolist(), row[by_link].tolist(), strict=True))
        return sorted({(lower, upper) for (link, lower), (other, upper) in in_turn if link == other})

    def _summed(self, by_cell: NDArray) -> Reals:
        originals, channels = self._originals, by_cell.shape[1]
        running, total = np.pad(by_cell, ((0, 0), (1, 0))).cumsum(axis=1), np.zeros((len(self._starts), channels))
        for width in np.unique(originals.width).tolist():
            ends = np.minimum(np.arange(channels) + width + self._guard_band, channels)
            window = running[:, ends] - running[:, :-1]
            for hop in range(int(originals.hops.max())):
                rows = np.flatnonzero((originals.width == width) & (originals.hops > hop))
                total[rows] += window[self._links[self._starts[rows] + hop]]
        return total

    def _packed(self, is_upward: bool) -> NDArray[np.int64]:
        """The first channel of each when all have slid to one end. Upward is downward in a mirror."""
        originals, free = self._originals, np.pad(self._free, ((0, 0), (0, self._guard_band)), constant_values=True)
        top, span = free.shape[1], originals.width + self._guard_band
        begin, free = (top - originals.channel - span, free[:, ::-1]) if is_upward else (originals.channel, free)
        floor = np.maximum.accumulate(np.where(free, 0, np.arange(1, top + 1)), axis=1)
        edge, packed = np.zeros(len(free), np.int64), np.zeros(len(span), np.int64)
        for row in np.argsort(begin).tolist():
            links = self._links[self._starts[row] : self._starts[row] + originals.hops[row]]
            packed[row] = max(edge[links].max(), floor[links, begin[row]].max())
            edge[links] = packed[row] + span[row]
        return top - packed - span if is_upward else packed
