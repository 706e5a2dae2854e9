"""Our own record of a tree. Its bound comes from the prices at each leaf, never from what SCIP says it closed."""

import math
from dataclasses import dataclass, field, replace

import numpy as np

from lightloom.network.state.graph import integers
from lightloom.optimizer.branch_and_price.bans import Ban
from lightloom.optimizer.model.instance import Instance, Limits
from lightloom.optimizer.pricing.lightpaths import Proof

ROOT = 1
"""SCIP's number for the root."""


@dataclass
class Node:
    """The plans within these limits that obey these bans. None of them beats `bound`."""

    limits: Limits
    bans: tuple[Ban, ...] = ()
    bound: float = math.inf
    prices: Proof | None = field(default=None, repr=False)

    def narrowed(self, limit: str, position: int, value: int) -> "Node":
        """A child with one limit changed."""
        changed = getattr(self.limits, limit).copy()
        changed[position] = value
        return replace(self, limits=self.limits._replace(**{limit: changed}))


class Leaves:
    """The nodes without children, open or closed. Every plan lies in one of them."""

    def __init__(self, instance: Instance) -> None:
        self._instance, count = instance, instance.old_count
        self._nodes = {ROOT: Node(Limits(instance.least, instance.most, integers([0] * count), integers([1] * count)))}

    def __getitem__(self, number: int) -> Node:
        return self._nodes[number]

    def bans_at(self, number: int) -> tuple[Ban, ...]:
        """A leaf's bans. SCIP also passes through nodes that are no longer leaves, whose children have them all."""
        return self._nodes[number].bans if number in self._nodes else ()

    @property
    def bound(self) -> float:
        """What no plan can beat."""
        return max(node.bound for node in self._nodes.values())

    def branch(self, parent: int, children: dict[int, Node]) -> None:
        """Replace a leaf by children that cover it. SCIP may close one unseen, so each gets a bound at once."""
        instance = self._instance
        for child in children.values():
            free_of_charge = instance.lagrangian(0.0, instance.value, np.zeros(instance.old_count), 0.0, child.limits)
            child.bound = min(child.bound, free_of_charge, self._proven(child))
            child.prices = None
        del self._nodes[parent]
        self._nodes |= children

    def _proven(self, node: Node) -> float:
        if node.prices is None:
            return math.inf
        _, cell_price, margin, move_price, _, fee = node.prices
        original_cost = self._instance.costs(self._instance.original_table, cell_price) + fee
        return self._instance.lagrangian(float(cell_price.sum()), margin, original_cost, move_price, node.limits)
