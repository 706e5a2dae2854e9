"""A part of the search for the least loss."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from lightloom.network.state.graph import Flags


class Node(NamedTuple):
    """The plans in which the rows that `must` lose their stake do, only those that `may` do, and `spare` others move.

    None of them loses less than `bound`.
    """

    must: Flags
    may: Flags
    spare: int
    bound: float

    def weights(self, old_count: int) -> NDArray[np.int64]:
        """How many of the spare moves it takes to have each lightpath in service out of the way."""
        return np.where(self.may, ~self.must, self.spare + 1)[:old_count].astype(np.int64)

    def children(self, row: int, is_in_service: bool) -> list["Node"]:
        """One in which the row keeps its stake, and one in which it loses it."""
        is_it = np.arange(len(self.must)) == row
        losing = self._replace(must=self.must | is_it, spare=self.spare - is_in_service)
        return [self._replace(may=self.may & ~is_it), *[losing] * (losing.spare >= 0)]
