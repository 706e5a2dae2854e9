"""Graphs whose nodes and edges carry free attributes: GraphML, node-link JSON, Flex Net Sim and networkx."""

import math
from collections.abc import Mapping, Sequence, Sized
from functools import lru_cache
from typing import Any

from lightloom.formats.documents import Element, entries, inside
from lightloom.formats.kinds.network import LINKS
from lightloom.formats.options import DEFAULTS, ReadOptions
from lightloom.formats.tables.declaring import VAGUE
from lightloom.formats.tables.headers import Claim, Wanted, header_at
from lightloom.formats.tables.sheets import Sheet
from lightloom.formats.text import shown
from lightloom.formats.topologies.draft import Draft, is_missing
from lightloom.formats.understood import TableRead, record
from lightloom.formats.values.names import key
from lightloom.formats.values.quantities import LENGTH
from lightloom.formats.values.risk_groups import groups_in
from lightloom.network.errors import InputError, blamed_on_place, notice
from lightloom.network.limits import MAX_FIBRES, MAX_NODES, check_limit

# The same few attribute names come with every node and edge.
_key = lru_cache(maxsize=256)(key)


class GraphDraft(Draft):
    """A draft that finds names, coordinates and lengths among attributes, which are named as columns are."""

    def __init__(self, file: str, format_name: str, options: ReadOptions) -> None:
        super().__init__(file, format_name)
        self._wanted, self._claims = Wanted(LINKS, options), dict[tuple[str, ...], list[tuple[str, Claim]]]()

    def add_graph_node(self, place: str, identifier: object, attributes: Mapping[Any, Any]) -> None:
        """Add a node."""
        known = {_key(str(name)): value for name, value in attributes.items() if _is_given(value)}
        x, y = _first(known, "longitude", "lon", "long", "lng"), _first(known, "latitude", "lat")
        position = known.get("pos")
        if x is None and isinstance(position, Sized) and not isinstance(position, str | dict) and len(position) == 2:
            x, y = position  # type: ignore[misc]
            self.geographic = None
        self.add_node(place, identifier, _first(known, "label", "name"), x, y)

    def add_edge(self, place: str, ends: Sequence[object], attributes: Mapping[Any, Any], paired: bool | None) -> None:
        """Add a link."""
        known = {str(name): value for name, value in attributes.items() if _is_given(value)}
        if tuple(known) not in self._claims:
            self._claims[tuple(known)] = self._understand(known)
        km, groups = None, tuple[str, ...]()
        for name, (role, _, unit) in self._claims[tuple(known)]:
            with blamed_on_place(place):
                km = LENGTH.value(known[name], "length", unit=unit) if role == "length_km" else km
            groups += groups_in(known[name]) if role != "length_km" else ()
        self.add_link(place, ends[0], ends[1], km, paired, groups)

    def _understand(self, known: dict[str, Any]) -> list[tuple[str, Claim]]:
        sheet, names = Sheet(self.file, lambda: iter([(1, list(map(str, known.values())))])), list(known)
        header = header_at(self._wanted, sheet, 0, names)
        lengths = [at for at in header.positions("length_km") if header.claims[at].rank != VAGUE][:1]
        read = [(names[at], header.claims[at]) for at in (*lengths, *header.positions("risk_groups", "risk_group"))]
        if lengths and header.claims[lengths[0]].rank > VAGUE:
            notice(f"{self.file}: {names[lengths[0]]!r} is read as the length in km, as there is no 'length_km'")
        if (read or self._wanted.options.columns) and (header.named or read not in self._claims.values()):
            roles = {name: claim.role for name, claim in read}
            unread = [name for name in names if name not in (*roles, "source", "target")]
            record(TableRead(self.file, None, roles, unread, ["length_km", "risk_groups"], header.named))
        return read


