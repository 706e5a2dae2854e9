"""Matrices of demands or of links: a row for each source and a column for each target."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from itertools import islice, pairwise
from typing import NamedTuple

from lightloom.formats.tables.headers import Header, Wanted
from lightloom.formats.tables.live_rows import is_total
from lightloom.formats.tables.sheets import Sheet, trimmed
from lightloom.formats.tables.table import Cells, Table
from lightloom.formats.text import shown, shown_some
from lightloom.formats.values.cells import Cell, is_blank, is_empty, is_number
from lightloom.formats.values.names import NodeFinder, tidy
from lightloom.formats.values.numbers import readings
from lightloom.formats.values.quantities import RATE
from lightloom.network.errors import InputError, blamed_on_place, notice
from lightloom.network.limits import check_limit

# Shortest-path programs write a row of nines for infinity.
_NO_LINK = {"inf", "infinity", "\u221e", "nan", *("9" * digits for digits in range(4, 11))}


class Matrix(NamedTuple):
    """Where a matrix lies: below `line`, with the rows' names in column `side`, which is None if it has no names."""

    sheet: Sheet
    line: int
    side: int | None
    headings: Mapping[int, Cell]
    corner: Cell = ""


def find_matrix(wanted: Wanted, sheet: Sheet) -> Matrix | None:
    """A row of the network's nodes above rows that each have one, or else bare numbers with a row for every node."""
    finder, nodes, rows = wanted.finder, wanted.finder.nodes, [trimmed(cells) for _, cells in sheet.top[:3]]
    if rows and all(len(cells) == len(nodes) and all(map(is_number, cells)) for cells in rows):
        # A link table lists its nodes as they first appear, which is no order for a matrix of numbered nodes.
        order = sorted(nodes, key=float) if all(node.isdecimal() for node in nodes) else nodes
        if _is_square(bare := Matrix(sheet, 0, None, dict(enumerate(order)))):
            return bare
    for (line, above), (_, below) in pairwise(sheet.top):
        if len(named := {at for at, cell in enumerate(above) if finder.get(cell) is not None}) < 2:
            continue
        if len(named) == len(above) == len(below) - 1:
            # R leaves the corner out.
            above, named = ["", *above], {at + 1 for at in named}
        sides = [at for at, cell in enumerate(below[: len(above)]) if at not in named and finder.get(cell) is not None]
        # A row of nodes that has no corner, or has a number in it, is data, so no header can follow.
        if (side := sides[0] if sides else min(named) - 1) < 0 or is_number(above[side]):
            return None
        return Matrix(sheet, line, side, {at: cell for at, cell in enumerate(above) if at != side}, above[side])
    return None


def find_adjacency(wanted: Wanted, sheet: Sheet) -> Matrix | None:
    """A square with an empty diagonal, with the same names along its top and side or with none."""
    top = sheet.top
    if not top or (wanted.kind.score(sheet.title) < 0 and "matri" not in str(sheet.title).lower()):
        return None
    for (line, above), (_, below) in pairwise(top):
        corner, *nodes = map(tidy, trimmed(above))
        is_named = len(nodes) > 1 and tidy(below[0]) == nodes[0] and not is_number(corner)
        if is_named and _is_square(found := Matrix(sheet, line, 0, dict(enumerate(nodes, 1)), corner)):
            return None if RATE.unit_in(corner) or sheet.title_unit(line, RATE) else found
    # The number of nodes may stand above the matrix.
    counted = len(trimmed(top[0][1])) == 1 and len(top) > 1
    size = len(first := trimmed(top[counted][1]))
    found = Matrix(sheet, top[0][0] if counted else 0, None, {node: str(node) for node in range(size)})
    is_bare = size > 1 and all(is_number(cell) or is_no_link(cell) for cell in first)
    return found if is_bare and (not counted or tidy(top[0][1][0]) == str(size)) and _is_square(found) else None


def is_no_link(cell: Cell) -> bool:
    """Whether an entry of an adjacency matrix says that no link is there."""
    return is_empty(cell) or str(cell).strip().lower() in _NO_LINK or set(readings(str(cell)).values()) in ({0}, {-1})


