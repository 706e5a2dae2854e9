"""What a plan may do, worked out from a problem's fields alone. It shares no code with the product."""

import math
from collections import defaultdict
from graphlib import CycleError, TopologicalSorter
from typing import NamedTuple

from lightloom import Lightpath


def position(lightpath):
    return lightpath.fibres, lightpath.channel, lightpath.width


class Column(NamedTuple):
    """A lightpath that could be in a plan, and the (link, channel) cells that it and its guard band block."""

    lightpath: Lightpath
    cells: frozenset
    is_move: bool


class Rules:
    """`columns[id]` has every lightpath of a request, over every simple route, format and channel."""

    def __init__(self, problem):
        self.problem, self.old = problem, {each.id: each for each in problem.existing}
        self._link, self._length = _links_and_lengths(problem.network)
        self._leaving = defaultdict(list)
        for number, fibre in enumerate(problem.network.fibres):
            self._leaving[fibre.source].append((number, fibre.target))
        self.reserved = frozenset((self._link[fibre], channel) for fibre, channel in problem.reserved)
        self.old_cells = {each.id: self.cells(each) for each in problem.existing}
        self.columns = {request.id: list(self._columns(request)) for request in problem.requests}
        self.value = {request.id: self._value(request) for request in problem.requests}

    def cells(self, lightpath):
        spectrum = self.problem.spectrum
        end = min(lightpath.channel + lightpath.width + spectrum.guard_band, spectrum.channels)
        return frozenset(
            (self._link[one], other) for one in lightpath.fibres for other in range(lightpath.channel, end)
        )

    def length(self, fibres):
        return round(math.fsum(self._length[fibre] for fibre in fibres), 6)

    def objective(self, lightpaths):
        moves = sum(map(self._is_move, lightpaths))
        return math.fsum(self.value[each.id] for each in lightpaths) - self.problem.penalty * moves

    def broken_by(self, lightpaths):
        """The rule that a plan breaks, or None."""
        served, cells = {each.id for each in lightpaths}, [self.cells(each) for each in lightpaths]
        moved = [each for each in lightpaths if self._is_move(each)]
        if len(served) < len(lightpaths) or not served >= self.old.keys():
            return "a request has two lightpaths, or has lost its own"
        for lightpath in lightpaths:
            if all(column.lightpath != lightpath for column in self.columns[lightpath.id]):
                return f"{lightpath} is not allowed"
        if len(frozenset().union(*cells)) < sum(map(len, cells)):
            return "two lightpaths share a channel"
        if self.problem.max_moves is not None and len(moved) > self.problem.max_moves:
            return "it makes too many moves"
        return "moves wait for each other" if self.problem.hitless and self._wait_in_a_circle(moved) else None

    def left_out(self, lightpaths):
        """A lightpath for a denied request that fits into the plan's free channels, or None."""
        served, taken = {each.id for each in lightpaths}, frozenset().union(*map(self.cells, lightpaths))
        open_to = (column for number, columns in self.columns.items() if number not in served for column in columns)
        return next((column.lightpath for column in open_to if taken.isdisjoint(column.cells)), None)

    def _wait_in_a_circle(self, moved):
        waits = {one.id: [other.id for other in moved if self.cells(one) & self.old_cells[other.id]] for one in moved}
        try:
            TopologicalSorter(waits).prepare()
        except CycleError:
            return True
        return False

    def _is_move(self, lightpath):
        return lightpath.id in self.old and position(lightpath) != position(self.old[lightpath.id])

    def _value(self, request):
        spectrum = self.problem.spectrum
        if not spectrum.formats:
            return request.width
        return request.width * spectrum.gbps_per_channel if request.gbps is None else request.gbps

    def _columns(self, request):
        may_move = self.problem.rearrange and not request.pinned
        for fibres in self._routes([request.source], (), request.target):
            for width, name in self._widths(request, fibres):
                for channel in range(self.problem.spectrum.channels - width + 1):
                    lightpath = Lightpath(request.id, fibres, channel, width, name)
                    is_move = self._is_move(lightpath)
                    if (may_move or not is_move) and self.reserved.isdisjoint(cells := self.cells(lightpath)):
                        yield Column(lightpath, cells, is_move)

    def _widths(self, request, fibres):
        spectrum, length = self.problem.spectrum, self.length(fibres)
        if any(limit is not None and length > limit for limit in (spectrum.max_km, request.max_km)):
            return []
        if not spectrum.formats or request.gbps is None:
            return [(request.width, None)]
        return [
            (math.ceil(request.gbps / (each.gbps_per_slot * (each.slots or 1))) * (each.slots or 1), each.name)
            for each in spectrum.formats
            if length <= each.reach_km and _is_clear(each.quality, fibres)
        ]

    def _routes(self, nodes, fibres, target):
        if nodes[-1] == target:
            yield fibres
            return
        for fibre, node in self._leaving[nodes[-1]]:
            if node not in nodes:
                yield from self._routes([*nodes, node], (*fibres, fibre), target)


def _is_clear(quality, fibres):
    return quality is None or round(math.fsum(quality.load[fibre] for fibre in fibres), 9) <= round(quality.budget, 9)


def _links_and_lengths(network):
    """If symmetric, the nth fibre from a to b shares its channels, and the longer length, with the nth back."""
    links, seen, longest = [], defaultdict(int), defaultdict(float)
    numbers = {}
    for source, target, length_km in network.fibres:
        ends = frozenset((source, target)) if network.symmetric else (source, target)
        links.append(numbers.setdefault((ends, seen[source, target]), len(numbers)))
        seen[source, target] += 1
        longest[links[-1]] = max(longest[links[-1]], length_km or 0)
    return links, [longest[link] for link in links]
