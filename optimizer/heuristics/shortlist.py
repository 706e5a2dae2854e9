"""Which protected requests to try for. A search that picks them by itself leaves too many with one leg."""

from lightloom.network.state.graph import Integers
from lightloom.optimizer.model.incumbent import Incumbent
from lightloom.optimizer.model.instance import Instance
from lightloom.optimizer.relaxations.pooled import Program
from lightloom.optimizer.relaxations.transit import Transit
from lightloom.optimizer.runtime.clock import Clock
from lightloom.optimizer.tuning import Shortlist


def prove_by_transit(instance: Instance, incumbent: Incumbent, clock: Clock) -> None:
    """Tighten the bound with the pools of the nodes."""
    program = Program(Transit(instance), incumbent.plan)
    incumbent.prove(program.solve(clock.share(1, Shortlist.work), incumbent.objective).bound, "transit")


def shortlist(instance: Instance, incumbent: Incumbent, clock: Clock) -> Integers | None:
    """How many placements of each demand the LP has when it leaves a little room and saves hops, if it is solved."""
    span = instance.commodities.width.mean() + instance.spectrum.guard_band
    program = Program(Transit(instance, Shortlist.margin, Shortlist.toll * instance.mean_value / span), incumbent.plan)
    return None if program.solve(clock.share(1, Shortlist.work)).lp is None else program.served()
