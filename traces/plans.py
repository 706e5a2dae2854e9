"""The plan of one recorded period, in the JSON form that `solve` prints."""

import math
from dataclasses import replace
from numbers import Integral
from typing import TYPE_CHECKING, Any

from lightloom.network.errors import InputError
from lightloom.network.lightpaths import Lightpath
from lightloom.network.migration import Step, interrupted
from lightloom.network.result import Result, tidy
from lightloom.simulator.ledger import Ledger
from lightloom.simulator.records import SETUP, TEARDOWN, PeriodRecord

if TYPE_CHECKING:
    from lightloom.traces.reader import Trace


def plan_at(trace: "Trace", period: int) -> dict[str, Any]:
    """The plan at the end of a period, with the migration from the end of the one before."""
    last = len(trace.periods["period"])
    if not isinstance(period, Integral) or not 0 <= period <= last:
        raise InputError(f"{trace.path} has no period {period!r}: it has periods 1 to {last}, and 0 is the start")
    before: dict[int, Lightpath] = {}
    for record, ledger in trace.states():
        if record.period == period:
            break
        if record.period == period - 1:
            before = ledger.lightpaths.copy()
    return _plan(record, ledger, before)


def _plan(record: PeriodRecord, ledger: Ledger, before: dict[int, Lightpath]) -> dict[str, Any]:
    staying = tuple(lightpath for identifier, lightpath in before.items() if identifier in ledger.lightpaths)
    problem = replace(
        ledger.problem(list(ledger.denied.values())), existing=staying, rearrange=True, max_moves=None, hitless=False
    )
    metrics = {name: None if math.isnan(value) else tidy(value) for name, value in record.metrics.items()}
    stats = {name: metrics.get(name) for name in ("seconds", "nodes", "columns")}
    result = Result(problem, tuple(sorted(ledger.lightpaths.values())), metrics.get("bound"), stats)
    plan = {"period": record.period} | result.to_dict()
    made = [change for change in record.changes if change[1] in (SETUP, TEARDOWN)]
    # A period of several plans passes through lightpaths that neither end has, so it gets the direct migration.
    steps = result.migration
    if all(time == record.period for time, *_ in made):
        steps = tuple(Step("setup" if action == SETUP else "teardown", each) for _, action, each, _ in made)
    departures = [Step("teardown", each) for each in before if each not in ledger.lightpaths]
    return plan | {
        "interrupted": len(interrupted(steps)),
        "migration": [step._asdict() for step in (*departures, *steps)],
    }
