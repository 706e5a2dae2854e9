"""From services that name each other as diverse, to the groups that requests have."""

import re
from collections import defaultdict
from collections.abc import Callable, Sequence
from itertools import combinations

from lightloom.formats.values.names import tidy
from lightloom.network.errors import InputError, notice, unknown

Texts = Sequence[str | None]


def groups_of(names: Texts, partners: Texts, groups: Texts, at: Callable[[int], str]) -> list[str | None]:
    """Each row's group, given its name, those that it is diverse from, and any group that it states."""
    rows_named: dict[str, list[int]] = defaultdict(list)
    for row, name in enumerate(names):
        if name:
            rows_named[_folded(name)].append(row)
    pairs = set()
    for row, listed in enumerate(partners):
        for name in _split(listed, rows_named) if listed else ():
            if _folded(name) not in rows_named:
                advice = "for a service that is listed elsewhere, give both the same diverse_group"
                raise InputError(f"{at(row)}: diverse from: {unknown('service', name, filter(None, names))} ({advice})")
            pairs |= {(row, other) for other in rows_named[_folded(name)]}
    return joined_groups(pairs, names, groups, at)


def _split(listed: str, known: dict[str, list[int]]) -> list[str]:
    return [listed] if _folded(listed) in known else [name for name in map(tidy, re.split(r"[;,|\n]", listed)) if name]


def _folded(name: str) -> str:
    return tidy(name).casefold()


def joined_groups(
    pairs: set[tuple[int, int]], names: Texts, groups: Texts, at: Callable[[int], str]
) -> list[str | None]:
    """Rows that are linked by these pairs make one group. Unless one of them states it, it is named after them."""
    from networkx import Graph, connected_components  # It is slow to load.

    found, graph = list(groups), Graph(sorted(pairs))
    for rows in map(sorted, connected_components(graph)):
        stated, members = (
            sorted({group for row in rows if (group := groups[row])}),
            [names[row] or at(row) for row in rows],
        )
        if len(stated) > 1:
            raise InputError(
                f"{at(rows[0])}: it links the diverse groups {stated[0]!r} and {stated[1]!r}; make them one"
            )
        if not all(graph.has_edge(*pair) for pair in combinations(rows, 2)):
            notice(
                f"{at(rows[0])}: {', '.join(members)} make one diverse group, so each is kept apart from all the others"
            )
        for row in rows:
            found[row] = stated[0] if stated else " + ".join(sorted(members))
    return found
