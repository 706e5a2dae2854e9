"""Lists every lightpath that a better plan could use, which are few when the gap is small."""

from collections.abc import Iterator

import numpy as np

from lightloom.network.state.graph import MOST_NOISE_SHARE, Graph, Reals, distances
from lightloom.optimizer.branch_and_price.pricing import fibre_costs, first_channels
from lightloom.optimizer.model.instance import Instance
from lightloom.optimizer.model.route_rules import may_work
from lightloom.optimizer.model.tables import Placement
from lightloom.optimizer.pricing.lightpaths import Proof
from lightloom.optimizer.runtime.clock import Clock

_STEPS_A_LIGHTPATH = 30


def candidates(instance: Instance, proof: Proof, needed: float, limit: int, clock: Clock) -> list[Placement] | None:
    """The lightpaths that lower the proof's bound so little that it stays above `needed`; None if too many."""
    allowance = instance.value + proof.rebate - proof.margin + proof.bound - needed + 1e-7
    found: list[Placement] = []
    if instance.keeps_routes:
        costs = instance.retuning.costs(proof.cell_price)
        rows, channels = np.nonzero((costs <= allowance[instance.original_table.demand, None]) & (costs < np.inf))
        if len(rows) > limit:
            return None
        found += instance.retuning.table(rows, channels).placements()
    steps, cell_price = 0, np.where(instance.free, proof.cell_price, np.inf)
    for width in np.unique(instance.commodities.width).tolist():
        commodities = instance.commodities.take(instance.commodities.width == width)
        for channel in first_channels(instance, width):
            walker = _Walker(instance.graph, fibre_costs(instance, cell_price, width, channel))
            for demand, source, target, _, *limits in zip(*(column.tolist() for column in commodities), strict=True):
                for route in walker.walk(source, target, allowance[demand], *limits):
                    steps += 1
                    if route is not None and _is_of_use(instance, column := Placement(demand, route, channel, width)):
                        found.append(column)
                    if len(found) > limit or steps > limit * _STEPS_A_LIGHTPATH:
                        return None
            if clock.expired:
                return None
    return found


def _is_of_use(instance: Instance, column: Placement) -> bool:
    return not instance.is_ruled[column.demand] or instance.legs[column.demand] > 1 or may_work(instance, column)


class _Walker:
    def __init__(self, graph: Graph, fibre_cost: Reals) -> None:
        self._least, self._noise_share = distances(graph, fibre_cost), graph.noise_share
        self._exits: list[list[tuple[int, int, float, float]]] = [[] for _ in self._least]
        for fibre in np.flatnonzero(fibre_cost < np.inf).tolist():
            self._exits[graph.tail[fibre]].append(
                (fibre, int(graph.head[fibre]), fibre_cost[fibre], graph.length_km[fibre])
            )

    def walk(
        self, source: int, target: int, allowance: float, reach_km: float, budget: int
    ) -> Iterator[tuple[int, ...] | None]:
        """Every loop-free route within the allowance, the reach and the budget, and None for each step in between."""
        noise_share = self._noise_share[budget]
        stack: list[tuple[tuple[int, ...], tuple[int, ...], float, float, float]]
        stack = [((source,), (), allowance, reach_km, MOST_NOISE_SHARE)]
        while stack:
            nodes, fibres, cost_left, km_left, noise_share_left = stack.pop()
            if self._least[target, nodes[-1]] > cost_left or km_left < 0 or noise_share_left < 0:
                continue
            yield fibres if nodes[-1] == target else None
            for fibre, head, cost, length_km in self._exits[nodes[-1]] if nodes[-1] != target else ():
                if head not in nodes:
                    left = cost_left - cost, km_left - length_km, noise_share_left - noise_share[fibre]
                    stack.append(((*nodes, head), (*fibres, fibre), *left))
