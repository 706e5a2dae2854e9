"""The plan of one recorded period, with the steps that led to it."""

import math
from dataclasses import replace
from numbers import Integral
from typing import Any

from lightloom.formats.plans.work_order import Handover
from lightloom.network.errors import InputError
from lightloom.network.model.lightpaths import Lightpath, Request
from lightloom.network.model.market import Market
from lightloom.network.plans.migration import interrupted, whole
from lightloom.network.plans.result import Result, tidy
from lightloom.network.state.records import SETUPS, TEARDOWNS, PeriodRecord, as_migration
from lightloom.traces.analysis.gaps import proof_name
from lightloom.traces.rebuilding.states import State
from lightloom.traces.recorded import RecordedRun
from lightloom.traces.store.blocks import decode


def as_json(handover: Handover, period: int) -> dict[str, Any]:
    """A period's plan in the form that `solve` prints."""
    steps = [step.entry() for step in handover.steps]
    dark = set(interrupted(handover.steps, handover.before)).intersection(handover.result.moved)
    return {"period": int(period)} | handover.result.to_dict() | {"interrupted": len(dark), "migration": steps}


def plan_at(trace: RecordedRun, period: int) -> Handover:
    """The plan at the end of a period, with the migration from the end of the one before."""
    check_period(trace, period)
    period = int(period)  # An unsigned one has none before 0.
    before: dict[int, Lightpath] = {}
    earlier: dict[int, Request] = {}
    bought: Market = ()
    for span in trace.spans():
        bought += trace.plant.quotes_for(span.block["purchases"])
        if period - 1 in span.periods:
            state = State(span, period - 1)
            before, earlier = state.lightpaths, state.requests
        if period in span.periods:
            break
    state, record = State(span, period), decode(period, span.blocks[period - span.periods[0]], trace.spectrum.formats)
    # A plan can add pairs only at the end of a network, so it lists none if an upgrade has added some too.
    is_listable = len(state.network.fibres) == trace.plant.fibre_periods.count(0) + 2 * len(bought)
    return _plan(record, state, before, names=trace.header.names, bought=bought * is_listable)._replace(earlier=earlier)


def check_period(trace: RecordedRun, period: object) -> None:
    """Refuse a period that the trace has not finished."""
    last = len(trace.periods["period"])
    if not isinstance(period, Integral) or not 0 <= int(period) <= last:
        raise InputError(f"{trace.path} has no period {period!r}: it has periods 1 to {last}, and 0 is the start")


def state_at(trace: RecordedRun, period: int | None) -> State:
    """The state at the end of a period, or else of the last."""
    period = len(trace.periods["period"]) if period is None else period
    check_period(trace, period)
    return next(State(span, period) for span in trace.spans() if period in span.periods)


def _plan(record: PeriodRecord, state: State, before: dict[int, Lightpath], **facts: Any) -> Handover:
    problem = state.problem(state.denied.values(), before)
    problem = replace(problem, rearrange=True, max_moves=None, hitless=False, **facts)
    metrics = {name: None if math.isnan(value) else tidy(value) for name, value in record.metrics.items()}
    stats: dict[str, Any] = {name: metrics.get(name) for name in ("seconds", "nodes", "columns")}
    stats["proof"] = proof_name(record.metrics.get("proof", math.nan))
    bound = None if metrics.get("proactive") else metrics.get("bound")  # It is for the plan before such moves.
    result = Result(problem, tuple(sorted(state.lightpaths.values())), bound, stats)
    made = [change for change in record.changes if change[1] in (*SETUPS, *TEARDOWNS)]
    # A period of several plans passes through lightpaths that neither end has, so it gets the direct migration.
    steps = result.migration
    if all(time == record.period for time, *_ in made):
        steps = tuple(as_migration(made))
    departures = [
        step for each in before.values() if each.id not in state.lightpaths for step in whole("teardown", each)
    ]
    return Handover(result, before, (*departures, *steps))
