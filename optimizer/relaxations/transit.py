"""The pooled relaxation, with a pool at each node too, for the lightpaths that pass through it.

One that passes takes the same channel on two of the node's links. So where a symmetric network has three links with
that channel free, only one can pass, although the links' pools have room for one and a half.
"""

from collections import Counter
from collections.abc import Sequence

import numpy as np

from lightloom.optimizer.model.graph import Reals
from lightloom.optimizer.model.scope import Scope
from lightloom.optimizer.pricing.cheapest import Cheapest
from lightloom.optimizer.relaxations.relaxation import Relaxation


class Transit(Relaxation):
    """The pools of the nodes follow those of the links. The scope has no originals.

    With a `margin`, that share of each pool stays empty. With that or a `toll`, the prices prove nothing.
    """

    def __init__(self, scope: Scope, margin: float = 0.0, toll: float = 0.0) -> None:
        super().__init__(scope)
        self.capacity, self.toll = (1 - margin) * np.append(self.capacity, _passages(scope)), toll
        self._heads = (len(scope.free) + scope.graph.head).tolist()

    def cheapest(self, price: Reals) -> Cheapest:
        """Each fibre carries half the price of both its nodes, and a route gets back the halves at its ends."""
        scope, links = self.scope, len(self.scope.free)
        graph, commodities, half = scope.graph, scope.commodities, price[links:] / 2
        fibre_price = np.where(self.capacity[:links] > 0, price[:links], np.inf)[graph.link]
        routes = scope.cheapest_over(fibre_price + half[graph.tail] + half[graph.head] + self.toll, commodities)
        return routes._replace(cost=routes.cost - half[commodities.source] - half[commodities.target])

    def pools(self, demand: int, fibres: Sequence[int]) -> list[tuple[int, int]]:
        """Its links, and the nodes between its ends."""
        passed = Counter(self._heads[fibre] for fibre in fibres)
        del passed[len(self.scope.free) + self.scope.instance.demands[demand].target]
        return [*super().pools(demand, fibres), *passed.items()]


def _passages(scope: Scope) -> Reals:
    """How many channels can pass through each node, counting the guard bands beyond the end of the spectrum."""
    graph = scope.graph
    free = np.pad(scope.free, ((0, 0), (0, scope.instance.spectrum.guard_band)), constant_values=True)[graph.link]
    leaving, entering = np.zeros((2, len(graph.first) - 1, free.shape[1]), np.int32)
    np.add.at(leaving, graph.tail, free)
    np.add.at(entering, graph.head, free)
    passing = leaving // 2 if scope.instance.network.symmetric else np.minimum(leaving, entering)
    return passing.sum(axis=1).astype(np.float64)
