"""The stops and groups of an instance. Prices leave them out, so what is made from priced columns is checked here."""

from collections import defaultdict

import numpy as np

from lightloom.network.state.graph import Flags
from lightloom.network.state.layout import ALONE, Places
from lightloom.optimizer.model.instance import Instance
from lightloom.optimizer.model.tables import Placement


def may_work(instance: Instance, placement: Placement) -> bool:
    """Whether a working leg could have this route, beside the lightpaths that cannot move."""
    network, demand = instance.network, instance.demands[placement.demand]
    held = instance.held_risks.get(demand.group, set())
    is_passed = demand.course.is_passed(network.routes.follow(placement.fibres).nodes)
    return is_passed and held.isdisjoint(network.risks.of_route(placement.fibres))


def lawful(instance: Instance, plan: Places) -> Places:
    """The plan without the requests whose places break a rule. Those that were in service go first."""
    if not instance.has_route_rules:
        return plan
    legs, risks, taken = plan.lightpaths, instance.network.risks, defaultdict[int, set[int]](set)
    rows, broken = np.flatnonzero(instance.is_ruled[instance.demand] & plan.is_lit), _swapped(instance, plan)
    rows = rows[legs["role"][rows] == 0]
    for row, placement in zip(rows.tolist(), instance.table(plan, rows).placements(), strict=True):
        group = instance.demands[placement.demand].group
        own = risks.of_route(placement.fibres) if group else set()
        if may_work(instance, placement) and own.isdisjoint(taken[group]):
            taken[group] |= own
        else:
            broken[row] = True
    if broken.any():
        plan = plan.copy()
        plan.lightpaths["width"][broken | ((legs["partner"] != ALONE) & broken[legs["partner"]])] = 0
    return plan


def _swapped(instance: Instance, plan: Places) -> Flags:
    """A leg that takes its partner's old place takes that role too, which matters only to these rules."""
    swapped, partner = np.zeros(len(instance.demand), np.bool_), plan.lightpaths["partner"]
    rows = np.flatnonzero((instance.is_ruled[instance.demand] & plan.is_lit & (partner != ALONE))[: instance.old_count])
    for row, placement in zip(rows.tolist(), instance.table(plan, rows).placements(), strict=True):
        swapped[row] = instance.originals.get(placement) == partner[row]
    return swapped
