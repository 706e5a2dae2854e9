"""Fewer moves for a plan: some are taken back, and ejection chains find other places for the requests they served."""

import numpy as np

from lightloom.network.plans.result import TOLERANCE
from lightloom.network.state.layout import ALONE, Places
from lightloom.optimizer.heuristics.driver import Search
from lightloom.optimizer.model import plans
from lightloom.optimizer.model.incumbent import Incumbent
from lightloom.optimizer.model.instance import Instance
from lightloom.optimizer.runtime.clock import Clock
from lightloom.optimizer.tuning import FewMoves


def replan(incumbent: Incumbent, attempts: int, random: np.random.Generator, clock: Clock) -> None:
    """Each attempt goes on from the last plan that was no worse."""
    instance, plan = incumbent.instance, incumbent.plan
    for _ in range(attempts):
        moved = np.flatnonzero(~plans.unmoved(instance, plan))
        if incumbent.is_optimal or clock.expired or not len(moved):
            break
        count = random.integers(1, 1 + max(FewMoves.taken_back, len(moved) // 3))
        search = Search(instance, int(random.integers(2**62)), threads=1)
        search.goal = incumbent.bound
        search.adopt(_taken_back(instance, plan, random.permutation(moved)[:count].tolist(), random))
        search.rearrange(FewMoves.steps, clock, shuffles=False)
        if search.objective >= incumbent.objective - TOLERANCE / 1000:
            incumbent.offer(plan := search.best)


def _taken_back(instance: Instance, plan: Places, rows: list[int], random: np.random.Generator) -> Places:
    """These rows and some new ones go back to where they were, and so do their partners and whoever is there now."""
    start, changed = instance.start.places, plans.changed(instance, plan)
    table = instance.table(plan, changed)
    users = changed.repeat(table.hops * instance.spans(table))
    holders = instance.start.holder[: instance.free.shape[1]].T.ravel()[instance.all_cells(table)]
    rows += [row for row in changed[changed >= instance.old_count].tolist() if random.random() < FewMoves.lifted_share]
    for row in rows:
        rows += sorted({*users[holders == row].tolist(), int(start.lightpaths["partner"][row])} - {*rows, ALONE})
    plan = plan.copy()
    plan.lightpaths[rows], plan.routes[rows, : start.routes.shape[1]] = start.lightpaths[rows], start.routes[rows]
    return plan
