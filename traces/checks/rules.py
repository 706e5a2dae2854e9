"""Checks that requests come and go on time, that denials give the right reason, and that each move is allowed."""

import numpy as np

from lightloom.network.errors import PlanError
from lightloom.network.model.lightpaths import is_moved
from lightloom.network.state.records import DENY, DEPART
from lightloom.traces.rebuilding.arrays import first, run_starts
from lightloom.traces.rebuilding.measuring import interruptions
from lightloom.traces.rebuilding.span import Span


def check_rules(span: Span) -> None:
    """Raise `PlanError` for a change that the run's rules do not allow, or for one that is missing."""
    _check_departures(span)
    _check_moves(span)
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
        for number, stage in enumerate(span.stages.values()):
            here = stage_numbers == number
            is_right[here] &= stage.reasons(span.requests.take(owner[here])) == span.changes["reason"][steps[here]]
    for step in steps[first(~is_right)]:
        raise PlanError(f"the denial of request {span.changes['id'][step]} is wrong")
    answers = np.concatenate([steps, span.setup])
    is_unanswered = span.first_step(answers[span.are_on_arrival(answers)]) == span.never
    for row in span.block["requests"][first(is_unanswered[len(span.opening.requests) :])]:
        raise PlanError(f"the denial of request {row['id']} is missing: it was not granted when it arrived")


def _check_moves(span: Span) -> None:
    rules, steps = span.rules, np.sort(span.setup[span.moved_to])
    period, named = span.period[steps], span.changes["id"]
    for step in steps[first(span.requests["pinned"][span.owner[steps]] > 0)]:
        raise PlanError(f"lightpath {named[step]} was moved, but it is pinned")
    for step in steps[first((period % rules.every != 0) | (not rules.rearrange))]:
        raise PlanError(f"lightpath {named[step]} was moved, but existing lightpaths are frozen")
    most = np.unique_counts(period).counts.max(initial=0)
    if rules.max_moves is not None and most > rules.max_moves:
        raise PlanError(f"{most} lightpaths were moved, but max_moves is {rules.max_moves}")
    for step in interruptions(span)[:1] if rules.hitless else ():
        raise PlanError(f"lightpath {named[step]} is interrupted by its move, but the policy is hitless")
    # Swapping the roles of a pair is no move either, so a new leg is compared with both that its plan tears down.
    order = np.lexsort((span.instant[span.setup[span.moved_to]], span.holder[span.moved_to]))
    old, new = span.moved_from[order], span.moved_to[order]
    second = np.flatnonzero(~run_starts(span.holder[new], span.instant[span.setup[new]]))
    old, new = np.concatenate([old, old[second], old[second - 1]]), np.concatenate([new, new[second - 1], new[second]])
    alike = span.legs["channel"][old] == span.legs["channel"][new]
    for before, after in zip(span.as_lightpaths(old[alike]), span.as_lightpaths(new[alike]), strict=True):
        if not is_moved(before, after):
            raise PlanError(f"lightpath {before.id} is torn down without being moved")
