"""The order in which to change lightpaths, so that as few requests as possible go dark."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from typing import Any, Literal, NamedTuple

import networkx as nx

from lightloom.network.extras import WithExtras, with_extras
from lightloom.network.model.lightpaths import ROLES, Lightpath, moved_legs
from lightloom.network.model.problem import Problem
from lightloom.network.plans.covering import Leg, covers
from lightloom.network.plans.cycles import break_cycles

Action = Literal["setup", "teardown"]


class _StepFields(NamedTuple):
    action: Action
    id: int


class Step(WithExtras, _StepFields):
    """`setup` lights a request's new lightpath, and `teardown` frees its old one; or if `is_backup`, its backup."""

    __slots__ = ()
    _extras = ("is_backup",)
    is_backup: bool = False

    def __new__(cls, action: Action, id: int, *, is_backup: bool = False) -> "Step":
        return with_extras(cls, (action, id), {"is_backup": True}) if is_backup else tuple.__new__(cls, (action, id))

    def entry(self) -> dict[str, Any]:
        """Its JSON form."""
        return self._asdict() | ({"role": ROLES[1]} if self.is_backup else {})


class _Moves(NamedTuple):
    """A move is twice its request's id, plus 1 if it frees the backup. `lights` has the leg that each sets up.

    An edge from a to b means that a's old leg is in the way of b's new one. The `covering` moves are those that must
    make before they break.
    """

    graph: nx.DiGraph
    lights: dict[int, int]
    covering: list[int]


def migration(problem: Problem, lightpaths: Sequence[Lightpath]) -> tuple[Step, ...]:
    """The steps from the problem's existing lightpaths to a valid plan."""
    existing = problem.existing_by_id
    # In a long run nearly all are the very objects that are in service, which is quick to see.
    changed = [each for each in lightpaths if existing.get(each.id) is not each]
    moved = moved_among(problem, changed)
    steps = list(_move_steps(_moves(problem, moved))) if moved else []
    return (*steps, *(step for each in changed if each.id not in existing for step in whole("setup", each)))


def whole(action: Action, lightpath: Lightpath) -> list[Step]:
    """The steps that light or free a lightpath and any backup."""
    return [Step(action, lightpath.id, is_backup=role > 0) for role in range(len(lightpath.legs))]


def moved_among(problem: Problem, lightpaths: Sequence[Lightpath]) -> list[Lightpath]:
    """Those that take a request in service elsewhere."""
    existing = problem.existing_by_id
    return [each for each in lightpaths if each.id in existing and moved_legs(existing[each.id], each)]


def darkening(steps: Sequence[Step], before: Mapping[int, Lightpath]) -> list[int]:
    """The positions of the steps that leave a request with no lit leg."""
    change: Counter[int] = Counter()
    positions = []
    for position, (action, identifier) in enumerate(steps):
        change[identifier] += 1 if action == "setup" else -1
        if action == "teardown" and change[identifier] == -len(before[identifier].legs):
            positions.append(position)
    return positions


def interrupted(steps: Sequence[Step], before: Mapping[int, Lightpath]) -> tuple[int, ...]:
    """The requests that are dark at some point."""
    return tuple(steps[position].id for position in darkening(steps, before))


def is_hitless(problem: Problem, moved: Sequence[Lightpath]) -> bool:
    """Whether some order of these moves leaves no request dark."""
    graph, _, covering = _moves(problem, moved)
    return nx.is_directed_acyclic_graph(graph.subgraph(covering) if len(covering) < len(graph) else graph)


def _moves(problem: Problem, moved: Sequence[Lightpath]) -> _Moves:
    existing = problem.existing_by_id
    roles = {each.id: moved_legs(existing[each.id], each) for each in moved}
    holder = {
        cell: (each, role)
        for each in roles
        for role in roles[each]
        for cell in _cells(problem, existing[each].legs[role])
    }
    waits: dict[Leg, list[Leg]] = {
        (each.id, role): [holder[cell] for cell in _cells(problem, each.legs[role]) if cell in holder]
        for each in moved
        for role in roles[each.id]
    }
    # A leg whose partner stays may simply be broken.
    exposed = {
        each.id: [set(waits[each.id, role]) for role in roles[each.id]]
        for each in moved
        if len(roles[each.id]) == len(each.legs)
    }
    chosen = covers(exposed)[0] if any(len(legs) > 1 for legs in exposed.values()) else {}
    crossed = {each for each, cover in chosen.items() if cover.old != cover.new}
    lights = {2 * each + role: role ^ (each in crossed) for each, role in waits}
    graph = nx.DiGraph()
    graph.add_nodes_from(lights)
    graph.add_edges_from(
        (2 * other + old, move) for move, new in lights.items() for other, old in waits[move // 2, new]
    )
    return _Moves(graph, lights, [2 * each + (chosen[each].old if chosen else 0) for each in exposed])


def _cells(problem: Problem, lightpath: Lightpath) -> Iterator[tuple[int, int]]:
    end = problem.spectrum.block(lightpath.channel, lightpath.width).bit_length()
    for link in problem.network.routes.follow(lightpath.fibres).links:
        for channel in range(lightpath.channel, end):
            yield link, channel


def _move_steps(moves: _Moves) -> Iterator[Step]:
    graph, lights, covering = moves
    broken = break_cycles(graph.subgraph(covering) if len(covering) < len(graph) else graph)
    ordered = graph.copy()
    ordered.remove_edges_from(graph.out_edges(broken))
    cyclic = set(nx.nodes_with_selfloops(ordered)).union(
        *(each for each in nx.strongly_connected_components(ordered) if len(each) > 1)
    )
    broken |= cyclic.difference(covering)
    ordered.remove_edges_from(graph.out_edges(broken))
    torn_down: set[int] = set()
    # A broken leg is torn down only when its channels are needed, to keep the outage short.
    for move in nx.lexicographical_topological_sort(ordered, key=lambda each: (each not in broken, each)):
        for blocker in sorted(set(graph.predecessors(move)) - torn_down):
            torn_down.add(blocker)
            yield Step("teardown", blocker // 2, is_backup=bool(blocker % 2))
        yield Step("setup", move // 2, is_backup=bool(lights[move]))
        if move not in torn_down:
            torn_down.add(move)
            yield Step("teardown", move // 2, is_backup=bool(move % 2))
