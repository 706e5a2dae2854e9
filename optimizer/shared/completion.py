"""What every plan gets last, whatever the effort or the time left: at least first-fit's worth, and no room unused."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from lightloom.optimizer.baselines.first_fit import DEFAULT_ROUTES, fit
from lightloom.optimizer.shared.graph import build_table, integers
from lightloom.optimizer.shared.instance import Instance, Placement
from lightloom.optimizer.shared.pricing import LightpathPricing
from lightloom.optimizer.shared.scope import Scope


def first_fit_plan(instance: Instance, routes: int = DEFAULT_ROUTES) -> list[Placement]:
    """First-fit's plan, which moves nothing."""
    problem = instance.problem
    return [*instance.originals, *map(instance.placement, fit(problem.occupancy, problem.waiting, routes))]


def completed(scope: Scope, plan: Sequence[Placement]) -> list[Placement]:
    """The better of a plan and first-fit's, with every further request that fits."""
    return filled(scope, max(plan, first_fit_plan(scope.instance), key=scope.instance.objective))


def completed_on_routes(instance: Instance, plan: Sequence[Placement], routes: int) -> list[Placement]:
    """The same for a user who allows only so many routes for each request."""
    later = replace(instance.problem, existing=tuple(instance.lightpaths(plan)))
    further = map(instance.placement, fit(later.occupancy, later.waiting, routes))
    return max([*plan, *further], first_fit_plan(instance, routes), key=instance.objective)


def filled(scope: Scope, plan: Sequence[Placement]) -> list[Placement]:
    """The plan, and lightpaths on its free channels until no denied request fits on any route."""
    instance = scope.instance
    plan = [instance.narrowed(each) for each in plan] if instance.spectrum.formats else list(plan)
    wanted = (scope.most - scope.count(plan)).clip(min=0)
    free = scope.free & (scope.users(build_table(plan)) == 0)
    is_free, random = free.reshape(-1), np.random.default_rng(0)
    while wanted.any():
        pricing = LightpathPricing(replace(scope, free=free), random)
        # At one price for all cells, the cheapest lightpaths take the fewest.
        found = pricing.cheapest(free * pricing.unit, np.full(len(wanted), np.inf), wanted).found
        wanted = integers(wanted * np.isin(np.arange(len(wanted)), found.demand))
        thrift = scope.value[found.demand] / (found.hops * scope.spans(found))
        for placement in found.take(np.argsort(-thrift, kind="stable")).placements():
            if wanted[placement.demand] and is_free[instance.cells(placement)].all():
                plan.append(instance.narrowed(placement))
                is_free[instance.cells(plan[-1])] = False
                wanted[placement.demand] -= 1
    return plan
