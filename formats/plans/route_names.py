"""A route as one cell writes it, such as A-B-C, where a node's own name may hold the separator."""

import re
from functools import cache
from itertools import islice

from lightloom.formats.text import shown
from lightloom.formats.values.names import NodeFinder, tidy
from lightloom.network.errors import InputError
from lightloom.network.model.topology import Network

_SURE = r"<?[-=]*>+|[\u2192\u2194\u21d2\u27f6]|\s[-\u2013\u2014]+\s"
_SEPARATOR = re.compile(rf"\s*(?:{_SURE}|[-\u2013\u2014,;/|])+\s*|\s+")
_MOST_PIECES_OF_A_NAME = 8
_MOST_PIECES = 400


def route_nodes(cell: object, network: Network, finder: NodeFinder) -> list[str]:
    """The nodes in turn. Of several ways to split the cell, the one along fibres counts."""
    text = tidy(cell).strip("[]")
    if len(whole := text.split(" > ")) > 1 and all(finder.get(each) is not None for each in whole):
        return whole
    cuts = [(0, 0), *(match.span() for match in islice(_SEPARATOR.finditer(text), _MOST_PIECES)), (len(text), 0)]

    @cache
    def readings(start: int, before: str | None, joined: bool) -> list[tuple[str, ...]]:
        if start == len(cuts) - 1:
            return [()]
        found = []
        for end in range(start + 1, min(start + _MOST_PIECES_OF_A_NAME + 1, len(cuts))):
            if (position := finder.get(text[cuts[start][1] : cuts[end][0]])) is not None:
                node = network.nodes[position]
                if before is None or not joined or network.routes.between(before, node):
                    found += [(node, *rest) for rest in readings(end, node, joined)]
        return found[:2]

    if len(along_fibres := readings(0, None, True)) > 1:
        one, other = (" > ".join(each) for each in along_fibres)
        raise InputError(f"the route {shown(text)} may be {one} or {other}; put ' > ' between its nodes")
    if found := along_fibres or readings(0, None, False):
        return list(found[0])
    # The caller names the node that is unknown.
    for separator in (_SURE, "[,;/|]", r"[-\u2013\u2014]", " "):
        if len(pieces := re.split(separator, text)) > 1:
            return [each.strip() for each in pieces]
    return [text]