def read_graphml(root: Element, file: str, options: ReadOptions) -> Draft:
    """Read GraphML. networkx would merge repeated ids and lose the order of the edges, which numbers the fibres."""
    draft = GraphDraft(file, "GraphML", options)
    graphs = root.all("graph")
    if len(graphs) != 1 or root.all("graph", "node", "graph") or root.all("graph", "hyperedge"):
        raise InputError(f"{file}: a GraphML file must hold one graph, with no nested graph or hyperedge")
    keys = {each.attributes.get("id"): each for each in root.all("key")}
    titles = {name: each.attributes.get("attr.name", name) for name, each in keys.items()}
    defaults = {name: each.value("default") for name, each in keys.items()}

    def attributes(element: Element) -> dict[Any, Any]:
        own = (name for name, each in keys.items() if each.attributes.get("for", "all") in (element.tag, "all"))
        given = {titles.get(each.attributes.get("key")): each.text for each in element.all("data")}
        return {titles[name]: defaults[name] for name in own} | given

    for node in graphs[0].all("node"):
        draft.add_graph_node(f"{file}, line {node.line}", node.attributes.get("id"), attributes(node))
    directed = graphs[0].attributes.get("edgedefault") == "directed"
    for edge in graphs[0].all("edge"):
        place, stated = f"{file}, line {edge.line}", edge.attributes
        one_way = read_flag(place, stated.get("directed", directed), "directed")
        draft.add_edge(place, (stated.get("source"), stated.get("target")), attributes(edge), not one_way)
    return draft


def read_node_link(document: dict[str, Any], file: str, options: ReadOptions = DEFAULTS) -> Draft:
    """Read node-link JSON, with topohub's demands, or Flex Net Sim's variant, whose links are one-way."""
    draft = GraphDraft(file, "node-link JSON", options)
    for place, node in entries(document, "nodes", file):
        draft.add_graph_node(place, node.get("id", node.get("name")), node)
    paired = not read_flag(file, document["directed"], "directed") if "directed" in document else None
    listed = "links" if "links" in document else "edges"
    if isinstance(document[listed], list):
        check_limit("fibres", len(document[listed]) * (2 if paired else 1), MAX_FIBRES, file)
    for place, edge in entries(document, listed, file):
        if "src" in edge:
            draft.format = "Flex Net Sim JSON"
            draft.add_edge(place, (edge["src"], edge.get("dst")), edge, bool(paired))
        else:
            ends = _first(edge, "source", "origin", "from"), _first(edge, "target", "destination", "to")
            draft.add_edge(place, ends, edge, paired)
    _add_demands(draft, inside(document, "graph", "demands"))
    return draft


def read_graph(graph: Any, options: ReadOptions) -> Draft:
    """Read any networkx graph."""
    draft = GraphDraft("the graph", "networkx graph", options)
    check_limit("nodes", len(graph), MAX_NODES, draft.file)
    check_limit("fibres", graph.number_of_edges(), MAX_FIBRES, draft.file)
    for node, attributes in graph.nodes(data=True):
        # A node that is text has its name already.
        named = {**attributes, "label": node} if isinstance(node, str) and not node.isdecimal() else attributes
        draft.add_graph_node(f"the graph, node {shown(node)}", node, named)
    for source, target, attributes in graph.edges(data=True):
        ends = source, target
        draft.add_edge(f"the graph, edge {shown(ends)}", ends, attributes, not graph.is_directed())
    _add_demands(draft, graph.graph.get("demands"))
    return draft


def read_flag(place: str, value: object, what: str) -> bool:
    """A yes or a no, as JSON, XML and GML write them."""
    text = str(value).strip().lower()
    if text not in ("true", "false", "1", "0"):
        raise InputError(f"{place}: {what!r} must be true or false, not {shown(value)}")
    return text in ("true", "1")


def _add_demands(draft: Draft, demands: object) -> None:
    if not demands:
        return
    if not isinstance(demands, dict) or not all(isinstance(row, dict) for row in demands.values()):
        raise InputError(f"{draft.file}: the graph's 'demands' must map each source to its targets and their volumes")
    for source, row in demands.items():
        for target, amount in row.items():
            draft.add_volume(f"{draft.file}, demand from {source} to {target}", source, target, amount)


def _is_given(value: object) -> bool:
    # Graphs made from data frames mark what is missing with NaN.
    return not is_missing(value) and not (isinstance(value, float) and math.isnan(value))


def _first(known: Mapping[str, Any], *names: str) -> Any:
    return next((known[name] for name in names if name in known), None)
