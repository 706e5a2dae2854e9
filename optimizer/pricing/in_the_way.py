"""The cheapest place on each first channel, where a lightpath in the way is paid for once, on however many links.

That cost is no sum over links, so a label remembers whom it has met. Costs are whole numbers, and so exact.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from lightloom.network.compiling import lean_kernel, lean_step
from lightloom.network.state.columns import Rows
from lightloom.network.state.graph import HOPS, KM, MOST_NOISE_SHARE, Flags, Graph, Integers, fields
from lightloom.optimizer.heuristics.heap import HEAP, pop, push

Wholes = NDArray[np.int64]

_LABEL = fields(f8="length_km noise_share", i8="cost charged weight", i4="node fibre parent hops meeting rival")
_MEETING = fields(i4="row before")
_TIE = 2.0**-12  # Of a unit of cost, for each hop.


class Way(NamedTuple):
    """One mode of a request, and the cells `[link, channel]` that are open to it. Its `span` has the guard band."""

    source: int
    target: int
    width: int
    span: int
    reach_km: float
    budget: int
    is_open: Flags


class Tariff(NamedTuple):
    """A place pays for each `cell`, and the `charge` of each `holder`. Their `weight` may add up to `most_weight`."""

    cell: Wholes
    holder: Integers
    charge: Wholes
    weight: Wholes
    most_weight: int


class Room(NamedTuple):
    """Working space, and for each first channel the answer: at most its `cost`, and any route, of so many `hops`.

    `meetings` are lists that share their tails, and `settled` begins each node's list of rivals.
    """

    labels: Rows
    meetings: Rows
    heap: Rows
    settled: Integers
    seen: Wholes
    work: Wholes
    cost: Wholes
    hops: Integers
    routes: Integers

    @classmethod
    def of(cls, nodes: int, channels: int, lightpaths: int, labels: int) -> "Room":
        """A search that needs more labels ends with a lower bound on its cost."""
        lists = np.zeros(labels, _LABEL), np.zeros(2 * labels + channels, _MEETING), np.zeros(labels + 2, HEAP)
        marks = np.zeros(nodes, np.int32), np.zeros(lightpaths, np.int64), np.zeros(1, np.int64)
        answers = np.zeros(channels, np.int64), np.zeros(channels, np.int32), np.zeros((channels, nodes), np.int32)
        return cls(*lists, *marks, *answers)


@lean_kernel
def search_places(
    graph: Graph, way: Way, tariff: Tariff, room: Room, channels: Integers, cutoff: int, wanted: int
) -> int:
    """Look on these first channels for places below the cutoff, and after so many only for cheaper ones.

    Returns at most the least cost, and the cutoff if nothing costs less.
    """
    least = cutoff
    for channel in channels:
        room.cost[channel] = _search(graph, way, tariff, room, channel, cutoff if wanted > 0 else least)
        least, wanted = min(least, room.cost[channel]), wanted - (room.hops[channel] > 0)
    return least


@lean_step
def _search(graph: Graph, way: Way, tariff: Tariff, room: Room, channel: int, cutoff: int) -> int:
    """Back from the target. A label outdoes any that it leads to at its own node, so no route has a loop."""
    for node in range(len(room.settled)):
        room.settled[node] = -1
    room.labels[0].node, room.heap[0].item, room.hops[channel], labels, meetings = way.target, 0, 0, 1, 1
    push(room.heap, 0.0, 0)
    while room.heap[0].item:
        number = pop(room.heap)
        label = room.labels[number]
        if label.node == way.source:
            room.hops[channel] = label.hops
            for hop in range(label.hops):
                room.routes[channel, hop], number = room.labels[number].fibre, room.labels[number].parent
            return label.cost
        if _is_outdone(tariff, room, number):
            continue
        label.rival, room.settled[label.node] = room.settled[label.node], number
        for position in range(graph.first_in[label.node], graph.first_in[label.node + 1]):
            if labels == len(room.labels) or meetings + way.span > len(room.meetings):
                return label.cost
            new = room.labels[labels]
            if _follow(graph, way, room, number, graph.entering[position], labels):
                used = _pay(way, tariff, room, graph.link[new.fibre], channel, labels, meetings)
                if used and new.cost < cutoff and new.weight <= tariff.most_weight:
                    push(room.heap, new.cost + _TIE * (new.hops + graph.least[HOPS, new.node, way.source]), labels)
                    labels, meetings = labels + 1, used
    return cutoff


@lean_step
def _is_outdone(tariff: Tariff, room: Room, number: int) -> bool:
    """Whether a rival is as good, even if it has yet to meet all whom this one has. Those are marked as `seen`."""
    label = room.labels[number]
    room.work[0] += 1
    meeting, rival = label.meeting, room.settled[label.node]
    while meeting:
        room.seen[room.meetings[meeting].row], meeting = room.work[0], room.meetings[meeting].before
    while rival >= 0:
        other = room.labels[rival]
        if other.length_km <= label.length_km and other.noise_share <= label.noise_share:
            cost, weight, meeting = other.cost + label.charged, other.weight + label.weight, other.meeting
            while meeting:
                row, meeting = room.meetings[meeting].row, room.meetings[meeting].before
                if room.seen[row] == room.work[0]:
                    cost, weight = cost - tariff.charge[row], weight - tariff.weight[row]
            if cost <= label.cost and weight <= label.weight:
                return True
        rival = other.rival
    return False


@lean_step
def _follow(graph: Graph, way: Way, room: Room, parent: int, fibre: int, number: int) -> bool:
    """Begin the label for one more fibre. Returns whether the source is still within reach."""
    old, new = room.labels[parent], room.labels[number]
    new.node, new.fibre, new.parent, new.hops = graph.tail[fibre], fibre, parent, old.hops + 1
    new.cost, new.charged, new.weight, new.meeting = old.cost, old.charged, old.weight, old.meeting
    new.length_km = old.length_km + graph.length_km[fibre] * (way.reach_km < np.inf)
    new.noise_share = old.noise_share + graph.noise_share[way.budget, fibre]
    is_near = new.length_km + graph.least[KM, new.node, way.source] <= way.reach_km + 1e-9
    is_onward = not parent or new.node != graph.head[old.fibre]
    return is_onward and is_near and new.length_km <= way.reach_km and new.noise_share <= MOST_NOISE_SHARE


@lean_step
def _pay(way: Way, tariff: Tariff, room: Room, link: int, channel: int, number: int, meetings: int) -> int:
    """Finish that label. Returns how many meetings there are with its own, or 0 if a cell is closed."""
    label, last = room.labels[number], -1
    for cell in range(channel, min(channel + way.span, tariff.holder.shape[1])):
        if not way.is_open[link, cell]:
            return 0
        row = tariff.holder[link, cell]
        label.cost += tariff.cell[link, cell]
        if row != last and row >= 0 and room.seen[row] != room.work[0]:
            label.cost, label.charged = label.cost + tariff.charge[row], label.charged + tariff.charge[row]
            room.meetings[meetings].row, room.meetings[meetings].before = row, label.meeting
            label.weight, label.meeting, meetings = label.weight + tariff.weight[row], meetings, meetings + 1
        last = row
    return meetings
