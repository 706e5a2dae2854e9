"""What a plan may do, worked out from a problem's fields alone. It shares no code with the product."""

import math
from collections import defaultdict
from contextlib import suppress
from graphlib import CycleError, TopologicalSorter
from itertools import product
from typing import NamedTuple

from lightloom import Lightpath


def position(lightpath):
    return lightpath.fibres, lightpath.channel, lightpath.width


def legs(lightpath):
    return [Lightpath(*each) for each in (lightpath, lightpath.backup) if each]


def joined(first, second=None):
    return Lightpath(*first, backup=second)


class Column(NamedTuple):
    """A lightpath that could be in a plan, and the (link, channel) cells that it and its guard band block.

    A protected request takes two, one in each `role`, with no `risks` in common.
    """

    lightpath: Lightpath
    cells: frozenset
    is_move: bool
    risks: frozenset
    role: int = 0


class Rules:
    """`columns[id]` has every lightpath of a request, over every simple route, format and channel."""

    def __init__(self, problem):
        self.problem, self.old = problem, {each.id: each for each in problem.existing}
        self._link, self._length = _links_and_lengths(problem.network)
        self._leaving, self.is_hitless = defaultdict(list), problem.hitless and problem.move_kind != "slide"
        for number, fibre in enumerate(problem.network.fibres):
            self._leaving[fibre.source].append((number, fibre.target))
        self.reserved = frozenset((self._link[fibre], channel) for fibre, channel in problem.reserved)
        self.old_cells = {each.id: list(map(self.cells, legs(each))) for each in problem.existing}
        self.needs = {request.id: 1 + (request.protection != "none") for request in problem.requests}
        self.requests = {request.id: request for request in problem.requests}
        self.columns = {request.id: list(self._columns(request)) for request in problem.requests}
        self.value = {request.id: self._value(request) * (request.worth or 1) for request in problem.requests}
        self.move_cost = {
            each.id: problem.penalty if each.move_cost is None else each.move_cost for each in problem.requests
        }

    def cells(self, lightpath):
        spectrum = self.problem.spectrum
        end = min(lightpath.channel + lightpath.width + spectrum.guard_band, spectrum.channels)
        return frozenset(
            (self._link[one], other) for one in lightpath.fibres for other in range(lightpath.channel, end)
        )

    def length(self, fibres):
        return round(math.fsum(self._length[fibre] for fibre in fibres), 6)

    def objective(self, lightpaths):
        costs = [self.move_cost[leg.id] for each in lightpaths for leg in legs(each) if self._is_move(leg)]
        return math.fsum(self.value[each.id] for each in lightpaths) - math.fsum(costs)

    def broken_by(self, lightpaths):
        """The rule that a plan breaks, or None."""
        served, every = {each.id for each in lightpaths}, [leg for each in lightpaths for leg in legs(each)]
        cells, moved = list(map(self.cells, every)), list(filter(self._is_move, every))
        if len(served) < len(lightpaths) or not served >= self.old.keys():
            return "a request has two lightpaths, or has lost its own"
        for lightpath in lightpaths:
            risks = [column.risks for column in self.columns[lightpath.id] if column.lightpath in legs(lightpath)]
            if not len(risks) == len(legs(lightpath)) == self.needs[lightpath.id] or (
                risks[1:] and risks[0] & risks[1]
            ):
                return f"{lightpath} is not allowed"
        for place, lightpath in enumerate(lightpaths):
            if not self.may_work(lightpath) or self.group_risks(lightpath) & self._held(lightpaths[:place]):
                return f"{lightpath} misses a stop, or shares a risk with its group"
        if len(frozenset().union(*cells)) < sum(map(len, cells)):
            return "two lightpaths share a channel"
        if self.problem.max_moves is not None and len(moved) > self.problem.max_moves:
            return "it makes too many moves"
        if any(self.passes(*pair) for pair in product(every, repeat=2)):
            return "a slide passes another lightpath"
        return "moves wait for each other" if self.is_hitless and self._wait_in_a_circle(moved) else None

    def may_work(self, leg):
        """Whether it passes its request's stops in order."""
        request, fibres = self.requests[leg.id], self.problem.network.fibres
        nodes = iter([request.source, *(fibres[each].target for each in leg.fibres)])
        return all(stop in nodes for stop in (request.must_pass.split(";") if request.must_pass else ()))

    def group_risks(self, leg):
        """What a working leg holds against the rest of its group."""
        request = self.requests[leg.id]
        risks = self._risks(request._replace(protection="link"), leg.fibres) if request.diverse_group else ()
        return {(request.diverse_group, risk, "group") for risk in risks}

    def suits_role(self, leg, role):
        """The roles of a pair differ only under stops or a group. Then a leg that stays keeps its role."""
        request, old = self.requests[leg.id], self.old.get(leg.id)
        if not (request.must_pass or request.diverse_group):
            return True
        is_swapped = old and old.backup and position(leg) == position(legs(old)[1 - role])
        return not is_swapped and (role or self.may_work(leg))

    def _held(self, lightpaths):
        return set().union(*map(self.group_risks, lightpaths))

    def _meets(self, request, fibres):
        used = [self.problem.network.fibres[fibre] for fibre in fibres]
        met = {name for one, other, _ in used for name in (one, other, f"{one} > {other}", f"{other} > {one}")}
        return not met.union(self._risks(request._replace(protection="link"), fibres)).isdisjoint(
            request.avoid.split(";")
        )

    def passes(self, one, other):
        """Whether the first of two legs in service was below the other on some link, and slides above it."""
        if self.problem.move_kind != "slide" or one.channel <= other.channel:
            return False
        old = [self._old_leg(each) for each in (one, other)]
        shares = not {self._link[each] for each in one.fibres}.isdisjoint(self._link[each] for each in other.fibres)
        return all(old) and shares and old[0].channel < old[1].channel

    def is_on_backup(self, leg):
        """Whether it must be the backup, as it keeps that route."""
        return (
            self.problem.move_kind != "reroute" and leg.id in self.old and self._old_leg(leg) == self.old[leg.id].backup
        )

    def _old_leg(self, leg):
        return (
            next((each for each in legs(self.old[leg.id]) if each.fibres == leg.fibres), None)
            if leg.id in self.old
            else None
        )

    def _is_of_kind(self, leg):
        kind, old = self.problem.move_kind, self._old_leg(leg)
        if kind == "reroute":
            return True
        if not old or (old.width, old.format) != (leg.width, leg.format):
            return False
        passed = range(min(old.channel, leg.channel), max(old.channel, leg.channel))
        return kind == "retune" or all(
            self.reserved.isdisjoint(self.cells(leg._replace(channel=each))) for each in passed
        )

    def left_out(self, lightpaths):
        """A lightpath for a denied request that fits into the plan's free channels, or None."""
        served, taken = (
            {each.id for each in lightpaths},
            frozenset().union(*(self.cells(leg) for each in lightpaths for leg in legs(each))),
        )
        # Only a list of lightpaths is sure to have every route through some stops.
        denied = (number for number in self.columns.keys() - served if not self.requests[number].must_pass)
        firsts, held = (
            (each[0].lightpath for number in denied for each in self.ways(number, taken)),
            self._held(lightpaths),
        )
        return next((each for each in firsts if not self.group_risks(each) & held), None)

    def ways(self, request, taken=frozenset()):
        """The one column, or the two, of each way to serve a request beside these cells."""
        fitting = [column for column in self.columns[request] if taken.isdisjoint(column.cells)]
        every = product(
            [each for each in fitting if self.may_work(each.lightpath)], *[fitting] * (self.needs[request] - 1)
        )
        return (way for way in every if len(way) == 1 or way[0].risks.isdisjoint(way[1].risks))

    def _wait_in_a_circle(self, moved):
        """Tries every choice of a new leg to light first, and of an old one to keep until then."""
        new = {each.id: [self.cells(leg) for leg in moved if leg.id == each.id] for each in moved}
        exposed = [each for each in new if len(new[each]) == self.needs[each]]
        for choice in product(*(product(new[each], self.old_cells[each]) for each in exposed)):
            waits = {
                one: [other for other, (_, kept) in enumerate(choice) if first & kept]
                for one, (first, _) in enumerate(choice)
            }
            with suppress(CycleError):
                TopologicalSorter(waits).prepare()
                return False
        return True

    def _is_move(self, leg):
        return leg.id in self.old and position(leg) not in map(position, legs(self.old[leg.id]))

    def _risks(self, request, fibres):
        if request.protection == "none":
            return frozenset()
        network = self.problem.network
        used = [network.fibres[fibre] for fibre in fibres]
        links = {self._link[fibre] for fibre in fibres}
        groups = [
            group
            for fibre, link in zip(network.fibres, self._link, strict=True)
            if link in links
            for group in fibre.risk_groups
        ]
        nodes = [("node", each.target) for each in used[:-1] if request.protection == "node"]
        return frozenset([*((frozenset(each[:2]), each.cable) for each in used), *groups, *nodes])

    def _value(self, request):
        spectrum = self.problem.spectrum
        if not spectrum.formats:
            return request.width
        return request.width * spectrum.gbps_per_channel if request.gbps is None else request.gbps

    def _columns(self, request):
        may_move = self.problem.rearrange and not request.pinned
        for fibres in self._routes([request.source], (), request.target):
            if request.avoid and self._meets(request, fibres):
                continue
            risks = self._risks(request, fibres)
            for width, name in self._widths(request, fibres):
                for channel in range(self.problem.spectrum.channels - width + 1):
                    lightpath = Lightpath(request.id, fibres, channel, width, name)
                    is_move = self._is_move(lightpath)
                    is_allowed = not is_move or (may_move and self._is_of_kind(lightpath))
                    if is_allowed and self.reserved.isdisjoint(cells := self.cells(lightpath)):
                        yield Column(lightpath, cells, is_move, risks)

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
