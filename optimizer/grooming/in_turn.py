"""Serves requests one after another: each joins a lit lightpath if it can, and otherwise lights one."""

from lightloom.network.model.lightpaths import Lightpath, Request, paired
from lightloom.network.model.terms import demand_key
from lightloom.network.state.changes import ChangeTable
from lightloom.network.state.graph import Integers, integers
from lightloom.network.state.records import as_setups
from lightloom.network.state.state import State
from lightloom.network.state.views import requests_of
from lightloom.optimizer.grooming.carriers import fastest
from lightloom.optimizer.grooming.joining import joined, with_room
from lightloom.optimizer.grooming.opening import Worth, opened
from lightloom.optimizer.heuristics.placer import placer_for
from lightloom.optimizer.options import Fitting


def in_turn(
    state: State, waiting: Integers, fitting: Fitting | None = None, worth: Worth | None = None
) -> list[Lightpath]:
    """New lightpaths go where a `fitting` puts them, or else where they cost least. The state stays as it is."""
    trial, found, hopeless = state.copy() if len(waiting) > 1 else state, [], set()
    for row, request in zip(waiting.tolist(), requests_of(state, waiting), strict=True):
        legs = joined(trial, request)
        if not legs and (kind := demand_key(request)) not in hopeless:
            legs = ([] if fitting else _priced(trial, request, worth)) or _placed(trial, row, request, fitting)
            hopeless.update([] if legs else [kind])
        if legs:
            found.append(paired(legs))
            if trial is not state:
                trial.apply(setups_of(state, found[-1:]))
    return found


def setups_of(state: State, lightpaths: list[Lightpath]) -> ChangeTable:
    """The changes that grant their requests."""
    return ChangeTable.of(as_setups(lightpaths, 0.0), 0, state.spectrum.formats)


def _priced(state: State, request: Request, worth: Worth | None) -> list[Lightpath]:
    """One leg of a pair may ride a lightpath that is lit."""
    if request.legs == 1:
        return list(filter(None, [opened(state, request, worth, set())]))
    risks = state.network.risks
    for leg in with_room(state, request):
        if other := opened(state, request, worth, risks.closing(risks.of_route(leg.fibres, request.protection))):
            return sorted((leg, other), key=lambda each: len(each.fibres))
    return []


def _placed(state: State, row: int, request: Request, fitting: Fitting | None) -> list[Lightpath]:
    """Where it would go without grooming, which for an optimizing policy is on any route."""
    setups = state.setups(placer_for(state, fitting).fitting_in(state, integers([row])))
    return [fastest(state.network, state.spectrum, request, leg, fitting is not None) for *_, leg in setups]
