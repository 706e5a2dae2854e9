"""A clock that also runs out after a set amount of work, so that a solve ends without a time limit."""

import math

from lightloom.optimizer.clock import Clock


class Budget(Clock):
    """A unit of work is roughly a microsecond, but it is counted and never timed, so one seed gives one plan."""

    def __init__(self, limit: float, work: float) -> None:
        super().__init__(limit)
        self.work_left = work

    def spend(self, work: float) -> None:
        """Count work that has been done."""
        self.work_left -= work

    @property
    def expired(self) -> bool:
        """Whether the time or the work is used up."""
        return self.work_left <= 0 or super().expired

    @classmethod
    def of(cls, clock: Clock, share: float, work: float = math.inf) -> "Budget":
        """A budget with a share of the time that a clock has left."""
        return cls(clock.remaining * share, work)
