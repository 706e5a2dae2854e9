"""Rebuilds every period of a trace from its changes, and checks all that was recorded about it."""

import math
from collections.abc import Callable, Sequence
from itertools import groupby
from operator import itemgetter

import numpy as np

from lightloom.network.errors import InputError, PlanError
from lightloom.network.lightpaths import Request
from lightloom.network.result import Result
from lightloom.simulator.ledger import Ledger
from lightloom.simulator.records import DENY, DEPART, PINNED_BY_SHARE, SETUP, TEARDOWN, Change, PeriodRecord, Rows
from lightloom.traces import stored
from lightloom.traces.checks.bounds import check_bounds
from lightloom.traces.checks.errors import VerificationError
from lightloom.traces.checks.metrics import check_metrics
from lightloom.traces.checksum import Checksum
from lightloom.traces.layout import DamagedTraceError
from lightloom.traces.reader import Trace, TraceSource, open_trace

_ORDER = {DEPART: 0, SETUP: 1, TEARDOWN: 1, DENY: 2}


def verify(trace: TraceSource, *, bounds: bool = False, progress: Callable[[int, int], None] | None = None) -> Trace:
    """Return the trace if it is sound, and raise `VerificationError` at the first thing that is not.

    With `bounds`, each `certified_bound` is derived again from its prices, and a trace that has none is refused.
    `progress` is told the checks done and their total: one for each period, and with `bounds` two.
    """
    try:
        trace = open_trace(trace)
        periods = len(trace.periods["period"])
        total, report = periods * (2 if bounds else 1), progress or (lambda *_: None)
        _check_periods(trace, lambda period: report(period, total))
        _check_checksum(trace)
        if bounds:
            check_bounds(trace, lambda period: report(periods + period, total))
    except DamagedTraceError as error:
        raise VerificationError(str(error)) from None
    return trace


def _check_periods(trace: Trace, checked: Callable[[int], None]) -> None:
    ledger = Ledger(trace.header.plant, trace.header.rules)
    for record in trace.records():
        try:
            _check_period(ledger, record)
        except (InputError, PlanError, VerificationError) as error:
            raise VerificationError(f"{trace.path} does not verify: period {record.period}: {error}") from None
        checked(record.period)
    planned = trace.header.periods
    if planned is not None and (ledger.period > planned or trace.complete != (ledger.period == planned)):
        raise VerificationError(f"{trace.path} does not verify: it has {ledger.period} periods of the {planned} run")


def _check_period(ledger: Ledger, record: PeriodRecord) -> None:
    if record.period:
        ledger.begin_period()
    _check_requests(ledger, record.requests)
    arriving: dict[float, dict[int, Request]] = {}
    for time, request in zip(record.requests["time"].tolist(), ledger.admit(record.requests), strict=True):
        arriving.setdefault(time, {})[request.id] = request
    latest = -math.inf
    for time, changes in groupby(record.changes, itemgetter(0)):
        if not (latest < time and record.period - 1 <= time <= record.period):
            raise VerificationError(f"a change at time {time} is out of order")
        latest = time
        _check_instant(ledger, time, list(changes), arriving.pop(time, {}))
    for requests in arriving.values():
        raise VerificationError(f"request {min(requests)} was neither granted nor denied when it arrived")
    if ledger.departures and min(ledger.departures.values()) <= record.period:
        overdue = min(ledger.departures, key=ledger.departures.__getitem__)
        raise VerificationError(f"request {overdue} stays after its holding time")
    if record.period:
        check_metrics(ledger, record)


def _check_requests(ledger: Ledger, rows: Rows) -> None:
    nodes = len(ledger.network.nodes)
    rules = {
        "id": np.diff(rows["id"], prepend=ledger.next_id - 1) > 0,
        "source": (rows["source"] >= 0) & (rows["source"] < nodes),
        "target": (rows["target"] >= 0) & (rows["target"] < nodes),
        "time": (rows["time"] >= ledger.period - 1) & (rows["time"] <= ledger.period),
        "departure": rows["departure"] > rows["time"],
        "pinned": rows["pinned"] <= PINNED_BY_SHARE,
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
    teardowns = [identifier for _, action, identifier, _ in steps if action == TEARDOWN]
    # The ledger checks each step against the spectrum. Only moves have further rules, and the validator knows those.
    problem = ledger.problem(list(waiting.values())) if teardowns else None
    ledger.apply(steps)
    if problem and sorted(Result(problem, tuple(ledger.lightpaths.values())).moved) != sorted(teardowns):
        raise VerificationError("a lightpath is torn down without being moved")
    if ledger.rules.hitless and ledger.interrupted:
        raise VerificationError("a lightpath is interrupted, but the policy is hitless")


def _check_checksum(trace: Trace) -> None:
    """Catches what cannot be recomputed: a bound, a setting, or the nodes of a request that was never granted."""
    with trace.file() as file:
        found = stored.attributes(file)
        attributes = {name: found[name] for name in trace.header.attributes() if name in found}
        checksum = Checksum(attributes, stored.fixed_tables(file))
        for block in stored.blocks(file):
            checksum.add(block)
    if checksum.hexdigest() != trace.checksum:
        raise VerificationError(f"{trace.path} does not verify: it was changed after it was written (wrong checksum)")
