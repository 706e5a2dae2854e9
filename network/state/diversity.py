"""The working legs of one group share no risk. Those of a leg's group that other requests have lit are its *mates*."""

import numpy as np
from numpy.typing import NDArray

from lightloom.network.compiling import lean_routine, lean_step
from lightloom.network.state.graph import Graph
from lightloom.network.state.layout import Layout, Places, Record, are_apart


@lean_step
def _is_mate(other: Record, leg: Record) -> bool:
    return other.group == leg.group and other.width > 0 and other.request != leg.request


@lean_routine
def meets_mate(graph: Graph, places: Places, row: int, others: Places, end: int) -> bool:
    """Whether a row's route shares a risk with a mate among the first so many others."""
    for other in range(end):
        if _is_mate(others.lightpaths[other], places.lightpaths[row]) and not are_apart(
            graph, places, row, others, other, False
        ):
            return True
    return False


@lean_step
def is_diverse(graph: Graph, layout: Layout, places: Places, row: int) -> bool:
    """Whether a row's route is clear of all its mates in a layout."""
    meetings = 0
    if places.lightpaths[row].group:
        for others in (layout.places, layout.beside):
            meetings += meets_mate(graph, places, row, others, len(others.lightpaths))
    return meetings == 0


@lean_routine
def avoid_mates(graph: Graph, avoided: NDArray[np.int64], stamp: int, leg: Record, others: Places, end: int) -> None:
    """Stamp the fibres that share a risk with a mate among the first so many others."""
    for other in range(end):
        for hop in range(others.lightpaths[other].hops if _is_mate(others.lightpaths[other], leg) else 0):
            fibre = others.routes[other, hop]
            for position in range(graph.first_sharing[fibre], graph.first_sharing[fibre + 1]):
                avoided[graph.sharing[position]] = stamp


@lean_step
def avoid_group(graph: Graph, layout: Layout, avoided: NDArray[np.int64], stamp: int, leg: Record) -> None:
    """The same for all its mates in a layout."""
    if leg.group:
        for others in (layout.places, layout.beside):
            avoid_mates(graph, avoided, stamp, leg, others, len(others.lightpaths))
