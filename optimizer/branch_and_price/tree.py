"""One branch-and-price tree: the pricing that SCIP calls, within a budget."""

import math
from collections.abc import Iterable
from itertools import islice
from typing import Any, NamedTuple

from pyscipopt import SCIP_PARAMSETTING, SCIP_PROPTIMING, SCIP_RESULT, Model, Pricer

from lightloom.optimizer.branch_and_price.branching import Banning, BranchingRule
from lightloom.optimizer.branch_and_price.master import Master
from lightloom.optimizer.branch_and_price.nodes import Leaves, Node
from lightloom.optimizer.branch_and_price.pricing import Pricing
from lightloom.optimizer.model.incumbent import Incumbent
from lightloom.optimizer.model.instance import Instance
from lightloom.optimizer.model.tables import Placement
from lightloom.optimizer.pricing.lightpaths import Proof
from lightloom.optimizer.runtime.clock import Clock
from lightloom.optimizer.runtime.scip import callback, optimize, scip_model

_COLUMNS_A_DEMAND = 3
_WORK_OF_A_COLUMN = 3000
_WORK_OF_A_ROUND = 30_000
_PROPAGATORS = ("dualfix", "genvbounds", "pseudoobj", "redcost", "rootredcost", "vbounds")


class Budget(NamedTuple):
    """`work` is in about the same steps as the search's."""

    nodes: float = math.inf
    work: float = math.inf


def branch_and_price(
    instance: Instance, incumbent: Incumbent, budget: Budget, clock: Clock, seed: int, start: Iterable[Placement] = ()
) -> Proof | None:
    """Improve the incumbent's plan and bound, beginning with some columns. Returns the root's best prices."""
    with scip_model(seed) as model:
        master, leaves = Master(model, instance, priced=True), Leaves(instance)
        for placement in (*incumbent.placements, *start):
            if placement not in instance.originals:
                master.add(placement)
        pricer = _Pricer(master, leaves, incumbent, budget, seed)
        _configure(model, budget)
        model.includePricer(pricer, "lightpaths", "cheapest routes", delay=True)
        model.includeBranchrule(BranchingRule(master, leaves), "cells", "originals, counts, cells", 10**7, -1, 1.0)
        timing = SCIP_PROPTIMING.BEFORELP
        model.includeProp(Banning(master, leaves), "bans", "bans", 0, 0, timing, priority=10**7, freq=1, delay=False)
        model.setObjlimit(instance.offset - incumbent.needed)
        optimize(model, clock)
        incumbent.nodes += model.getNNodes()
        incumbent.prove(max(leaves.bound, incumbent.objective), "tree")
        return pricer.root_proof


def _configure(model: Model, budget: Budget) -> None:
    # Presolving, cuts and dual arguments all assume that no column is still to come.
    model.setPresolve(SCIP_PARAMSETTING.OFF)
    model.setSeparating(SCIP_PARAMSETTING.OFF)
    model.setHeuristics(SCIP_PARAMSETTING.OFF)
    for name in ("conflict/enable", "misc/allowstrongdualreds", "misc/allowweakdualreds"):
        model.setParam(name, False)
    model.setParam("misc/usesymmetry", 0)
    model.setParam("presolving/maxrestarts", 0)
    # The limits at a node must be those of our own record.
    for name in _PROPAGATORS:
        model.setParam(f"propagating/{name}/freq", -1)
    if budget.nodes < math.inf:
        model.setParam("limits/nodes", min(int(budget.nodes), 2**62))


class _Pricer(Pricer):
    def __init__(self, master: Master, leaves: Leaves, incumbent: Incumbent, budget: Budget, seed: int) -> None:
        self._master, self._leaves, self._incumbent, self._budget = master, leaves, incumbent, budget
        self._instance, self._pricing = master.instance, Pricing(master.instance, seed)
        self._work = self._iterations = 0
        self.root_proof: Proof | None = None

    @callback()
    def pricerinit(self) -> None:
        self._master.start_solving()

    @callback()
    def pricerredcost(self) -> dict[str, Any]:
        return self._price(farkas=False)

    @callback()
    def pricerfarkas(self) -> dict[str, Any]:
        return self._price(farkas=True)

    def _price(self, *, farkas: bool) -> dict[str, Any]:
        model, incumbent = self.model, self._incumbent
        if self._is_out_of_work() or incumbent.is_optimal:
            return self._stop()
        node = self._leaves[model.getCurrentNode().getNumber()]
        duals = self._master.duals(model.getDualfarkasLinear if farkas else model.getDualsolLinear)
        ranked, gain = self._pricing.improving(duals, node.bans)
        added = sum(len(list(islice(filter(self._master.add, each), _COLUMNS_A_DEMAND))) for each in ranked)
        incumbent.columns += added
        self._work += added * _WORK_OF_A_COLUMN
        proof = self._pricing.proof(duals, gain, node.limits, is_ray=farkas)
        node.bound = min(node.bound, proof.bound)
        if farkas:
            return {"result": SCIP_RESULT.SUCCESS}
        return self._after_round(node, proof, is_last=not added)

    def _after_round(self, node: Node, proof: Proof, *, is_last: bool) -> dict[str, Any]:
        model, incumbent, offset = self.model, self._incumbent, self._instance.offset
        if model.getDepth() == 0:
            if self.root_proof is None or proof.bound <= self.root_proof.bound:
                self.root_proof = proof
                if not self._instance.has_pairs:  # A certificate has no prices for their risks.
                    incumbent.certify(proof.certificate)
            if is_last:
                incumbent.lp = offset - model.getLPObjVal()
        if is_last and (plan := self._master.rounded(self._master.value_of)) is not None:
            incumbent.offer(plan)
            if offset - incumbent.needed < model.getObjlimit():
                model.setObjlimit(offset - incumbent.needed)
        # Only a node that will be branched on has use for its prices.
        node.prices = proof if node.bound >= incumbent.needed else None
        return {"result": SCIP_RESULT.SUCCESS, "lowerbound": offset - node.bound}

    def _is_out_of_work(self) -> bool:
        model, is_first_round = self.model, self._work == 0
        iterations, self._iterations = model.getNLPIterations() - self._iterations, model.getNLPIterations()
        self._work += iterations * (model.getNLPRows() + model.getNLPCols()) // 2
        self._work += _WORK_OF_A_ROUND + self._pricing.work
        return self._work > self._budget.work and not is_first_round

    def _stop(self) -> dict[str, Any]:
        self._master.is_stopped = True
        self.model.interruptSolve()
        return {"result": SCIP_RESULT.DIDNOTRUN}
