"""Demand matrices: a row for each source and a column for each target."""

from collections.abc import Iterator, Mapping, Sequence
from itertools import islice, pairwise
from typing import NamedTuple

from lightloom.formats.tables.headers import Header, Wanted
from lightloom.formats.tables.live_rows import is_total
from lightloom.formats.tables.sheets import Row, Sheet, trimmed
from lightloom.formats.tables.table import Cells, Table
from lightloom.formats.text import shown
from lightloom.formats.understood import TableRead, record
from lightloom.formats.values.cells import Cell, is_blank, is_empty
from lightloom.formats.values.names import NodeFinder, tidy
from lightloom.formats.values.numbers import readings
from lightloom.formats.values.quantities import RATE
from lightloom.network.errors import InputError, notice
from lightloom.network.limits import MAX_REQUESTS, check_limit

_ZEROS = {"0", "0.0", "0.00", "0,0", "0,00"}


class Matrix(NamedTuple):
    """Where a matrix lies: below `line`, with the rows' names in column `side`, which is None if it has no names."""

    sheet: Sheet
    line: int
    side: int | None
    headings: Mapping[int, Cell]
    width: int
    unit: str | None = None
    corner: Cell = ""


def find_matrix(wanted: Wanted, sheet: Sheet) -> Matrix | None:
    """A row of node names above rows that each have one, or else bare numbers with a row for every node."""
    top, finder, nodes = sheet.top, wanted.finder, wanted.finder.nodes
    if top and _is_bare(sheet, top, len(nodes)):
        # A link table lists its nodes as they first appear, which is no order for a matrix of numbered nodes.
        order = sorted(nodes, key=float) if all(node.isdecimal() for node in nodes) else nodes
        return Matrix(sheet, 0, None, dict(enumerate(order)), len(nodes), sheet.title_unit(0, RATE))
    for (line, above), (_, below) in pairwise(top):
        named = {position for position, cell in enumerate(above) if finder.get(cell) is not None}
        if len(named) < 2:
            continue
        if len(named) == len(above) == len(below) - 1:
            # R leaves the corner out.
            above, named = ["", *above], {position + 1 for position in named}
        sides = [at for at, cell in enumerate(below[: len(above)]) if at not in named and finder.get(cell) is not None]
        side = sides[0] if sides else min(named) - 1
        # A row of nodes that has no corner, or has a number in it, is data, so no header can follow.
        if side < 0 or readings(str(above[side])):
            return None
        headings = {at: cell for at, cell in enumerate(above) if at != side and not is_blank(cell)}
        unit = RATE.unit_in(above[side]) or sheet.title_unit(line, RATE)
        return Matrix(sheet, line, side, headings, len(above), unit, above[side])
    return None


def read_matrix(matrix: Matrix, wanted: Wanted) -> Table:
    """The entries of a matrix, row by row, as a table of source, target and volume."""
    sheet, finder = matrix.sheet, wanted.finder
    table = Table(Header(sheet, matrix.line, (), wanted), {"source": Cells("row"), "target": Cells("column")})
    table.columns["volume"] = Cells("cell", matrix.unit)
    targets: dict[int, Cell] = {}
    columns = [
        (position, name, _add_name(targets, name, finder, sheet.at(matrix.line)))
        for position, name in matrix.headings.items()
        if finder.get(name) is not None
    ]
    sources: dict[int, Cell] = {}
    for line, name, cells in _rows(matrix, finder):
        source = _add_name(sources, name, finder, sheet.at(line))
        for position, target_name, target in columns:
            text = str(cells[position]).strip()
            if not (text in _ZEROS or is_empty(text) or (source == target and text.lower() in ("x", "nan"))):
                table.append(line, name, target_name, cells[position])
        check_limit("entries", len(table), MAX_REQUESTS, sheet.at(line))
    _check_square(matrix, sources, targets, finder)
    sheet.mention_marks(matrix.line)
    roles = {"side": "source", "top": "target", "cells": "gbps" if matrix.unit else "volume"}
    record(TableRead(sheet.place, len(sources), roles, (), (), ()))
    return table


def _check_square(matrix: Matrix, sources: dict[int, Cell], targets: dict[int, Cell], finder: NodeFinder) -> None:
    place = matrix.sheet.at(matrix.line)
    others = [name for name in matrix.headings.values() if finder.get(name) is None]
    if sources.keys() - targets.keys() and others:
        # That column is a node's, with its name misspelt.
        _add_name({}, others[0], finder, place)
    if lone := [sources.get(node, targets.get(node)) for node in sorted(sources.keys() ^ targets.keys())]:
        raise InputError(
            f"{place}: the matrix is not square: it has {len(sources)} rows and {len(targets)} columns, "
            f"and {tidy(lone[0])!r} is not among both"
        )
    if others:
        notice(f"{matrix.sheet.place}: columns not read: {', '.join(map(shown, others[:20]))}")
    if matrix.side is None:
        order = ", ".join(map(str, islice(targets.values(), 4)))
        notice(f"{matrix.sheet.place}: the matrix has no names, so its rows and columns are read as {order} and so on")


def _is_bare(sheet: Sheet, top: Sequence[Row], size: int) -> bool:
    rows = [trimmed(cells) for _, cells in top]
    if not all(len(cells) == size and all(readings(str(cell)) for cell in cells) for cells in rows[:3]):
        return False
    # A zero diagonal tells it from a list of numbers that lacks its header.
    if any(any(readings(str(cells[row])).values()) for row, cells in enumerate(rows) if row < len(cells)):
        return False
    return sum(1 for _ in islice(sheet.rows(), size + 1)) == size


def _rows(matrix: Matrix, finder: NodeFinder) -> Iterator[tuple[int, Cell, Sequence[Cell]]]:
    sheet, needed = matrix.sheet, max(matrix.headings) + 1
    for row, (line, cells) in enumerate(each for each in sheet.rows() if each[0] > matrix.line):
        # In text, a row of another length may have lost or split any cell. A worksheet's cells stay in place.
        if sheet.delimiter and (len(cells) < needed or len(trimmed(cells)) > matrix.width):
            raise InputError(f"{sheet.at(line)}: the row has {len(cells)} cells, but the matrix is {matrix.width} wide")
        cells = [*cells, *[""] * (matrix.width - len(cells))]
        name = matrix.headings[row] if matrix.side is None else cells[matrix.side]
        if is_total(name) and finder.get(name) is None:
            notice(f"{sheet.at(line)}: the row {shown(name)} is not read")
        else:
            yield line, name, cells


def _add_name(seen: dict[int, Cell], name: Cell, finder: NodeFinder, place: str) -> int:
    try:
        node = finder.find(name)
    except InputError as error:
        raise InputError(f"{place}: {error}") from None
    if node in seen:
        raise InputError(f"{place}: the matrix lists {tidy(name)!r} twice")
    seen[node] = name
    return node
