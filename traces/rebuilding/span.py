"""Some periods in a row, as the lifetime of each request and of each lightpath."""

from collections.abc import Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np

from lightloom.network.errors import PlanError
from lightloom.network.model.lightpaths import Lightpath, Request
from lightloom.network.state.changes import ACTION_CODES, ChangeTable, are_setups
from lightloom.network.state.columns import CHANGE, REQUEST, Rows
from lightloom.network.state.plant import Plant
from lightloom.network.state.records import DENY, DEPART, PROACTIVE, SETUP_BACKUP, as_requests, protections
from lightloom.network.state.rules import Rules
from lightloom.traces.rebuilding.arrays import Flags, Indices, first, joined, ranges, run_starts
from lightloom.traces.rebuilding.requests import check_request_rows
from lightloom.traces.rebuilding.stages import StageArrays, stages_of
from lightloom.traces.store.blocks import Block, check_codes

_RANK = np.array([{DEPART: 0, DENY: 2}.get(action, 1) for action in ACTION_CODES])
_NOUNS = ("lightpath", "backup")


class Opening(NamedTuple):
    """What a period inherits: the requests that are present, their moves so far, and a setup for each lit leg."""

    stage: StageArrays
    rules: Rules
    period: int = 0
    next_id: int = 0
    requests: Rows = np.empty(0, REQUEST)
    setups: Rows = np.empty(0, CHANGE)
    fibres: np.ndarray = np.empty(0, "<i4")
    moves: Indices = np.empty(0, np.intp)

    @classmethod
    def empty(cls, plant: Plant, rules: Rules) -> "Opening":
        """Before the starting plan."""
        return cls(StageArrays(plant, 0), rules)


