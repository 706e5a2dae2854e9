"""Branching decisions on cells. They only close fibres, so pricing stays a shortest-path problem."""

from typing import NamedTuple

from lightloom.optimizer.model.tables import Placement


class Family(NamedTuple):
    """Lightpaths that differ only after their first fibre. They share a cell, so a plan has at most one of them."""

    demand: int
    width: int
    channel: int
    first_fibre: int

    @classmethod
    def of(cls, placement: Placement) -> "Family":
        """The family of a placement."""
        return cls(placement.demand, placement.width, placement.channel, placement.fibres[0])


class Ban(NamedTuple):
    """Closes a cell to one family or, if `exclusive`, to all the others. Every plan obeys one of the two."""

    cell: int
    family: Family
    exclusive: bool

    def hits(self, family: Family) -> bool:
        """Whether the cell is closed to this family."""
        return (family == self.family) != self.exclusive
