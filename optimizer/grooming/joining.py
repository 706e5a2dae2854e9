"""Finds lit lightpaths with room for a request."""

from dataclasses import replace
from itertools import combinations

import numpy as np

from lightloom.network.model.grooming import may_share, shared_gbps, turned
from lightloom.network.model.lightpaths import Lightpath, Request, paired
from lightloom.network.model.problem import Problem
from lightloom.network.state.changes import ChangeTable
from lightloom.network.state.records import as_setups
from lightloom.network.state.state import State
from lightloom.network.state.views import state_of
from lightloom.optimizer.grooming.carriers import SURE_FILL, carriers_for


def after_joining(problem: Problem) -> Problem:
    """What is left when the most valuable requests have filled the room on lit lightpaths."""
    if not problem.existing:
        return problem
    state, spectrum, joiners = state_of(problem), problem.spectrum, []
    row = {request.id: position for position, request in enumerate(problem.requests)}
    for request in sorted(problem.waiting, key=spectrum.value, reverse=True):
        if legs := joined(state, request):
            joiners.append(paired(legs))
            riding = paired([leg._replace(id=row[leg.id]) for leg in legs])
            state.apply(ChangeTable.of(as_setups([riding], 0.0), 0, spectrum.formats))
    return replace(problem, existing=(*problem.existing, *joiners)) if joiners else problem


def joined(state: State, request: Request) -> list[Lightpath]:
    """A leg on a lit lightpath for each that the request needs, or none. The fullest are taken first."""
    legs = with_room(state, request)
    if request.legs == 1:
        return legs[:1]
    risks = [state.network.risks.of_route(leg.fibres, request.protection) for leg in legs]
    for one, other in combinations(range(len(legs)), 2):
        if risks[one].isdisjoint(risks[other]):
            return sorted((legs[one], legs[other]), key=lambda leg: len(leg.fibres))
    return []


def with_room(state: State, request: Request) -> list[Lightpath]:
    """The lit lightpaths that could carry it. Their order rests on their places, as rows differ after a resume."""
    network, spectrum, places = state.network, state.spectrum, state.layout.places
    if not may_share(spectrum, request):
        return []
    lit, gbps = places.lightpaths[: state.totals["lightpaths"]], request.gbps or 0.0
    source, target = network.index[request.source], network.index[request.target]
    is_between = (lit["source"] == source) & (lit["target"] == target)
    if network.symmetric:
        is_between |= (lit["source"] == target) & (lit["target"] == source)
    rows = np.flatnonzero(is_between & (lit["spare_gbps"] >= gbps / 2) & (lit["width"] > 0) & (lit["riders"] > 0))
    if not len(rows):
        return []
    modes, found = {(each.mode.width, each.mode.format): each.mode for each in carriers_for(spectrum, request)}, []
    for row, (spare, channel, width, number, hops) in zip(
        rows.tolist(), lit[["spare_gbps", "channel", "width", "mode", "hops"]][rows].tolist(), strict=True
    ):
        name, fibres = state.services.mode_list[number].format, tuple(places.routes[row, :hops].tolist())
        leg = turned(network, Lightpath(0, fibres, channel, width, name), request)
        held, mode = shared_gbps(spectrum, width, name), modes.get((width, name))
        has_room = held and gbps <= spare + held * (SURE_FILL - 1)
        if has_room and mode and mode.serves(leg.fibres, network.routes.follow(leg.fibres).length_km):
            found.append((round(spare, 6), channel, leg))
    return [leg for *_, leg in sorted(found)]
