"""Plain lists that open with their own counts: the edge lists of simulators, and .net and .trf files."""

import re
from collections.abc import Iterator
from itertools import islice

from lightloom.formats.tables.headers import Header, Wanted
from lightloom.formats.tables.sheets import Sheet
from lightloom.formats.tables.table import Cells, Table
from lightloom.formats.text import shown
from lightloom.formats.topologies.draft import Draft
from lightloom.network.errors import InputError
from lightloom.network.limits import MAX_FIBRES, MAX_NODES, MAX_REQUESTS, check_limit

_WHOLE = re.compile(r"[0-9]{1,30}")


def is_edge_list(text: str) -> bool:
    """Whether text opens with the counts of nodes and links, and goes on with numbers."""
    first, second = _opening(text)
    # Neither `0 1` nor `1 2` can be the counts, and a matrix follows a single count with a whole row.
    is_matrix = len(first) == 1 and len(second) > 2
    are_numbers = 0 < len(first) <= 2 and all(map(_WHOLE.fullmatch, first + second[:1]))
    return are_numbers and int(first[0]) > 1 and not is_matrix


def is_request_list(text: str) -> bool:
    """Whether text opens with one count, and goes on with pairs."""
    first, second = _opening(text)
    return len(first) == 1 and len(second) in (0, 2) and all(map(_WHOLE.fullmatch, first + second[:1]))


def _opening(text: str) -> tuple[list[str], list[str]]:
    rows = (fields for _, fields in _lines(text))
    return next(rows, []), next(rows, [])


def read_edge_list(text: str, file: str, one_way: bool) -> Draft:
    """Read the counts of nodes and links, on one line or two, and then `a b` or `a b km` for each link."""
    lines = _lines(text)
    first, counts = next(lines)
    place, on_two_lines = f"{file}, line {first}", len(counts) == 1
    if len(counts := counts + (next(lines, (0, []))[1] if on_two_lines else [])) != 2:
        raise InputError(f"{place}: expected the number of nodes and of links; is this a list of requests?")
    nodes, links = map(int, counts)
    check_limit("nodes", nodes, MAX_NODES, place)
    check_limit("fibres", links, MAX_FIBRES, place)
    rows = list(islice(lines, MAX_FIBRES + 1))
    for line, fields in rows:
        if len(fields) not in (2, 3) or not all(map(_WHOLE.fullmatch, fields[:2])):
            found = shown(" ".join(fields))
            raise InputError(f"{file}, line {line}: expected two node numbers and perhaps a length, but found {found}")
    if len(rows) != links:
        cause = f"it announces {nodes:,} nodes and {links:,} links, but {len(rows):,} links follow"
        raise InputError(f"{place}: {cause}; a list without these counts needs the header source,target")
    used = {int(field) for _, fields in rows for field in fields[:2]}
    # Where neither the lowest nor the highest number is used, the layout tells which family the file is from.
    start = 0 if 0 in used else 1 if nodes in used else int(on_two_lines)
    draft = Draft(file, "edge list")
    for node in range(start, start + nodes):
        draft.add_node(file, node)
    for line, (source, target, *length) in rows:
        place = f"{file}, line {line}"
        draft.add_link(place, int(source), int(target), length[0] if length else None, False if one_way else None)
    return draft


def read_request_list(text: str, file: str, wanted: Wanted) -> Table:
    """Read a .trf file: the number of requests, and then `source target` for each."""
    lines = _lines(text)
    first, (count,) = next(lines)
    check_limit("requests", int(count), MAX_REQUESTS, f"{file}, line {first}")
    sheet = Sheet(file, lambda: _lines(text), delimiter=" ")
    table = Table(Header(sheet, first, (), wanted), {"source": Cells("source"), "target": Cells("target")})
    for line, fields in lines:
        if len(fields) != 2:
            raise InputError(f"{sheet.at(line)}: expected a source and a target, but found {shown(' '.join(fields))}")
        table.append(line, *fields)
    if len(table) != int(count):
        raise InputError(f"{sheet.at(first)}: it announces {int(count):,} requests, but {len(table):,} follow")
    return table


def _lines(text: str) -> Iterator[tuple[int, list[str]]]:
    for number, match in enumerate(re.finditer("^.*", text, re.MULTILINE), 1):
        if fields := match[0].partition("#")[0].split():
            yield number, fields
