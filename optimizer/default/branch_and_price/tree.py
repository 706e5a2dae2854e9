"""One branch-and-price tree: SCIP's plug-ins, and what they share."""

import math
from collections import defaultdict
from collections.abc import Iterable
from itertools import islice
from typing import Any, NamedTuple

from pyscipopt import SCIP_PARAMSETTING, SCIP_PROPTIMING, SCIP_RESULT, Branchrule, Model, Pricer, Prop, Variable

from lightloom.optimizer.default.branch_and_price.bans import Ban, Family
from lightloom.optimizer.default.branch_and_price.master import ZERO, Duals, Master
from lightloom.optimizer.default.branch_and_price.pricing import Pricing, Proof
from lightloom.optimizer.shared.clock import Clock
from lightloom.optimizer.shared.incumbent import Incumbent
from lightloom.optimizer.shared.instance import Placement
from lightloom.optimizer.shared.scip import callback, optimize, scip_model
from lightloom.optimizer.shared.scope import Scope

_COLUMNS_A_DEMAND = 3
_WORK_OF_A_COLUMN = 3000
_WORK_OF_A_ROUND = 30_000


class Budget(NamedTuple):
    """`work` is in about the same steps as the search's."""

    nodes: float = math.inf
    work: float = math.inf


class Findings(NamedTuple):
    """A bound for the scope, the root's best proof, and the root's LP value if pricing ended there."""

    bound: float
    proof: Proof | None
    lp: float | None


def branch_and_price(scope: Scope, incumbent: Incumbent, budget: Budget, clock: Clock, seed: int) -> Findings:
    """Improve the incumbent within a scope."""
    with scip_model(seed) as model:
        tree = _Tree(model, scope, incumbent, budget, seed)
        optimize(model, clock)
        incumbent.nodes += model.getNNodes()
        return tree.findings()


class _Tree:
    def __init__(self, model: Model, scope: Scope, incumbent: Incumbent, budget: Budget, seed: int) -> None:
        self.model, self.scope, self.incumbent, self.budget = model, scope, incumbent, budget
        self.master, self.pricing = Master(model, scope, priced=True), Pricing(scope, seed)
        self.bans: dict[int, tuple[Ban, ...]] = {}
        self.proof: Proof | None = None
        self.lp: float | None = None
        self.open_bound = math.inf
        self.closed_bound = -math.inf
        self.stopped = False
        self._work = self._iterations = 0
        for placement in _inside(scope, incumbent.plan):
            self.master.add(placement)
        self._configure()

    def _configure(self) -> None:
        model = self.model
        # Presolving, cuts and dual arguments all assume that no column is still to come.
        model.setPresolve(SCIP_PARAMSETTING.OFF)
        model.setSeparating(SCIP_PARAMSETTING.OFF)
        model.setHeuristics(SCIP_PARAMSETTING.OFF)
        for name in ("conflict/enable", "misc/allowstrongdualreds", "misc/allowweakdualreds"):
            model.setParam(name, False)
        model.setParam("lp/presolving", False)
        model.setParam("misc/usesymmetry", 0)
        model.setParam("presolving/maxrestarts", 0)
        if self.budget.nodes < math.inf:
            model.setParam("limits/nodes", int(self.budget.nodes))
        model.includePricer(_Pricer(self), "lightpaths", "cheapest routes", delay=True)
        model.includeBranchrule(_Branching(self), "cells", "counts, originals, then cells", 10**7, -1, 1.0)
        timing = SCIP_PROPTIMING.BEFORELP
        model.includeProp(_Banning(self), "bans", "applies bans", 0, 0, timing, priority=10**7, freq=1, delay=False)
        model.setObjlimit(self.scope.offset - self.incumbent.needed)

    @property
    def current_bans(self) -> tuple[Ban, ...]:
        return self.bans.get(self.model.getCurrentNode().getNumber(), ())

    @property
    def lp_value(self) -> float:
        return self.scope.offset - self.model.getLPObjVal()

    def stop(self) -> dict[str, Any]:
        self.stopped = True
        self.model.interruptSolve()
        return {"result": SCIP_RESULT.DIDNOTRUN}

    def price(self, duals: Duals, *, farkas: bool) -> dict[str, Any]:
        if self._is_out_of_work() or self.incumbent.is_optimal:
            return self.stop()
        ranked, gain = self.pricing.improving(duals, self.current_bans)
        added = sum(len(list(islice(filter(self.master.add, each), _COLUMNS_A_DEMAND))) for each in ranked)
        self.incumbent.columns += added
        self._work += added * _WORK_OF_A_COLUMN
        if not farkas and self.model.getDepth() == 0:
            proof = self.pricing.proof(duals, gain)
            if self.proof is None or proof.bound <= self.proof.bound:
                self.proof = proof
                if not self.scope.outside and self.scope.free is self.scope.instance.free:
                    self.incumbent.certify(proof.certificate)
            if not added:
                self.lp = self.lp_value
            elif proof.bound < self.incumbent.needed:
                return self.stop()
        if not farkas and not added:
            self._round()
        return {"result": SCIP_RESULT.SUCCESS}

    def _is_out_of_work(self) -> bool:
        model, is_first_round = self.model, self._work == 0
        iterations, self._iterations = model.getNLPIterations() - self._iterations, model.getNLPIterations()
        self._work += iterations * (model.getNLPRows() + model.getNLPCols()) // 2
        self._work += _WORK_OF_A_ROUND + self.pricing.tree_count * len(self.scope.graph.link)
        return self._work > self.budget.work and not is_first_round

    def _round(self) -> None:
        if (plan := self.master.rounded(self.value_of)) is not None:
            self.incumbent.offer(plan)
            limit = self.scope.offset - self.incumbent.needed
            if limit < self.model.getObjlimit():
                self.model.setObjlimit(limit)

    def value_of(self, variable: Variable) -> float:
        return self.model.getSolVal(None, variable)

    def findings(self) -> Findings:
        # After an interrupted round SCIP's own bound cannot be trusted, so the one noted at a branching stands.
        finished = not self.stopped and self.model.getStatus() in ("optimal", "infeasible")
        found = [self.scope.offset - self.model.getSolObjVal(solution) for solution in self.model.getSols()]
        bound = max(-math.inf if finished else self.open_bound, self.closed_bound, *found)
        if self.proof is not None:
            bound = min(bound, self.proof.bound)
        return Findings(max(bound, self.incumbent.objective), self.proof, self.lp)


