"""A line's noise, whatever comes before it on a route.

A ROADM only attenuates. Light that reaches it below its target enters the next line too weak, and that line's noise
then depends on the route. So each line is measured at the weakest and the strongest power that any route can give it.
"""

import math
from collections import defaultdict
from collections.abc import Callable, Sequence
from typing import NamedTuple

from lightloom.formats.topologies.gnpy import Line

_DARK_DBM = -90.0  # Going round a ring without amplifiers would otherwise end in a power of 0.


class Passage(NamedTuple):
    """A comb's way over one line: its power past the first ROADM, the noise, and its channels' powers at the end.

    The noise is the worst channel's, in the unit of `Quality`.
    """

    launched_dbm: float
    noise: float
    weakest_dbm: float
    strongest_dbm: float


class Doubt(NamedTuple):
    """A line's least noise, and what it is charged. The weakest feed is from the line `feeder`, or a transmitter."""

    least: float
    charged: float
    feeder: int | None
    fed_dbm: float


def noise_of_lines(
    lines: Sequence[Line], transmitter_dbm: float, passage: Callable[[int, float], Passage]
) -> tuple[float, list[Doubt]]:
    """The noise that a weak transmitter adds to any first line, and each line's beyond that.

    `passage` takes a line and the power that reaches its first ROADM.
    """
    feeds = _feeds(lines, transmitter_dbm, passage)
    added = [passage(line, transmitter_dbm).noise for line in range(len(lines))]
    passed = [[passage(line, power).noise for power, _ in each] for line, each in enumerate(feeds)]
    extras = [first - max(later) for first, later in zip(added, passed, strict=True) if later]
    once = max(0.0, min(min(extras, default=0.0), *added))
    doubts = []
    for first, later, each in zip(added, passed, feeds, strict=True):
        power, feeder = each[0] if each and each[0][0] < transmitter_dbm else (transmitter_dbm, None)
        doubts.append(Doubt(min([first - once, *later]), max([first - once, *later]), feeder, power))
    return once, doubts


def _feeds(
    lines: Sequence[Line], transmitter_dbm: float, passage: Callable[[int, float], Passage]
) -> list[list[tuple[float, int]]]:
    """For each line, the weakest and the strongest power that reaches it from another, each with that line."""
    entering = defaultdict(list)
    for number, line in enumerate(lines):
        entering[line.target].append(number)
    feeds: list[list[tuple[float, int]]] = [[] for _ in lines]
    for _ in range(len(entering) - 1):  # No route passes more ROADMs.
        arrivals = []
        for number, each in enumerate(feeds):
            ends = [passage(number, power) for power in (transmitter_dbm, *(power for power, _ in each))]
            arrivals.append((min(end.weakest_dbm for end in ends), max(end.strongest_dbm for end in ends)))
        earlier, feeds = feeds, []
        for line in lines:
            before = [number for number in entering.get(line.source, ()) if lines[number].source != line.target]
            powers = [(max(_floored(power), _DARK_DBM), number) for number in before for power in arrivals[number]]
            feeds.append([min(powers), max(powers)] if powers else [])
        if feeds == earlier:
            break
    return feeds


def _floored(dbm: float) -> float:
    """Powers that differ by less than this are measured once."""
    return math.floor(dbm * 1000) / 1000 if math.isfinite(dbm) else _DARK_DBM
