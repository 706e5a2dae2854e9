"""The prices behind a bound, from which anyone can derive it again with cheapest routes alone."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

PROOFS = (
    "counting",
    "pooled",
    "root",
    "enumeration",
    "tree",
    "congestion",
    "configurations",
    "compact",
    "transit",
    "capacities",
    "moves",
)
"""The steps that can prove a bound. Traces store a position in this list, so it only grows at its end."""


@dataclass(frozen=True, eq=False)
class Certificate:
    """`bound` is what these prices prove, lowered to the next value that a plan can have. No price is negative.

    It has `link_price[link]` for each channel of a link's pool, or `cell_price[link, channel]`, or neither if the bound
    just counts the requests. `move_price` is the price of the limit on moves.
    """

    bound: float
    link_price: NDArray[np.float64] | None = None
    cell_price: NDArray[np.floating] | None = None
    move_price: float = 0.0