def _is_square(matrix: Matrix) -> bool:
    """An empty diagonal tells it from a list of numbers that lacks its header."""
    size, side = len(matrix.headings), int(matrix.side is not None)
    rows = islice((cells for line, cells in matrix.sheet.rows() if line > matrix.line), size + 1)
    at = -1
    for at, cells in enumerate(rows, side):
        fits = at in matrix.headings and len(trimmed(cells)) <= size + side
        if not fits or (tidy(cells[0]) != matrix.headings[at] if side else len(cells) < size):
            return False
        if not all(is_no_link(cell) or tidy(cell).lower() == "x" for cell in cells[at:][:1]):
            return False
    return at + 1 == size + side


def read_matrix(matrix: Matrix, wanted: Wanted, role: str, is_nothing: Callable[[Cell], bool]) -> Table:
    """The entries of a matrix, row by row, as a table of their two ends and a column in this role."""
    (sheet, top, *_), finder, measure = matrix, wanted.finder, wanted.kind.roles[role].measure
    unit = (measure.unit_in(matrix.corner) or sheet.title_unit(top, measure)) if measure else None
    table = Table(Header(sheet, top, (), wanted), {"source": Cells("side"), "target": Cells("top")})
    table.columns[role], sources, targets = Cells("cells", unit), dict[int, Cell](), dict[int, Cell]()
    known = {at: name for at, name in matrix.headings.items() if finder.get(name) is not None}
    columns = [(at, name, _add_name(targets, name, finder, sheet.at(top))) for at, name in known.items()]
    for line, name, cells in _rows(matrix, finder, is_ragged=role == "length_km"):
        source = _add_name(sources, name, finder, sheet.at(line))
        for at, other, target in columns:
            if not (is_nothing(cells[at]) or (source == target and str(cells[at]).strip().lower() in ("x", "nan"))):
                table.append(line, name, other, cells[at])
        check_limit("entries", len(table), wanted.kind.most, sheet.at(line))
    others = [name for at, name in matrix.headings.items() if at not in known and not is_blank(name)]
    if sources.keys() - targets.keys() and others:
        # That column is a node's, with its name misspelt.
        _add_name({}, others[0], finder, sheet.at(top))
    if lone := [(targets | sources)[node] for node in sorted(sources.keys() ^ targets.keys())]:
        shape = f"it has {len(sources)} rows and {len(targets)} columns, and {tidy(lone[0])!r} is not among both"
        raise table.header.error(f"the matrix is not square: {shape}")
    if others:
        notice(f"{sheet.place}: columns not read: {shown_some(others, 20)}")
    if matrix.side is None:
        order = ", ".join(map(str, islice(targets.values(), 4)))
        notice(f"{sheet.place}: the matrix has no names, so its rows and columns are read as {order} and so on")
    sheet.mention_marks(top)
    return table


def _rows(matrix: Matrix, finder: NodeFinder, is_ragged: bool) -> Iterator[tuple[int, Cell, Sequence[Cell]]]:
    sheet, width = matrix.sheet, max(*matrix.headings, matrix.side or 0) + 1
    needed = max(at for at, name in matrix.headings.items() if not is_blank(name)) + 1
    for row, (line, cells) in enumerate(each for each in sheet.rows() if each[0] > matrix.line):
        # In text, a row of another length may have lost or split any cell. A worksheet's cells stay in place.
        if sheet.delimiter and (len(trimmed(cells)) > width or (len(cells) < needed and not is_ragged)):
            raise InputError(f"{sheet.at(line)}: the row has {len(cells)} cells, but the matrix is {width} wide")
        cells = [*cells, *[""] * (width - len(cells))]
        name = matrix.headings[row] if matrix.side is None else cells[matrix.side]
        if is_total(name) and finder.get(name) is None:
            notice(f"{sheet.at(line)}: the row {shown(name)} is not read")
        else:
            yield line, name, cells


def _add_name(seen: dict[int, Cell], name: Cell, finder: NodeFinder, place: str) -> int:
    with blamed_on_place(place):
        if (node := finder.find(name)) in seen:
            raise InputError(f"the matrix lists {tidy(name)!r} twice")
    seen[node] = name
    return node
