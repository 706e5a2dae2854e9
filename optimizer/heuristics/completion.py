"""What every plan gets last, whatever the effort or the time left: at least first-fit's worth, and no room unused."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from lightloom.network.model.lightpaths import Lightpath, demand_key
from lightloom.network.model.problem import Problem
from lightloom.optimizer.baselines.first_fit import DEFAULT_ROUTES, Fitter, Fitting, fit
from lightloom.optimizer.model.graph import build_table, integers
from lightloom.optimizer.model.instance import Instance, Placement
from lightloom.optimizer.model.scope import Scope
from lightloom.optimizer.pricing.lightpaths import LightpathPricing


def first_fit_plan(instance: Instance, routes: int = DEFAULT_ROUTES) -> list[Placement]:
    """First-fit's plan, which moves nothing."""
    problem = instance.problem
    return [*instance.originals, *instance.placements(fit(problem.occupancy, problem.waiting, routes))]


def completed(scope: Scope, plan: Sequence[Placement], objective: float | None = None) -> Sequence[Placement]:
    """The better of a plan, whose objective may be given, and first-fit's, with every further request that fits."""
    instance, other = scope.instance, first_fit_plan(scope.instance)
    added = sum(instance.demands[each.demand].value for each in other[len(instance.originals) :])
    is_worse = (instance.objective(plan) if objective is None else objective) < instance.unchanged_value + added - 1e-9
    return filled(scope, other if is_worse else plan)


def filled_plan(problem: Problem, lightpaths: tuple[Lightpath, ...]) -> tuple[Lightpath, ...]:
    """What `filled` makes of a whole plan from elsewhere."""
    instance = Instance(replace(problem, existing=lightpaths, rearrange=False))
    return tuple(instance.lightpaths(filled(Scope.whole(instance), []) if instance.demands else []))


def completed_on_routes(instance: Instance, plan: Sequence[Placement], routes: int) -> list[Placement]:
    """The same for a user who allows only so many routes for each request."""
    later = replace(instance.problem, existing=tuple(instance.lightpaths(plan)))
    further = instance.placements(fit(later.occupancy, later.waiting, routes))
    return max([*plan, *further], first_fit_plan(instance, routes), key=instance.objective)


def filled(scope: Scope, plan: Sequence[Placement]) -> Sequence[Placement]:
    """The plan, and lightpaths on its free channels until no denied request fits on any route."""
    instance = scope.instance
    plan = [instance.narrowed(each) for each in plan] if instance.spectrum.formats else plan
    missing = (scope.most - scope.count(plan)).clip(min=0)
    wanted = missing * (scope.legs == 1)
    free = scope.free & (scope.users(build_table(plan)) == 0)
    further, is_free, random = [], free.reshape(-1), np.random.default_rng(0)
    while wanted.any():
        pricing = LightpathPricing(replace(scope, free=free), random)
        # At one price for all cells, the cheapest lightpaths take the fewest.
        found = pricing.cheapest(free * pricing.unit, np.full(len(wanted), np.inf), wanted).found
        wanted = integers(wanted * np.isin(np.arange(len(wanted)), found.demand))
        thrift = scope.value[found.demand] / (found.hops * scope.spans(found))
        for placement in found.take(np.argsort(-thrift, kind="stable")).placements():
            if wanted[placement.demand] and is_free[instance.cells(placement)].all():
                further.append(instance.narrowed(placement))
                is_free[instance.cells(further[-1])] = False
                wanted[placement.demand] -= 1
    if (pairs := np.flatnonzero(missing * (scope.legs > 1))).size:
        further += _further_pairs(instance, free, pairs[np.argsort(-scope.value[pairs], kind="stable")].tolist())
    return [*plan, *further] if further else plan


def _further_pairs(instance: Instance, free: NDArray[np.bool_], demands: list[int]) -> list[Placement]:
    fitter = Fitter(instance.problem.occupancy, Fitting())
    fitter.taken = [int.from_bytes(row.tobytes(), "little") for row in np.packbits(~free, axis=1, bitorder="little")]
    lightpaths, hopeless = [], set()
    for request in (instance.demands[demand].waiting[0] for demand in demands):
        if demand_key(request) not in hopeless and (lightpath := fitter.place_pair_anywhere(request)):
            lightpaths.append(lightpath)
        else:
            hopeless.add(demand_key(request))
    return instance.placements(lightpaths)
