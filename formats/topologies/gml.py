"""GML. networkx refuses Topology Zoo's parallel edges and all text beyond ASCII, and loses the order of edges."""

import html
import re
from dataclasses import dataclass, field
from typing import Any

from lightloom.formats.options import ReadOptions
from lightloom.formats.text import shown
from lightloom.formats.topologies.draft import Draft
from lightloom.formats.topologies.graphs import GraphDraft, read_flag
from lightloom.network.errors import InputError
from lightloom.network.limits import MAX_NESTING, too_deep

_TOKEN = re.compile(r'"[^"]*"|#[^\n]*|[\[\]\n"]|[^\s\[\]"]+')
_KEY = re.compile(r"[^\W\d][\w.-]*")
# html.unescape alone would also change plain text such as "R&not".
_ENTITY = re.compile(r"&#?\w{1,10};")


@dataclass(slots=True)
class _Block:
    name: str
    line: int
    values: dict[str, Any] = field(default_factory=dict)
    blocks: list["_Block"] = field(default_factory=list)

    def add(self, name: str, value: str) -> None:
        # networkx writes a list, such as a position, by repeating its key.
        if name == "pos" and value != "_networkx_list_start":
            self.values.setdefault(name, []).append(value)
        elif name != "pos":
            self.values[name] = value

    def all(self, name: str) -> list["_Block"]:
        return [block for block in self.blocks if block.name == name]


def read_gml(text: str, file: str, options: ReadOptions) -> Draft:
    """Read a GML file."""
    graphs = _parse(text, file).all("graph")
    if len(graphs) != 1:
        raise InputError(f"{file}: a GML file must hold one graph, not {len(graphs)}")
    graph, draft = graphs[0], GraphDraft(file, "GML", options)
    paired = not read_flag(f"{file}, line {graph.line}", graph.values.get("directed", 0), "directed")
    for node in graph.all("node"):
        draft.add_graph_node(f"{file}, line {node.line}", node.values.get("id"), node.values)
    for edge in graph.all("edge"):
        ends = edge.values.get("source"), edge.values.get("target")
        draft.add_edge(f"{file}, line {edge.line}", ends, edge.values, paired)
    return draft


def _parse(text: str, file: str) -> _Block:
    stack = [_Block("", 1)]
    line, name = 1, None
    for match in _TOKEN.finditer(text):
        token = match[0]
        if token[0] in "#\n":
            pass
        elif name is None and token == "]" and len(stack) > 1:
            stack.pop()
        elif name is None and _KEY.fullmatch(token):
            name = token.lower()
        elif name is None or token in ("]", '"'):
            wanted = f"a value for {name!r}" if name else "a key"
            raise InputError(f"{file}, line {line}: not valid GML: expected {wanted}, but found {shown(token)}")
        elif token == "[":
            if len(stack) > MAX_NESTING:
                raise too_deep(f"{file}, line {line}")
            stack[-1].blocks.append(_Block(name, line))
            stack.append(stack[-1].blocks[-1])
            name = None
        else:
            stack[-1].add(name, _ENTITY.sub(lambda entity: html.unescape(entity[0]), token.strip('"')))
            name = None
        line += token.count("\n")
    if len(stack) > 1:
        raise InputError(
            f"{file}, line {stack[-1].line}: this {stack[-1].name!r} is never closed; is the file cut short?"
        )
    return stack[0]
