"""The working routes of each diverse group, plan by plan."""

from collections import defaultdict
from collections.abc import Iterator
from itertools import groupby

import numpy as np

from lightloom.network.errors import PlanError
from lightloom.network.model.lightpaths import Request
from lightloom.network.model.occupancy import check_diverse
from lightloom.network.state.changes import ACTION_CODES
from lightloom.network.state.records import DENY, DEPART, SETUP
from lightloom.traces.rebuilding.span import Span

Group = dict[int, tuple[int, ...]]
"""The routes by their requests' ids."""


def after_each_plan(span: Span) -> Iterator[tuple[int, Request, Group]]:
    """Each setup and denial in a group, as its step and its request, with the group as that plan leaves it.

    A plan's moves may cross each other's old routes. Proactive moves come after the denials, and are a further plan.
    """
    if not span.requests["diverse_group"].any():
        return
    is_grouped = np.append(span.requests["diverse_group"] != 0, False)[span.owner]
    steps = np.flatnonzero(is_grouped & np.isin(span.action, [ACTION_CODES[each] for each in (SETUP, DENY, DEPART)]))
    legs = np.flatnonzero(np.isin(span.setup, steps))
    routes = dict(zip(span.setup[legs].tolist(), (each.fibres for each in span.as_lightpaths(legs)), strict=True))
    groups: dict[str | None, Group] = defaultdict(dict)
    listed = zip(steps.tolist(), span.as_requests(span.owner[steps]), strict=True)
    for (_, action), alike in groupby(listed, lambda each: (span.instant[each[0]], span.action[each[0]])):
        for step, request in (plan := list(alike)):
            if step in routes:
                groups[request.diverse_group][request.id] = routes[step]
            elif action == ACTION_CODES[DEPART]:
                groups[request.diverse_group].pop(request.id, None)
        if action != ACTION_CODES[DEPART]:
            yield from ((step, request, groups[request.diverse_group]) for step, request in plan)


def check_groups(span: Span) -> None:
    """Raise `PlanError` if a plan leaves two working routes of a group with a risk in common."""
    for _, request, group in after_each_plan(span):
        try:
            check_diverse(span.stage.network, request, group.get(request.id, ()), group)
        except PlanError as error:
            raise PlanError(f"lightpath {request.id} ({request.source} to {request.target}): {error}") from None
