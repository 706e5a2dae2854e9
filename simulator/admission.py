"""Takes a host's requests into the state one by one."""

from collections.abc import Sequence
from contextlib import suppress
from typing import Any, NamedTuple

import numpy as np

from lightloom.network.errors import InputError
from lightloom.network.model.lightpaths import Request
from lightloom.network.state.columns import REQUEST
from lightloom.network.state.records import as_requests
from lightloom.optimizer.heuristics.placer import placer_for
from lightloom.optimizer.options import Fitting
from lightloom.optimizer.runtime.interrupts import interruptible
from lightloom.simulator.classes import ServiceClass, give_terms
from lightloom.simulator.run_state import RunState
from lightloom.simulator.traffic import Arrival, arrival_rows

_MOST_REMEMBERED = 100_000


class _Like(NamedTuple):
    """What requests share that ask for the same, between whichever nodes."""

    columns: dict[str, Any]
    service: int
    example: Request


class Admission:
    """A request is checked in full only if one of its ends, or what it asks for, has not been seen on this network."""

    def __init__(self, state: RunState, fitting: Fitting | None, classes: Sequence[ServiceClass]) -> None:
        self._state, self._placer, self._classes = state, placer_for(state, fitting), classes
        self._likes: dict[tuple[Any, ...], _Like] = {}
        self._nodes: dict[str, int] = {}
        self._listed: set[tuple[int, int]] = set()

    def admit(self, source: str, target: str, asked: dict[str, Any], time: float) -> tuple[Request, int]:
        """The request with the next id, and its row. `asked` has keywords of `Arrival`."""
        # True equals 1, but is no width.
        state, key = self._state, (*asked.values(), *map(type, asked.values()))
        if "must_pass" in asked:  # The way to some stops depends on the ends.
            key += ("routes", source, target)
        try:
            like, one, other = self._likes[key], self._nodes[source], self._nodes[target]
        except (KeyError, TypeError):  # What cannot be hashed can still be checked.
            one = other = -1
        if one == other:
            like = self._checked(Arrival(source, target, **asked), key)
            one, other = like.columns["source"], like.columns["target"]
        if self._placer.fitting and (one, other) not in self._listed:
            self._list_routes(like.service, one, other)
        identifier, state.next_id, nodes = state.next_id, state.next_id + 1, state.network.nodes
        row = like.columns | {"period": state.period, "id": identifier, "time": time, "source": one, "target": other}
        request = Request(identifier, nodes[one], nodes[other], *like.example[3:], **like.example.extras)
        return request, state.admit_one(tuple(row.values()), like.service)

    @interruptible
    def _checked(self, arrival: Arrival, key: tuple[Any, ...]) -> _Like:
        state = self._state
        rows, _ = arrival_rows([arrival], state.network, state.spectrum, state.period)
        if len(rows) > 1:
            raise InputError(f"{arrival.gbps:g} Gb/s takes {len(rows)} wavelengths: submit a request for each")
        give_terms(rows, self._classes)
        columns = dict(zip(REQUEST.names or (), rows.item(), strict=True))
        like = _Like(columns, state.prepare(rows).item(), as_requests(rows, state.network)[0])
        self._nodes |= {like.example.source: columns["source"], like.example.target: columns["target"]}
        if len(self._likes) > _MOST_REMEMBERED:
            self._likes.clear()
        with suppress(TypeError):
            self._likes[key] = like
        return like

    def _list_routes(self, service: int, one: int, other: int) -> None:
        """This only saves time: the policy itself lists the routes that it finds missing."""
        modes = self._state.services.modes.take([self._state.tables.services["first_mode"][service]])
        self._placer.list_routes(modes, np.array([one]), np.array([other]))
        self._listed.add((one, other))
