"""Runs the annealing kernel in short stretches, on several threads where that pays."""

from concurrent.futures import ThreadPoolExecutor

import numpy as np
from numpy.typing import NDArray

from lightloom.optimizer.graph import Integers, integers
from lightloom.optimizer.search.annealing import Heat, Lane, anneal
from lightloom.optimizer.search.workspace import Workspace

_LEAST_SHARED_STEPS = 500_000
_LEAST_CHANNELS_A_LANE = 6


class Annealer:
    """Wavelengths do not interact, so threads can each take a random share of them, and still repeat exactly."""

    def __init__(self, workspace: Workspace, threads: int) -> None:
        self._workspace = workspace
        spectrum = workspace.instance.spectrum
        lanes = 1 if spectrum.flex else max(1, min(threads, spectrum.channels // _LEAST_CHANNELS_A_LANE))
        self.scratches = [workspace.new_scratch() for _ in range(lanes)]
        self._channels = integers(np.flatnonzero(workspace.instance.free.any(axis=0)))
        self._position = np.zeros(len(workspace.demand), np.int32)

    def run(self, members: NDArray[np.bool_], heat: Heat, steps: int, wanted: int) -> None:
        """Anneal the members, and leave all others alone. Stop early once `wanted` more of them are placed."""
        workspace, board = self._workspace, self._workspace.board
        board.toll[:] = np.where(members, (heat.weight - board.cost).clip(min=0), np.inf)
        placed = workspace.placed
        lanes = self._lanes(
            integers(np.flatnonzero(members)), len(self.scratches) if steps >= _LEAST_SHARED_STEPS else 1
        )

        def work(number: int) -> None:
            lane, scratch = lanes[number], self.scratches[number]
            if len(lane.members) and len(lane.channels):
                enough = int(np.count_nonzero(~placed[lane.members])) - wanted
                anneal(workspace.graph, workspace.requests, board, scratch, lane, heat, steps // len(lanes), enough)

        if len(lanes) == 1:
            work(0)
        else:
            with ThreadPoolExecutor(len(lanes)) as pool:
                list(pool.map(work, range(len(lanes))))

    def _lanes(self, members: Integers, count: int) -> list[Lane]:
        if count == 1:
            return [Lane(members, self._position, self._channels)]
        workspace = self._workspace
        lane_of_channel = workspace.random.permutation(len(workspace.board.owner)) % count
        lane_of = lane_of_channel[workspace.board.places.channel[members]]
        denied = ~workspace.placed[members]
        lane_of[denied] = workspace.random.permutation(np.count_nonzero(denied)) % count
        return [
            Lane(members[lane_of == lane], self._position, self._channels[lane_of_channel[self._channels] == lane])
            for lane in range(count)
        ]
