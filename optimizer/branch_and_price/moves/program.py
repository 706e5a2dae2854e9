"""The LP of least loss. A lightpath that is in the way pays for its move, and needs no new place until it joins.

The simplex method would charge each move to one request, and so prove next to nothing until its last round. The
first-order method of the root LP spreads the charges, and takes each constraint here as a link with one channel.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from lightloom.network.state.graph import Integers, Reals, integers
from lightloom.optimizer.branch_and_price.moves.constraints import NOBODY, Constraints
from lightloom.optimizer.branch_and_price.moves.nodes import Node
from lightloom.optimizer.branch_and_price.moves.terms import stakes
from lightloom.optimizer.model.instance import Instance
from lightloom.optimizer.relaxations import pdhg
from lightloom.optimizer.runtime.clock import Clock
from lightloom.optimizer.tuning import FewMoves

_ELEMENTS_A_MICROSECOND = 400
_WORK_OF_A_ROUND = 2000


class Prices(NamedTuple):
    """What a place earns for each `row`, and what each `cell` and each `move` costs.

    Each `payer` also pays a `charge` to its `payee`, if that lightpath is in its way.
    """

    row: Reals
    cell: Reals
    move: float
    payer: Integers
    payee: Integers
    charge: Reals


class Solution(NamedTuple):
    """The share of each row that is `losing` its stake, and of each place. It breaks the constraints by its `error`."""

    loss: float
    losing: Reals
    share: Reals
    error: float
    prices: Prices


class Program:
    """Each row has a variable for being without a new place: for staying if it is in service, or else for denial.

    With its places that adds up to 1 if the row `has_joined`. `scale` is about what a move is worth.
    """

    def __init__(self, instance: Instance, scale: float) -> None:
        self._instance, self._stakes, self._scale = instance, stakes(instance), scale
        self.constraints = Constraints(instance)
        self._is_old = np.arange(len(self._stakes)) < instance.old_count
        self.has_joined = ~self._is_old
        self._point = _singles(self._is_old, np.zeros(0), np.append(self._is_old * self._stakes, 0))

    def solve(self, node: Node, ceiling: float, clock: Clock) -> Solution:
        """Go on from the last solution. What the node forbids costs the `ceiling`, so there always is one."""
        count, last, is_met = len(self._stakes), self._point, self.has_joined.copy()
        is_met[self.constraints.payee[self.constraints.payee != NOBODY]] = True
        columns = np.append(np.flatnonzero(is_met), count + self._open_places(node))
        program = self._program(node, columns, ceiling)
        shares = _padded(last.column, count + len(self.constraints.owner))
        anchor = _singles(shares[columns], _padded(last.cell, program.links), last.row)
        point = pdhg.iterate(program, anchor, self._step_sizes(program), FewMoves.iterations)
        elements = len(program.first_cell) + 2 * len(columns) + (program.links + count) / 4
        clock.spend(_WORK_OF_A_ROUND + FewMoves.iterations * elements / _ELEMENTS_A_MICROSECOND)
        shares[count:], shares[columns] = 0, point.column.clip(0, 1)
        point.row[:-1][~is_met] = self._stakes[~is_met] - point.row[-1]
        self._point = pdhg.Point(shares, point.cell.clip(min=0), point.row)
        return self._solution(node, ceiling)

    def _open_places(self, node: Node) -> NDArray[np.intp]:
        old_count, owner = self._instance.old_count, self.constraints.owner
        weights = node.weights(old_count)
        own = np.append(weights, node.must[old_count:] * (node.spare + 1))
        return np.flatnonzero(self.constraints.weights(weights) + own[owner] <= node.spare)

    def _values(self, node: Node, ceiling: float) -> Reals:
        """What each row's own variable brings."""
        staying = np.where(node.must, -ceiling, self._stakes)
        denial = np.where(node.must, 0, np.where(node.may, self._stakes, ceiling))
        return np.where(self._is_old, staying, -denial)

    def _program(self, node: Node, columns: NDArray, ceiling: float) -> pdhg.Program:
        constraints, count = self.constraints, len(self._stakes)
        position = np.full(count + len(constraints.owner), -1)
        position[columns] = np.arange(len(columns))
        held = np.flatnonzero((constraints.payee != NOBODY) & ~node.must[constraints.payee])
        users = position[np.append(constraints.payee[held], count + constraints.members)]
        users, numbers = users[users >= 0], np.append(held, constraints.numbers)[users >= 0]
        links = len(constraints.payee) + 1  # The last is for cells without a constraint, and never has a price.
        may_stay = _padded(self._is_old & ~node.must, len(position))[columns]
        least_kept = may_stay.sum() + node.must[self._is_old].sum() - self._instance.max_moves
        return pdhg.Program(
            links,
            np.append(0, np.bincount(users, minlength=len(columns)).cumsum()).astype(np.uint32),
            numbers[np.argsort(users, kind="stable")].astype(np.uint32),
            np.full(len(columns), links, np.uint32),
            integers(np.append(np.arange(count), constraints.owner)[columns]),
            may_stay & (least_kept > 0),
            _padded(self._values(node, ceiling), len(position))[columns].astype(np.float32),
            np.append(self.has_joined, least_kept).astype(np.float32),
            np.append(np.ones(count), 2**30).astype(np.float32),
        )

    def _step_sizes(self, program: pdhg.Program) -> pdhg.Point:
        weight, size = FewMoves.dual_weight * self._scale, np.diff(program.start) + 1 + program.is_original
        users = np.bincount(program.first_cell, minlength=program.links)
        members = np.append(np.bincount(program.demand, minlength=len(self._stakes)), program.is_original.sum())
        return _singles(1 / (weight * size), weight / users.clip(min=1), weight / members.clip(min=1))

    def _solution(self, node: Node, ceiling: float) -> Solution:
        own, share = np.split(self._point.column.astype(np.float64), [len(self._stakes)])
        losing = np.where(node.must, 1, np.where(self._is_old, 1 - own, own))
        loss = self._stakes @ (self._is_old | node.must) - own @ self._values(node, ceiling)
        errors = (
            (self.has_joined - own - np.bincount(self.constraints.owner, share, len(own))).max(),
            losing[self._is_old].sum() - self._instance.max_moves,
        )
        prices = self._prices()
        return Solution(float(loss), losing, share, max(*errors, self.constraints.add_broken(share, losing)), prices)

    def _prices(self) -> Prices:
        constraints, price, earning = (
            self.constraints,
            self._point.cell.astype(np.float64),
            (-self._point.row).clip(min=0),
        )
        paid = np.flatnonzero((constraints.payer != NOBODY) & (price[:-1] > 0))
        cell = price[constraints.of_cell].reshape(self._instance.free.shape)
        return Prices(earning[:-1], cell, earning[-1], constraints.payer[paid], constraints.payee[paid], price[paid])


def _padded(values: NDArray, length: int) -> NDArray:
    return np.append(values, np.zeros(length - len(values), values.dtype))


def _singles(*parts: NDArray) -> pdhg.Point:
    return pdhg.Point._make(each.astype(np.float32) for each in parts)
