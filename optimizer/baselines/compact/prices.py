"""What lightpaths earn and pay in an integer program: their real worth, or a master's dual values."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from lightloom.network.state.graph import Reals
from lightloom.optimizer.model.instance import Instance
from lightloom.optimizer.model.tables import Placement


class Prices(NamedTuple):
    """A lightpath earns `demand[d]`, and `keep` more if it is an original. Each cell costs `cell[link, channel]`."""

    demand: Reals
    cell: Reals
    keep: float

    @classmethod
    def real(cls, instance: Instance) -> "Prices":
        """The prices under which a plan earns its objective, less the instance's offset."""
        return cls(instance.value, np.zeros(instance.free.shape), instance.least_penalty)

    def towards(self, other: "Prices", share: float) -> "Prices":
        """The prices that lie a share of the way to others."""
        return Prices(
            self.demand + share * (other.demand - self.demand),
            self.cell + share * (other.cell - self.cell),
            self.keep + share * (other.keep - self.keep),
        )

    def profit(self, instance: Instance, placements: Iterable[Placement]) -> float:
        """What placements earn above what they pay."""
        total, cells = 0.0, []
        for placement in placements:
            total += self.demand[placement.demand] + self.keep * (placement in instance.originals)
            cells += instance.cells(placement)
        return float(total - self.cell.ravel()[cells].sum())

    def link_costs(self, instance: Instance, channel: int, widest: int) -> Reals:
        """What each width (a row) pays on each link from a first channel. It is infinite where there is no room."""
        spectrum = instance.spectrum
        window = slice(channel, channel + widest + spectrum.guard_band)
        running = np.cumsum(np.where(instance.free[:, window], self.cell[:, window], np.inf).T, axis=0)
        costs = np.full((widest + 1, len(instance.free)), np.inf)
        widths = np.arange(1, min(widest, spectrum.channels - channel) + 1)
        costs[widths] = running[np.minimum(widths + spectrum.guard_band, len(running)) - 1]
        return costs