def _inside(scope: Scope, plan: Iterable[Placement]) -> list[Placement]:
    fixed = {*scope.outside, *scope.originals}
    return [placement for placement in plan if placement not in fixed]


class _Pricer(Pricer):
    def __init__(self, tree: _Tree) -> None:
        self.tree = tree

    @callback()
    def pricerinit(self) -> None:
        self.tree.master.start_solving()

    @callback()
    def pricerredcost(self) -> dict[str, Any]:
        return self.tree.price(self.tree.master.duals(self.model.getDualsolLinear), farkas=False)

    @callback()
    def pricerfarkas(self) -> dict[str, Any]:
        return self.tree.price(self.tree.master.duals(self.model.getDualfarkasLinear), farkas=True)


class _Banning(Prop):
    """Columns that were priced elsewhere in the tree must obey this node's bans too."""

    def __init__(self, tree: _Tree) -> None:
        self.tree = tree

    @callback()
    def propexec(self, proptiming: int) -> dict[str, Any]:
        result = SCIP_RESULT.DIDNOTFIND
        for ban in self.tree.current_bans:
            for column in self.tree.master.columns_on[ban.cell]:
                variable = self.model.getTransformedVar(column.variable)
                if variable.getUbLocal() > 0.5 and ban.hits(Family.of(column.placement)):
                    self.model.chgVarUb(variable, 0)
                    result = SCIP_RESULT.REDUCEDDOM
        return {"result": result}


class _Branching(Branchrule):
    """Branches on a demand's count or an original, and then on a cell that two families share."""

    def __init__(self, tree: _Tree) -> None:
        self.tree = tree

    @callback()
    def branchexeclp(self, allowaddcons: bool) -> dict[str, Any]:
        tree, model = self.tree, self.model
        if tree.stopped:
            return self._give_up()
        tree.open_bound = min(tree.open_bound, tree.scope.offset - model.getDualbound())
        bans = tree.current_bans
        variable = self._most_fractional([keep.variable for keep in tree.master.keeps])
        variable = self._most_fractional(tree.master.served.values()) if variable is None else variable
        if variable is not None:
            down, _, up = model.branchVar(model.getTransformedVar(variable))
            tree.bans[down.getNumber()] = tree.bans[up.getNumber()] = bans
        elif (shared := self._shared_cell()) is not None:
            for exclusive in (True, False):
                child = model.createChild(float(exclusive), model.getLocalEstimate())
                tree.bans[child.getNumber()] = (*bans, Ban(*shared, exclusive))
        else:
            # One lightpath from each family is a plan as good as the LP, and rounding has already offered it.
            tree.closed_bound = max(tree.closed_bound, tree.lp_value)
            return {"result": SCIP_RESULT.CUTOFF}
        return {"result": SCIP_RESULT.BRANCHED}

    @callback()
    def branchexecps(self, allowaddcons: bool) -> dict[str, Any]:
        return self._give_up()

    def _give_up(self) -> dict[str, Any]:
        # Without a solved LP there is nothing to branch on, but SCIP fails unless it gets a child.
        self.tree.stop()
        self.model.createChild(0.0, self.model.getLocalEstimate())
        return {"result": SCIP_RESULT.BRANCHED}

    def _most_fractional(self, variables: Iterable[Variable]) -> Variable | None:
        best, furthest = None, 10 * ZERO
        for variable in variables:
            value = self.tree.value_of(variable)
            if abs(value - round(value)) > furthest:
                best, furthest = variable, abs(value - round(value))
        return best

    def _shared_cell(self) -> tuple[int, Family] | None:
        shares: dict[int, dict[Family, float]] = defaultdict(lambda: defaultdict(float))
        for placement, variable, cells in self.tree.master.columns.values():
            if (value := self.tree.value_of(variable)) > ZERO:
                for cell in cells:
                    shares[cell][Family.of(placement)] += value
        overlap = {cell: math.prod(sorted(share.values())[-2:]) for cell, share in shares.items() if len(share) > 1}
        if not overlap:
            return None
        cell = max(overlap, key=overlap.__getitem__)
        return cell, max(shares[cell], key=shares[cell].__getitem__)
