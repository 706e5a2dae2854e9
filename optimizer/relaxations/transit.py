"""The pooled relaxation, with a pool at each node too, for the lightpaths that pass through it.

One that passes takes the same channel on two of the node's links. So where a symmetric network has three links with
that channel free, only one can pass, although the links' pools have room for one and a half.
"""

from collections import Counter
from collections.abc import Sequence

import numpy as np

from lightloom.network.state.graph import Reals
from lightloom.optimizer.model.instance import Instance
from lightloom.optimizer.pricing.cheapest import Cheapest
from lightloom.optimizer.relaxations.relaxation import Relaxation


class Transit(Relaxation):
    """The pools of the nodes follow those of the links. The instance has no originals.

    With a `margin`, that share of each pool stays empty. With that or a `toll`, the prices prove nothing.
    """

    def __init__(self, instance: Instance, margin: float = 0.0, toll: float = 0.0) -> None:
        super().__init__(instance)
        self.capacity, self.toll = (1 - margin) * np.append(self.capacity, _passages(instance)), toll
        self._heads = (len(instance.free) + instance.graph.head).tolist()

    def cheapest(self, price: Reals) -> Cheapest:
        """Each fibre carries half the price of both its nodes, and a route gets back the halves at its ends."""
        instance, links = self.instance, len(self.instance.free)
        graph, commodities, half = instance.graph, instance.commodities, price[links:] / 2
        fibre_price = np.where(self.capacity[:links] > 0, price[:links], np.inf)[graph.link]
        routes = instance.cheapest_over(fibre_price + half[graph.tail] + half[graph.head] + self.toll, commodities)
        return routes._replace(cost=routes.cost - half[commodities.source] - half[commodities.target])

    def pools(self, demand: int, fibres: Sequence[int]) -> list[tuple[int, int]]:
        """Its links, and the nodes between its ends."""
        passed = Counter(self._heads[fibre] for fibre in fibres)
        del passed[len(self.instance.free) + int(self.instance.target[demand])]
        return [*super().pools(demand, fibres), *passed.items()]


def _passages(instance: Instance) -> Reals:
    """How many channels can pass through each node, counting the guard bands beyond the end of the spectrum."""
    graph = instance.graph
    free = np.pad(instance.free, ((0, 0), (0, instance.spectrum.guard_band)), constant_values=True)[graph.link]
    leaving, entering = np.zeros((2, len(graph.first) - 1, free.shape[1]), np.int32)
    np.add.at(leaving, graph.tail, free)
    np.add.at(entering, graph.head, free)
    passing = leaving // 2 if instance.network.symmetric else np.minimum(leaving, entering)
    return passing.sum(axis=1).astype(np.float64)
