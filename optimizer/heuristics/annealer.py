"""Runs the annealing kernel in short stretches, on several threads where that pays."""

import numpy as np
from numpy.typing import NDArray

from lightloom.optimizer.heuristics.annealing import Acceptance, Shard, anneal
from lightloom.optimizer.heuristics.state import ALONE
from lightloom.optimizer.heuristics.workspace import Workspace
from lightloom.optimizer.model.graph import Integers, integers
from lightloom.optimizer.runtime.threads import in_parallel

_LEAST_SHARED_STEPS = 500_000
_LEAST_CHANNELS_A_SHARD = 6


class Annealer:
    """Without pairs, wavelengths do not interact. So threads can each take a random share, and repeat exactly."""

    def __init__(self, workspace: Workspace, threads: int) -> None:
        self._workspace = workspace
        spectrum = workspace.instance.spectrum
        are_linked = spectrum.flex or workspace.instance.has_pairs
        shards = 1 if are_linked else max(1, min(threads, spectrum.channels // _LEAST_CHANNELS_A_SHARD))
        self.scratches = [workspace.new_scratch() for _ in range(shards)]
        self._channels = integers(np.flatnonzero(workspace.instance.free.any(axis=0)))
        self._position = np.zeros(len(workspace.demand), np.int32)

    def run(self, members: NDArray[np.bool_], acceptance: Acceptance, steps: int, wanted: int) -> None:
        """Anneal the members, and leave all others alone. Stop early once `wanted` more of them are placed."""
        workspace, state = self._workspace, self._workspace.state
        placed, partner, worth = workspace.placed, workspace.requests.partner, acceptance.weight
        if workspace.instance.has_pairs:
            share = np.where(placed[partner], 2 - acceptance.lone_share, acceptance.lone_share)
            worth = worth * np.where(partner == ALONE, 1, share)
        state.ejection_cost[:] = np.where(members, (worth - state.cost).clip(min=0), np.inf)
        shards = self._shards(
            integers(np.flatnonzero(members)), len(self.scratches) if steps >= _LEAST_SHARED_STEPS else 1
        )

        def work(number: int) -> None:
            shard, scratch = shards[number], self.scratches[number]
            if len(shard.members) and len(shard.channels):
                enough = int(np.count_nonzero(~placed[shard.members])) - wanted
                anneal(
                    workspace.graph, workspace.requests, state, scratch, shard, acceptance, steps // len(shards), enough
                )

        in_parallel(work, range(len(shards)), len(shards))

    def _shards(self, members: Integers, count: int) -> list[Shard]:
        if count == 1:
            return [Shard(members, self._position, self._channels)]
        workspace = self._workspace
        shard_of_channel = workspace.random.permutation(len(workspace.state.owner)) % count
        shard_of = shard_of_channel[workspace.state.places.channel[members]]
        denied = ~workspace.placed[members]
        shard_of[denied] = workspace.random.permutation(np.count_nonzero(denied)) % count
        return [
            Shard(members[shard_of == shard], self._position, self._channels[shard_of_channel[self._channels] == shard])
            for shard in range(count)
        ]
