"""Checks that requests come and go on time, that denials give the right reason, and that each move is allowed."""

import numpy as np

from lightloom.network.errors import PlanError
from lightloom.network.routing.obstacles import NO_DIVERSE_ROUTE, is_shut_out
from lightloom.network.state.records import DENY, DEPART, REASONS
from lightloom.traces.checks.moves import check_moves
from lightloom.traces.rebuilding.arrays import first
from lightloom.traces.rebuilding.groups import after_each_plan
from lightloom.traces.rebuilding.span import Span


def check_rules(span: Span) -> None:
    """Raise `PlanError` for a change that the run's rules do not allow, or for one that is missing."""
    _check_departures(span)
    check_moves(span)
    _check_denials(span)


def _check_departures(span: Span) -> None:
    steps, departure = span.steps(DEPART), span.requests["departure"]
    owner, time, named = span.owner[steps], span.time[steps], span.changes["id"][steps]
    is_dropped = (span.granted == span.never) & (not span.rules.retry)
    is_dropped &= span.period_of[span.left] > span.requests["period"]
    is_present = np.append(np.where(is_dropped, -1, span.left), -1)[owner] == steps  # An owner may be -1.
    due = np.where(is_present, np.append(departure, 0)[owner], np.inf)
    is_right = time == due
    if span.rules.hosted:  # A host may release a request early, or one that was dropped long ago.
        next_ids = np.append(span.opening.next_id, span.block["requests"]["id"] + 1)
        issued = next_ids[np.searchsorted(span.block["requests"]["period"], span.period[steps], "right")]
        is_right |= (time < due) & (named >= 0) & (named < issued)
    for place in first(~is_right):
        raise PlanError(f"request {named[place]} leaves at time {time[place]}, not at the end of its holding time")
    for place in first(departure <= span.gone - 1):
        raise PlanError(f"request {span.requests['id'][place]} stays after its holding time")


def _check_denials(span: Span) -> None:
    steps = span.steps(DENY)
    is_right = span.owner[steps] >= 0
    if is_right.all():
        owner, stage_numbers = span.owner[steps], span.stage_numbers(steps)
        is_right = span.are_on_arrival(steps) & (span.first_step(steps)[owner] == steps)
        is_right &= steps < np.minimum(span.granted[owner], span.left[owner])
        due = np.zeros(len(steps), np.intp)
        for number, stage in enumerate(span.stages.values()):
            here = stage_numbers == number
            due[here] = stage.reasons(span.requests.take(owner[here]))
        due[(due == REASONS.index("no_spectrum")) & np.isin(steps, _shut_out(span))] = REASONS.index(NO_DIVERSE_ROUTE)
        is_right &= due == span.changes["reason"][steps]
    for step in steps[first(~is_right)]:
        raise PlanError(f"the denial of request {span.changes['id'][step]} is wrong")
    answers = np.concatenate([steps, span.setup])
    is_unanswered = span.first_step(answers[span.are_on_arrival(answers)]) == span.never
    for row in span.block["requests"][first(is_unanswered[len(span.opening.requests) :])]:
        raise PlanError(f"the denial of request {row['id']} is missing: it was not granted when it arrived")


def _shut_out(span: Span) -> list[int]:
    """The denials of requests whose groups left them no route."""
    stages, found = list(span.stages.values()), []
    for step, request, group in after_each_plan(span):
        stage = stages[span.stage_numbers(np.array([step]))[0]]
        if request.id not in group and is_shut_out(stage.network, stage.spectrum, request, group.values()):
            found.append(step)
    return found
