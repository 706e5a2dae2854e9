"""Which moves wait for which, and an order for them that breaks few."""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import Literal, NamedTuple

import networkx as nx

from lightloom.network.model.grooming import FILL, Site, shared_gbps, site_of
from lightloom.network.model.lightpaths import Lightpath, moved_legs
from lightloom.network.model.problem import Problem
from lightloom.network.plans.covering import Leg, covers
from lightloom.network.plans.cycles import break_cycles


class _Moves(NamedTuple):
    """A move is twice its request's id, plus 1 if it frees the backup. `lights` has the leg that each sets up.

    An edge from a to b means that a's old leg is in the way of b's new one. The `covering` moves are those that must
    make before they break.
    """

    graph: nx.DiGraph
    lights: dict[int, int]
    covering: list[int]


def can_all_make_first(problem: Problem, moved: Sequence[Lightpath]) -> bool:
    """Whether some order of these moves leaves no request dark."""
    graph, _, covering = _moves(problem, moved)
    return nx.is_directed_acyclic_graph(graph.subgraph(covering) if len(covering) < len(graph) else graph)


def _moves(problem: Problem, moved: Sequence[Lightpath]) -> _Moves:
    existing = problem.existing_by_id
    roles = {each.id: moved_legs(existing[each.id], each) for each in moved}
    holders = defaultdict[tuple[int, int], list[Leg]](list)
    for each in roles:
        for role in roles[each]:
            for cell in _cells(problem, existing[each].legs[role]):
                holders[cell].append((each, role))
    arriving = {(each.id, role): each.legs[role] for each in moved for role in roles[each.id]}
    waits: dict[Leg, list[Leg]] = {
        leg: [holder for cell in _cells(problem, new) for holder in holders.get(cell, ())]
        for leg, new in arriving.items()
    }
    waits |= {leg: [] for leg in _joining_at_once(problem, arriving)}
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


def _joining_at_once(problem: Problem, arriving: dict[Leg, Lightpath]) -> Iterator[Leg]:
    """The legs that move onto a lit lightpath which holds them all, even before any of its riders has left."""
    lit, joining = problem.occupancy.riders, defaultdict[Site, list[Leg]](list)
    for leg, new in arriving.items() if lit else ():
        joining[site_of(problem.network, new)].append(leg)
    for site, legs in joining.items():
        rates = [problem.request_by_id[each].gbps or math.inf for each, _ in legs]
        if site in lit and math.fsum([*lit[site].values(), *rates]) <= shared_gbps(problem.spectrum, *site[2:]) * FILL:
            yield from legs


def _cells(problem: Problem, lightpath: Lightpath) -> Iterator[tuple[int, int]]:
    end = problem.spectrum.block(lightpath.channel, lightpath.width).bit_length()
    for link in problem.network.routes.follow(lightpath.fibres).links:
        for channel in range(lightpath.channel, end):
            yield link, channel


def _without_cycles(graph: nx.DiGraph, covering: list[int]) -> tuple[nx.DiGraph, set[int]]:
    """What is left of the graph when some moves break first, and those moves."""
    broken = break_cycles(graph.subgraph(covering) if len(covering) < len(graph) else graph)
    ordered = graph.copy()
    ordered.remove_edges_from(graph.out_edges(broken))
    cyclic = set(nx.nodes_with_selfloops(ordered)).union(
        *(each for each in nx.strongly_connected_components(ordered) if len(each) > 1)
    )
    broken |= cyclic.difference(covering)
    ordered.remove_edges_from(graph.out_edges(broken))
    return ordered, broken


def ordered_moves(
    problem: Problem, moved: Sequence[Lightpath]
) -> Iterator[tuple[Literal["setup", "teardown"], int, int]]:
    """Each step's action, its request, and 0 for the working lightpath or 1 for the backup."""
    graph, lights, covering = _moves(problem, moved)
    ordered, broken = (graph, set()) if nx.is_directed_acyclic_graph(graph) else _without_cycles(graph, covering)
    torn_down: set[int] = set()
    # A broken leg is torn down only when its channels are needed, to keep the outage short.
    for move in nx.lexicographical_topological_sort(ordered, key=lambda each: (each not in broken, each)):
        for blocker in sorted(set(graph.predecessors(move)) - torn_down):
            torn_down.add(blocker)
            yield "teardown", blocker // 2, blocker % 2
        yield "setup", move // 2, lights[move]
        if move not in torn_down:
            torn_down.add(move)
            yield "teardown", move // 2, move % 2
