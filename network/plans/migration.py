"""The order in which to change lightpaths, so that as few requests as possible go dark."""

from collections import Counter
from collections.abc import Mapping, Sequence
from typing import Any, Literal, NamedTuple

from lightloom.network.extras import WithExtras, with_extras
from lightloom.network.model.lightpaths import ROLES, Lightpath, moved_legs
from lightloom.network.model.problem import SLIDE, Problem
from lightloom.network.plans.sliding import ordered_slides

Action = Literal["setup", "teardown", "slide"]


class _StepFields(NamedTuple):
    action: Action
    id: int


class Step(WithExtras, _StepFields):
    """`setup` lights a request's new lightpath, `teardown` frees its old one, and `slide` shifts the old to the new.

    If `is_backup`, that is done to its backup.
    """

    is_backup: bool = False

    def __new__(cls, action: Action, id: int, *, is_backup: bool = False) -> "Step":
        return with_extras(cls, (action, id), is_backup=True) if is_backup else tuple.__new__(cls, (action, id))

    def entry(self) -> dict[str, Any]:
        """Its JSON form."""
        return {"action": self.action, "id": self.id} | ({"role": ROLES[1]} if self.is_backup else {})


def migration(problem: Problem, lightpaths: Sequence[Lightpath]) -> tuple[Step, ...]:
    """The steps from the problem's existing lightpaths to a valid plan."""
    existing = problem.existing_by_id
    # In a long run nearly all are the very objects that are in service, which is quick to see.
    changed = [each for each in lightpaths if existing.get(each.id) is not each]
    steps, moved = [], moved_among(problem, changed)
    if problem.move_kind == SLIDE:
        steps = [Step("slide", old.id, is_backup=bool(role)) for old, _, role in ordered_slides(problem, moved)]
    elif moved:
        from lightloom.network.plans.ordering import ordered_moves  # It needs networkx, which is slow to load.

        steps = [Step(action, each, is_backup=bool(role)) for action, each, role in ordered_moves(problem, moved)]
    return (*steps, *(step for each in changed if each.id not in existing for step in whole("setup", each)))


def whole(action: Action, lightpath: Lightpath) -> list[Step]:
    """The steps that light or free a lightpath and any backup."""
    return [Step(action, lightpath.id, is_backup=role > 0) for role in range(len(lightpath.legs))]


def moved_among(problem: Problem, lightpaths: Sequence[Lightpath]) -> list[Lightpath]:
    """Those that take a request in service elsewhere."""
    existing = problem.existing_by_id
    return [each for each in lightpaths if each.id in existing and moved_legs(existing[each.id], each)]


def darkening(steps: Sequence[Step], before: Mapping[int, Lightpath]) -> list[int]:
    """The positions of the steps that leave a request with no lit leg."""
    change: Counter[int] = Counter()
    positions = []
    for position, (action, identifier) in enumerate(steps):
        change[identifier] += (action == "setup") - (action == "teardown")
        if action == "teardown" and change[identifier] == -len(before[identifier].legs):
            positions.append(position)
    return positions


def interrupted(steps: Sequence[Step], before: Mapping[int, Lightpath]) -> tuple[int, ...]:
    """The requests that are dark at some point."""
    return tuple(steps[position].id for position in darkening(steps, before))


def is_hitless(problem: Problem, moved: Sequence[Lightpath]) -> bool:
    """Whether some order of these moves leaves no request dark."""
    if not moved:
        return True
    from lightloom.network.plans.ordering import can_all_make_first

    return can_all_make_first(problem, moved)
