"""The places of the program, and the constraints that keep them apart and make them pay for what is in their way."""

import numpy as np
from numpy.typing import NDArray

from lightloom.network.state.graph import Integers, Reals, integers
from lightloom.optimizer.model.instance import Instance
from lightloom.optimizer.model.tables import Table, build_table

NOBODY = -1
_LEAST_SHARE, _LEAST_EXCESS = 1e-3, 0.02


class Constraints:
    """Each of the `places` is for the row of its `owner`. Place `members[i]` counts in constraint `numbers[i]`.

    The places in a constraint add up to at most the move of its `payee`, or without one to 1. They are those of one
    `payer` that meet the payee, or else all that take one cell. A cell gets its constraint only once that is broken.
    """

    def __init__(self, instance: Instance) -> None:
        self._instance, self._holder = instance, instance.start.holder[: instance.free.shape[1]].T.ravel()
        self.places, self.of_cell = build_table(()), np.full(instance.free.size, -1)
        self.owner, self.payer, self.payee, self.members, self.numbers = np.zeros((5, 0), np.int32)
        self._cells, self._users = np.zeros((2, 0), np.int64)
        self._of_meeting: dict[tuple[int, int], int] = {}
        self._known: set[tuple[int, int, int, tuple[int, ...]]] = set()

    def add(self, owner: Integers, places: Table) -> None:
        """Add those of the places that are new."""
        new = []
        for number, (row, place) in enumerate(zip(owner.tolist(), places.placements(), strict=True)):
            if (key := (row, place.channel, place.width, place.fibres)) not in self._known:
                self._known.add(key)
                new.append(number)
        if not new:
            return
        instance, places, first = self._instance, places.take(np.array(new)), len(self.owner)
        self.places, self.owner = Table.joined([self.places, places]), np.append(self.owner, owner[new])
        cells, users = (
            instance.all_cells(places),
            first + np.arange(len(new)).repeat(places.hops * instance.spans(places)),
        )
        self._cells, self._users = np.append(self._cells, cells), np.append(self._users, users)
        self._add_meetings(users, self._holder[cells])
        self._enter(users, self.of_cell[cells])

    def weights(self, of_lightpath: NDArray) -> Reals:
        """For each place, the sum over the lightpaths in its way."""
        of_constraint = np.where(self.payer == NOBODY, 0, of_lightpath[self.payee])
        return np.bincount(self.members, of_constraint[self.numbers], len(self.owner)).astype(np.float64)

    def add_broken(self, share: Reals, losing: Reals) -> float:
        """Add the cells that these shares of places and moves overbook. Returns by how much at most, over all cells."""
        used = np.flatnonzero((share > _LEAST_SHARE)[self._users])
        cells, position = np.unique(self._cells[used], return_inverse=True)
        users, holder, rows = self._users[used], self._holder[cells], len(losing)
        excess = np.bincount(position, share[users], len(cells)) - np.where(holder >= 0, losing[holder], 1)
        rivals = np.bincount(np.unique(position * rows + self.owner[users]) // rows, minlength=len(cells))
        broken = np.flatnonzero((excess > _LEAST_EXCESS) & (self.of_cell[cells] < 0) & (rivals > 1))
        if len(broken):
            # Of the cells that have the same holder and the same places, one is enough.
            likeness = np.bincount(position, np.sqrt(users + 2.0) % 1, len(cells)) + len(share) * holder
            chosen = cells[broken[np.unique(likeness[broken], return_index=True)[1]]]
            first = len(self.payer)
            self.of_cell[chosen] = self._number(np.full(len(chosen), NOBODY), self._holder[chosen].clip(min=NOBODY))
            numbers = self.of_cell[self._cells]
            self._enter(self._users, np.where(numbers >= first, numbers, -1))
        return float(excess.max(initial=0))

    def _add_meetings(self, users: NDArray, holder: Integers) -> None:
        count, is_met = self._instance.old_count, (holder >= 0) & (holder != self.owner[users])
        meeting, met = np.divmod(np.unique((users * count + holder)[is_met]), count)
        pairs = list(zip(self.owner[meeting].tolist(), met.tolist(), strict=True))
        new = [pair for pair in dict.fromkeys(pairs) if pair not in self._of_meeting]
        self._of_meeting.update(zip(new, self._number(*integers(np.reshape(new, (-1, 2))).T), strict=True))
        self._enter(meeting, integers([self._of_meeting[pair] for pair in pairs]))

    def _number(self, payer: NDArray, payee: NDArray) -> range:
        first = len(self.payer)
        self.payer, self.payee = np.append(self.payer, integers(payer)), np.append(self.payee, integers(payee))
        return range(first, len(self.payer))

    def _enter(self, members: NDArray, numbers: NDArray) -> None:
        self.members = np.append(self.members, integers(members[numbers >= 0]))
        self.numbers = np.append(self.numbers, integers(numbers[numbers >= 0]))
