"""What every plan gets last, whatever the effort or the time left: at least first-fit's worth, and no room unused."""

import numpy as np

from lightloom.network.state.layout import Places
from lightloom.optimizer.heuristics.placer import Placer, placer_for
from lightloom.optimizer.model import plans
from lightloom.optimizer.model.instance import Instance
from lightloom.optimizer.options import Fitting


def filled(instance: Instance, plan: Places, placer: Placer | None = None) -> Places:
    """The plan, with lightpaths on its free channels until no denied request fits on any route.

    Those go first that bring most for each cell. A placer with a fitting takes them in order, on its own routes.
    """
    placer, rows = placer or placer_for(instance.state), np.flatnonzero(~plan.is_lit)
    if not len(rows):
        return plan
    if instance.spectrum.formats:
        plan = plans.tidied(instance, plan)
        rows = np.flatnonzero(~plan.is_lit)
    if not placer.fitting:
        width = instance.narrowest[instance.demand[rows]]
        thrift = (instance.value / instance.fewest_hops)[instance.demand[rows]] / (width + instance.spectrum.guard_band)
        rows = rows[np.argsort(-thrift, kind="stable")]
        placer.expect(width.mean())
    return placer.in_turn(instance.start.holding(instance.graph, plan.copy(), instance.start.closed), rows).places


def first_fit_plan(instance: Instance, fitting: Fitting | None = None) -> Places:
    """First-fit's plan, which moves nothing."""
    return filled(instance, instance.start.places, placer_for(instance.state, fitting or Fitting()))


def completed(instance: Instance, plan: Places, routes: int | None = None) -> Places:
    """The better of a plan and first-fit's, with every further request that fits on any route, or on so many."""
    fitting = Fitting(routes) if routes else Fitting()
    best = max(plan, first_fit_plan(instance, fitting), key=lambda each: round(plans.objective(instance, each), 9))
    return filled(instance, best, placer_for(instance.state, fitting if routes else None))
