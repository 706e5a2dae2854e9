"""Which protected requests to try for. A search that picks them by itself leaves too many with one leg."""

from lightloom.optimizer.default.tuning import Shortlist
from lightloom.optimizer.shared.bounds.pooled import Program
from lightloom.optimizer.shared.bounds.transit import Transit
from lightloom.optimizer.shared.clock import Clock
from lightloom.optimizer.shared.graph import Integers
from lightloom.optimizer.shared.incumbent import Incumbent
from lightloom.optimizer.shared.scope import Scope


def prove_by_transit(scope: Scope, incumbent: Incumbent, clock: Clock) -> None:
    """Tighten the bound with the pools of the nodes."""
    program = Program(Transit(scope), incumbent.plan)
    incumbent.prove(program.solve(clock.share(1, Shortlist.work), incumbent.objective).bound, "transit")


def shortlist(scope: Scope, incumbent: Incumbent, clock: Clock) -> Integers | None:
    """How many placements of each demand the LP has when it leaves a little room and saves hops, if it is solved."""
    span = scope.commodities.width.mean() + scope.instance.spectrum.guard_band
    program = Program(Transit(scope, Shortlist.margin, Shortlist.toll * scope.mean_value / span), incumbent.plan)
    return None if program.solve(clock.share(1, Shortlist.work)).lp is None else program.served()
