"""A relaxation: each link is a pool of channels, and a request pays only for the share of a carrier that it fills."""

import heapq
import math
from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

import numpy as np
from scipy.optimize import linprog
from scipy.sparse import csc_matrix

from lightloom.network.model.grooming import FILL, may_share
from lightloom.network.model.lightpaths import Request
from lightloom.network.model.modes import REACH_SLACK_KM
from lightloom.network.model.spectrum import Spectrum
from lightloom.network.model.topology import Network
from lightloom.optimizer.grooming.carriers import carriers_for, ends_of
from lightloom.optimizer.runtime.clock import Clock

Ends = tuple[str, str]
Route = tuple[float, float, tuple[int, ...]]
"""Its km, its price, and its pools."""

_WORK_A_LABEL, _WORK_AN_ENTRY = 3, 2


class Prices(NamedTuple):
    """What one channel of each way is worth, and the bound on the value of the requests that they prove."""

    bound: float
    worth: dict[tuple[str, ...], float]


class _Kind(NamedTuple):
    """`spans` has the reach of each mode, and the channels that one leg takes of a link in it."""

    ends: Ends
    value: float
    legs: int
    shared_gbps: float
    spans: tuple[tuple[float, float], ...]


def room_by_way(network: Network, spectrum: Spectrum, masks: Sequence[int]) -> Counter[tuple[str, ...]]:
    """The free channels of each pool. A lightpath at the top of the spectrum needs no guard band."""
    room: Counter[tuple[str, ...]] = Counter()
    for link, fibre in dict(zip(network.link_of, network.fibres, strict=True)).items():
        room[network.way(fibre)] += spectrum.channels - masks[link].bit_count()
        room[network.way(fibre)] += 0 if masks[link] >> spectrum.channels - 1 else spectrum.guard_band
    return room


class Pooled:
    """So many of each request are `wanted`. Between some ends, lit lightpaths have `spare` Gb/s that cost nothing.

    It leaves out continuity, noise and the risks of a pair, so its bound holds with them too.
    """

    def __init__(
        self,
        network: Network,
        spectrum: Spectrum,
        wanted: Mapping[Request, float],
        room: Mapping[tuple[str, ...], float],
        spare: Mapping[Ends, float],
    ) -> None:
        counts = defaultdict[_Kind, float](float)
        for request, count in wanted.items():
            counts[_kind_of(network, spectrum, request)] += count
        self._kinds, self._ways = list(counts), list(room)
        pools = {way: number for number, way in enumerate(room)}
        self._exits = {
            node: [
                (
                    onward,
                    edge["km"] if not network.unmeasured else 0.0,
                    pools[network.way(network.fibres[edge["fibres"][0]])],
                )
                for onward, edge in edges.items()
            ]
            for node, edges in network.routes.edges.items()
        }
        self._spare_row = {ends: row for row, ends in enumerate(spare, len(room) + len(counts))}
        self._limits = np.array([*room.values(), *counts.values(), *spare.values()], float)
        self._columns: dict[tuple[object, ...], tuple[float, list[int], list[float]]] = {}

    def solve(self, clock: Clock) -> Prices:
        """Generate routes until none gains, or the clock ends it. The bound rests on the prices alone."""
        duals: np.ndarray | None
        duals = chosen = np.zeros(len(self._limits))
        best, pools = math.inf, len(self._ways)
        while True:
            known = len(self._columns)
            if (bound := self._priced(duals, clock)) < best:
                best, chosen = bound, duals
            if known == len(self._columns) or clock.expired or (duals := self._duals(clock)) is None:
                return Prices(best, dict(zip(self._ways, chosen[:pools].tolist(), strict=True)))

    def _priced(self, duals: np.ndarray, clock: Clock) -> float:
        """Add the columns that gain at these prices, and return the bound that they prove."""
        price, first = duals.tolist(), len(self._ways)
        routes = {source: self._routes(source, price, clock) for source in {each.ends[0] for each in self._kinds}}
        bound = self._limits * duals
        for row, kind in enumerate(self._kinds, first):
            ways = self._ways_to_serve(kind, routes[kind.ends[0]][kind.ends[1]], price)
            cost, rows, amount = min(ways, default=(math.inf, (), 0.0))
            gain = kind.value - kind.legs * cost
            bound[row] = self._limits[row] * max(0.0, gain)
            if gain > price[row] + 1e-7 * kind.value:
                self._columns[row, rows, amount] = kind.value, [row, *rows], [1.0, *[kind.legs * amount] * len(rows)]
        return math.fsum(bound.tolist())

    def _ways_to_serve(
        self, kind: _Kind, routes: Sequence[Route], price: Sequence[float]
    ) -> Iterator[tuple[float, tuple[int, ...], float]]:
        """What one leg pays, the rows that it loads, and by how much."""
        if kind.shared_gbps and (row := self._spare_row.get(kind.ends)) is not None:
            yield kind.shared_gbps * price[row], (row,), kind.shared_gbps
        for reach_km, span in kind.spans:
            for length_km, cost, pools in reversed(routes):
                if length_km <= reach_km + 2 * REACH_SLACK_KM:
                    yield span * cost, pools, span
                    break

    def _routes(self, source: str, price: Sequence[float], clock: Clock) -> dict[str, list[Route]]:
        """To each node, by rising length, the routes that cost less than every shorter one."""
        found, steps = defaultdict[str, list[Route]](list), 0
        queue: list[tuple[float, float, tuple[int, ...], str]] = [(0.0, 0.0, (), source)]
        while queue:
            length_km, cost, pools, node = heapq.heappop(queue)
            if found[node] and found[node][-1][1] <= cost:
                continue
            found[node].append((length_km, cost, pools))
            for onward, km, pool in self._exits[node]:
                steps += 1
                if not found[onward] or cost + price[pool] < found[onward][-1][1]:
                    heapq.heappush(queue, (length_km + km, cost + price[pool], (*pools, pool), onward))
        clock.spend(_WORK_A_LABEL * steps)
        return found

    def _duals(self, clock: Clock) -> np.ndarray | None:
        values, rows, amounts = zip(*self._columns.values(), strict=True)
        starts, scale = np.cumsum([0, *map(len, rows)]), max(values)
        matrix = csc_matrix((np.concatenate(amounts), np.concatenate(rows), starts), (len(self._limits), len(values)))
        limit = {} if math.isinf(clock.remaining) else {"time_limit": clock.remaining}
        result = linprog(-np.array(values) / scale, matrix, self._limits, method="highs-ds", options=limit)
        clock.spend(_WORK_AN_ENTRY * matrix.nnz * (1 + (result.nit or 0) / 200))
        return None if result.status else np.maximum(-result.ineqlin.marginals, 0) * scale


def _kind_of(network: Network, spectrum: Spectrum, request: Request) -> _Kind:
    gbps = (request.gbps or 0.0) if may_share(spectrum, request) else 0.0
    spans = tuple(
        (mode.reach_km, (mode.width + spectrum.guard_band) * (min(1, gbps / (held * FILL)) if held else 1))
        for mode, held in carriers_for(spectrum, request)
    )
    return _Kind(ends_of(network, request), spectrum.value(request), request.legs, gbps, spans)
