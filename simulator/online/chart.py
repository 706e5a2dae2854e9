"""What the kernels need to know of a network and its spectrum."""

import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from lightloom.network.model.lightpaths import Lightpath
from lightloom.network.model.modes import REACH_SLACK_KM
from lightloom.network.model.spectrum import Spectrum
from lightloom.network.model.topology import Network
from lightloom.optimizer.model.graph import Integers, build_graph, integers
from lightloom.simulator.compiled.bits import Words
from lightloom.simulator.compiled.tables import Grid, Record


class Chart:
    """The distances to a target are in `grid` once it has been learnt, so only those in use cost anything."""

    def __init__(self, network: Network, spectrum: Spectrum) -> None:
        self.network, self.spectrum = network, spectrum
        self.words = (spectrum.channels + 63) // 64
        self._format_names = [*(each.name for each in spectrum.formats), None]
        nodes = len(network.nodes)
        self.grid = Grid(
            build_graph(network),
            spectrum.channels,
            spectrum.channels if spectrum.flex else 1,
            spectrum.guard_band,
            float(spectrum.gbps_per_channel or math.nan),
            np.array([each.reach_km + REACH_SLACK_KM for each in spectrum.formats], float),
            np.array([each.gbps_per_slot for each in spectrum.formats], float),
            integers([each.slots or 1 for each in spectrum.formats]),
            np.array([each.cost or 0 for each in spectrum.formats], float),
            (spectrum.max_km or math.inf) + REACH_SLACK_KM,
            np.zeros((nodes, nodes)),
            np.zeros((nodes, nodes)),
        )
        self._unknown = set(range(nodes))

    def learn(self, targets: NDArray[np.int32]) -> None:
        """Fill in the distances to these nodes."""
        if not self._unknown:
            return
        nodes, routes = self.network.nodes, self.network.routes
        for target in self._unknown.intersection(targets.tolist()):
            for table, by_km in ((self.grid.hops_to, False), (self.grid.km_to, True)):
                distances = routes.distances_to(nodes[target], by_km)
                table[target] = [distances.get(node, math.inf) for node in nodes]
            self._unknown.remove(target)

    def as_words(self, masks: Sequence[int]) -> Words:
        """A row of words for each mask."""
        size = 8 * self.words
        content = bytearray().join([mask.to_bytes(size, "little") for mask in masks])
        return np.frombuffer(content, "<u8").reshape(-1, self.words)

    def lightpath(self, identifier: int, place: Record, fibres: Integers) -> Lightpath:
        """The lightpath of a setup, whose route these fibres begin with."""
        *_, channel, width, code, hops, _ = place.item()
        return Lightpath(identifier, tuple(fibres[:hops].tolist()), channel, width, self._format_names[code])
