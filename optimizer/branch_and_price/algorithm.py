"""The algorithm `branch-and-price`: the root LP and the tree, with no local search."""

from lightloom.optimizer.branch_and_price.closing import close_by_listing, suits_simplex
from lightloom.optimizer.branch_and_price.tree import Budget, branch_and_price
from lightloom.optimizer.heuristics.completion import completed, filled
from lightloom.optimizer.model.incumbent import Incumbent, Outcome
from lightloom.optimizer.model.instance import Instance
from lightloom.optimizer.options import Options
from lightloom.optimizer.runtime.clock import Clock
from lightloom.optimizer.solver.root import RootLP
from lightloom.optimizer.tuning import Effort

_BUDGETS = {"fast": Budget(nodes=1, work=1e8), "default": Budget(work=2e9), "exact": Budget()}


def run(instance: Instance, options: Options, clock: Clock) -> Outcome:
    """Solve the root at effort `fast`, go on for a budget at `default`, and until proven at `exact`."""
    incumbent = Incumbent(instance)
    if incumbent.is_optimal:
        return incumbent.outcome()
    incumbent.offer(completed(instance, incumbent.plan))
    root = RootLP(instance, incumbent, options.seed, options.thread_count)
    if not incumbent.is_optimal and not suits_simplex(instance, incumbent.placements, 1):
        root.tighten(1, clock.share(0.5))
    proof = None
    for effort in options.efforts:
        if proof and (instance.has_pairs or instance.has_route_rules) and not incumbent.is_optimal:
            # The LP takes the legs of a pair one by one and knows no stops or groups, so the tree may leave a gap.
            close_by_listing(instance, incumbent, proof, 1, clock, options.seed)
            incumbent.offer(filled(instance, incumbent.plan))
        if not incumbent.is_optimal and not clock.expired:
            start = root.generation.support(least_share=0.1)
            proof = branch_and_price(instance, incumbent, _BUDGETS[effort], clock, options.seed, start)
            incumbent.offer(filled(instance, incumbent.plan))
        if effort != options.effort:
            incumbent.earlier.append(incumbent.plan)
    if (
        proof
        and (options.effort == "exact" or (instance.has_route_rules and options.effort != "fast"))
        and not incumbent.is_optimal
    ):
        # The tree cannot cut off moves that wait for each other.
        close_by_listing(
            instance, incumbent, proof, Effort.growth**2 if options.effort == "exact" else 1, clock, options.seed
        )
        incumbent.offer(filled(instance, incumbent.plan))
    return incumbent.outcome()
