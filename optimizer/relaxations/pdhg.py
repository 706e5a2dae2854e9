"""The master LP by a first-order method: primal-dual hybrid gradient with diagonal steps and Halpern's anchor.

The simplex method cannot follow tens of thousands of rows. Here an iteration is one pass over the columns and one over
the cells, and running sums along the spectrum make a wide lightpath as cheap as a narrow one.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from lightloom.network.compiling import kernel, lean_kernel
from lightloom.network.state.graph import Integers

Singles = NDArray[np.float32]


class Program(NamedTuple):
    """Cells are numbered channel by channel, so the next channel of a link is `links` further on.

    Column j starts in the cells `first_cell[start[j]:start[j + 1]]`, and ends `extent[j]` further on. It counts in the
    row `demand[j]`, and if it is an original also in the last row. Each row lies between `least` and `most`.
    """

    links: int
    start: NDArray[np.uint32]
    first_cell: NDArray[np.uint32]
    extent: NDArray[np.uint32]
    demand: Integers
    is_original: NDArray[np.bool_]
    value: Singles
    least: Singles
    most: Singles


class Point(NamedTuple):
    """A number for each column, each cell and each row: primal and dual values, or their step sizes."""

    column: Singles
    cell: Singles
    row: Singles


@kernel
def iterate(program: Program, anchor: Point, step: Point, iterations: int) -> Point:
    """Go on from the anchor."""
    point = Point(anchor.column.copy(), anchor.cell.copy(), anchor.row.copy())
    room = len(point.cell) + program.links
    running, change = np.zeros(room, np.float32), np.zeros(room, np.float32)
    served = np.zeros(len(point.row), np.float32)
    for number in range(iterations):
        # Halfway between a point and its reflection lies the plain step, which keeps to the limits on signs.
        is_last = number == iterations - 1
        share = np.float32(0.5 if is_last else (number + 1) / (number + 2))
        origin = point if is_last else anchor
        accumulate(point.cell, running, program.links)
        _primal_step(program, point, origin, step, share, running, change, served)
        _cell_step(point.cell, origin.cell, step.cell, share, change, program.links)
        _row_step(program, point, origin, step, share, served)
    return point


@lean_kernel
def accumulate(cells: Singles, running: Singles, links: int) -> None:
    """Write the sum of the cells below each cell of its link."""
    for begin in range(0, len(cells), links):
        below, here, above = running[begin:], cells[begin:], running[begin + links :]
        for link in range(links):
            above[link] = below[link] + here[link]


@lean_kernel
def _primal_step(
    program: Program,
    point: Point,
    origin: Point,
    step: Point,
    share: np.float32,
    running: Singles,
    change: Singles,
    served: Singles,
) -> None:
    """Move the columns, and note in `change` where the load of their reflections begins and ends."""
    kept_price, kept = point.row[-1], np.float32(0)
    for column in range(len(point.column)):
        extent, old = program.extent[column], point.column[column]
        profit = program.value[column] - point.row[program.demand[column]]
        profit -= kept_price if program.is_original[column] else np.float32(0)
        for hop in range(program.start[column], program.start[column + 1]):
            profit -= running[program.first_cell[hop] + extent] - running[program.first_cell[hop]]
        new = max(np.float32(0), old + step.column[column] * profit)
        reflected = new + new - old
        point.column[column] = origin.column[column] + share * (reflected - origin.column[column])
        if abs(reflected) > 1e-7:
            served[program.demand[column]] += reflected
            kept += reflected if program.is_original[column] else np.float32(0)
            for hop in range(program.start[column], program.start[column + 1]):
                change[program.first_cell[hop]] += reflected
                change[program.first_cell[hop] + extent] -= reflected
    served[-1] = kept


@lean_kernel
def _cell_step(price: Singles, origin: Singles, step: Singles, share: np.float32, change: Singles, links: int) -> None:
    for begin in range(0, len(price), links):
        load, above = change[begin:], change[begin + links :]
        for link in range(links):
            above[link] += load[link]
    for cell in range(len(price)):
        new = max(np.float32(0), price[cell] + step[cell] * (change[cell] - np.float32(1)))
        price[cell] = origin[cell] + share * (new + new - price[cell] - origin[cell])
    for cell in range(len(change)):
        change[cell] = 0


@lean_kernel
def _row_step(program: Program, point: Point, origin: Point, step: Point, share: np.float32, served: Singles) -> None:
    for row in range(len(served)):
        pushed = point.row[row] + step.row[row] * served[row]
        new = pushed - min(max(pushed, step.row[row] * program.least[row]), step.row[row] * program.most[row])
        point.row[row] = origin.row[row] + share * (new + new - point.row[row] - origin.row[row])
        served[row] = 0
