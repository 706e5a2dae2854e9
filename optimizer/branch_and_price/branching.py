"""How the tree branches, and how a node's bans reach the columns that were priced elsewhere."""

import math
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import replace
from typing import Any

from pyscipopt import SCIP_RESULT, Branchrule, Prop, Variable

from lightloom.optimizer.branch_and_price.bans import Ban, Family
from lightloom.optimizer.branch_and_price.master import ZERO, Master
from lightloom.optimizer.branch_and_price.nodes import Leaves, Node
from lightloom.optimizer.runtime.scip import callback


class Banning(Prop):
    """Closes the columns that a node's bans hit."""

    def __init__(self, master: Master, leaves: Leaves) -> None:
        self._master, self._leaves = master, leaves

    @callback()
    def propexec(self, proptiming: int) -> dict[str, Any]:
        result = SCIP_RESULT.DIDNOTFIND
        for ban in self._leaves.bans_at(self.model.getCurrentNode().getNumber()):
            for column in self._master.columns_on[ban.cell]:
                variable = self.model.getTransformedVar(column.variable)
                if variable.getUbLocal() > 0.5 and ban.hits(Family.of(column.placement)):
                    self.model.chgVarUb(variable, 0)
                    result = SCIP_RESULT.REDUCEDDOM
        return {"result": result}


class BranchingRule(Branchrule):
    """Branches on an original or a demand's count, and then on a cell that two families share."""

    def __init__(self, master: Master, leaves: Leaves) -> None:
        self._master, self._leaves = master, leaves

    @callback()
    def branchexeclp(self, allowaddcons: bool) -> dict[str, Any]:
        master, number = self._master, self.model.getCurrentNode().getNumber()
        if master.is_stopped:
            return self._give_up()
        node = self._leaves[number]
        children = (
            self._on_variable(node, enumerate(keep.variable for keep in master.keeps), "least_kept", "most_kept")
            or self._on_variable(node, master.served.items(), "least", "most")
            or self._on_cell(node)
        )
        if not children:
            # One lightpath from each family is a plan as good as the LP, and rounding has already offered it.
            return {"result": SCIP_RESULT.CUTOFF}
        self._leaves.branch(number, children)
        return {"result": SCIP_RESULT.BRANCHED}

    @callback()
    def branchexecps(self, allowaddcons: bool) -> dict[str, Any]:
        return self._give_up()

    def _give_up(self) -> dict[str, Any]:
        # Without a solved LP there is nothing to branch on, but SCIP fails unless it gets a child.
        self._master.is_stopped = True
        self.model.interruptSolve()
        self.model.createChild(0.0, self.model.getLocalEstimate())
        return {"result": SCIP_RESULT.BRANCHED}

    def _on_variable(
        self, node: Node, variables: Iterable[tuple[int, Variable]], lower: str, upper: str
    ) -> dict[int, Node]:
        """Branch on the most fractional of some variables, whose limits have these names."""
        valued = [(self._master.value_of(variable), position, variable) for position, variable in variables]
        fractional = [each for each in valued if abs(each[0] - round(each[0])) > 10 * ZERO]
        if not fractional:
            return {}
        value, position, variable = max(fractional, key=lambda each: abs(each[0] - round(each[0])))
        down, _, up = self.model.branchVar(self.model.getTransformedVar(variable))
        legs = int(self._master.instance.legs[position]) if lower == "least" else 1
        return {
            down.getNumber(): node.narrowed(upper, position, legs * math.floor(value)),
            up.getNumber(): node.narrowed(lower, position, legs * math.ceil(value)),
        }

    def _on_cell(self, node: Node) -> dict[int, Node]:
        shares: dict[int, dict[Family, float]] = defaultdict(lambda: defaultdict(float))
        for placement, variable, cells in self._master.columns.values():
            if (value := self._master.value_of(variable)) > ZERO:
                for cell in cells:
                    shares[cell][Family.of(placement)] += value
        overlap = {cell: math.prod(sorted(share.values())[-2:]) for cell, share in shares.items() if len(share) > 1}
        if not overlap:
            return {}
        cell = max(overlap, key=overlap.__getitem__)
        family, children = max(shares[cell], key=shares[cell].__getitem__), {}
        for exclusive in (True, False):
            child = self.model.createChild(float(exclusive), self.model.getLocalEstimate())
            children[child.getNumber()] = replace(node, bans=(*node.bans, Ban(cell, family, exclusive)))
        return children
