"""The last steps of the default algorithm, in which SCIP closes a small gap, or at least chooses among good columns."""

import math
from collections.abc import Sequence

from lightloom.optimizer.branch_and_price.enumeration import candidates
from lightloom.optimizer.branch_and_price.listed import ListedProgram
from lightloom.optimizer.branch_and_price.pricing import Pricing
from lightloom.optimizer.branch_and_price.tree import Budget, branch_and_price
from lightloom.optimizer.model.incumbent import Incumbent
from lightloom.optimizer.model.instance import Instance
from lightloom.optimizer.model.tables import Placement, Table, build_table
from lightloom.optimizer.pricing.lightpaths import Proof
from lightloom.optimizer.relaxations.generation import Generation
from lightloom.optimizer.runtime.clock import Clock
from lightloom.optimizer.tuning import Branching


def suits_simplex(instance: Instance, columns: Sequence[Placement], scale: float) -> bool:
    """Whether a master with these columns and the originals is small enough for SCIP."""
    table = Table.joined([instance.original_table, build_table(columns)])
    return int(table.hops @ instance.spans(table)) <= Branching.most_cells_used * math.sqrt(scale)


def close_gap(root: Generation, incumbent: Incumbent, scale: float, clock: Clock, seed: int) -> bool:
    """Solve the root exactly, then list the lightpaths that matter or else branch. All budgets grow with `scale`.

    Returns whether they could be listed.
    """
    instance, support = root.instance, root.support()
    if not suits_simplex(instance, [*support, *incumbent.placements] if instance.has_pairs else support, scale):
        return False
    budget, exact = Budget(1, Branching.root_work * scale), None
    # The tree's pricing knows no fixed routes.
    if can_price := not instance.keeps_routes and Branching.fewest_rounds * Pricing(instance, seed).work <= budget.work:
        exact = branch_and_price(instance, incumbent, budget, clock, seed, support)
    proof = min(exact or root.proof, root.proof, key=lambda each: each.bound)
    if incumbent.is_optimal or close_by_listing(instance, incumbent, proof, scale, clock, seed):
        return True
    if len(support) <= Branching.listed_columns * scale:
        ListedProgram(instance, [*support, *incumbent.placements], seed).improve(incumbent, scale, clock.share(0.5))
    if can_price and not incumbent.is_optimal:
        budget = Budget(Branching.tree_nodes * scale, Branching.tree_work * scale)
        branch_and_price(instance, incumbent, budget, clock, seed, support)
    return False


def close_by_listing(
    instance: Instance, incumbent: Incumbent, proof: Proof, scale: float, clock: Clock, seed: int
) -> bool:
    """Solve the integer program of all lightpaths that a better plan could use. Returns False if they are too many."""
    listed = candidates(instance, proof, incumbent.needed, int(Branching.listed_columns * scale), clock)
    if listed is not None:
        ListedProgram(instance, listed, seed).improve(incumbent, scale, clock, is_complete=True)
    return listed is not None
