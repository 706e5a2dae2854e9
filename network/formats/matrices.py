"""Demand matrices: a row for each source and a column for each target."""

from collections.abc import Iterator, Sequence
from itertools import islice, pairwise
from typing import NamedTuple

from lightloom.network.errors import InputError, notice
from lightloom.network.formats.headers import key
from lightloom.network.formats.names import NodeFinder, tidy
from lightloom.network.formats.numbers import readings
from lightloom.network.formats.options import rate_unit
from lightloom.network.formats.sheets import Cell, Row, Sheet, is_blank, trimmed
from lightloom.network.formats.tables import Column, Table

_NOTHING = {"", "-", "\u2013", "\u2014", "0"}


class Matrix(NamedTuple):
    """Where a matrix lies: below `line`, with the rows' names in column `side`, or -1 if it has no names."""

    sheet: Sheet
    line: int
    side: int
    targets: Sequence[Cell]
    unit: str | None = None


def find_matrix(sheet: Sheet, finder: NodeFinder) -> Matrix | None:
    """A row of node names above rows that start with one, or else bare numbers with a row for every node."""
    top = [(line, trimmed(cells)) for line, cells in sheet.top()]
    if top and _is_bare(sheet, top, len(finder.nodes)):
        # A link table lists its nodes as they first appear, which is no order for a matrix of numbered nodes.
        numbered = all(node.isdecimal() for node in finder.nodes)
        return Matrix(sheet, 0, -1, sorted(finder.nodes, key=float) if numbered else finder.nodes)
    for (line, above), (_, below) in pairwise(top):
        side = next(position for position, cell in enumerate(below) if not is_blank(cell))
        corner, targets = above[side] if side < len(above) else "", above[side + 1 :]
        if finder.get(corner) is not None:
            # R leaves the corner out. Any other row that starts with a node is data, so no header can follow.
            if len(below) != len(above) + 1:
                return None
            corner, targets = "", above[side:]
        known = sum(finder.get(cell) is not None for cell in targets)
        if len(targets) > 1 and 2 * known >= len(targets) and (known > 1 or finder.get(below[side]) is not None):
            return Matrix(sheet, line, side, targets, rate_unit(key(corner)))
    return None


def read_matrix(matrix: Matrix, finder: NodeFinder) -> Table:
    """The entries of a matrix, row by row, as a table of source, target and volume."""
    sheet = matrix.sheet
    table = Table(sheet, {"source": Column("row"), "target": Column("column"), "volume": Column("cell", matrix.unit)})
    targets: dict[int, Cell] = {}
    for name in matrix.targets:
        _add_name(targets, name, finder, sheet.at(matrix.line))
    sources: dict[int, Cell] = {}
    for line, name, cells in _rows(matrix):
        source = _add_name(sources, name, finder, sheet.at(line))
        for (target, target_name), cell in zip(targets.items(), cells, strict=False):
            text = str(cell).strip()
            if text not in _NOTHING and not (source == target and text.lower() in ("x", "n/a", "na", "nan")):
                for column, value in zip(table.columns.values(), (name, target_name, cell), strict=True):
                    column.append(value)
                table.lines.append(line)
    if matrix.side < 0:
        order = ", ".join(map(str, matrix.targets[:4]))
        notice(f"{sheet.place}: the matrix has no names, so its rows and columns are read as {order} and so on")
    elif lone := [sources.get(node, targets.get(node)) for node in sorted(sources.keys() ^ targets.keys())]:
        raise InputError(
            f"{sheet.at(matrix.line)}: the matrix is not square: it has {len(sources)} rows and {len(targets)} "
            f"columns, and {tidy(lone[0])!r} is not among both"
        )
    return table


def _is_bare(sheet: Sheet, top: Sequence[Row], size: int) -> bool:
    if not all(len(cells) == size and all(readings(str(cell)) for cell in cells) for _, cells in top[:3]):
        return False
    # A zero diagonal tells it from a list of numbers that lacks its header.
    diagonal = (str(cells[row]) for row, (_, cells) in enumerate(top) if row < len(cells))
    if any(any(readings(cell).values()) for cell in diagonal):
        return False
    return sum(1 for _ in islice(sheet.rows(), size + 1)) == size


def _rows(matrix: Matrix) -> Iterator[tuple[int, Cell, Sequence[Cell]]]:
    sheet, size = matrix.sheet, len(matrix.targets)
    for row, (line, whole) in enumerate(each for each in sheet.rows() if each[0] > matrix.line):
        cells = whole[matrix.side + 1 :]
        # In text, a short row may have lost any of its cells. A worksheet just omits the empty ones at the end.
        if len(trimmed(cells)) > size or (sheet.delimiter and len(cells) < size):
            raise InputError(f"{sheet.at(line)}: the row has {len(cells)} values, but the matrix has {size} columns")
        yield line, matrix.targets[row] if matrix.side < 0 else "".join(map(str, whole[: matrix.side + 1])), cells


def _add_name(seen: dict[int, Cell], name: Cell, finder: NodeFinder, place: str) -> int:
    try:
        node = finder.find(name)
    except InputError as error:
        raise InputError(f"{place}: {error}") from None
    if node in seen:
        raise InputError(f"{place}: the matrix lists {tidy(name)!r} twice")
    seen[node] = name
    return node
