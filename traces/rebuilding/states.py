"""Goes through the periods of a trace a span at a time, so that memory stays flat, and gives the state after each."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import cached_property

import numpy as np

from lightloom.network.errors import InputError, PlanError
from lightloom.network.model.grooming import lit_legs
from lightloom.network.model.lightpaths import Lightpath, Request, paired
from lightloom.network.model.problem import CheckedRequests, Problem
from lightloom.traces.rebuilding.arrays import Flags, Indices
from lightloom.traces.rebuilding.lighting import light, unpacked
from lightloom.traces.rebuilding.span import Opening, Span
from lightloom.traces.store.blocks import Block
from lightloom.traces.store.layout import DamagedTraceError

SPAN_ROWS = 20_000
"""Enough that NumPy's cost for each call is small, and few enough that a span stays in the processor's cache."""

_MOST_CELLS = 16_000_000
_MOST_PERIODS = 1_000


class PeriodError(PlanError):
    """The first period that is not sound."""

    def __init__(self, period: int, cause: str) -> None:
        super().__init__(period, cause)
        self.period, self.cause = period, cause


class LitSpan(Span):
    """A span whose lightpaths are all valid. `taken` has the bits of each link at the end of each period."""

    def __init__(self, opening: Opening, blocks: Sequence[Block]) -> None:
        super().__init__(opening, blocks)
        self.taken = light(self)

    @cached_property
    def every_leg(self) -> list[Lightpath]:
        """Made once for all its states."""
        return self.as_lightpaths(np.arange(len(self.setup)))


def spans(
    opening: Opening, blocks: Iterable[Block], check: Callable[[LitSpan], None] = lambda _: None
) -> Iterator[LitSpan]:
    """The periods from this opening on. Raises `PeriodError` at the first that is not sound or fails the `check`."""
    waiting: list[Block] = []
    plant, rows = opening.stage.plant, 0
    most_periods = min(_MOST_PERIODS, _MOST_CELLS // max(1, plant.network.link_count * plant.spectrum.channels))
    try:
        for period, block in enumerate(blocks, opening.period):
            is_full = rows >= max(SPAN_ROWS, 4 * len(opening.requests)) or len(waiting) >= most_periods
            if waiting and (is_full or period in plant.upgrade_periods or len(block["purchases"])):
                yield (span := _checked(opening, waiting, check))
                opening, waiting, rows = span.closing(), [], 0
            waiting.append(block)
            rows += len(block["changes"]) + len(block["prices"]) // 8
    except DamagedTraceError:
        if waiting:  # A fault in an earlier period may be the cause.
            yield _checked(opening, waiting, check)
        raise
    yield _checked(opening, waiting, check)


def _checked(opening: Opening, blocks: Sequence[Block], check: Callable[[LitSpan], None]) -> LitSpan:
    """Each check covers a whole span, so it takes halving to find the first period with a fault."""
    try:
        span = LitSpan(opening, blocks)
        check(span)
    except (InputError, PlanError) as error:
        if half := len(blocks) // 2:
            _checked(_checked(opening, blocks[:half], check).closing(), blocks[half:], check)
        raise PeriodError(opening.period, str(error)) from None
    return span


class State:
    """The end of one period. Each part is worked out when it is first asked for."""

    def __init__(self, span: LitSpan, period: int) -> None:
        self.span, self.period, self.rules, stage = span, period, span.rules, span.stage
        self.plant, self.network, self.spectrum = stage.plant, stage.network, stage.spectrum
        self.reserved = stage.reserved

    @cached_property
    def legs(self) -> Indices:
        """Those of the span that are lit."""
        return self.span.lit(self.period)

    @cached_property
    def lightpaths(self) -> dict[int, Lightpath]:
        """Those in service, in the order of granting."""
        lit: dict[int, Lightpath] = {}
        for leg in map(self.span.every_leg.__getitem__, self.legs.tolist()):
            lit[leg.id] = paired((lit[leg.id], leg)) if leg.id in lit else leg
        return lit

    @property
    def lit(self) -> list[Lightpath]:
        """One leg for each lightpath, however many ride it."""
        return lit_legs(self.network, self.spectrum, self.lightpaths.values())

    @cached_property
    def are_present(self) -> Flags:
        """Which requests of the span are in service or denied."""
        return (self.span.requests["period"] <= self.period) & (self.span.gone > self.period)

    @cached_property
    def are_denied(self) -> Flags:
        """Which requests of the span were denied in this period, and are still wanted."""
        return self.are_present & (self.span.period_of[self.span.granted] > self.period)

    @cached_property
    def requests(self) -> dict[int, Request]:
        """Those that are present, by rising id."""
        return self._requests_after(self.period)

    def _requests_after(self, period: int) -> dict[int, Request]:
        return {each.id: each for each in self.span.as_requests(np.flatnonzero(self.are_present), period)}

    @cached_property
    def denied(self) -> dict[int, Request]:
        """Those of them that have no lightpath."""
        return {each.id: each for each in self.span.as_requests(np.flatnonzero(self.are_denied))}

    @property
    def taken(self) -> Flags:
        """Which channels of each link are lit, guarded or reserved."""
        return unpacked(self.span.taken[self.period - self.span.periods[0]], self.spectrum.channels)

    def problem(self, waiting: Iterable[Request] = (), before: dict[int, Lightpath] | None = None) -> Problem:
        """Serving these requests beside those in service, under this period's rules.

        With the lightpaths from `before` the period, those that stayed are in service as they were then.
        """
        rules, lit = self.rules, self.lightpaths
        known = self.requests if before is None else self._requests_after(self.period - 1)
        requests = CheckedRequests((*map(known.__getitem__, lit), *waiting))
        existing = tuple(each for each in (lit if before is None else before).values() if each.id in lit)
        may_move = rules.rearrange and rules.reactive and self.period % rules.every == 0
        moves = (may_move, rules.penalty, rules.max_moves if may_move else None, may_move and rules.hitless)
        return Problem(
            self.network, self.spectrum, requests, existing, *moves, self.reserved, move_kind=rules.move_kind
        )

    def free_moves(self) -> Problem:
        """The problem of adding what was denied, with no penalty. Pinned lightpaths stay."""
        present, lit = tuple(self.requests.values()), tuple(self.lightpaths.values())
        return Problem(self.network, self.spectrum, present, lit, rearrange=True, penalty=0, reserved=self.reserved)
