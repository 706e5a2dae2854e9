"""The shares of all requests that a scenario pins, protects or puts in a class.

A larger share takes the same requests and more.
"""

from collections.abc import Sequence
from dataclasses import dataclass

from lightloom.network.model.lightpaths import PROTECTIONS
from lightloom.network.state.columns import Rows
from lightloom.network.state.records import PINNED_BY_SHARE, PROTECTED_BY_SHARE
from lightloom.simulator.classes import ServiceClass, draw_classes, forget_classes, give_terms
from lightloom.simulator.randomness import Stream, generator
from lightloom.simulator.traffic import Source


@dataclass(frozen=True)
class Shares:
    """Either of `protection` and `protected` is enough: the first is then `link`, or the second 1.

    The protection `none` takes away what requests ask for themselves.
    """

    seed: int
    pinned: float = 0.0
    protection: str | None = None
    protected: float | None = None
    classes: tuple[ServiceClass, ...] = ()

    def applied(self, rows: Rows, period: int) -> Rows:
        """Mark the rows, in place of any earlier marks. A starting plan keeps the backups that it has."""
        rows["pinned"][rows["pinned"] == PINNED_BY_SHARE] = 0
        if self.pinned:
            chosen = generator(self.seed, Stream.PINNING, period).random(len(rows)) < self.pinned
            rows["pinned"][chosen & (rows["pinned"] == 0)] = PINNED_BY_SHARE
        if period and rows["protection"].any():
            rows["protection"] %= 1 if self.protection == "none" else PROTECTED_BY_SHARE
        if period and (share := bool(self.protection) if self.protected is None else self.protected):
            chosen = generator(self.seed, Stream.PROTECTING, period).random(len(rows)) < share
            rows["protection"][chosen] += PROTECTED_BY_SHARE * PROTECTIONS.index(self.protection or "link")
        forget_classes(rows)
        if any(each.share for each in self.classes):
            draw_classes(rows, self.classes, generator(self.seed, Stream.CLASSES, period).random(len(rows)))
        give_terms(rows, self.classes)
        return rows


@dataclass(frozen=True)
class WithShares:
    """Another source, with shares of its requests marked."""

    source: Source
    shares: Shares

    def rows(self, period: int) -> Rows:
        """The other source's rows."""
        return self.shares.applied(self.source.rows(period), period)

    def names(self, period: int) -> Sequence[str | None]:
        """The other source's names."""
        return self.source.names(period)
