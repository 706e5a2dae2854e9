"""Adjacency matrices: a row and a column for each node, and a length or a 1 where a link joins two."""

from collections.abc import Sequence
from itertools import islice, pairwise
from typing import NamedTuple

from lightloom.formats.tables.headers import Header, Wanted
from lightloom.formats.tables.sheets import Sheet, trimmed
from lightloom.formats.tables.table import Cells, Table
from lightloom.formats.topologies.draft import Draft
from lightloom.formats.values.cells import Cell, is_blank, is_empty, is_number
from lightloom.formats.values.names import tidy
from lightloom.formats.values.numbers import readings
from lightloom.formats.values.quantities import LENGTH, RATE
from lightloom.network.errors import InputError, notice
from lightloom.network.limits import MAX_FIBRES, check_limit

# Shortest-path programs write a row of nines for infinity.
_NO_LINK = {"inf", "infinity", "\u221e", "nan", *("9" * digits for digits in range(4, 11))}


class Adjacency(NamedTuple):
    """A matrix that lies below `line`. If it is `named`, each row starts with its node."""

    sheet: Sheet
    line: int
    nodes: Sequence[str]
    named: bool
    corner: Cell = ""


def find_adjacency(wanted: Wanted, sheet: Sheet) -> Adjacency | None:
    """A square with an empty diagonal, with the same names along its top and side or with none."""
    top = sheet.top
    if not top or (sheet.title and wanted.kind.score(sheet.title) < 0 and "matri" not in sheet.title.lower()):
        return None
    for (line, above), (_, below) in pairwise(top):
        corner, *nodes = map(tidy, trimmed(above))
        if len(nodes) > 1 and tidy(below[0]) == nodes[0] and not is_number(corner):
            found = Adjacency(sheet, line, nodes, True, corner)
            if _is_square(found):
                return None if RATE.unit_in(corner) or sheet.title_unit(line, RATE) else found
    # The number of nodes may stand above the matrix.
    counted = len(trimmed(top[0][1])) == 1 and len(top) > 1
    size = len(trimmed(top[counted][1]))
    if size < 2 or (counted and tidy(top[0][1][0]) != str(size)):
        return None
    found = Adjacency(sheet, top[0][0] if counted else 0, [str(node) for node in range(size)], False)
    return (
        found if all(is_number(cell) or _is_nothing(cell) for cell in top[counted][1]) and _is_square(found) else None
    )


def _is_square(matrix: Adjacency) -> bool:
    size, side = len(matrix.nodes), int(matrix.named)
    rows = islice((cells for line, cells in matrix.sheet.rows() if line > matrix.line), size + 1)
    count = 0
    for count, cells in enumerate(rows, 1):
        if count > size or len(trimmed(cells)) > size + side or (not side and len(cells) < size):
            return False
        if side and tidy(cells[0]) != matrix.nodes[count - 1]:
            return False
        if not all(_is_nothing(cell) or tidy(cell).lower() == "x" for cell in cells[count - 1 + side :][:1]):
            return False
    return count == size


def _is_nothing(cell: Cell) -> bool:
    text = str(cell).strip().lower()
    return is_empty(text) or text in _NO_LINK or set(readings(text).values()) in ({0}, {-1})


def read_adjacency(matrix: Adjacency, wanted: Wanted) -> Draft:
    """A link is a fibre pair if the matrix is symmetric or only one triangle is filled, and else one fibre."""
    sheet, draft, options = matrix.sheet, Draft(matrix.sheet.file, "adjacency matrix"), wanted.options
    for node in matrix.nodes:
        if is_blank(node):
            raise InputError(f"{sheet.at(matrix.line)}: a column of the matrix has no name")
        draft.add_node(sheet.at(matrix.line), node)
    table, ends = Table(Header(sheet, matrix.line, (), wanted), {"length_km": (entries := Cells("cell"))}), []
    for row, (line, cells) in enumerate(each for each in sheet.rows() if each[0] > matrix.line):
        for column, cell in enumerate(cells[matrix.named :]):
            if column != row and not _is_nothing(cell):
                table.append(line, cell)
                ends.append((row, column))
        check_limit("fibres", len(ends), MAX_FIBRES, sheet.at(line))
    sheet.mention_marks(matrix.line)
    if all(tidy(cell).lower() == "x" or 1 in readings(str(cell)).values() for cell in entries.distinct):
        table.columns.clear()
    else:
        entries.unit = LENGTH.unit_in(matrix.corner) or sheet.title_unit(matrix.line, LENGTH)
    lengths = dict(zip(ends, table["length_km"], strict=True))
    symmetric = all(lengths.get((column, row), -1) == length for (row, column), length in lengths.items())
    triangular = len({row < column for row, column in ends}) == 1
    paired = (symmetric or triangular) and options.link_rows != "one-way"
    for number, (row, column) in enumerate(ends):
        if not (paired and symmetric and row > column):
            link = matrix.nodes[row], matrix.nodes[column], lengths[row, column]
            draft.add_link(table.at(number), *link, None if options.link_rows else paired)
    notice(
        f"{sheet.place}: read as an adjacency matrix of {'lengths' if any(lengths.values()) else 'links'}, "
        f"with {'a fibre pair' if paired else 'a one-way fibre'} for each link"
        + ("" if matrix.named else ", and nodes numbered from 0")
    )
    return draft
