"""Routes for a whole diverse group at once. One at a time, the first may take what leaves the next no way."""

from functools import partial

import numpy as np

from lightloom.network.routing.apart import Found, apart
from lightloom.network.state.layout import ALONE, Layout, Places
from lightloom.optimizer.heuristics.placer import placer_for
from lightloom.optimizer.model import plans
from lightloom.optimizer.model.instance import Instance
from lightloom.optimizer.runtime.clock import Clock

_MOST_BRANCHES = 60
_MOST_MEMBERS = 8


def regrouped(instance: Instance, plan: Places, clock: Clock) -> Places:
    """The plan, with each denied member of a group that fits once its mates take other routes."""
    legs = plan.lightpaths
    is_free = (legs["partner"] == ALONE) & (legs["group"] > 0)
    is_free[: instance.old_count] &= not instance.are_originals_unlike
    for row in np.flatnonzero(is_free & ~plan.is_lit).tolist():
        mates = np.flatnonzero(is_free & plan.is_lit & (legs["group"] == legs["group"][row])).tolist()
        if 0 < len(mates) < _MOST_MEMBERS and not clock.expired:
            plan = max(plan, _together(instance, plan, [*mates, row]), key=partial(plans.objective, instance))
    return plan


def _together(instance: Instance, plan: Places, rows: list[int]) -> Places:
    """Routes without a common risk have no link in common, so each row can look for its channels alone."""
    trial = plan.copy().with_room(0, len(instance.network.nodes))
    trial.lightpaths["width"][rows] = 0
    layout = instance.start.holding(instance.graph, trial, instance.start.closed)
    found = apart([partial(_place, instance, layout, row) for row in rows], _MOST_BRANCHES).ways
    for row, (mode, fibres, channel, width, _) in zip(rows, found, strict=False):
        leg = trial.lightpaths[row]
        leg["mode"], leg["channel"], leg["width"], leg["hops"] = mode, channel, width, len(fibres)
        trial.routes[row, : len(fibres)] = fibres
    return trial if found else plan


def _place(instance: Instance, layout: Layout, row: int, barred: frozenset[int]) -> Found | None:
    risks = instance.network.risks
    leg = placer_for(instance.state).free_leg(layout, row, risks.closing(barred))
    return leg and Found(len(leg.fibres), frozenset(risks.of_route(leg.fibres)), leg)
