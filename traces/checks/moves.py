"""Checks that each move is one that the run's rules allow."""

import numpy as np

from lightloom.network.errors import PlanError
from lightloom.network.model.lightpaths import is_moved
from lightloom.network.model.problem import REROUTE, SLIDE
from lightloom.network.state.records import PROACTIVE, SLIDES
from lightloom.traces.rebuilding.arrays import first, run_starts
from lightloom.traces.rebuilding.measuring import interruptions
from lightloom.traces.rebuilding.span import Span


def check_moves(span: Span) -> None:
    """Raise `PlanError` for one that is not."""
    _check_allowed(span)
    _check_lifetimes(span)
    _check_real(span)
    _check_kind(span)


def _check_allowed(span: Span) -> None:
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
    is_proactive, legs = span.moves_that_are(PROACTIVE), span.legs.take(span.moved_to)
    for move in first(np.where(is_proactive, not rules.proactive, not rules.reactive)):
        kind = "proactive" if is_proactive[move] else "reactive"
        raise PlanError(f"the move of lightpath {legs['id'][move]} is {kind}, but the policy makes no such moves")


def _check_lifetimes(span: Span) -> None:
    most = span.requests["max_moves"]
    for place in first((most >= 0) & (span.moves_by(span.periods[-1]) > most)):
        named = span.requests["id"][place]
        raise PlanError(f"lightpath {named} was moved, but its class allows only {most[place]} moves in its life")


def _check_real(span: Span) -> None:
    """Swapping the roles of a pair is no move either, so a new leg is compared with both that its plan tears down."""
    order = np.lexsort((span.instant[span.setup[span.moved_to]], span.holder[span.moved_to]))
    old, new = span.moved_from[order], span.moved_to[order]
    second = np.flatnonzero(~run_starts(span.holder[new], span.instant[span.setup[new]]))
    old, new = np.concatenate([old, old[second], old[second - 1]]), np.concatenate([new, new[second - 1], new[second]])
    alike = span.legs["channel"][old] == span.legs["channel"][new]
    for before, after in zip(span.as_lightpaths(old[alike]), span.as_lightpaths(new[alike]), strict=True):
        if not is_moved(before, after):
            raise PlanError(f"lightpath {before.id} is torn down without being moved")


def _check_kind(span: Span) -> None:
    """That a slide finds its way free is checked as it is lit."""
    kind, old, new, slides = span.rules.move_kind, span.moved_from, span.moved_to, span.moves_that_are(SLIDES)
    named = span.legs["id"][new]
    for move in first((slides != (kind == SLIDE)) | (slides & (span.end[old] + 1 != span.setup[new]))):
        raise PlanError(f"the move of lightpath {named[move]} is not of the kind {kind}")
    if kind == REROUTE:
        return
    differs = np.logical_or.reduce(
        [span.legs[name][old] != span.legs[name][new] for name in ("hops", "width", "format")]
    )
    if not differs.any():
        (position, before), (_, after) = span.routes(old), span.routes(new)
        differs[position[before != after]] = True
    for move in first(differs):
        raise PlanError(f"lightpath {named[move]} changes its fibres or mode, but the kind of move is {kind}")
