"""The state of a run. Simulating, resuming, verifying and exporting all reach it through the same changes."""

import math
from collections.abc import Iterable, Sequence
from copy import copy
from itertools import compress

import numpy as np

from lightloom.network.errors import PlanError
from lightloom.network.model.lightpaths import Lightpath, Request, paired
from lightloom.network.model.occupancy import LitLightpaths, Occupancy, check_pair
from lightloom.network.model.problem import CheckedRequests, Problem, check_requests
from lightloom.network.state.columns import Rows
from lightloom.network.state.plant import Plant
from lightloom.network.state.records import (
    DENY,
    DEPART,
    SETUP,
    SETUP_BACKUP,
    TEARDOWN,
    Change,
    PeriodRecord,
    as_requests,
    have_terms,
)
from lightloom.network.state.rules import Rules
from lightloom.simulator.purchasing import checked_quotes
from lightloom.simulator.tally import Tally

_Footprint = tuple[tuple[int, ...], int, int, int]
"""The links and the block of channels that a lit lightpath takes, its width, and its detour."""


class Ledger(Tally):
    """The requests that are present, their lightpaths, and running totals. Its size does not grow with time.

    `denied` holds the requests that were denied in this period and are still wanted. A lit leg is known by its
    request's id, and a backup by the complement of that.
    """

    def __init__(self, plant: Plant, rules: Rules, totals: Tally | None = None) -> None:
        super().__init__(*totals.values() if totals else (plant, rules, *plant.at(0)))
        self.requests: dict[int, Request] = {}
        self.departures: dict[int, float] = {}
        self.lightpaths: dict[int, Lightpath] = {}
        self.denied: dict[int, Request] = {}
        self.rates: dict[int, float] = {}
        self._superseded: dict[int, _Footprint] = {}
        self._broken: set[int] = set()
        self._unchecked: set[int] = set()
        self._install()

    @classmethod
    def holding(cls, totals: Tally, rows: Rows, lightpaths: Iterable[Lightpath], denied: Iterable[int]) -> "Ledger":
        """A ledger with these totals, in which the requests of these rows are present."""
        ledger = cls(totals.plant, totals.rules, totals)
        ledger._enter(rows)
        ledger.denied = {identifier: ledger.requests[identifier] for identifier in denied}
        for lightpath in lightpaths:
            request = ledger.requests[lightpath.id]
            ledger._light_whole(request, lightpath)
            ledger.lightpaths[request.id] = lightpath
            if (rate := ledger.spectrum.gbps(request)) and ledger.spectrum.gbps_per_channel is not None:
                ledger.rates[request.id] = rate
        return ledger

    def begin_period(self) -> None:
        """Drop the denied requests unless they are retried, and bring the next period's upgrades into service."""
        if not self.rules.retry:
            for identifier in self.denied:
                del self.requests[identifier]
                self.departures.pop(identifier, None)
            self.denied = {}
        self._count_next_period()
        if self.upgraded:
            self.network, self.spectrum, self.reserved = self.plant.at(self.period)
            self._install()

    def admit(self, rows: Rows) -> list[Request]:
        """Take note of requests that arrive in this period. Raises `InputError` for one that is not valid."""
        requests = self._enter(rows)
        self.next_id = max(self.next_id, int(rows["id"].max(initial=-1)) + 1)
        self.offered += len(rows)
        self.arrived += len(rows)
        if self.spectrum.gbps_per_channel is not None:
            for request in requests:
                self.offered_gbps += self.spectrum.gbps(request) or 0.0
        if self.period > self.rules.warm_up:
            self.counted += len(rows)
            values = map(self.spectrum.value, requests) if self.spectrum.formats else [int(rows["width"].sum())]
            for value in values:
                self.counted_value += value
        return requests

    def _enter(self, rows: Rows) -> list[Request]:
        requests = as_requests(rows, self.network)
        plain = (rows["width"] == 1) & np.isnan(rows["gbps"]) & (rows["source"] != rows["target"]) & ~have_terms(rows)
        check_requests(compress(requests, (~plain).tolist()), self.network, self.spectrum)
        self.requests.update(zip(rows["id"].tolist(), requests, strict=True))
        leaving = rows[np.isfinite(rows["departure"])]
        self.departures.update(zip(leaving["id"].tolist(), leaving["departure"].tolist(), strict=True))
        return requests

    def apply(self, changes: Iterable[Change]) -> None:
        """Make changes in order. Raises `PlanError` if one breaks a rule of the spectrum or leaves a move undone."""
        for _, action, identifier, detail in changes:
            if action == SETUP:
                self._set_up(identifier, detail)
            elif action == DEPART:
                self._depart(identifier)
            elif action == DENY:
                self.denied[identifier] = self.requests[identifier]
            elif action == SETUP_BACKUP:
                self._set_up_backup(identifier, detail)
            else:
                self._tear_down(identifier, identifier if action == TEARDOWN else ~identifier)
        for key in sorted(self._broken):
            raise PlanError(f"request {max(key, ~key)} was in service and has lost its lightpath")
        for key in sorted(self._superseded):
            raise PlanError(f"request {max(key, ~key)} has two {'backups' if key < 0 else 'lightpaths'}")
        while self._unchecked:
            if (identifier := self._unchecked.pop()) in self.lightpaths:
                check_pair(self.network, self.requests[identifier], self.lightpaths[identifier])

    def buy(self, purchases: Rows) -> None:
        """Bring fibre pairs into service. Raises `PlanError` if the run may not buy them."""
        if not len(purchases):
            return
        self.plant = self.plant.buying(self.period, checked_quotes(self, purchases))
        self.network, self.spectrum, self.reserved = self.plant.at(self.period)
        self._install()
        for cost in purchases["cost"].tolist():
            self.spent, self.spent_now = self.spent + cost, self.spent_now + cost
            self.discounted += cost * (1 + self.rules.discount_rate) ** (1 - self.period)

    def copy(self) -> "Ledger":
        """A ledger in which a plan can be tried."""
        twin = copy(self)
        vars(twin).update({name: each.copy() for name, each in vars(self).items() if type(each) in (dict, set)})
        twin.occupancy = self.occupancy.copy()
        return twin

    def restore(self, record: PeriodRecord) -> None:
        """Go through a recorded period, which must be the next one."""
        if record.period:
            self.begin_period()
        self.admit(record.requests)
        self.buy(record.purchases)
        self.apply(record.changes)

    def problem(self, waiting: Sequence[Request]) -> Problem:
        """The problem of serving these requests beside those in service, with the moves that this period has left."""
        requests = CheckedRequests((*map(self.requests.__getitem__, self.lightpaths), *waiting))
        return self.problem_of(requests, LitLightpaths(self.lightpaths.values(), self.occupancy), self.reserved)

    def reason(self, request: Request) -> str:
        """Why a request without a lightpath has none."""
        is_unlimited = request.gbps is None and not request.extras and self.spectrum.max_km is None
        if is_unlimited and request.target in self._fewest[request.source]:
            return "no_spectrum"
        return self.empty.obstacle(request) or "no_spectrum"

    @property
    def upgraded(self) -> bool:
        """Whether this period began with more fibres or channels than the one before."""
        return self.period in self.plant.upgrade_periods

    @property
    def active(self) -> int:
        return len(self.lightpaths)

    @property
    def waiting(self) -> int:
        return len(self.denied)

    @property
    def masks(self) -> list[int]:
        return self.occupancy.masks

    @property
    def active_gbps(self) -> float:
        return math.fsum(self.rates.values())

    def _install(self) -> None:
        self.empty = Problem(self.network, self.spectrum, (), reserved=self.reserved)
        self.occupancy = Occupancy(self.network, self.spectrum, self.reserved)
        self.usable = sum(self.spectrum.channels - mask.bit_count() for mask in self.occupancy.masks)
        self.width = self.lit = self.detour = self.protected = self.backup_lit = 0
        self._fewest = self.network.routes.fewest_hops
        self._footprints: dict[int, _Footprint] = {}
        # New channels lengthen the guard bands at the old end of the spectrum, and new fibres shorten routes.
        for identifier, lightpath in self.lightpaths.items():
            self._light_whole(self.requests[identifier], lightpath)

    def _light_whole(self, request: Request, lightpath: Lightpath) -> None:
        self._light(request, lightpath, request.id)
        if lightpath.backup:
            self._light(request, lightpath.backup, ~request.id)

    def _light(self, request: Request, leg: Lightpath, key: int) -> None:
        links, block = self.occupancy.light_leg(request, leg, "backup" if key < 0 else "lightpath")
        width, hops = leg.width, len(links)
        detour = width * (hops - self._fewest[request.source][request.target])
        self._footprints[key] = links, block, width, detour
        self.lit += width * hops
        self.detour += detour
        if key < 0:
            self.protected += 1
            self.backup_lit += width * hops
        else:
            self.width += width

    def _darken(self, footprints: dict[int, _Footprint], key: int) -> None:
        links, block, width, detour = footprints.pop(key)
        masks = self.occupancy.masks
        for link in links:
            masks[link] ^= block
        self.lit -= width * len(links)
        self.detour -= detour
        if key < 0:
            self.protected -= 1
            self.backup_lit -= width * len(links)
        else:
            self.width -= width

    def _set_up(self, identifier: int, lightpath: Lightpath) -> None:
        request = self.requests[identifier]
        if identifier in self.lightpaths:
            self._begin_move(identifier)
        else:
            self.granted += 1
            self.added += (value := self.spectrum.value(request))
            if identifier >= self.first_counted:
                self.counted_granted += 1
                self.counted_granted_value += value
            self.denied.pop(identifier, None)
            if self.spectrum.gbps_per_channel is not None:
                self.rates[identifier] = rate = self.spectrum.gbps(request) or 0.0
                self.granted_gbps += rate
        self._light(request, lightpath, identifier)
        if request.protection != "none":
            self._unchecked.add(identifier)
            lightpath = lightpath._replace(backup=self.lightpaths.get(identifier, lightpath).backup)
        self.lightpaths[identifier] = lightpath

    def _set_up_backup(self, identifier: int, backup: Lightpath) -> None:
        if (owner := self.lightpaths.get(identifier)) is None:
            raise PlanError(f"request {identifier} has a backup before it has a lightpath")
        if owner.backup:
            self._begin_move(~identifier)
        self._light(self.requests[identifier], backup, ~identifier)
        self.lightpaths[identifier] = paired((owner, backup))
        self._unchecked.add(identifier)

    def _begin_move(self, key: int) -> None:
        self.disruptions += 1
        self._broken.discard(key)
        if key in self._superseded:
            raise PlanError(f"request {max(key, ~key)} has three lightpaths")
        if key in self._footprints:
            self._superseded[key] = self._footprints[key]

    def _tear_down(self, identifier: int, key: int) -> None:
        if key in self._superseded:
            self._darken(self._superseded, key)
        elif key in self._footprints:
            # It stays in `lightpaths`, and so keeps its place there, until its setup follows.
            self._darken(self._footprints, key)
            self._broken.add(key)
            self.interrupted += ~key not in self._footprints
        else:
            raise PlanError(f"request {identifier} has no {'backup' if key < 0 else 'lightpath'} to tear down")

    def _depart(self, identifier: int) -> None:
        # A host may release a request that was dropped long ago.
        self.requests.pop(identifier, None)
        self.departures.pop(identifier, None)
        if self.lightpaths.pop(identifier, None) is None:
            self.denied.pop(identifier, None)
            return
        self._darken(self._footprints, identifier)
        if ~identifier in self._footprints:
            self._darken(self._footprints, ~identifier)
        self.rates.pop(identifier, None)
        self.departed += 1
