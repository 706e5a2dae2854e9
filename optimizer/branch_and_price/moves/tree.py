"""The search for the least loss. It rules out plans with no move, then with one, and so on, while its budget lasts.

Few moves leave a request few places, which keeps the program small. Every bound comes from prices, as in the main tree.
"""

import math

import numpy as np

from lightloom.network.plans.result import TOLERANCE
from lightloom.network.state.graph import integers
from lightloom.optimizer.branch_and_price.moves.nodes import Node
from lightloom.optimizer.branch_and_price.moves.pricing import Pricing
from lightloom.optimizer.branch_and_price.moves.program import Program, Solution
from lightloom.optimizer.branch_and_price.moves.rounding import rounded
from lightloom.optimizer.branch_and_price.moves.terms import Losses, move_costs, stakes, worths
from lightloom.optimizer.model import plans
from lightloom.optimizer.model.incumbent import Incumbent
from lightloom.optimizer.runtime.clock import Clock
from lightloom.optimizer.tuning import FewMoves

_SLACK = TOLERANCE / 100
_WORK_OF_A_ROUNDING = 3000


class MoveTree:
    """Improves the incumbent of an instance in which lightpaths may move. It keeps its places from call to call."""

    def __init__(self, incumbent: Incumbent, seed: int) -> None:
        instance = self._instance = incumbent.instance
        self._incumbent, self._random, self._losses = incumbent, np.random.default_rng(seed), Losses(instance)
        cost, worth = float(move_costs(instance).mean()), float(worths(instance).mean())
        self._scale = cost if cost and incumbent.plan.is_lit.all() else max(cost, worth / 2)
        self._program, self._goal = Program(instance, self._scale), math.inf

    def run(self, clock: Clock) -> None:
        """Go on until the plan is proven best, the clock expires, or branching on moves and denials can do no more."""
        instance, incumbent = self._instance, self._incumbent
        while not incumbent.is_optimal and not clock.expired:
            rows = plans.changed(instance, incumbent.plan)
            self._program.constraints.add(integers(rows), instance.table(incumbent.plan, rows))
            before, work_left = incumbent.bound, clock.work_left
            bound = min(self._search(self._root(), clock), self._target)
            incumbent.prove(instance.full_value - bound, "moves")
            is_affordable = not clock.work_left < FewMoves.step_growth * (work_left - clock.work_left)
            if bound < self._target - _SLACK or incumbent.bound == before or not is_affordable:
                break

    @property
    def _target(self) -> float:
        """Only plans that lose less than this are looked for."""
        return min(self._goal, self._instance.full_value - self._incumbent.objective)

    def _root(self) -> Node:
        """Where everything can be granted, the goal is to prove one more move."""
        instance, losses = self._instance, self._losses
        proven, self._goal = instance.full_value - self._incumbent.bound, math.inf
        moves = losses.most_moves(proven + _SLACK)
        if not self._incumbent.plan.is_lit.all() or moves > FewMoves.most_counted:
            moves = losses.most_moves(self._target - _SLACK)
        self._goal = losses.of_moves(moves + 1)
        may = stakes(instance) < self._target
        return Node(np.zeros_like(may), may, moves, proven)

    def _search(self, root: Node, clock: Clock) -> float:
        """Depth first, into the child that moves. Returns the least bound of the leaves."""
        pricing, nodes, least = Pricing(self._instance, root.spare, self._scale, self._random), [root], math.inf
        while nodes and not clock.expired:
            node, solution = self._solve(nodes.pop(), pricing, clock)
            self._incumbent.nodes += 1
            if solution is None or self._is_closed(node) or (row := self._doubtful(node, solution)) is None:
                least = min(least, node.bound)
            else:
                nodes += node.children(row, row < self._instance.old_count)
        return min([least, *(each.bound for each in nodes)])

    def _is_closed(self, node: Node) -> bool:
        return node.bound >= self._target - _SLACK

    def _solve(self, node: Node, pricing: Pricing, clock: Clock) -> tuple[Node, Solution | None]:
        """Generate places until the node is closed, or its LP cannot raise its bound, even with those who join."""
        program, solution, best, stalled = self._program, None, -math.inf, 0
        while not self._is_closed(node) and not clock.expired:
            solution = program.solve(node, 2 * max(self._target, self._scale), clock)
            is_steady = solution.error < FewMoves.steady_error
            if stalled > FewMoves.patience or (
                is_steady and self._losses.raised(solution.loss - FewMoves.accuracy * self._scale) <= node.bound
            ):
                if not self._grow(solution, clock):
                    break
                best, stalled = -math.inf, 0
                continue
            bound, owner, places = pricing.price(solution.prices, node, clock)
            program.constraints.add(owner, places)
            self._incumbent.columns += len(owner)
            node = node._replace(bound=max(node.bound, self._losses.raised(bound)))
            best, stalled = (bound, 0) if bound > best + FewMoves.accuracy * self._scale else (best, stalled + 1)
        return node, solution

    def _grow(self, solution: Solution, clock: Clock) -> bool:
        """Offer the solution as a plan, and let the lightpaths that it moves join. Returns whether any did."""
        clock.spend(_WORK_OF_A_ROUNDING)
        self._incumbent.offer(rounded(self._instance, self._program.constraints, solution, self._random))
        joining = (solution.losing > FewMoves.joining_share) & ~self._program.has_joined
        self._program.has_joined |= joining
        return bool(joining.any())

    def _doubtful(self, node: Node, solution: Solution) -> int | None:
        """The row to branch on: of those that are still open, the one that loses most of its stake."""
        losing = solution.losing * (node.may & ~node.must)
        return int(losing.argmax()) if losing.max() > FewMoves.joining_share / 4 else None
