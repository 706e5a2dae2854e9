"""The network and the demands as arrays, for compiled code."""

from collections.abc import Iterable, Sequence
from itertools import chain, pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from lightloom.network.model.modes import REACH_SLACK_KM
from lightloom.network.model.quality import Quality
from lightloom.network.model.topology import Network
from lightloom.optimizer.model.instance import Instance, Placement

Integers = NDArray[np.int32]
Reals = NDArray[np.float64]


class Graph(NamedTuple):
    """The fibres that leave a node are `leaving[first[node]:first[node + 1]]`. The rest is indexed by fibre.

    `noise_share` has a row for each noise budget, with the share of it that each fibre takes. Row 0 is for having none.
    The fibres that share a risk with one are `sharing[first_sharing[fibre]:first_sharing[fibre + 1]]`.
    """

    first: Integers
    leaving: Integers
    tail: Integers
    head: Integers
    link: Integers
    length_km: Reals
    noise_share: Reals
    first_sharing: Integers
    sharing: Integers


def build_graph(network: Network, qualities: Sequence[Quality] = (), *, backwards: bool = False) -> Graph:
    """The network's arrays, or those of its mirror image."""
    tail = integers([network.index[fibre.source] for fibre in network.fibres])
    head = integers([network.index[fibre.target] for fibre in network.fibres])
    if backwards:
        tail, head = head, tail
    leaving = integers(np.argsort(tail, kind="stable"))
    first = integers(np.searchsorted(tail[leaving], np.arange(len(network.nodes) + 1)))
    noise_share = np.array([[0.0] * len(tail), *(each.noise_share[: len(tail)] for each in qualities)], np.float64)
    sharing = [sorted(network.risks.closing(risks)) for risks in network.risks.of_fibre]
    shared = integers(np.cumsum([0, *map(len, sharing)])), np.fromiter(chain.from_iterable(sharing), np.int32)
    lengths = np.array(network.lengths, np.float64)
    return Graph(first, leaving, tail, head, integers(network.link_of), lengths, noise_share, *shared)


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


def build_commodities(instance: Instance) -> Commodities:
    """Every way to serve the demands."""
    rows = sorted(
        (
            mode.reach_km + REACH_SLACK_KM,
            instance.budget_of[mode.quality],
            demand.source,
            number,
            demand.target,
            mode.width,
        )
        for number, demand in enumerate(instance.demands)
        for mode in demand.modes
    )
    reach_km, *others = np.array(rows, dtype=np.float64).reshape(-1, 6).T
    budget, source, number, target, width = map(integers, others)
    return Commodities(number, source, target, width, reach_km.copy(), budget)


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
        shift = self.hops.cumsum()[rows] - hops.cumsum()
        fibres = self.fibres[np.arange(hops.sum()) + shift.repeat(hops)]
        return Table(self.demand[rows], self.channel[rows], self.width[rows], hops, fibres)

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


def integers(values: Sequence[int] | NDArray) -> Integers:
    """An array of the one integer type that the kernels are compiled for."""
    return np.array(values, dtype=np.int32)
