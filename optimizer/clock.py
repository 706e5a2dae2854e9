"""The optional time limit of one solve."""

import math
import time


class Clock:
    """Counts from its creation. Without a limit it never expires, so results do not depend on the machine."""

    def __init__(self, limit: float | None = None) -> None:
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
        """Whether the time is up."""
        return self.remaining == 0

    def share(self, fraction: float) -> "Clock":
        """A clock for one step, which leaves the rest of the time to later steps."""
        return Clock(self.remaining * fraction)
