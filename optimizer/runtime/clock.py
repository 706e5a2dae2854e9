"""The optional limits on time and work of a solve, or of one of its steps."""

import math
import time
from collections.abc import Iterator


class Clock:
    """Counts from its creation. A unit of work is roughly a microsecond, but it is counted and never timed.

    So without a time limit, results do not depend on the machine or its load.
    """

    def __init__(self, limit: float | None = None, work: float = math.inf) -> None:
        self.work_left = work
        self._start = time.perf_counter()
        self._limit = math.inf if limit is None else limit

    @property
    def elapsed(self) -> float:
        """Seconds so far."""
        return time.perf_counter() - self._start

    @property
    def remaining(self) -> float:
        """Seconds left, infinite without a limit."""
        return max(0.0, self._limit - self.elapsed)

    @property
    def expired(self) -> bool:
        """Whether the time or the work is used up."""
        return self.work_left <= 0 or self.remaining == 0

    @property
    def trial_limit(self) -> float | None:
        """The time limit for a whole solve that is one of several, which leaves half of the time to the others."""
        return None if math.isinf(self._limit) else max(self.remaining / 2, 1e-6)

    def spend(self, work: float) -> None:
        """Count work that has been done."""
        self.work_left -= work

    def stages(self, count: int) -> Iterator[float]:
        """The progress at the end of each of so many stages, from above 0 to 1. It runs ahead if time is short."""
        seconds = self.remaining
        for number in range(1, count + 1):
            if self.expired:
                return
            yield max(number / count, 1 - self.remaining / seconds if seconds < math.inf else 0.0)

    def share(self, fraction: float, work: float = math.inf) -> "Clock":
        """A clock for one step, which leaves the rest of the time to later steps."""
        return Clock(self.remaining * fraction, work)
