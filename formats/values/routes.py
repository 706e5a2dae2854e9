"""A route as one cell writes it, such as A-B-C, where a node's own name may hold the separator."""

import re
from functools import cache
from itertools import islice, pairwise

from lightloom.formats.text import shown
from lightloom.formats.values.cells import Cell, Reading, node
from lightloom.formats.values.names import tidy
from lightloom.network.errors import InputError

_SURE = r"<?[-=]*>+|[\u2192\u2194\u21d2\u27f6]|\s[-\u2013\u2014]+\s"
_SEPARATOR = re.compile(rf"\s*(?:{_SURE}|[-\u2013\u2014,;/|])+\s*|\s+")
_MOST_PIECES_OF_A_NAME = 8
_MOST_PIECES = 400


def route(cell: Cell, reading: Reading) -> list[str]:
    """The nodes in turn. Of several ways to split the cell, the one along fibres counts."""
    finder, text = reading.finder, tidy(cell)
    if all(finder.get(each) is not None for each in text.split(" > ")):
        return [node(each, reading) for each in text.split(" > ")]
    text = re.sub(r"['\"](?=,|$)|(?:^|(?<=, ))['\"]", "", text.strip("[]")) if text.startswith("[") else text
    cuts = [(0, 0), *(match.span() for match in islice(_SEPARATOR.finditer(text), _MOST_PIECES)), (len(text), 0)]

    @cache
    def readings(start: int, before: str | None, joined: bool) -> list[tuple[str, ...]]:
        if start == len(cuts) - 1:
            return [()]
        found = []
        for end in range(start + 1, min(start + _MOST_PIECES_OF_A_NAME + 1, len(cuts))):
            if (position := finder.get(text[cuts[start][1] : cuts[end][0]])) is not None:
                name = finder.nodes[position]
                if before is None or not joined or finder.are_joined(before, name):
                    found += [(name, *rest) for rest in readings(end, name, joined)]
        return found[:2]

    if len(along_fibres := readings(0, None, True)) > 1:
        one, other = (" > ".join(each) for each in along_fibres)
        raise InputError(f"the route {shown(text)} may be {one} or {other}; put ' > ' between its nodes")
    if found := along_fibres or readings(0, None, False):
        return list(found[0])
    # This fails, and names the node that is unknown.
    splits = (re.split(separator, text) for separator in (_SURE, "[,;/|]", r"[-\u2013\u2014]", " "))
    return [node(each, reading) for each in next((pieces for pieces in splits if len(pieces) > 1), [text])]


def links(cell: Cell, reading: Reading) -> list[tuple[str, str]]:
    """The links along a route, or along several with semicolons or commas between them. `all` names none of them."""
    if re.fullmatch(r"(?i)all( links)?|any|\*", tidy(cell)):
        return []
    pieces = re.split("[;,]", listed := re.sub(" to ", " > ", tidy(cell)))
    routes = [route(each, reading) for each in (pieces if all(map(_SEPARATOR.search, map(tidy, pieces))) else [listed])]
    if min(map(len, routes)) < 2:
        raise InputError("give both ends of the link, or neither for all links")
    return [hop for each in routes for hop in pairwise(each)]
