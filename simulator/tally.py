"""The running totals of a run, which are all that its metrics need."""

import math
import sys
from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass, fields
from typing import Any

from lightloom.network.model.lightpaths import Lightpath, Request
from lightloom.network.model.problem import Problem
from lightloom.network.model.spectrum import Spectrum
from lightloom.network.model.topology import Network
from lightloom.network.state.plant import Plant
from lightloom.network.state.rules import Rules


@dataclass(eq=False, repr=False)
class Tally(ABC):
    """`arrived`, `departed`, `disruptions`, `interrupted` and `added`, the capacity newly granted, count this period.

    The `counted` totals are of the requests that arrived after the warm-up, which have ids from `first_counted`.
    `usable` counts the unreserved cells, and `lit` those that lightpaths light, of which `backup_lit` are the backups'.
    Of what was `spent` on fibre, `spent_now` is this period's, and `discounted` is its present value.
    """

    plant: Plant
    rules: Rules
    network: Network
    spectrum: Spectrum
    reserved: frozenset[tuple[int, int]]
    usable: int = 0
    period: int = 0
    next_id: int = 0
    offered: int = 0
    granted: int = 0
    arrived: int = 0
    departed: int = 0
    disruptions: int = 0
    interrupted: int = 0
    width: int = 0
    lit: int = 0
    detour: int = 0
    first_counted: int = sys.maxsize
    counted: int = 0
    counted_granted: int = 0
    offered_gbps: float = 0.0
    granted_gbps: float = 0.0
    added: float = 0.0
    counted_value: float = 0.0
    counted_granted_value: float = 0.0
    protected: int = 0
    backup_lit: int = 0
    spent: float = 0.0
    spent_now: float = 0.0
    discounted: float = 0.0

    def values(self) -> list[Any]:
        """The arguments that make another tally with the same totals."""
        return [getattr(self, each.name) for each in fields(Tally)]

    def _count_next_period(self) -> None:
        if self.period == self.rules.warm_up:
            self.first_counted = self.next_id
        self.period += 1
        self.arrived = self.departed = self.disruptions = self.interrupted = 0
        self.added = self.spent_now = 0.0

    @property
    def may_move(self) -> bool:
        """Whether the rules allow moves in this period."""
        return self.rules.rearrange and self.period % self.rules.every == 0

    @property
    def moves_left(self) -> int | None:
        """What this period has left of a limit on moves."""
        return None if self.rules.max_moves is None or not self.may_move else self.rules.max_moves - self.disruptions

    @property
    def budget_left(self) -> float:
        """What this period may still spend."""
        return math.inf if self.rules.budget is None else self.rules.budget - self.spent_now

    def problem_of(
        self,
        requests: tuple[Request, ...],
        existing: tuple[Lightpath, ...],
        reserved: frozenset[tuple[int, int]] = frozenset(),
    ) -> Problem:
        """A problem under the rules as they stand now."""
        rules, may_move = self.rules, self.may_move
        moves = (may_move, rules.penalty, self.moves_left, may_move and rules.hitless)
        return Problem(self.network, self.spectrum, requests, existing, *moves, reserved)

    @property
    @abstractmethod
    def active(self) -> int:
        """How many requests are in service."""

    @property
    @abstractmethod
    def waiting(self) -> int:
        """How many requests were denied in this period and are still wanted."""

    @property
    @abstractmethod
    def active_gbps(self) -> float:
        """The Gb/s in service."""

    @property
    @abstractmethod
    def masks(self) -> Sequence[int]:
        """The channels that are taken on each link, as bits."""
