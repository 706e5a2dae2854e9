"""The order in which to change lightpaths, so that as few as possible go dark."""

from collections.abc import Iterator, Sequence
from typing import Literal, NamedTuple

import networkx as nx

from lightloom.network.cycles import break_cycles
from lightloom.network.lightpaths import Lightpath, is_moved
from lightloom.network.problem import Problem


class Step(NamedTuple):
    """`setup` lights a request's new lightpath, and `teardown` frees its old one."""

    action: Literal["setup", "teardown"]
    id: int


def migration(problem: Problem, lightpaths: Sequence[Lightpath]) -> tuple[Step, ...]:
    """The steps from the problem's existing lightpaths to a valid plan."""
    existing = problem.existing_by_id
    # In a long run nearly all are the very objects that are in service, which is quick to see.
    changed = [each for each in lightpaths if existing.get(each.id) is not each]
    moved = moved_among(problem, changed)
    steps = list(_move_steps(_dependencies(problem, moved))) if moved else []
    return (*steps, *(Step("setup", each.id) for each in changed if each.id not in existing))


def moved_among(problem: Problem, lightpaths: Sequence[Lightpath]) -> list[Lightpath]:
    """Those that take a request in service elsewhere."""
    existing = problem.existing_by_id
    return [each for each in lightpaths if each.id in existing and is_moved(existing[each.id], each)]


def interrupted(steps: Sequence[Step]) -> tuple[int, ...]:
    """The requests whose teardown comes before their setup."""
    lit: set[int] = set()
    dark = []
    for action, identifier in steps:
        if action == "setup":
            lit.add(identifier)
        elif identifier not in lit:
            dark.append(identifier)
    return tuple(dark)


def is_hitless(problem: Problem, moved: Sequence[Lightpath]) -> bool:
    """Whether some order makes all these moves before breaking anything."""
    return nx.is_directed_acyclic_graph(_dependencies(problem, moved))


def _dependencies(problem: Problem, moved: Sequence[Lightpath]) -> nx.DiGraph:
    """An edge from a to b means that a's old lightpath is in the way of b's new one."""
    holder = {cell: each.id for each in moved for cell in _cells(problem, problem.existing_by_id[each.id])}
    graph = nx.DiGraph()
    graph.add_nodes_from(each.id for each in moved)
    graph.add_edges_from((holder[cell], each.id) for each in moved for cell in _cells(problem, each) if cell in holder)
    return graph


def _cells(problem: Problem, lightpath: Lightpath) -> Iterator[tuple[int, int]]:
    end = problem.spectrum.block(lightpath.channel, lightpath.width).bit_length()
    for link in problem.network.routes.follow(lightpath.fibres).links:
        for channel in range(lightpath.channel, end):
            yield link, channel


def _move_steps(graph: nx.DiGraph) -> Iterator[Step]:
    broken = break_cycles(graph)
    ordered = graph.copy()
    ordered.remove_edges_from(graph.out_edges(broken))
    torn_down: set[int] = set()
    # An interrupted lightpath is torn down only when its channels are needed, to keep the outage short.
    for identifier in nx.lexicographical_topological_sort(ordered, key=lambda each: (each not in broken, each)):
        for blocker in sorted(set(graph.predecessors(identifier)) - torn_down):
            torn_down.add(blocker)
            yield Step("teardown", blocker)
        yield Step("setup", identifier)
        if identifier not in torn_down:
            torn_down.add(identifier)
            yield Step("teardown", identifier)
