"""A user's policy that places one request at a time."""

from dataclasses import dataclass
from typing import Protocol

from lightloom.network.errors import PlanError
from lightloom.network.model.lightpaths import Request
from lightloom.network.state.agenda import Agenda
from lightloom.optimizer.options import Fitting
from lightloom.simulator.plugin_errors import blamed_on
from lightloom.simulator.policies import Decision, Offer, Planner, Policy
from lightloom.simulator.run_state import RunState
from lightloom.simulator.state_view import StateView
from lightloom.simulator.turns import Place, Turns


class PlacingPolicy(Protocol):
    """It needs no base class."""

    def place(self, request: Request, state: StateView) -> Place | None:
        """Where the request is lit, or None to deny it."""


AnyPolicy = Policy | PlacingPolicy


@dataclass
class Placing(Planner):
    """It has answered every request in its turn, so nothing is left to decide at the end of a period."""

    policy: PlacingPolicy
    name: str
    fitting: Fitting

    def play(self, turns: Turns, agenda: Agenda, until: float) -> None:
        """Ask about each request up to a time."""
        place, view = self.policy.place, StateView(turns)
        for request in turns.until(agenda, until):
            try:
                answer = place(request, view)
            except Exception:
                with blamed_on(f"the policy {self.name}, asked about request {request.id},"):
                    raise
            if answer is not None:
                try:
                    turns.grant(answer)
                except (PlanError, TypeError) as error:
                    raise PlanError(f"the policy {self.name} gave an invalid place: {error}") from None

    def decide(self, state: RunState, offer: Offer) -> Decision:
        """Nothing."""
        return Decision(None)
