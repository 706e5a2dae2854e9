"""The one validator that every plan passes before it is used."""

from collections.abc import Sequence

from lightloom.network.errors import PlanError
from lightloom.network.model.lightpaths import Lightpath, moved_legs
from lightloom.network.model.problem import REROUTE, SLIDE, Problem
from lightloom.network.plans.migration import is_hitless, moved_among
from lightloom.network.plans.sliding import check_slides


def validate(problem: Problem, lightpaths: Sequence[Lightpath]) -> tuple[int, ...]:
    """Raise `PlanError` unless the lightpaths are a valid plan. Returns the id of each leg that moved."""
    _check_ids(problem, lightpaths)
    existing, requests = problem.existing_by_id, problem.request_by_id
    # The problem has checked its existing lightpaths, so only the changes need checking.
    changed = [lightpath for lightpath in lightpaths if existing.get(lightpath.id) != lightpath]
    occupancy = problem.occupancy.copy()
    for lightpath in changed:
        if lightpath.id in existing:
            occupancy.darken(existing[lightpath.id])
    for lightpath in changed:
        occupancy.light(requests[lightpath.id], lightpath)
    moved = moved_among(problem, changed)
    moves = tuple(each.id for each in moved for _ in moved_legs(existing[each.id], each))
    _check_moves(problem, moved, len(moves))
    return moves


def _check_ids(problem: Problem, lightpaths: Sequence[Lightpath]) -> None:
    planned: dict[int, Lightpath] = {}
    for lightpath in lightpaths:
        if not isinstance(lightpath, Lightpath):
            raise PlanError(f"a plan is made of Lightpath objects, not {type(lightpath).__name__}")
        if lightpath.id in planned:
            raise PlanError(f"request {lightpath.id} has two lightpaths")
        planned[lightpath.id] = lightpath
    if strangers := planned.keys() - problem.request_by_id.keys():
        raise PlanError(f"lightpath {next(iter(strangers))}: no request has this id")
    if lost := problem.existing_by_id.keys() - planned.keys():
        raise PlanError(f"request {min(lost)} was in service and has lost its lightpath")


def _check_moves(problem: Problem, moved: Sequence[Lightpath], moves: int) -> None:
    for lightpath in moved:
        if problem.request_by_id[lightpath.id].pinned:
            raise PlanError(f"lightpath {lightpath.id} was moved, but it is pinned")
        if not problem.rearrange:
            raise PlanError(f"lightpath {lightpath.id} was moved, but existing lightpaths are frozen")
        if problem.move_kind != REROUTE:
            _check_retuned(problem, lightpath)
    if problem.max_moves is not None and moves > problem.max_moves:
        raise PlanError(f"{moves} lightpaths were moved, but max_moves is {problem.max_moves}")
    if problem.move_kind == SLIDE:
        check_slides(problem, moved)
    elif problem.hitless and not is_hitless(problem, moved):
        raise PlanError("the moves cannot be made without an interruption, but the problem is hitless")


def _check_retuned(problem: Problem, lightpath: Lightpath) -> None:
    before = problem.existing_by_id[lightpath.id]
    for role in moved_legs(before, lightpath):
        old, new = before.legs[role], lightpath.legs[role]
        if old._replace(channel=new.channel) != new:
            changed = "fibres" if old.fibres != new.fibres else "mode"
            raise PlanError(f"lightpath {old.id} changes its {changed}, but the kind of move is {problem.move_kind}")
