"""A second solver's word on SCIP's bound for an integer program, since prices cannot prove what cuts have closed."""

import math
from functools import partial

import numpy as np
from pyscipopt import Model

from lightloom.optimizer.runtime.clock import Clock
from lightloom.optimizer.runtime.stray_output import output_to_stderr
from lightloom.optimizer.runtime.threads import in_background

_SPARE_NODES, _NODES_A_NODE = 1000, 20
_LEAST_SECONDS = 0.1
_CLEARANCE = 1e-4


def confirmed(model: Model, claim: float, clock: Clock) -> float:
    """The claim that no solution of a solved model reaches this objective, weakened to what HiGHS proves too."""
    from scipy.optimize import Bounds, LinearConstraint, milp  # Slow to load, and few solves get here.
    from scipy.sparse import coo_array

    sign = 1 if model.getObjectiveSense() == "minimize" else -1
    variables, rows = model.getVars(), model.getConss(transformed=False)
    if not variables:
        return sign * min(0.0, sign * claim)
    position = {variable.name: number for number, variable in enumerate(variables)}
    entries = [
        (coefficient, number, position[name])
        for number, row in enumerate(rows)
        for name, coefficient in model.getValsLinear(row).items()
    ]
    coefficients, *places = np.array(entries).reshape(-1, 3).T
    matrix = coo_array((coefficients, np.array(places, np.int32)), (len(rows), len(variables)))
    cost = sign * np.array([variable.getObj() for variable in variables])
    constraints = [LinearConstraint(matrix, list(map(model.getLhs, rows)), list(map(model.getRhs, rows)))]
    # A row that the best solution only just meets would be at the mercy of tolerances.
    if not model.getNSols() or sign * (model.getPrimalbound() - claim) > _CLEARANCE:
        constraints.append(LinearConstraint(cost, ub=sign * claim))
    bounds = Bounds([each.getLbOriginal() for each in variables], [each.getUbOriginal() for each in variables])
    is_whole = [variable.vtype() != "CONTINUOUS" for variable in variables]

    def proven(nodes: int) -> float:
        """Without nodes, by the LP."""
        # Presolving fails on some of these programs.
        options = {"time_limit": max(clock.remaining, _LEAST_SECONDS), "mip_rel_gap": 0, "presolve": False}
        solve = partial(milp, cost, integrality=is_whole if nodes else None, bounds=bounds, constraints=constraints)
        with output_to_stderr():  # No option silences the line that HiGHS prints when it repairs a solution.
            answer = in_background(partial(solve, options=options | {"node_limit": min(nodes, 2**31 - 1)}))
        # SciPy's status is the same for an infeasible model and a refused one, and for the node limit and a failure.
        if answer.message.startswith("The problem is infeasible"):
            return math.inf
        bound = answer.mip_dual_bound if nodes else answer.fun
        return -math.inf if bound is None else bound

    # Where SCIP was stopped, HiGHS's root often proves as much as it did.
    bound = -math.inf if model.getStatus() in ("optimal", "infeasible") else proven(1)
    if bound < min(sign * claim, sign * model.getDualbound()) and (bound == -math.inf or not clock.expired):
        bound = max(bound, proven(_SPARE_NODES + _NODES_A_NODE * model.getNTotalNodes()))
    # If HiGHS is stopped before it has a solution, SciPy tells no bound.
    return sign * min(sign * claim, proven(0) if bound == -math.inf else bound)
