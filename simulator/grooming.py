"""The built-in policies where requests may share lightpaths. They are asked about every arrival."""

from time import perf_counter

from lightloom.network.state.changes import ChangeTable
from lightloom.network.state.graph import Integers
from lightloom.network.state.views import in_order
from lightloom.optimizer.grooming.algorithm import check_algorithm
from lightloom.optimizer.grooming.in_turn import in_turn, setups_of
from lightloom.optimizer.options import Fitting, places_without_solving
from lightloom.simulator.policies import Baseline, Decision, Offer, Optimizing
from lightloom.simulator.run_state import RunState


class GroomingBaseline(Baseline):
    """A fit that first joins a lightpath with room."""

    places_alone = False

    def _fit(self, state: RunState, waiting: Integers, fitting: Fitting) -> ChangeTable:
        return setups_of(state, in_turn(state, waiting, fitting))


class GroomingOptimizing(Optimizing):
    """It solves for a batch, and for a lone request only if that finds no place and moves could make one."""

    def __post_init__(self) -> None:
        check_algorithm(self.options.algorithm, False)
        self.keeps_certificates = False

    def decide(self, state: RunState, offer: Offer) -> Decision:
        """A lone request that is granted leaves no gap."""
        start, options = perf_counter(), self.options
        if len(offer.waiting) != 1 or not places_without_solving(options.algorithm, options.effort, options.prefer):
            return super().decide(state, offer)
        found = in_turn(state, offer.waiting, worth=offer.advice.worth)
        if not found and state.moves.are_allowed:
            # Only the last plan of a period can have its bound recorded, so the others need none.
            advice = offer.advice._replace(wants_all=True, is_hurried=offer.time < state.period)
            return super().decide(state, offer._replace(advice=advice))
        decision = Decision(in_order(state, setups_of(state, found), state.moves, offer.time) if found else None)
        if found and offer.time == state.period:
            bound = state.value + float(state.service_of(offer.waiting, "value")[0])
            decision = decision._replace(bound=bound, proof="counting")
        return decision._replace(seconds=perf_counter() - start)
