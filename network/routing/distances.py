"""Tables of distances, each computed at its first use."""

import heapq
from array import array
from collections.abc import Callable, Iterator, Mapping
from typing import Any

# A dictionary takes about 50 bytes a distance, and an array 2 for hops or 8 for km. So all the tables of the largest
# network that is allowed fit in 2 GB, and none has to be computed twice.
MOST_NODES_UNPACKED = 1000

Edges = dict[str, dict[str, dict[str, Any]]]


def hops_from(edges: Edges, source: str) -> dict[str, float]:
    """The fewest hops to each node that can be reached."""
    hops: dict[str, float] = {source: 0}
    order = [source]
    for node in order:
        for onward in edges[node]:
            if onward not in hops:
                hops[onward] = hops[node] + 1
                order.append(onward)
    return hops


def kilometres_from(edges: Edges, source: str) -> dict[str, float]:
    """The least km to each node that can be reached."""
    settled: dict[str, float] = {}
    frontier = [(0.0, source)]
    while frontier:
        length, node = heapq.heappop(frontier)
        if node not in settled:
            settled[node] = length
            for onward, edge in edges[node].items():
                if onward not in settled:
                    heapq.heappush(frontier, (length + edge["km"], onward))
    return settled


class Distances(dict[str, Mapping[str, Any]]):
    """A table for each node. It fills itself in, so that an inner loop pays for a lookup and not for a call."""

    def __init__(self, compute: Callable[[str], dict[str, Any]], index: Mapping[str, int], by_km: bool) -> None:
        self._compute, self._index, self._type_code = compute, index, "d" if by_km else "h"

    def __missing__(self, node: str) -> Mapping[str, Any]:
        table = self._compute(node)
        is_large = len(self._index) > MOST_NODES_UNPACKED
        return self.setdefault(node, _Packed(table, self._index, self._type_code) if is_large else table)


class _Packed(Mapping[str, Any]):
    """A table as an array, with -1 for a node that no route joins."""

    def __init__(self, table: dict[str, Any], index: Mapping[str, int], type_code: str) -> None:
        self._index, self._values = index, array(type_code, [table.get(node, -1) for node in index])

    def __getitem__(self, node: str) -> Any:
        if (distance := self._values[self._index[node]]) < 0:
            raise KeyError(node)
        return distance

    def __iter__(self) -> Iterator[str]:
        return (node for node in self._index if node in self)

    def __len__(self) -> int:
        return len(self._values) - self._values.count(-1)
