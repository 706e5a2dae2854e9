"""A period's changes as columns, which is how traces and kernels hold them."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import chain, islice
from operator import itemgetter

import numpy as np
from numpy.typing import NDArray

from lightloom.network.model.lightpaths import Lightpath
from lightloom.network.model.modes import Format
from lightloom.network.state.columns import CHANGE, Rows
from lightloom.network.state.records import ACTIONS, DENY, MANNERS, REASONS, SETUP, SETUP_BACKUP, TEARDOWNS, Change

ACTION_CODES = {action: code for code, action in enumerate(ACTIONS)}
NO_LIGHTPATH = {"channel": -1, "width": 0, "format": -1, "hops": 0}


@dataclass(frozen=True, eq=False)
class ChangeTable:
    """One row a change. `fibres` has the route of each setup in turn, and a row's format is a position in `formats`."""

    rows: Rows
    fibres: NDArray[np.int32]
    formats: Sequence[Format]

    @classmethod
    def of(cls, changes: Iterable[Change], period: int, formats: Sequence[Format]) -> "ChangeTable":
        """These changes as a table."""
        if isinstance(changes, ChangeTable):
            return changes
        changes = list(changes)
        rows = np.zeros(len(changes), CHANGE)
        for name, nothing in NO_LIGHTPATH.items():
            rows[name] = nothing
        rows["period"] = period
        fibres: list[int] = []
        if changes:
            rows["time"], actions, rows["id"], details = _columns(changes)
            rows["action"] = list(map(ACTION_CODES.__getitem__, actions))
            setups, denials = np.flatnonzero(are_setups(rows)), np.flatnonzero(rows["action"] == ACTION_CODES[DENY])
            rows["reason"][denials] = [REASONS.index(details[place]) for place in denials.tolist()]
            teardowns = np.flatnonzero(are_teardowns(rows))
            rows["manner"][teardowns] = [MANNERS.index(details[place]) for place in teardowns.tolist()]
            if len(setups):
                _, routes, channels, widths, names = _columns([details[place] for place in setups.tolist()])
                rows["channel"][setups], rows["width"][setups] = channels, widths
                rows["hops"][setups] = list(map(len, routes))
                if formats:
                    codes = {each.name: code for code, each in enumerate(formats)}
                    rows["format"][setups] = [codes.get(name, -1) for name in names]
                fibres = list(chain.from_iterable(routes))
        return cls(rows, np.array(fibres, "<i4"), formats)

    @classmethod
    def denying(cls, identifiers: NDArray, time: float) -> "ChangeTable":
        """Denials without their reasons, which the state fills in."""
        rows = np.zeros(len(identifiers), CHANGE)
        rows["time"], rows["action"], rows["id"] = time, ACTION_CODES[DENY], identifiers
        return cls(rows, np.zeros(0, np.int32), ())

    def __iter__(self) -> Iterator[Change]:
        format_names = [*(each.name for each in self.formats), None]
        fibres = iter(self.fibres.tolist())
        for _, time, code, identifier, channel, width, format_code, hops, reason, manner in self.rows.tolist():
            detail: object = REASONS[reason] or MANNERS[manner]
            if hops:
                detail = Lightpath(identifier, tuple(islice(fibres, hops)), channel, width, format_names[format_code])
            yield time, ACTIONS[code], identifier, detail

    def __add__(self, later: "ChangeTable") -> "ChangeTable":
        rows, fibres = np.concatenate([self.rows, later.rows]), np.concatenate([self.fibres, later.fibres])
        return ChangeTable(rows, fibres, self.formats)

    def take(self, is_taken: NDArray[np.bool_]) -> "ChangeTable":
        """Some of the changes."""
        return ChangeTable(self.rows[is_taken], self.fibres[is_taken.repeat(self.rows["hops"])], self.formats)


def are_setups(rows: Rows) -> NDArray[np.bool_]:
    """Which changes light a lightpath or a backup."""
    return (rows["action"] == ACTION_CODES[SETUP]) | (rows["action"] == ACTION_CODES[SETUP_BACKUP])


def are_teardowns(rows: Rows) -> NDArray[np.bool_]:
    """Which changes free the old lightpath or backup of a move."""
    return (rows["action"] == ACTION_CODES[TEARDOWNS[0]]) | (rows["action"] == ACTION_CODES[TEARDOWNS[1]])


def _columns(rows: Sequence[tuple]) -> list[list]:
    """Unlike zip(*rows) this makes no object for each row, which would keep the garbage collector busy."""
    return [list(map(itemgetter(place), rows)) for place in range(len(rows[0]))]
