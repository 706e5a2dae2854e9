"""A request's worth, its cost of a move and its class, in a table."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager

from lightloom.formats.options import column_advice
from lightloom.formats.values.cells import Cell, Reading, is_blank, number, text
from lightloom.network.errors import InputError
from lightloom.network.model.stakes import check_stakes, is_class_name


def worth(cell: Cell, reading: Reading) -> float:
    """A bare factor. Money under this heading is something else."""
    with _or_ignored(reading):
        check_stakes(worth=(found := number(cell, reading)))
    return found


def move_cost(cell: Cell, reading: Reading) -> float:
    """A bare number, in the objective's unit."""
    with _or_ignored(reading):
        check_stakes(move_cost=(found := number(cell, reading)))
    return found


def class_name(cell: Cell, reading: Reading) -> str:
    """A short name."""
    with _or_ignored(reading):
        check_stakes(class_name=(found := text(cell)))
    return found


def are_classes(cells: Sequence[Cell]) -> bool:
    """Unlike descriptions, which are longer."""
    return all(is_blank(cell) or is_class_name(text(cell)) for cell in cells)


@contextmanager
def _or_ignored(reading: Reading) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise InputError(
            f"{error}; if the column means something else, {column_advice(f'ignore={reading.heading}')}"
        ) from None
