"""Checks a period's requests and changes one at a time, and names the first that is wrong."""

import math
from collections.abc import Sequence
from itertools import groupby
from operator import itemgetter, le

import numpy as np

from lightloom.network.model.lightpaths import Request
from lightloom.network.plans.result import Result
from lightloom.network.state.records import (
    DENY,
    DEPART,
    PINNED_BY_SHARE,
    PROTECTED_BY_SHARE,
    SETUPS,
    TEARDOWNS,
    Change,
    PeriodRecord,
)
from lightloom.simulator.ledger import Ledger
from lightloom.simulator.tally import Tally
from lightloom.traces.checks.errors import VerificationError

_ORDER = {DEPART: 0, **dict.fromkeys((*SETUPS, *TEARDOWNS), 1), DENY: 2}


def check_period(ledger: Ledger, record: PeriodRecord) -> None:
    """Take the ledger through the record, which is of its next period."""
    if record.period:
        ledger.begin_period()
    arriving: dict[float, dict[int, Request]] = {}
    for time, request in zip(record.requests["time"].tolist(), ledger.admit(record.requests), strict=True):
        arriving.setdefault(time, {})[request.id] = request
    latest, purchases = -math.inf, record.purchases
    times = [record.period - 1, *purchases["time"].tolist(), record.period]
    if len(purchases) and not (record.period and all(map(le, times, times[1:]))):
        raise VerificationError("a purchase is out of order")
    for time, changes in groupby(record.changes, itemgetter(0)):
        if not (latest < time and record.period - 1 <= time <= record.period):
            raise VerificationError(f"a change at time {time} is out of order")
        latest = time
        if len(purchases):
            ledger.buy(purchases[purchases["time"] <= time])
            purchases = purchases[purchases["time"] > time]
        _check_instant(ledger, time, list(changes), arriving.pop(time, {}))
    ledger.buy(purchases)
    for requests in arriving.values():
        raise VerificationError(f"request {min(requests)} was neither granted nor denied when it arrived")
    if ledger.departures and min(ledger.departures.values()) <= record.period:
        overdue = min(ledger.departures, key=ledger.departures.__getitem__)
        raise VerificationError(f"request {overdue} stays after its holding time")


def check_request_rows(before: Tally, record: PeriodRecord) -> None:
    """Refuse a row that no run would write after this state."""
    rows, nodes = record.requests, len(before.network.nodes)
    rules = {
        "id": np.diff(rows["id"], prepend=before.next_id - 1) > 0,
        "source": (rows["source"] >= 0) & (rows["source"] < nodes),
        "target": (rows["target"] >= 0) & (rows["target"] < nodes),
        "time": (rows["time"] >= record.period - 1) & (rows["time"] <= record.period),
        "departure": rows["departure"] > rows["time"],
        "pinned": rows["pinned"] <= PINNED_BY_SHARE,
        "protection": (rows["protection"] >= 0) & (rows["protection"] < PROTECTED_BY_SHARE**2),
    }
    for name, holds in rules.items():
        if not holds.all():
            row = rows[~holds][0]
            raise VerificationError(f"request {row['id']} has the impossible {name} {row[name]}")


def _check_instant(ledger: Ledger, time: float, changes: list[Change], arriving: dict[int, Request]) -> None:
    if changes != sorted(changes, key=lambda change: _ORDER[change[1]]):
        raise VerificationError(f"the changes at time {time} are not departures, then a plan, then denials")
    departures, steps, denials = ([each for each in changes if _ORDER[each[1]] == rank] for rank in range(3))
    for change in departures:
        _check_departure(ledger, time, change[2])
        ledger.apply([change])
    retried = ledger.denied if ledger.rules.retry and time == ledger.period else {}
    _check_plan(ledger, steps, retried | arriving)
    expected = [(each.id, ledger.reason(each)) for each in arriving.values() if each.id not in ledger.lightpaths]
    for identifier, _ in sorted(set(expected) ^ {change[2:] for change in denials}):
        raise VerificationError(f"the denial of request {identifier} is missing or wrong")
    ledger.apply(denials)


def _check_departure(ledger: Ledger, time: float, identifier: int) -> None:
    due = ledger.departures.get(identifier, math.inf)
    if time != due and not (ledger.rules.hosted and time < due and 0 <= identifier < ledger.next_id):
        raise VerificationError(f"request {identifier} leaves at time {time}, which is not the end of its holding time")


def _check_plan(ledger: Ledger, steps: Sequence[Change], waiting: dict[int, Request]) -> None:
    for _, _, identifier, _ in steps:
        if identifier not in waiting and identifier not in ledger.lightpaths:
            raise VerificationError(f"request {identifier} is planned while it is neither waiting nor in service")
    teardowns = [identifier for _, action, identifier, _ in steps if action in TEARDOWNS]
    # The ledger checks each step against the spectrum. Only moves have further rules, and the validator knows those.
    problem = ledger.problem(list(waiting.values())) if teardowns else None
    ledger.apply(steps)
    if problem and sorted(Result(problem, tuple(ledger.lightpaths.values())).moved) != sorted(teardowns):
        raise VerificationError("a lightpath is torn down without being moved")
    if ledger.rules.hitless and ledger.interrupted:
        raise VerificationError("a lightpath is interrupted, but the policy is hitless")
