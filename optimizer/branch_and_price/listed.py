"""The integer program over a given list of lightpaths, with SCIP's own presolving and cuts."""

import math
from collections.abc import Callable, Iterable, Sequence

import numpy as np
from pyscipopt import Model, quicksum

from lightloom.network.plans.result import TOLERANCE
from lightloom.network.state.layout import Places
from lightloom.optimizer.branch_and_price.master import Master
from lightloom.optimizer.branch_and_price.working_legs import rule_working_legs
from lightloom.optimizer.model import plans
from lightloom.optimizer.model.incumbent import Incumbent
from lightloom.optimizer.model.instance import Instance
from lightloom.optimizer.model.tables import Placement
from lightloom.optimizer.runtime.clock import Clock
from lightloom.optimizer.runtime.confirmation import confirmed
from lightloom.optimizer.runtime.scip import optimize, scip_model
from lightloom.optimizer.tuning import Branching


class ListedProgram:
    """Under `hitless`, each lightpath in service has a demand of its own, and cuts keep their moves out of cycles."""

    def __init__(self, instance: Instance, columns: Iterable[Placement], seed: int) -> None:
        from lightloom.optimizer.branch_and_price.waiting import Waiting  # It needs networkx, which is slow to load.

        self._instance, self._seed, self._waiting = instance, seed, Waiting(instance, columns)

    def improve(self, incumbent: Incumbent, scale: float, clock: Clock, *, is_complete: bool = False) -> None:
        """Look for a better plan. If no such plan needs an unlisted lightpath, the search also proves a bound."""
        offset = self._instance.offset
        with scip_model(self._seed) as model:
            plan, nodes = self._solve(self._master(model), scale, offset - incumbent.needed, clock)
            incumbent.nodes += nodes
            if plan is not None:
                incumbent.offer(self._as_plan(model, plan))
            claim = -math.inf if model.getStatus() == "infeasible" else offset - model.getDualbound()
            claim = max(incumbent.objective, self._instance.round_bound(max(claim, incumbent.objective)))
            if is_complete and claim < incumbent.bound:
                out_of_reach = claim + incumbent.needed - incumbent.objective
                incumbent.prove(offset - confirmed(model, offset - out_of_reach, clock), "enumeration")

    def cheapest(
        self, plan: Sequence[Placement], objective: float, expense: Callable[[Placement], float], clock: Clock
    ) -> Places | None:
        """Of the plans that are as good as this one and make no more moves, one of less expense, if it finds any."""
        instance = self._instance
        with scip_model(self._seed) as model:
            master = self._master(model)
            model.addCons(model.getObjective() <= instance.offset - objective + TOLERANCE / 10)
            if master.keeps:
                kept = sum(map(instance.originals.__contains__, plan))
                model.addCons(quicksum(each.variable for each in master.keeps) >= kept)
            columns = (*master.keeps, *master.columns.values())
            model.setObjective(quicksum(expense(each.placement) * each.variable for each in columns))
            found, _ = self._solve(master, 1, sum(map(expense, plan)) - TOLERANCE, clock)
            return None if found is None or self._waiting.cuts(found) else self._as_plan(model, found)

    def _as_plan(self, model: Model, chosen: list[Placement]) -> Places:
        solution = model.getBestSol()
        are_backups = np.array([each in self._works and solution[self._works[each]] < 0.5 for each in chosen], np.bool_)
        return plans.plan_of(self._instance, chosen, are_backups=are_backups)

    def _master(self, model: Model) -> Master:
        if self._instance.has_pairs or self._instance.has_route_rules:
            model.setParam("misc/usesymmetry", 0)  # SCIP's handling of symmetry crashes on some programs with pairs.
        master = Master(model, self._instance, priced=False)
        for column in self._waiting.columns():
            master.add(column)
        if self._instance.keeps_routes:
            _keep_order(master)
        self._works = rule_working_legs(master)
        return master

    def _solve(self, master: Master, scale: float, limit: float, clock: Clock) -> tuple[list[Placement] | None, int]:
        """The best plan whose objective in the model is below the limit, and the nodes that this took."""
        model, nodes, cuts = master.model, 0, list[tuple[list[Placement], int]]()
        model.setParam("limits/totalnodes", min(int(Branching.listed_nodes * scale**2), 2**62))
        for _ in range(int(Branching.cutting_rounds * scale)):
            model.freeTransform()
            for columns, most in cuts:
                model.addCons(quicksum(master.columns[each].variable for each in columns) <= most)
            model.setObjlimit(limit)
            optimize(model, clock)
            nodes += model.getNTotalNodes()
            plan = master.rounded(model.getBestSol().__getitem__) if model.getNSols() else None
            if plan is None or not (cuts := self._waiting.cuts(plan)) or clock.expired:
                break
        return plan, nodes


def _keep_order(master: Master) -> None:
    """If the lower of two neighbours slides up to some channel, the upper one lies above that."""
    places = {(each.placement.demand, each.placement.fibres): [each] for each in master.keeps}
    for column in master.columns.values():
        places.get((column.placement.demand, column.placement.fibres), []).append(column)
    by_row = list(places.values())
    for lower, upper in master.instance.retuning.order:
        lowest = min(each.placement.channel for each in by_row[upper])
        for channel in (each.placement.channel for each in by_row[lower] if each.placement.channel > lowest):
            pushing, pushed = (
                quicksum(each.variable for each in by_row[row] if each.placement.channel >= channel)
                for row in (lower, upper)
            )
            master.model.addCons(pushing <= pushed)
