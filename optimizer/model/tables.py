"""Demands and their lightpaths as the linear and integer programs take them."""

from collections.abc import Iterable, Sequence
from itertools import chain, pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from lightloom.network.model.courses import Course
from lightloom.network.model.modes import Mode
from lightloom.network.state.graph import Integers, Reals, integers


class Demand(NamedTuple):
    """Requests that are interchangeable. In a symmetric network they may point either way.

    The stops of its `course` are in the order from `source` to `target`.
    """

    source: int
    target: int
    modes: tuple[Mode, ...]
    protection: str
    course: Course
    group: int


class Placement(NamedTuple):
    """A lightpath for some request of a demand. Its fibres lead from the demand's source to its target."""

    demand: int
    fibres: tuple[int, ...]
    channel: int
    width: int


class Commodities(NamedTuple):
    """One row for each mode of each demand. Rows that can share a tree of cheapest routes are adjacent.

    `budget` is a row of the graph's `noise_share`.
    """

    demand: Integers
    source: Integers
    target: Integers
    width: Integers
    reach_km: Reals
    budget: Integers

    def take(self, rows: NDArray | list[int]) -> "Commodities":
        """Some of the rows."""
        return Commodities._make(column[rows] for column in self)


class Table(NamedTuple):
    """Placements as columns. `fibres` holds their routes one after another, each `hops` long."""

    demand: Integers
    channel: Integers
    width: Integers
    hops: Integers
    fibres: Integers

    @classmethod
    def joined(cls, tables: Sequence["Table"]) -> "Table":
        """The rows of several tables."""
        return cls._make(map(np.concatenate, zip(*tables, strict=True))) if tables else build_table(())

    def take(self, rows: NDArray) -> "Table":
        """Some of the rows."""
        hops = self.hops[rows]
        fibres = self.fibres[ranges(self.hops.cumsum()[rows] - hops, hops)]
        return Table(self.demand[rows], self.channel[rows], self.width[rows], hops, fibres)

    def turned(self, is_turned: NDArray[np.bool_], reverse: Integers) -> "Table":
        """With the routes of some rows the other way round."""
        if not is_turned.any():
            return self
        mirrored = (2 * self.hops.cumsum() - self.hops - 1).repeat(self.hops) - np.arange(len(self.fibres))
        return self._replace(fibres=np.where(is_turned.repeat(self.hops), reverse[self.fibres[mirrored]], self.fibres))

    def placements(self) -> list[Placement]:
        """The rows one by one."""
        fibres, ends = self.fibres.tolist(), self.hops.cumsum().tolist()
        routes = (tuple(fibres[begin:end]) for begin, end in pairwise([0, *ends]))
        return list(map(Placement, self.demand.tolist(), routes, self.channel.tolist(), self.width.tolist()))


def build_table(placements: Iterable[Placement]) -> Table:
    """The columns of some placements."""
    demand, routes, channel, width = list(zip(*placements, strict=True)) or [()] * 4
    fibres = np.fromiter(chain.from_iterable(routes), np.int32)
    return Table(integers(demand), integers(channel), integers(width), integers(list(map(len, routes))), fibres)


def ranges(first: NDArray, count: NDArray) -> NDArray[np.int64]:
    """So many numbers from each first one, all in one array."""
    return np.arange(count.sum()) + (first - count.cumsum() + count).repeat(count)


def numbered(*keys: NDArray) -> tuple[Integers, NDArray[np.intp]]:
    """A number for each row that equal rows share, in the order of first appearance, and each number's first row."""
    key = np.zeros(len(keys[0]), np.int64)
    for column in keys:
        key = key * (int(column.max(initial=0)) + 1) + column
    _, first, inverse = np.unique(key, return_index=True, return_inverse=True)
    order, number = np.argsort(first), np.empty(len(first), np.int32)
    number[order] = np.arange(len(first))
    return number[inverse], first[order]
