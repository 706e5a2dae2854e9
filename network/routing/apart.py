"""Several routes that have nothing in common, found by branching on what two of them share."""

import heapq
from collections import Counter
from collections.abc import Callable, Hashable, Sequence
from functools import cache
from itertools import count
from typing import Any, NamedTuple

MOST_BRANCHES = 400
_WEIGHED = 4


class Found(NamedTuple):
    """A `way` at a `cost`, and what it `uses` that no other may."""

    cost: float
    uses: frozenset[Any]
    way: Any


Finder = Callable[[frozenset[Any]], Found | None]
"""Gives a way that uses none of some things, whenever there is any."""


class Apart(NamedTuple):
    """A way from each finder, or none. The question is hard, so the search may give up before it `is_sure`."""

    ways: list[Any]
    is_sure: bool = True


def apart(finders: Sequence[Finder], most: int = MOST_BRANCHES) -> Apart:
    """If each finder gives its cheapest way, these are the cheapest in sum."""
    remembering, order = [cache(each) for each in finders], count()
    queue: list[tuple[float, int, tuple[frozenset[Any], ...], list[Found]]] = []
    seen = set()

    def push(barred: tuple[frozenset[Any], ...]) -> None:
        found = list(filter(None, (find(own) for find, own in zip(remembering, barred, strict=True))))
        if len(found) == len(finders) and barred not in seen:
            seen.add(barred)
            heapq.heappush(queue, (sum(each.cost for each in found), -next(order), barred, found))

    def yielding(thing: Hashable, barred: tuple[frozenset[Any], ...], found: list[Found]) -> list[tuple[int, Any]]:
        users = [at for at, each in enumerate(found) if thing in each.uses][:2]
        return [(at, barred[at] | {thing}) for at in users if remembering[at](barred[at] | {thing})]

    push((frozenset(),) * len(finders))
    for _ in range(most):
        if not queue:
            break
        *_, barred, found = heapq.heappop(queue)
        shared = sorted(thing for thing, users in Counter(t for each in found for t in each.uses).items() if users > 1)
        if not shared:
            return Apart([each.way for each in found])
        for at, own in min((yielding(thing, barred, found) for thing in shared[:_WEIGHED]), key=len):
            push((*barred[:at], own, *barred[at + 1 :]))
    return Apart([], not queue)
