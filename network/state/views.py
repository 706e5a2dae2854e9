"""The public tuples as views of the state. They are made only for a caller who asks, and for the validator."""

from collections.abc import Callable, Iterable
from operator import itemgetter
from typing import Any

import numpy as np

from lightloom.network.model.grooming import turned
from lightloom.network.model.lightpaths import Lightpath, Request, paired
from lightloom.network.model.occupancy import LitLightpaths, Occupancy
from lightloom.network.model.problem import SLIDE, CheckedRequests, Problem
from lightloom.network.plans.result import Result
from lightloom.network.routing.courses import pair_of
from lightloom.network.state.changes import ChangeTable
from lightloom.network.state.graph import Integers
from lightloom.network.state.layout import ALONE, LIGHTPATH, Places
from lightloom.network.state.plant import Stage
from lightloom.network.state.records import SETUP_BACKUP, as_requests, as_rows, as_setups, as_steps
from lightloom.network.state.state import Moves, State
from lightloom.network.state.tables import SERVED, SUPERSEDED

_PLACE = itemgetter(*map((LIGHTPATH.names or ()).index, ("request", "channel", "width", "mode", "hops")))


def state_of(problem: Problem) -> State:
    """The state with a problem's requests, whose ids and rows are their positions, and its existing lightpaths."""
    state = State(Stage(problem.network, problem.spectrum, problem.reserved))
    rows = as_rows(problem.requests, problem.network, 0)
    rows["id"] = np.arange(len(rows))
    state.admit(rows)
    position = {request.id: row for row, request in enumerate(problem.requests)} if problem.existing else {}
    setups = ((time, action, position[each], leg) for time, action, each, leg in as_setups(problem.existing, 0.0))
    state.apply(ChangeTable.of(setups, 0, problem.spectrum.formats))
    return state


def moves_of(problem: Problem) -> Moves:
    """A problem's rules for moves."""
    return Moves._make(getattr(problem, name) for name in Moves._fields)


def planned(problem: Problem, setups: ChangeTable) -> tuple[Lightpath, ...]:
    """The whole plan that some setups in the `state_of` a problem make, by id."""
    requests = problem.requests
    plan = _with_legs(problem.existing_by_id, setups, lambda row: requests[row].id)
    return tuple(map(plan.__getitem__, sorted(plan)))


def _with_legs(
    before: dict[int, Lightpath], setups: ChangeTable, identify: Callable[[int], int] = int
) -> dict[int, Lightpath]:
    after = before.copy()
    for _, action, number, leg in setups:
        if (identifier := identify(number)) != number:
            leg = Lightpath(identifier, *leg[1:])
        other = after.get(identifier)
        if action == SETUP_BACKUP:
            leg = paired((other or leg, leg))
        elif other and other.backup:
            leg = paired((leg, other.backup))
        after[identifier] = leg
    return after


def requests_of(state: State, rows: Integers) -> list[Request]:
    """These requests. Those that have used up their moves are pinned."""
    requests = state.tables.requests.take(rows)
    requests["pinned"] = state.are_pinned(rows)
    return as_requests(requests, state.network)


def lightpaths_of(state: State, rows: Integers) -> list[Lightpath]:
    """The lightpaths of requests in service."""
    return [lightpath_at(state, row) for row in rows.tolist()]


def lightpath_at(state: State, row: int) -> Lightpath:
    """That of one request in service."""
    (places, modes), legs = (state.layout.places, state.services.mode_list), []
    for ride in filter(None, state.tables.paths[row, :SUPERSEDED].tolist()):
        number, _ = state.tables.rides.item(ride)
        identifier, channel, width, mode, hops = _PLACE(places.lightpaths.item(number))
        legs.append(
            Lightpath(identifier, tuple(places.routes[number, :hops].tolist()), channel, width, modes[mode].format)
        )
    if state.spectrum.grooming:
        identifier, source, target = state.tables.requests[["id", "source", "target"]].item(row)
        rider = Request(identifier, state.network.nodes[source], state.network.nodes[target])
        legs = [turned(state.network, leg, rider) for leg in legs]
    return paired(legs)


