"""Which periods the kernels take. Deciding that loads none of them."""

from lightloom.simulator.records import Rows

WORTH_COMPILING = 5000
"""With fewer requests than this, plain Python has finished before Numba has loaded."""


def places_without_solving(algorithm: str, effort: str) -> bool:
    """Whether an optimizing policy with these settings takes the quick choice for a request that arrives alone."""
    return algorithm == "auto" and effort != "exact"


def arrive_singly(rows: Rows, period: int) -> bool:
    """Whether there are requests, and each arrives after the one before it and before the end of the period."""
    times = rows["time"]
    return bool(len(times) and period - 1 < times[0] and times[-1] < period and (times[:-1] < times[1:]).all())
