"""What each row of an instance has at stake, and the ways that are open to it.

A plan's *loss* is what it falls short of granting everything with no move: the stakes of the rows it moves or denies.
"""

import math

import numpy as np

from lightloom.network.state.graph import Reals
from lightloom.network.state.layout import ALONE
from lightloom.optimizer.model.instance import Instance
from lightloom.optimizer.pricing.in_the_way import Way


def worths(instance: Instance) -> Reals:
    """What is lost by denying each row that waits."""
    return instance.value[instance.demand[instance.old_count :]]


def move_costs(instance: Instance) -> Reals:
    """What is lost by moving each row that is in service."""
    return instance.penalty


def stakes(instance: Instance) -> Reals:
    """Both, for all the rows."""
    return np.append(move_costs(instance), worths(instance))


def ways(instance: Instance, row: int) -> list[Way]:
    """One for each mode. A hitless move keeps off its own old cells, unless a partner can carry the traffic."""
    start, demand, is_open = instance.start, instance.demand[row], instance.free
    leg, ends = start.places.lightpaths[row], (int(instance.source[demand]), int(instance.target[demand]))
    if instance.is_hitless and row < instance.old_count and leg["partner"] == ALONE:
        is_open = is_open & (row != start.holder[: start.channels].T)
    if instance.keeps_routes and row < instance.old_count:
        is_open = is_open & instance.retuning.cells(row)
    modes, is_open = start.modes[leg["first_mode"] :][: leg["mode_count"]], np.ascontiguousarray(is_open)
    return [
        Way(*ends, width, width + start.guard_band, reach_km, budget, is_open)
        for width, reach_km, budget in dict.fromkeys(modes[["width", "reach_km", "rule"]].tolist())  # No corridor.
    ]


class Losses:
    """The losses that plans can have."""

    def __init__(self, instance: Instance) -> None:
        self._instance, costs = instance, np.sort(move_costs(instance))
        self._cheapest = np.append(0, costs.cumsum())[: instance.max_moves + 1]
        self._least_worth = float(worths(instance).min(initial=math.inf))
        self._are_alike = costs[0] == costs[-1]

    def of_moves(self, count: int) -> float:
        """The least that so many moves cost. It is infinite beyond the limit on moves."""
        return float(self._cheapest[count]) if count < len(self._cheapest) else math.inf

    def most_moves(self, loss: float) -> int:
        """The most moves that cost no more than this."""
        return int(np.searchsorted(self._cheapest, loss, "right")) - 1

    def raised(self, bound: float) -> float:
        """The least loss that is not below a bound."""
        if self._are_alike and 0 < bound < self._least_worth:
            bound = min(self.of_moves(int(np.searchsorted(self._cheapest, bound))), self._least_worth)
        full = self._instance.full_value
        return max(bound, full - self._instance.round_bound(full - bound)) if bound < math.inf else bound
