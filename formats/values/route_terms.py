"""What a route must avoid or pass, as people write it. A request keeps it under the network's own names."""

import re
from collections.abc import Callable

from lightloom.formats.options import column_advice
from lightloom.formats.values.cells import Cell, Reading, text
from lightloom.formats.values.names import NodeFinder
from lightloom.network.errors import InputError, blamed_on_place, notice
from lightloom.network.model.courses import closed_by

_LISTS = (r"[;\n]", r"[,|]", r"\s(?:and|&|\+)\s|/")
_ARROW = r"<?[-=]*>+|[\u2192\u2194\u21d2\u27f6]|\s(?:to|[-\u2013\u2014]+)\s"
_DASH = r"[-\u2013\u2014]"
_GNPY_PATH = re.compile(r"(?i)routing:\s*path")
_KIND = re.compile(r"(?i)^(node|site|link|span|srlg|risk group|roadm|trx)[\s:]+")


def avoid(cell: Cell, reading: Reading) -> str | None:
    """Nodes, links and risk groups."""
    return _or_ignored(avoided, cell, reading)


def must_pass(cell: Cell, reading: Reading) -> str | None:
    """Nodes in order. The path in a GNPy workbook may also name amplifiers, which are no nodes here."""
    if _GNPY_PATH.fullmatch(reading.heading.strip()) and isinstance(cell, str):
        sites = _split(cell, _LISTS[:2], lambda part: _node(part, reading.finder))
        if others := [each for each in sites if reading.finder.get(each) is None]:
            notice(f"{reading.heading!r}: routes need not pass {', '.join(map(repr, others))}, as only nodes count")
            cell = ";".join(each for each in sites if each not in others)
    return _or_ignored(passed, cell, reading)


def _or_ignored(read: Callable[[object, NodeFinder], str | None], cell: Cell, reading: Reading) -> str | None:
    try:
        return read(cell if isinstance(cell, str) else text(cell), reading.finder)
    except InputError as error:
        advice = column_advice(f"ignore={reading.heading}")
        raise InputError(f"{error} (if the column means something else, {advice})") from None


def avoided(given: object, finder: NodeFinder) -> str | None:
    """A text or a list, as a request's `avoid`. Raises `InputError` for a part that names nothing."""
    names = _split(given, _LISTS, lambda part: _place(part, finder))
    if finder.network and names:
        closed_by(finder.network, ";".join(names))
    return ";".join(dict.fromkeys(names)) or None


def passed(given: object, finder: NodeFinder) -> str | None:
    """The same for its `must_pass`."""
    names = _split(given, (*_LISTS, _ARROW, _DASH), lambda part: _node(part, finder))
    with blamed_on_place("via"):
        return ";".join(finder.nodes[finder.find(name)] for name in names) or None


def _split(given: object, marks: tuple[str, ...], known: Callable[[str], str | None]) -> list[str]:
    """A name may hold any of the marks, so only what is not known is split. What stays unknown is kept as it is."""
    if isinstance(given, list):
        return [name for part in given for name in _split(part, marks, known)]
    if not (whole := text("" if given is None else str(given).strip().replace("\n", ";"))):
        return []
    if name := known(whole):
        return [name]
    for at, mark in enumerate(marks):
        if len(parts := re.split(mark, whole)) > 1:
            names = _split(parts, marks[at + 1 :], known)
            # A mistyped `Clermont-Ferrant` is better named whole.
            return names if mark != _DASH or all(map(known, names)) else [whole]
    return [whole]


def _node(name: str, finder: NodeFinder) -> str | None:
    found = (finder.get(each) for each in (name, _KIND.sub("", name)))
    return next((finder.nodes[position] for position in found if position is not None), None)


def _place(name: str, finder: NodeFinder) -> str | None:
    risks = finder.network.risks if finder.network else None
    groups = risks.names[risks.links : risks.cuts] if risks else []
    if name in groups:
        return name
    if finder.get(name) is not None:
        return _node(name, finder)
    bare = _KIND.sub("", name)
    for spelling in (name, bare):
        if len(alike := [each for each in groups if _folded(each) == _folded(spelling)]) == 1:
            return alike[0]
    cuts = (cut.span() for mark in (_ARROW, _DASH) for cut in re.finditer(mark, bare))
    ends = ([_node(bare[:begin], finder), _node(bare[end:], finder)] for begin, end in cuts)
    links = {f"{one} > {other}" for one, other in ends if one and other}
    return _node(name, finder) or (links.pop() if len(links) == 1 else None)


def _folded(name: str) -> str:
    return re.sub(r"[\s_]+", "_", name.casefold())


def partners(cell: Cell, _: Reading) -> str:
    """The names of other services, which only the whole table can split."""
    return cell.strip() if isinstance(cell, str) else text(cell)