def problem_of(state: State, waiting: Integers, moves: Moves) -> Problem:
    """The problem of serving some requests beside those in service."""
    tables, served = state.tables, state.rows_with(SERVED)
    # A lightpath that is lit later has a higher id, so the highest of a request changes with every move.
    newest = state.layout.places.lightpaths["id"][tables.rides["lightpath"][tables.paths[served, :SUPERSEDED]]].max(
        axis=1
    )
    versions = newest.tolist()
    if state.spectrum.grooming:
        versions = list(zip(tables.requests["id"][served].tolist(), tables.moves[served].tolist(), strict=True))
    existing = _remembered(state, lightpaths_of, served, versions)
    rows = np.append(served, waiting)
    keys = 2 * tables.requests["id"][rows] + state.are_pinned(rows)
    requests = CheckedRequests(_remembered(state, requests_of, rows, keys.tolist()))
    lit = tuple(existing) if state.spectrum.grooming else LitLightpaths(existing, occupancy_of(state))
    return Problem(state.network, state.spectrum, requests, lit, reserved=state.reserved, **moves._asdict())


def _remembered(state: State, make: Callable[[State, Integers], list], rows: Integers, keys: list[Any]) -> Iterable:
    """A plug-in asks for nearly the same tuples at every arrival."""
    known: dict[Any, Any] = state.views.get(make.__name__, {})
    new = [position for position, key in enumerate(keys) if key not in known]
    known.update(zip(map(keys.__getitem__, new), make(state, rows[new]), strict=True))
    state.views[make.__name__] = current = dict(zip(keys, map(known.__getitem__, keys), strict=True))
    return current.values()


def occupancy_of(state: State) -> Occupancy:
    """The channels that are taken."""
    content, size, occupancy = (
        state.layout.taken.tobytes(),
        8 * state.layout.taken.shape[1],
        Occupancy(*state.stage[:2]),
    )
    occupancy.masks = [
        int.from_bytes(content[start : start + size], "little") for start in range(0, len(content), size)
    ]
    if state.services.groups:
        names, (legs, routes) = list(state.services.groups), state.layout.places
        for row in np.flatnonzero((legs["group"] > 0) & (legs["width"] > 0)).tolist():
            fibres = tuple(routes[row, : legs["hops"][row]].tolist())
            occupancy.join(names[legs["group"][row] - 1], int(legs["request"][row]), fibres)
    return occupancy


def checked_moves(state: State, setups: ChangeTable, moves: Moves) -> Result:
    """The plan for just some requests in service, so that the one validator holds their setups to the rules."""
    # With grooming, those that stay decide when a lightpath has room.
    rows = state.rows_with(SERVED) if state.spectrum.grooming else np.unique(state.rows_of(setups.rows["id"]))
    before = {each.id: each for each in lightpaths_of(state, rows)}
    # Only a slide has to do with the channels between its two places.
    lit = LitLightpaths(before.values(), occupancy_of(state)) if moves.move_kind == SLIDE else tuple(before.values())
    problem = Problem(state.network, state.spectrum, CheckedRequests(requests_of(state, rows)), lit, **moves._asdict())
    return Result(problem, tuple(_with_legs(before, setups).values()))


def in_order(state: State, setups: ChangeTable, moves: Moves, time: float) -> ChangeTable:
    """The steps to a plan that is given by its new places: first the moves, making before breaking where they can."""
    setups.rows["time"] = time
    is_move = state.tables.status[state.rows_of(setups.rows["id"])] == SERVED
    if not is_move.any():
        return setups
    steps = as_steps(checked_moves(state, setups.take(is_move), moves), time)
    return ChangeTable.of(steps, 0, setups.formats) + setups.take(~is_move)


def spare_routes(state: State, places: Places) -> Places:
    """Give the dark legs of each pair two routes that share no risk, for a search to fall back on."""
    legs = places.lightpaths
    if not len(rows := np.flatnonzero((legs["partner"] != ALONE) & (legs["width"] == 0))):
        return places
    requests = requests_of(state, state.rows_of(legs["request"][rows[::2]]))
    routes = [route for each in requests for route in pair_of(state.network, each, state.spectrum.modes(each))]
    hops = np.array(list(map(len, routes)))
    places = places.with_room(0, int(hops.max()))
    places.route(rows, hops, np.concatenate(routes))
    return places
