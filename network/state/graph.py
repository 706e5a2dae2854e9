"""A network as arrays, with the least hops, km and noise between its nodes."""

from collections.abc import Sequence
from itertools import chain
from typing import NamedTuple
from weakref import WeakKeyDictionary

import numpy as np
from numpy.typing import NDArray

from lightloom.network.compiling import lean_kernel, lean_step
from lightloom.network.model.quality import NOISE_SHARE_SLACK, Quality
from lightloom.network.model.topology import Network

Integers = NDArray[np.int32]
Reals = NDArray[np.float64]
Flags = NDArray[np.bool_]

HOPS, KM = 0, 1
"""The first two measures. That of a noise budget is KM plus the budget's number."""
MOST_NOISE_SHARE = 1 + NOISE_SHARE_SLACK

_KNOWN: WeakKeyDictionary[object, dict[tuple[Quality, ...], "Graph"]] = WeakKeyDictionary()


class Graph(NamedTuple):
    """The fibres that leave a node are `leaving[first[node]:first[node + 1]]`, and `entering` is alike.

    `noise_share` has a row for each noise budget, with the share of it that each fibre takes. Row 0 is for having none.
    Later rows are those of courses, in which a closed fibre takes an infinite share. `stop[row, node]` numbers a
    course's stops from 1. Their `least` stays 0, so it takes no memory.
    The fibres that share a risk with one are `sharing[first_sharing[fibre]:first_sharing[fibre + 1]]`.
    `least[measure, target, node]` is how far a target is, once `measure_to` has been asked for it.
    """

    first: Integers
    leaving: Integers
    first_in: Integers
    entering: Integers
    tail: Integers
    head: Integers
    link: Integers
    length_km: Reals
    noise_share: Reals
    first_sharing: Integers
    sharing: Integers
    least: Reals
    stop: Integers


def graph_of(network: Network, qualities: tuple[Quality, ...] = ()) -> Graph:
    """The arrays are made once for all the work on a network."""
    known = _KNOWN.setdefault(network.routes, {})
    if qualities not in known:
        nodes = len(network.nodes)
        tail, head = (integers([network.index[fibre[:2][end]] for fibre in network.fibres]) for end in (0, 1))
        sharing = [sorted(network.risks.closing(risks)) for risks in network.risks.of_fibre]
        known[qualities] = Graph(
            *_by_node(tail, nodes),
            *_by_node(head, nodes),
            tail,
            head,
            integers(network.link_of),
            np.array(network.lengths, np.float64),
            np.array([[0.0] * len(tail), *(each.noise_share[: len(tail)] for each in qualities)], np.float64),
            integers(np.cumsum([0, *map(len, sharing)])),
            np.fromiter(chain.from_iterable(sharing), np.int32),
            np.zeros((2 + len(qualities), nodes, nodes)),
            np.zeros((1 + len(qualities), nodes), np.int32),
        )
    return known[qualities]


def with_spare_budgets(graph: Graph, measured: int) -> Graph:
    """A graph of its own with twice the rows for budgets, and more. So many first ones have a `least`."""
    more = (0, len(graph.stop) + 8), (0, 0)
    noise_share, stop = np.pad(graph.noise_share, more, constant_values=np.inf), np.pad(graph.stop, more)
    least = np.zeros((KM + len(stop), *graph.least.shape[1:]))
    least[: KM + measured] = graph.least[: KM + measured]
    return graph._replace(noise_share=noise_share, stop=stop, least=least)


def _by_node(ends: Integers, nodes: int) -> tuple[Integers, Integers]:
    fibres = integers(np.argsort(ends, kind="stable"))
    return integers(np.searchsorted(ends[fibres], np.arange(nodes + 1))), fibres


def measure_to(graph: Graph, targets: NDArray) -> None:
    """Fill in `least` for these targets. On a large network, the rows that nobody asks for take no memory."""
    # A row that is filled in has no other node at 0 hops.
    if len(unknown := targets[graph.least[HOPS, targets, targets - 1] == 0]):
        unknown, weights = np.unique(unknown), [np.ones(len(graph.link)), graph.length_km, *graph.noise_share[1:]]
        for measure in reversed(range(len(weights))):
            if measure <= KM or weights[measure].max() < np.inf:
                graph.least[measure, unknown] = distances(graph, weights[measure], unknown)


def distances(graph: Graph, fibre_cost: Reals, targets: NDArray | None = None) -> Reals:
    """The least cost to each of the targets (a row), by default to all nodes, from each node (a column)."""
    nodes = len(graph.first) - 1
    targets = np.arange(nodes) if targets is None else targets
    to_go = np.full((nodes, len(targets)), np.inf)
    to_go[targets, np.arange(len(targets))] = 0.0
    _relax_rows(graph, fibre_cost, to_go, np.ones(nodes, np.bool_))
    return to_go.T.copy()


@lean_kernel
def _relax_rows(graph: Graph, fibre_cost: Reals, to_go: Reals, is_due: Flags) -> None:
    """Bellman-Ford to all targets at once. A row has a node's cost to each, so the inner loop is vectorised."""
    has_changed = True
    while has_changed:
        has_changed = False
        for node in range(len(is_due)):
            for position in range(graph.first_in[node], graph.first_in[node + 1] if is_due[node] else 0):
                fibre = graph.entering[position]
                if _lower(to_go[graph.tail[fibre]], to_go[node], fibre_cost[fibre]):
                    is_due[graph.tail[fibre]] = has_changed = True
            is_due[node] = False


@lean_step
def _lower(costs: Reals, onward: Reals, step: float) -> bool:
    lowered = 0
    for target in range(len(costs)):
        old, new = costs[target], onward[target] + step
        lowered += new < old
        costs[target] = new if new < old else old
    return lowered > 0


def integers(values: Sequence[int] | NDArray) -> Integers:
    """An array of the one integer type that the kernels are compiled for."""
    return np.array(values, dtype=np.int32)


def lengthened(array: NDArray, size: int) -> NDArray:
    """The array if it has so many rows, and otherwise a longer one that begins with it and goes on with zeros."""
    if len(array) >= size:
        return array
    longer = np.zeros((size + size // 2, *array.shape[1:]), array.dtype)
    longer[: len(array)] = array
    return longer


def fields(**names_by_kind: str) -> np.dtype:
    """A row for kernels, given as `f8="length cost", i4="hops"`."""
    return np.dtype([(name, kind) for kind, names in names_by_kind.items() for name in names.split()], align=True)
