"""The algorithm `branch-and-price`: the tree alone, with no search and no enumeration."""

from lightloom.optimizer.default.branch_and_price.tree import Budget, branch_and_price
from lightloom.optimizer.options import Options
from lightloom.optimizer.shared.clock import Clock
from lightloom.optimizer.shared.incumbent import Incumbent
from lightloom.optimizer.shared.instance import Instance, Outcome
from lightloom.optimizer.shared.scope import Scope

_BUDGETS = {"fast": Budget(nodes=1, work=1e8), "default": Budget(work=2e9), "exact": Budget()}


def run(instance: Instance, options: Options, clock: Clock) -> Outcome:
    """Solve the root at effort `fast`, go on for a budget at `default`, and until proven at `exact`."""
    incumbent = Incumbent(instance)
    if not incumbent.is_optimal:
        findings = branch_and_price(Scope.whole(instance), incumbent, _BUDGETS[options.effort], clock, options.seed)
        incumbent.prove(findings.bound, "tree")
        incumbent.lp = findings.lp
    return incumbent.outcome()
