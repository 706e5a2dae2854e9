"""The node pairs that no two disjoint routes join."""

from collections.abc import Iterable, Iterator
from itertools import combinations, permutations

import networkx as nx

from lightloom.network.model.lightpaths import Request
from lightloom.network.model.topology import Network
from lightloom.network.routing.pairs import some_pair


def unprotectable(network: Network) -> Iterator[tuple[str, str, str]]:
    """Each such pair, and the weakest protection that it cannot have. Both orders are tried only if they may differ."""
    # Each cable has a vertex in its middle, so that two which lie apart make a cycle.
    cables = zip(network.fibres, network.risks.of_fibre, strict=True)
    graph = nx.Graph([(end, risks[0]) for fibre, risks in cables for end in fibre[:2]])
    ways = {(*fibre[:2], frozenset(risks)) for fibre, risks in zip(network.fibres, network.risks.of_fibre, strict=True)}
    is_two_way = all((target, source, risks) in ways for source, target, risks in ways)
    blocks = [block for block in nx.biconnected_components(graph) if len(block) > 2]
    graph.remove_edges_from(list(nx.bridges(graph)))
    parts = {"link": _memberships(nx.connected_components(graph)), "node": _memberships(blocks)}
    is_settled = is_two_way and network.risks.cuts == network.risks.links
    for source, target in (combinations if is_two_way else permutations)(network.nodes, 2):
        for protection, part in parts.items():
            may_have = not part.get(source, set()).isdisjoint(part.get(target, ()))
            if not may_have or not (
                is_settled or some_pair(network, Request(0, source, target, protection=protection))
            ):
                yield source, target, protection
                break


def _memberships(parts: Iterable[set[str]]) -> dict[str, set[int]]:
    found: dict[str, set[int]] = {}
    for number, part in enumerate(parts):
        for node in part:
            found.setdefault(node, set()).add(number)
    return found
