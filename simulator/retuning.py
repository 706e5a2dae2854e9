"""Where a lightpath can go if it must keep its fibres and its mode."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from lightloom.network.model.lightpaths import Lightpath
from lightloom.network.state.graph import Flags


def retunes(leg: Lightpath, free: NDArray, guard_band: int, slides: bool) -> Flags:
    """By first channel, given what is `free` by fibre and channel. A leg that `slides` passes over nothing."""
    is_open, span = np.append(free[list(leg.fibres)].all(axis=0), np.ones(guard_band, np.bool_)), leg.width + guard_band
    is_open[leg.channel : leg.channel + span] = True
    starts = np.append(sliding_window_view(is_open, span).all(axis=1), np.zeros(leg.width - 1, np.bool_))
    obstacles_below = np.cumsum(~starts)
    return starts & (obstacles_below == obstacles_below[leg.channel]) if slides else starts
