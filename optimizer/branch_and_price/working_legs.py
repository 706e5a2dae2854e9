"""The rules for working routes in a listed program: their stops, and the risks that a group may pass only once."""

from collections import defaultdict

from pyscipopt import Variable, quicksum

from lightloom.optimizer.branch_and_price.master import Master
from lightloom.optimizer.model.route_rules import may_work
from lightloom.optimizer.model.tables import Placement


def rule_working_legs(master: Master) -> dict[Placement, Variable]:
    """Add the rules. Returns for each column that they bear on the variable that makes it a working leg."""
    instance, model = master.instance, master.model
    works: dict[Placement, Variable] = {}
    of_demand, on_risk = defaultdict(list), defaultdict(list)
    for placement, variable, _ in (*master.keeps, *master.columns.values()) if instance.has_route_rules else ():
        if not instance.is_ruled[placement.demand]:
            continue
        row = instance.originals.get(placement)
        is_backup = row is not None and instance.start.places.lightpaths["role"][row]
        working = works[placement] = model.addVar(vtype="B", ub=int(may_work(instance, placement) and not is_backup))
        # A leg that stays where it is keeps its role.
        model.addCons(working <= variable if row is None or is_backup else working == variable)
        of_demand[placement.demand].append(working)
        if group := instance.demands[placement.demand].group:
            for risk in sorted(instance.network.risks.of_route(placement.fibres)):
                on_risk[group, risk].append(working)
    for demand, served in master.served.items():
        if instance.is_ruled[demand]:
            model.addCons(quicksum(of_demand[demand]) == served)
    for users in on_risk.values():
        model.addCons(quicksum(users) <= 1)
    return works
