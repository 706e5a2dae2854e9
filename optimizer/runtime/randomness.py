"""Random numbers for compiled code, which repeat exactly on any thread."""

import numpy as np
from numpy.typing import NDArray

from lightloom.network.compiling import lean_step

Stream = NDArray[np.uint64]
"""Its first element is the generator's state."""


def new_stream(random: np.random.Generator) -> Stream:
    """A stream of its own. It has sixteen elements, which keep two threads off each other's cache line."""
    return np.array([random.integers(2**63)] + [0] * 15, dtype=np.uint64)


@lean_step
def uniform(stream: Stream) -> float:
    """A random number in [0, 1), by SplitMix64."""
    stream[0] += np.uint64(0x9E3779B97F4A7C15)
    bits = stream[0]
    bits = (bits ^ (bits >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    bits = (bits ^ (bits >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return np.int64(bits >> np.uint64(11)) * 2.0**-53


@lean_step
def below(stream: Stream, limit: int) -> int:
    """A random whole number from 0 up to, but not including, the limit."""
    return int(uniform(stream) * limit)
