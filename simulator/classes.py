"""Classes of service: which requests belong to each, and the terms that they have from it."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from lightloom.network.model.stakes import class_key
from lightloom.network.model.terms import TERMS
from lightloom.network.model.texts import code_of
from lightloom.network.state.columns import Rows

_GIVEN = {"class": 1, "worth": 2, "move_cost": 4}
"""The bits of the column `by_class`, which let a replay tell a request's own terms from those of its class."""

CLASS_COLUMNS = (*_GIVEN, "max_moves", "by_class")


class ServiceClass(NamedTuple):
    """It takes a `share` of the requests that name no class. `max_moves` is for the whole life of each."""

    name: str
    share: float | None = None
    worth: float | None = None
    move_cost: float | None = None
    max_moves: int | None = None


def forget_classes(rows: Rows) -> None:
    """Leave the requests only what they brought themselves."""
    rows["max_moves"] = -1
    if rows["by_class"].any():
        for name, bit in _GIVEN.items():
            rows[name][rows["by_class"] & bit > 0] = TERMS[name].unset
        rows["by_class"] = 0


def draw_classes(rows: Rows, classes: Sequence[ServiceClass], chances: NDArray[np.float64]) -> None:
    """Put the requests that name no class in one, by a number from 0 to 1 for each."""
    drawn = np.searchsorted(np.cumsum([each.share or 0 for each in classes]), chances, "right")
    is_drawn = (drawn < len(classes)) & ~TERMS["class"].is_set(rows["class"])
    rows["class"][is_drawn] = np.array([code_of(each.name) for each in classes])[drawn[is_drawn]]
    rows["by_class"][is_drawn] |= _GIVEN["class"]


def give_terms(rows: Rows, classes: Sequence[ServiceClass]) -> None:
    """A request's own worth or cost of a move holds before that of its class."""
    by_key = {class_key(each.name): each for each in classes}
    for stored in set(rows["class"].tolist()) - {0} if classes else ():
        if (found := by_key.get(class_key(TERMS["class"].value(stored)))) is None:
            continue
        members = np.flatnonzero(rows["class"] == stored)
        rows["class"][members] = code_of(found.name)
        rows["max_moves"][members] = -1 if found.max_moves is None else found.max_moves
        for name in (name for name in ("worth", "move_cost") if getattr(found, name) is not None):
            lacking = members[np.isnan(rows[name][members])]
            rows[name][lacking] = getattr(found, name)
            rows["by_class"][lacking] |= _GIVEN[name]
