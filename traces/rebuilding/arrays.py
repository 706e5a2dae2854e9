"""Small operations on arrays."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from lightloom.network.state.columns import Rows

Indices = NDArray[np.intp]
Flags = NDArray[np.bool_]


def first(flags: Flags) -> list[int]:
    """The position of the first flag that is set, in a list that is empty if none is."""
    return [int(flags.argmax())] if flags.any() else []


def ranges(starts: NDArray[np.integer], counts: NDArray[np.integer]) -> tuple[Indices, Indices]:
    """All the ranges end to end: which range each entry is of, and the entries."""
    owner = np.repeat(np.arange(len(counts)), counts)
    return owner, np.arange(len(owner)) + (starts - (np.cumsum(counts) - counts))[owner]


def run_starts(*columns: np.ndarray) -> Flags:
    """Which rows differ from the row before."""
    starts = np.ones(len(columns[0]), np.bool_)
    starts[1:] = np.logical_or.reduce([column[1:] != column[:-1] for column in columns])
    return starts


def joined(parts: Sequence[Rows]) -> Rows:
    """Unlike np.concatenate, this does not compare the fields of every part, which costs more than a small period."""
    return np.frombuffer(b"".join(part.tobytes() for part in parts), parts[0].dtype)
