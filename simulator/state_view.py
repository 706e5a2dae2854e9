"""The state as a policy with `place` and an environment's agent see it."""

from collections.abc import ItemsView, Mapping, ValuesView

import numpy as np

from lightloom.network.model.lightpaths import Lightpath, Request
from lightloom.network.model.spectrum import Spectrum
from lightloom.network.model.topology import Network
from lightloom.network.state.graph import Flags, integers
from lightloom.network.state.state import State
from lightloom.network.state.tables import SERVED
from lightloom.network.state.views import lightpath_at, requests_of
from lightloom.optimizer.solver.choices import Candidate
from lightloom.simulator.in_service import InService
from lightloom.simulator.turns import Place, Turns


class StateView:
    """It follows the run, but an array that it has given out stays as it was. A request may be any that is present."""

    def __init__(self, turns: Turns) -> None:
        self._turns, self._state = turns, turns.state

    @property
    def time(self) -> float:
        """In periods: period 1 is from 0 to 1."""
        return self._turns.time

    @property
    def network(self) -> Network:
        """With the upgrades so far."""
        return self._state.network

    @property
    def spectrum(self) -> Spectrum:
        """With the upgrades so far."""
        return self._state.spectrum

    @property
    def free(self) -> Flags:
        """By fibre and channel, whether it is neither lit, nor a guard band, nor reserved."""
        free = self._turns.free().view(np.bool_)
        free.setflags(write=False)
        return free

    @property
    def requests(self) -> Mapping[int, Request]:
        """Those in service, by id and oldest first."""
        return _Requests(self._state)

    @property
    def lightpaths(self) -> Mapping[int, Lightpath]:
        """Those in service, by their request's id."""
        return InService(lambda: self._state, lightpath_at)

    def routes(self, request: Request) -> tuple[Candidate, ...]:
        """Its candidate routes, by `policy.routes` and `policy.route_order`."""
        return self._turns.choices.routes(*self._turns.present(request))

    def fits(self, request: Request) -> Flags:
        """By route and first channel, whether it could be lit there now. Its own channels count as free."""
        fits = self._turns.fits(*self._turns.present(request))
        fits.setflags(write=False)
        return fits

    def departure(self, request: Request) -> float:
        """When its holding time is over. That is infinite if it has none, or if a host releases it."""
        return float(self._state.tables.requests["departure"][self._turns.row_of(request)])

    def may_move(self, request: Request) -> bool:
        """Whether the rules let its lightpath move now."""
        return self._turns.why_fixed(self._turns.row_of(request)) is None

    def move(self, request: Request, place: Place) -> None:
        """Move its lightpath at once. Raises `PlanError`, and changes nothing, if that breaks a rule."""
        self._turns.move(request, place)


class _Requests(InService[Request]):
    """Making them all costs little more than making one."""

    def __init__(self, state: State) -> None:
        super().__init__(lambda: state, lambda _, row: requests_of(state, integers([row]))[0])
        self._state = state

    def values(self) -> ValuesView[Request]:
        return self._all().values()

    def items(self) -> ItemsView[int, Request]:
        return self._all().items()

    def _all(self) -> dict[int, Request]:
        return {each.id: each for each in requests_of(self._state, self._state.rows_with(SERVED))}
