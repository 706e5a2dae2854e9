"""The fibres and channels that exist in each period."""

from bisect import bisect_right
from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

from lightloom.network.errors import PlanError
from lightloom.network.model.market import Market, Quote, grown
from lightloom.network.model.spectrum import Spectrum
from lightloom.network.model.topology import Network
from lightloom.network.state.columns import Rows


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
    `market` has what a run may buy beyond that.
    """

    network: Network
    spectrum: Spectrum
    fibre_periods: tuple[int, ...]
    channel_counts: tuple[tuple[int, int], ...]
    reserved: frozenset[tuple[int, int]] = frozenset()
    market: Market = ()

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

    def quotes_for(self, purchases: Rows) -> Market:
        """The quote that each purchase takes up. Raises `PlanError` if there is none."""
        quotes = {(self.network.index[each.source], self.network.index[each.target]): each for each in self.market}
        listed = purchases[["source", "target"]].tolist()
        for fibre, ends in zip(purchases["fibre"].tolist(), listed, strict=True):
            if ends not in quotes:
                raise PlanError(f"fibre {fibre} is bought where no pair is on offer")
        return tuple(map(quotes.__getitem__, listed))

    def buying(self, period: int, bought: Sequence[Quote]) -> "Plant":
        """With these pairs from this period on. They take the next numbers, before those of any later upgrade."""
        periods, first = self.fibre_periods, bisect_right(self.fibre_periods, period)
        network, spectrum, reserved = grown(self.network, self.spectrum, self.reserved, bought, first)
        periods = (*periods[:first], *[period] * (2 * len(bought)), *periods[first:])
        return replace(self, network=network, spectrum=spectrum, fibre_periods=periods, reserved=reserved)

    def without(self, firsts: Collection[int]) -> "Plant":
        """As it was before the pairs with these first fibres were bought."""
        kept = [fibre for fibre in range(len(self.fibre_periods)) if fibre not in firsts and fibre - 1 not in firsts]
        numbers = {fibre: number for number, fibre in enumerate(kept)}
        return replace(
            self,
            network=replace(self.network, fibres=tuple(self.network.fibres[fibre] for fibre in kept)),
            spectrum=self.spectrum.on(kept),
            fibre_periods=tuple(self.fibre_periods[fibre] for fibre in kept),
            reserved=frozenset((numbers[fibre], channel) for fibre, channel in self.reserved if fibre in numbers),
        )
