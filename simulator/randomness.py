"""Independent random streams, each a function of the seed and the period alone.

So every policy meets the same traffic, and a resumed run needs no saved generator state.
"""

from enum import IntEnum

import numpy as np


class Stream(IntEnum):
    """What the numbers are for."""

    TRAFFIC = 0
    PINNING = 1
    POLICY = 2
    REFERENCE = 3
    PROTECTING = 4
    FORECAST = 5
    OUTLOOK = 6
    CLASSES = 7


def generator(seed: int, stream: Stream, period: int) -> np.random.Generator:
    """The random numbers of one stream in one period."""
    return np.random.default_rng(np.random.SeedSequence(seed, spawn_key=(stream, period)))


def solver_seed(seed: int, stream: Stream, period: int, plan: int = 0) -> int:
    """A seed for one solve, small enough for SCIP."""
    return int(np.random.SeedSequence(seed, spawn_key=(stream, period, plan)).generate_state(1)[0]) >> 2
