"""Demands as a file lists them, before the spectrum turns them into requests."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

from lightloom.formats.values.names import NodeFinder
from lightloom.network.errors import InputError, blamed_on_place
from lightloom.network.model.topology import Volume


@dataclass
class Listing:
    """One entry for each row. `columns` has `source` and `target`, and whichever of the other roles were given.

    `unit` is that of `volume`, if the file states one. `in_table` is false for demands from a network file.
    With `rates_optional`, each request is one wavelength where no line rate is known. `doubt_if_split` is the error
    to give if a rate needs several wavelengths.
    """

    place: str
    at: Callable[[int], str]
    columns: dict[str, NDArray[Any]] = field(default_factory=dict)
    unit: str | None = None
    in_table: bool = False
    rates_optional: bool = False
    doubt_if_split: str | None = None

    def __len__(self) -> int:
        return len(self.columns["source"])

    def get(self, role: str, default: float) -> NDArray[Any]:
        """A column, or the default in every row."""
        return self.columns[role] if role in self.columns else np.full(len(self), default)

    def refuse(self, faulty: NDArray[np.bool_], cause: Callable[[int], str]) -> None:
        """Raise an error for the first faulty row, if there is one."""
        if faulty.any():
            row = int(faulty.argmax())
            raise InputError(f"{self.at(row)}: {cause(row)}")


def list_volumes(volumes: Sequence[Volume], place: str, at: Callable[[int], str], finder: NodeFinder) -> Listing:
    """The demands that came with a network."""
    listing = Listing(place, at)
    positions: dict[str, int] = {}
    for row, volume in enumerate(volumes):
        for name in (volume.source, volume.target):
            if name not in positions:
                with blamed_on_place(at(row)):
                    positions[name] = finder.find(name)
    listing.columns["source"] = np.array([positions[each.source] for each in volumes], np.int32)
    listing.columns["target"] = np.array([positions[each.target] for each in volumes], np.int32)
    amounts = listing.columns["volume"] = np.array([each.amount for each in volumes], float)
    listing.refuse(~(amounts >= 0), lambda row: f"the volume {amounts[row]:g} is not a number of at least 0")
    return listing


def joined(parts: Sequence[Listing], gbps: Sequence[float]) -> Listing:
    """One listing of several that count the requests of one rate each, row by row."""
    first, size = parts[0], len(parts)
    columns = {role: np.column_stack([part.columns[role] for part in parts]).ravel() for role in first.columns}
    columns["volume"] = np.tile(np.array(gbps, float), len(first))
    return Listing(first.place, lambda row: first.at(row // size), columns, "gbps", True, rates_optional=size == 1)
