"""A smallest set of nodes whose removal leaves a directed graph without cycles."""

import networkx as nx

EXACT_NODES = 24
"""A strong component is solved exactly if, once simplified, it has at most this many nodes."""


def break_cycles(graph: nx.DiGraph) -> set[int]:
    """Nodes that meet every cycle: the fewest in small strong components, and a greedy choice in larger ones."""
    chosen: set[int] = set()
    pending = [graph.copy()]
    while pending:
        component = pending.pop()
        chosen |= _simplify(component)
        for nodes in nx.strongly_connected_components(component):
            if len(nodes) == 1:
                continue
            part = component.subgraph(sorted(nodes)).copy()
            busiest = max(part, key=lambda node: (part.in_degree(node) * part.out_degree(node), -node))
            if len(nodes) <= EXACT_NODES:
                chosen |= _with_or_without(part, busiest)
            else:
                chosen.add(busiest)
                part.remove_node(busiest)
                pending.append(part)
    return chosen


def _with_or_without(component: nx.DiGraph, node: int) -> set[int]:
    taken = {node} | break_cycles(component.subgraph(sorted(set(component) - {node})))
    if len(taken) == 1:
        return taken
    _bypass(component, node)
    return min(taken, break_cycles(component), key=len)


def _simplify(graph: nx.DiGraph) -> set[int]:
    """Remove the nodes that must be chosen, which are returned, and those that need not be."""
    forced = set()
    pending = sorted(graph)
    while pending:
        node = pending.pop()
        if node not in graph:
            continue
        neighbours = sorted(nx.all_neighbors(graph, node))
        if graph.has_edge(node, node):
            forced.add(node)
            graph.remove_node(node)
        elif min(graph.in_degree(node), graph.out_degree(node)) <= 1:
            # Its only neighbour on that side lies on all its cycles, and is at least as good a choice.
            _bypass(graph, node)
        else:
            continue
        pending += neighbours
    return forced


def _bypass(graph: nx.DiGraph, node: int) -> None:
    graph.add_edges_from([(before, after) for before in graph.predecessors(node) for after in graph.successors(node)])
    graph.remove_node(node)
