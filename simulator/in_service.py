"""What is in service, as a mapping that follows the state."""

from bisect import bisect_left
from collections.abc import Callable, Iterator, Mapping
from numbers import Real
from typing import TypeVar

from lightloom.network.state.state import State
from lightloom.network.state.tables import SERVED

Viewed = TypeVar("Viewed")


def row_with(state: State, identifier: object) -> int | None:
    """The row of the request with this id, if the state still has one."""
    if not isinstance(identifier, Real):
        return None
    # NumPy's own search would first copy the whole column.
    identifiers = state.tables.requests["id"][: state.totals["requests"]]
    row = bisect_left(identifiers, identifier)
    return row if row < len(identifiers) and identifiers[row] == identifier else None


class InService(Mapping[int, Viewed]):
    """A `view` of each request in service in the `present` state, by id and oldest first."""

    def __init__(self, present: Callable[[], State], view: Callable[[State, int], Viewed]) -> None:
        self._present, self._view = present, view

    def __getitem__(self, identifier: int) -> Viewed:
        state = self._present()
        if (row := row_with(state, identifier)) is None or state.tables.status[row] != SERVED:
            raise KeyError(identifier)
        return self._view(state, row)

    def __iter__(self) -> Iterator[int]:
        state = self._present()
        return iter(state.tables.requests["id"][state.rows_with(SERVED)].tolist())

    def __len__(self) -> int:
        return int(self._present().totals["active"])
