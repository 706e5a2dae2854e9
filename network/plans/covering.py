"""How pairs whose two legs both move can keep their traffic.

One old leg must stay lit until one new leg is, and the other may be broken at once. Which two those are is a choice.
"""

import math
from collections.abc import Collection, Iterator, Mapping, Sequence
from itertools import islice
from typing import NamedTuple

import networkx as nx

Leg = tuple[int, int]
"""A request, and 0 for its working lightpath or 1 for its backup."""

Waits = Mapping[int, Sequence[Collection[Leg]]]
"""For each request all of whose legs move, the old legs that are in the way of each of its new ones."""

MOST_TRIALS = 4096
"""For one strong component, which settles any with up to eleven such pairs."""


class Cover(NamedTuple):
    """The old leg that stays lit until this new leg is."""

    old: int
    new: int


def covers(waits: Waits, most_trials: float = MOST_TRIALS) -> tuple[dict[int, Cover], list[set[int]]]:
    """A cover for each request, and the components in which no choice was found that leaves none of them dark."""
    graph = nx.DiGraph()
    graph.add_nodes_from(waits)
    graph.add_edges_from(
        (holder, each) for each in waits for legs in waits[each] for holder, _ in legs if holder in waits
    )
    chosen, stuck = dict[int, Cover](), []
    for component in nx.strongly_connected_components(graph):
        inner = {
            each: [[leg for leg in legs if leg[0] in component] for legs in waits[each]] for each in sorted(component)
        }
        best: tuple[dict[int, int], dict[int, int]] = {}, {}
        for kept, first in islice(_trials(inner, {}, {}), None if most_trials == math.inf else int(most_trials)):
            if len(first) >= len(best[1]):
                best = kept, first
            if len(first) == len(inner):
                break
        else:
            stuck.append(component)
        kept, first = best
        chosen |= {
            each: Cover(kept.get(each, first.get(each, 0)), first.get(each, kept.get(each, 0))) for each in inner
        }
    return chosen, stuck


def _trials(
    waits: Waits, kept: dict[int, int], first: dict[int, int]
) -> Iterator[tuple[dict[int, int], dict[int, int]]]:
    """Light all that can be lit if each pair in `kept` breaks its other leg. Where that ends early, break one more."""

    def is_gone(leg: Leg) -> bool:
        return leg[0] in first or kept.get(leg[0], leg[1]) != leg[1]

    first, before = first.copy(), -1
    while len(first) > before:
        before = len(first)
        for each, legs in waits.items():
            ready = (role for role, awaited in enumerate(legs) if all(map(is_gone, awaited)))
            if each not in first and (role := next(ready, None)) is not None:
                first[each] = role
    yield kept, first
    awaited = (leg for each in waits if each not in first for legs in waits[each] for leg in legs if not is_gone(leg))
    if blocker := next((leg for leg in awaited if len(waits[leg[0]]) > 1 and leg[0] not in kept), None):
        for role in (1 - blocker[1], blocker[1]):
            yield from _trials(waits, kept | {blocker[0]: role}, first)