class Span:
    """Only its first period may have an upgrade or a purchase. Raises `PlanError` or `InputError` if it is garbled.

    `requests` and `changes` begin with those of the opening. A *step* is a position in `changes`, and `never` is the
    one after the last. Each step has an `instant` and an `owner`, which is a position in `requests` or -1. Each request
    is `granted` at a step, and has `left` at one. A *leg* is a lightpath or backup, lit from its `setup` to its `end`.
    The moves lead from the legs `moved_from` to the legs `moved_to`.
    """

    def __init__(self, opening: Opening, blocks: Sequence[Block]) -> None:
        self.opening, self.rules, self.blocks = opening, opening.rules, blocks
        self.block = block = {table: joined([each[table] for each in blocks]) for table in blocks[0]}
        self.periods = np.arange(opening.period, opening.period + len(blocks))
        self.stages = stages_of(opening.stage, opening.period, block["purchases"], self.rules.budget)
        *_, self.stage = self.stages.values()
        check_codes(block["changes"], len(self.stage.spectrum.formats))
        check_request_rows(block["requests"], opening.next_id, self.stage)
        self.requests = joined([opening.requests, block["requests"]])
        self.changes = joined([opening.setups, block["changes"]])
        self.fibres = np.concatenate([opening.fibres, block["routes"]["fibre"]])
        self.period, self.time, self.action = (self.changes[name].copy() for name in ("period", "time", "action"))
        self.never = len(self.changes)
        self._order_steps()
        self._follow_requests()
        self._follow_legs()

    def _order_steps(self) -> None:
        period, time = self.period, self.time
        starts = run_starts(period, time)
        self.instant = np.cumsum(starts)
        is_timely = (period - 1 <= time) & (time <= period)
        is_timely[1:] &= time[:-1] <= time[1:]
        for step in first(~is_timely):
            raise PlanError(f"a change to request {self.changes['id'][step]} at time {time[step]} is out of order")
        rank = np.where(self._proactive_steps(), 3, _RANK[self.action])
        for step in first(~starts & (np.diff(rank, prepend=0) < 0)):
            raise PlanError(f"the changes at time {time[step]} are not departures, then a plan, then denials")

    def _proactive_steps(self) -> Flags:
        """Such moves end their instant, and the two steps of each are next to each other."""
        marked, named = np.flatnonzero(self.changes["manner"] & PROACTIVE), self.changes["id"]
        is_proactive, later = np.zeros(self.never, np.bool_), np.minimum(marked + 1, self.never - 1)
        breaks_first = (named[later] == named[marked]) & (self.action[later] == self.action[marked] - 1)
        breaks_first &= self.instant[later] == self.instant[marked]
        is_proactive[marked] = is_proactive[np.where(breaks_first, later, marked - 1)] = True
        return is_proactive

    def _follow_requests(self) -> None:
        known, named = self.requests["id"].copy(), self.changes["id"].copy()
        self.owner = np.searchsorted(known, named)
        self.owner[(self.owner == len(known)) | (np.append(known, 0)[self.owner] != named)] = -1
        self.setup = np.flatnonzero(are_setups(self.changes))
        self.granted = self.first_step(self.setup)
        self.left = self.first_step(self.steps(DEPART))
        self._plan = steps = np.flatnonzero(_RANK[self.action] == 1)
        is_allowed = self.owner[steps] >= 0
        if is_allowed.all():
            owner, period, time = self.owner[steps], self.period[steps], self.time[steps]
            is_retried = self.rules.retry & (time == period) & (self.requests["period"][owner] <= period)
            is_served = (self.granted[owner] < steps) | (steps < len(self.opening.setups))
            is_allowed = (steps < self.left[owner]) & (is_served | is_retried | self.are_on_arrival(steps))
        for step in steps[first(~is_allowed)]:
            raise PlanError(f"request {named[step]} is planned while it is neither waiting nor in service")

    def _follow_legs(self) -> None:
        """A leg's first instant has a setup alone. Each later one is a move: a setup and a teardown, in any order."""
        keys = 2 * self.owner + (self.action >= ACTION_CODES[SETUP_BACKUP])
        steps = self._plan[np.argsort(keys[self._plan], kind="stable")]
        leg_at = np.full(self.never, -1)
        leg_at[self.setup] = np.arange(len(self.setup))
        is_setup, starts = leg_at[steps] >= 0, np.flatnonzero(run_starts(keys[steps], self.instant[steps]))
        setups, teardowns = (np.add.reduceat(each, starts, dtype=int) for each in (is_setup, ~is_setup))
        is_first, starts = run_starts(keys[steps[starts]]), steps[starts]
        faults = {
            "has no {} to tear down": is_first & (teardowns > 0),
            "was in service and has lost its {}": setups < teardowns,
            "has two {}s": setups > teardowns + is_first,
            "has its {} moved twice in one plan": teardowns > 1,
            "has a backup before it has a lightpath": (keys[starts] % 2 == 1)
            & (self.granted[keys[starts] // 2] == starts),
        }
        for fault, flags in faults.items():
            for step in np.sort(starts[flags])[:1]:
                raise PlanError(f"request {self.changes['id'][step]} {fault.format(_NOUNS[keys[step] % 2])}")
        self.legs = self.changes.take(self.setup)
        self.holder, self.is_backup = self.owner[self.setup], keys[self.setup] % 2 == 1
        self.hops = self.legs["hops"].astype(np.intp)
        self.route_start = np.cumsum(self.hops) - self.hops
        in_turn, later = leg_at[steps[is_setup]], np.flatnonzero(~is_first)
        self.moved_from, self.moved_to = in_turn[later - 1], in_turn[later]
        self.end = self.left[self.holder]
        self.end[self.moved_from] = steps[~is_setup]

    def moves_that_are(self, manner: int) -> Flags:
        """Which of the moves are made in this manner."""
        return self.changes["manner"][self.end[self.moved_from]] & manner > 0

    def steps(self, action: str) -> Indices:
        """Those with this action."""
        return np.flatnonzero(self.action == ACTION_CODES[action])

    def first_step(self, steps: Indices) -> Indices:
        """The first of these steps that concerns each request."""
        earliest = np.full(len(self.requests) + 1, self.never)
        np.minimum.at(earliest, self.owner[steps], steps)
        return earliest[:-1]

    def are_on_arrival(self, steps: Indices) -> Flags:
        """Which of these steps are made at the instant when their request arrives."""
        owner, requests = self.owner[steps], self.requests
        return (requests["period"][owner] == self.period[steps]) & (requests["time"][owner] == self.time[steps])

    def stage_numbers(self, steps: Indices) -> Indices:
        """The position in `stages` of that in which each step is made."""
        return np.searchsorted(list(self.stages), self.time[steps], "right") - 1

    @cached_property
    def period_of(self) -> Indices:
        """The period of each step. `never` is in the one after the last."""
        return np.append(self.period, self.periods[-1] + 1)

    @cached_property
    def gone(self) -> Indices:
        """For each request, the first period at whose end it is no longer present."""
        is_dropped = (self.granted == self.never) & (not self.rules.retry)
        left = self.period_of[self.left]
        return np.where(is_dropped, np.minimum(left, self.requests["period"] + 1), left)

    def lit(self, period: int) -> Indices:
        """The legs at the end of a period, in the order of granting, and each backup after its lightpath."""
        stop = np.searchsorted(self.period, period, "right")
        legs = np.flatnonzero((self.setup < stop) & (self.end >= stop))
        return legs[np.argsort(2 * self.granted[self.holder[legs]] + self.is_backup[legs], kind="stable")]

    def routes(self, legs: Indices) -> tuple[Indices, np.ndarray]:
        """For each hop of these legs in turn, the position of its leg among them, and its fibre."""
        position, places = ranges(self.route_start[legs], self.hops[legs])
        return position, self.fibres[places]

    def as_lightpaths(self, legs: Indices) -> list[Lightpath]:
        """These legs, each by itself."""
        table = ChangeTable(self.legs.take(legs), self.routes(legs)[1], self.stage.spectrum.formats)
        return [change[3] for change in table]

    def moves_by(self, period: int) -> Indices:
        """How often each request has moved in its life, up to the end of a period."""
        made = self.moved_to[self.period[self.setup[self.moved_to]] <= period]
        moves = np.bincount(self.holder[made], minlength=len(self.requests))
        moves[: len(self.opening.moves)] += self.opening.moves
        return moves

    def as_requests(self, positions: Indices, period: int | None = None) -> list[Request]:
        """These requests, as a problem holds them. After a `period`, those without a move for each leg are pinned."""
        rows = self.requests.take(positions)
        if period is not None and (is_limited := rows["max_moves"] >= 0).any():
            needed = self.moves_by(period)[positions] + 1 + (protections(rows) > 0)
            rows["pinned"] |= is_limited & (rows["max_moves"] < needed)
        return as_requests(rows, self.stage.network)

    def closing(self) -> Opening:
        """What the next period inherits."""
        last = int(self.periods[-1])
        legs = self.lit(last)
        setups = self.legs.take(legs)
        setups["period"] = setups["time"] = last
        next_id = int(self.requests["id"].max(initial=self.opening.next_id - 1)) + 1
        stays = (self.left == self.never) & ((self.granted < self.never) | self.rules.retry)
        present, moves = self.requests.compress(stays), self.moves_by(last)[stays]
        return Opening(self.stage, self.rules, last + 1, next_id, present, setups, self.routes(legs)[1], moves)
