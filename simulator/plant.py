"""The fibres and channels that exist in each period."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

from lightloom.network.spectrum import Spectrum
from lightloom.network.topology import Network


class Stage(NamedTuple):
    """What a period has to plan with."""

    network: Network
    spectrum: Spectrum
    reserved: frozenset[tuple[int, int]]


@dataclass(frozen=True)
class Plant:
    """A network and its spectrum as they are after every upgrade, and when each part comes into service.

    `fibre_periods` has the first period of each fibre, 0 for those that are there from the start. Later fibres have
    higher numbers, so a number never changes. `channel_counts` has (first period, channels) in order, from period 0.
    """

    network: Network
    spectrum: Spectrum
    fibre_periods: tuple[int, ...]
    channel_counts: tuple[tuple[int, int], ...]
    reserved: frozenset[tuple[int, int]] = frozenset()

    @cached_property
    def upgrade_periods(self) -> frozenset[int]:
        """The periods that begin with more fibres or channels than the one before."""
        return frozenset(self.fibre_periods).union(period for period, _ in self.channel_counts) - {0}

    def at(self, period: int) -> Stage:
        """What is in service during a period."""
        fibres = sum(first <= period for first in self.fibre_periods)
        channels = [count for first, count in self.channel_counts if first <= period][-1]
        network = self.network
        if fibres < len(network.fibres):
            network = replace(network, fibres=network.fibres[:fibres])
        reserved = frozenset(cell for cell in self.reserved if cell[0] < fibres and cell[1] < channels)
        return Stage(network, replace(self.spectrum, channels=channels), reserved)
