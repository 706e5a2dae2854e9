"""The state of a run. Simulating, resuming, verifying and exporting all reach it through the same changes."""

import math
from collections.abc import Iterable, Sequence

import numpy as np

from lightloom.network.errors import PlanError
from lightloom.network.lightpaths import Lightpath, Request
from lightloom.network.occupancy import Occupancy
from lightloom.network.problem import Problem
from lightloom.simulator.plant import Plant
from lightloom.simulator.records import DENY, DEPART, SETUP, Change, PeriodRecord, Rows, as_requests
from lightloom.simulator.rules import Rules


class Ledger:
    """The requests that are present, their lightpaths, and running totals. Its size does not grow with time.

    `denied` holds the requests that were denied in this period and are still wanted. `arrived`, `departed`,
    `disruptions` and `interrupted` count this period only.
    """

    def __init__(self, plant: Plant, rules: Rules) -> None:
        self.plant, self.rules = plant, rules
        self.period = 0
        self.next_id = 0
        self.requests: dict[int, Request] = {}
        self.departures: dict[int, float] = {}
        self.lightpaths: dict[int, Lightpath] = {}
        self.denied: dict[int, Request] = {}
        self.offered = self.granted = self.arrived = self.departed = self.disruptions = self.interrupted = 0
        self.offered_gbps = self.granted_gbps = 0.0
        self.rates: dict[int, float] = {}
        self._upgrade_periods = plant.upgrade_periods
        self._superseded: dict[int, Lightpath] = {}
        self._dark: set[int] = set()
        self._install()

    def begin_period(self) -> None:
        """Drop the denied requests unless they are retried, and bring the next period's upgrades into service."""
        if not self.rules.retry:
            for identifier in self.denied:
                del self.requests[identifier]
                self.departures.pop(identifier, None)
            self.denied = {}
        self.period += 1
        self.arrived = self.departed = self.disruptions = self.interrupted = 0
        if self.upgraded:
            self._install()

    def admit(self, rows: Rows) -> list[Request]:
        """Take note of requests that arrive in this period. Raises `InputError` for one that is not valid."""
        requests = as_requests(rows, self.network)
        Problem(self.network, self.spectrum, tuple(requests))
        self.requests.update(zip(rows["id"].tolist(), requests, strict=True))
        leaving = rows[np.isfinite(rows["departure"])]
        self.departures.update(zip(leaving["id"].tolist(), leaving["departure"].tolist(), strict=True))
        self.next_id = max(self.next_id, int(rows["id"].max(initial=-1)) + 1)
        self.offered += len(rows)
        self.arrived += len(rows)
        if self.spectrum.gbps_per_channel is not None:
            for request in requests:
                self.offered_gbps += self.spectrum.gbps(request) or 0.0
        return requests

    def apply(self, changes: Iterable[Change]) -> None:
        """Make changes in order. Raises `PlanError` if one breaks a rule of the spectrum or leaves a move undone."""
        for _, action, identifier, detail in changes:
            if action == SETUP:
                self._set_up(self.requests[identifier], detail)
            elif action == DEPART:
                self._depart(identifier)
            elif action == DENY:
                self.denied[identifier] = self.requests[identifier]
            else:
                self._tear_down(identifier)
        if self._dark:
            raise PlanError(f"request {min(self._dark)} was in service and has lost its lightpath")
        if self._superseded:
            raise PlanError(f"request {min(self._superseded)} has two lightpaths")

    def restore(self, record: PeriodRecord) -> None:
        """Go through a recorded period, which must be the next one."""
        if record.period:
            self.begin_period()
        self.admit(record.requests)
        self.apply(record.changes)

    def problem(self, waiting: Sequence[Request]) -> Problem:
        """The problem of serving these requests beside those in service, with the moves that this period has left."""
        rules = self.rules
        rearrange = rules.rearrange and self.period % rules.every == 0
        return Problem(
            self.network,
            self.spectrum,
            (*map(self.requests.__getitem__, self.lightpaths), *waiting),
            tuple(self.lightpaths.values()),
            rearrange,
            rules.penalty,
            rules.max_moves - self.disruptions if rearrange and rules.max_moves is not None else None,
            rearrange and rules.hitless,
            self.reserved,
        )

    def reason(self, request: Request) -> str:
        """Why a request without a lightpath has none."""
        if request.gbps is None and request.target in self._fewest[request.source]:
            return "no_spectrum"
        return self.empty.obstacle(request) or "no_spectrum"

    @property
    def upgraded(self) -> bool:
        """Whether this period began with more fibres or channels than the one before."""
        return self.period in self._upgrade_periods

    @property
    def active_gbps(self) -> float:
        """The Gb/s in service."""
        return math.fsum(self.rates.values())

    def _install(self) -> None:
        self.network, self.spectrum, self.reserved = self.plant.at(self.period)
        self.empty = Problem(self.network, self.spectrum, (), reserved=self.reserved)
        self.occupancy = Occupancy(self.network, self.spectrum, self.reserved)
        self.usable = sum(self.spectrum.channels - mask.bit_count() for mask in self.occupancy.masks)
        self.width = self.lit = self.detour = 0
        self._fewest = self.network.routes.fewest_hops
        # New channels lengthen the guard bands at the old end of the spectrum, and new fibres shorten routes.
        for identifier, lightpath in self.lightpaths.items():
            self.occupancy.light(self.requests[identifier], lightpath)
            self._count(self.requests[identifier], lightpath, lightpath.width)

    def _count(self, request: Request, lightpath: Lightpath, width: int) -> None:
        hops = len(lightpath.fibres)
        self.width += width
        self.lit += width * hops
        self.detour += width * (hops - self._fewest[request.source][request.target])

    def _set_up(self, request: Request, lightpath: Lightpath) -> None:
        identifier = request.id
        self.occupancy.light(request, lightpath)
        self._count(request, lightpath, lightpath.width)
        before = self.lightpaths.get(identifier)
        self.lightpaths[identifier] = lightpath
        if before is None:
            self.granted += 1
            self.denied.pop(identifier, None)
            if self.spectrum.gbps_per_channel is not None:
                self.rates[identifier] = rate = self.spectrum.gbps(request) or 0.0
                self.granted_gbps += rate
            return
        self.disruptions += 1
        self._count(request, before, -before.width)
        if identifier in self._dark:
            self._dark.remove(identifier)
        elif self._superseded.setdefault(identifier, before) is not before:
            raise PlanError(f"request {identifier} has three lightpaths")

    def _tear_down(self, identifier: int) -> None:
        if identifier in self._superseded:
            self.occupancy.darken(self._superseded.pop(identifier))
        elif identifier in self.lightpaths and identifier not in self._dark:
            self.occupancy.darken(self.lightpaths[identifier])
            self._dark.add(identifier)
            self.interrupted += 1
        else:
            raise PlanError(f"request {identifier} has no lightpath to tear down")

    def _depart(self, identifier: int) -> None:
        # A host may release a request that was dropped long ago.
        request = self.requests.pop(identifier, None)
        self.departures.pop(identifier, None)
        lightpath = self.lightpaths.pop(identifier, None)
        if request is None or lightpath is None:
            self.denied.pop(identifier, None)
            return
        self.occupancy.darken(lightpath)
        self._count(request, lightpath, -lightpath.width)
        self.rates.pop(identifier, None)
        self.departed += 1
