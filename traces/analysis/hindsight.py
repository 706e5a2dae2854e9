"""The most that any policy could have granted in a recorded run."""

import math
from collections.abc import Callable
from dataclasses import asdict, dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from lightloom.network.errors import InputError, SolverError, notice
from lightloom.network.model.grooming import refuse_grooming
from lightloom.network.model.problem import Problem
from lightloom.network.plans.result import TOLERANCE, tidy
from lightloom.network.state.columns import Rows
from lightloom.network.state.records import ACTIONS, SETUP, as_requests, protections
from lightloom.optimizer.hindsight.timeline import Timeline
from lightloom.traces.analysis.summary import capacity_unit
from lightloom.traces.reader import Trace, TraceSource, open_trace

_RETRY_NOTE = (
    "Denied requests are retried here, and one that is served only in its last period counts as granted, so this "
    "bound says little. Compare carried with recoverable_bound instead, or replay with traffic.denied = drop."
)


@dataclass(frozen=True)
class Hindsight:
    """Capacity over the whole run, in `unit`: all that was `offered`, what was ever `granted`, and a proven `bound`.

    It is plain capacity, whatever the requests are worth.
    `note` says what to look at instead where the bound is of little use. A run that buys fibre has what it `spent`, and
    `spent_bound`, below which no policy carries the same requests.
    """

    periods: int
    unit: str
    offered: float
    granted: float
    bound: float
    note: str | None = None
    spent: float | None = None
    spent_bound: float | None = None

    @property
    def computed(self) -> float:
        """The one of its bounds that took work, from which `with_bound` makes it again."""
        return self.bound if self.spent_bound is None else self.spent_bound

    def to_dict(self) -> dict[str, Any]:
        """The JSON form."""
        return {name: value for name, value in asdict(self).items() if value is not None or name == "note"}

    def __str__(self) -> str:
        lines = [
            f"offered  {self.offered} {self.unit} in {self.periods} period{'' if self.periods == 1 else 's'}",
            f"granted  {self.granted}",
        ]
        if self.spent is not None and self.spent_bound is not None:
            return "\n".join([*lines, *_spending(self.spent, self.spent_bound)])
        lines += [
            f"bound    {self.bound}, even for a policy that knows the future and moves lightpaths for free",
            f"At most {tidy(self.bound - self.granted)} more could have been granted than in this run."
            if self.bound > self.granted
            else "No policy could have granted more than this run.",
        ]
        return "\n".join([*lines, self.note] if self.note else lines)


def _spending(spent: float, bound: float) -> list[str]:
    return [
        f"spent    {spent}",
        f"bound    {bound} to carry the same, even for a policy that knows the future and moves lightpaths for free",
        f"At most {tidy(spent - bound)} could have been saved."
        if spent > bound
        else "No policy could have spent less.",
    ]


def hindsight(trace: TraceSource, *, progress: Callable[[int, int], None] | None = None) -> Hindsight:
    """Bound what any policy could have granted of a trace's requests, or have spent if the run buys fibre."""
    # A report without it needs no solver.
    from lightloom.optimizer.hindsight.algorithm import run_bound
    from lightloom.traces.analysis.least_spent import least_spent

    opened = open_trace(trace)
    refuse_grooming(opened.spectrum, "the hindsight bound")
    if opened.plant.market:
        return with_bound(opened, least_spent(opened))
    return _judged(opened, lambda timeline, granted: run_bound(timeline, granted, progress))


def with_bound(trace: Trace, bound: float) -> Hindsight:
    """The same, given the bound of another run of the same requests."""
    refuse_grooming(trace.spectrum, "the hindsight bound")
    if not trace.plant.market:
        return _judged(trace, lambda *_: bound)
    # Other policies buy other fibres, so only the requests limit what they grant.
    found = _judged(trace, lambda timeline, _: math.fsum(timeline.values()))
    if bound > (spent := tidy(trace.periods["spent"][-1])) + TOLERANCE:
        raise SolverError(f"the bound {bound} is above the {spent} that was spent; does {trace.path} verify?")
    return replace(found, note=None, spent=spent, spent_bound=spent if bound > spent - TOLERANCE else tidy(bound))


def _judged(trace: Trace, prove: Callable[[Timeline, float], float]) -> Hindsight:
    periods = len(trace.periods["period"])
    if not periods:
        raise InputError(f"{trace.path} has no finished period")
    rows, is_granted = _requests(trace)
    timeline = _timeline(trace, rows, is_granted & (rows["period"] == 0))
    values = timeline.values()
    granted = tidy(math.fsum(values[is_granted]))
    bound = tidy(prove(timeline, granted))
    if bound < granted - TOLERANCE:
        raise SolverError(f"the bound {bound} is below the {granted} that were granted; does {trace.path} verify?")
    is_weak = trace.header.rules.retry and bound > granted and (rows["departure"] <= periods).any()
    offered, note = tidy(math.fsum(values)), _RETRY_NOTE if is_weak else None
    return Hindsight(periods, capacity_unit(trace), offered, granted, max(granted, bound), note)


def _requests(trace: Trace) -> tuple[Rows, NDArray[np.bool_]]:
    """Every request, and whether it was ever granted."""
    rows = np.concatenate(list(trace.requests()))
    if not np.isnan(rows["worth"]).all():
        notice("hindsight bounds plain capacity, whatever the requests are worth")
    rows["worth"] = rows["move_cost"] = np.nan
    ends = np.concatenate([rows["source"], rows["target"]])
    if ((ends < 0) | (ends >= len(trace.network.nodes))).any() or not (rows["time"] < rows["departure"]).all():
        raise InputError(f"{trace.path} is damaged: a request has an impossible node or time")
    changes = (block["changes"] for block in trace.blocks())
    set_up = np.concatenate([each["id"][each["action"] == ACTIONS.index(SETUP)] for each in changes])
    return rows, np.isin(rows["id"], set_up)


def _timeline(trace: Trace, rows: Rows, kept: NDArray[np.bool_]) -> Timeline:
    plant, last = trace.header.plant, len(trace.periods["period"])
    starts = sorted(period for period in {0, *plant.upgrade_periods} if period <= last)
    stages = [Problem(each.network, each.spectrum, (), reserved=each.reserved) for each in map(plant.at, starts)]
    needs = np.column_stack(
        [
            rows["source"],
            rows["target"],
            rows["width"],
            *np.nan_to_num([rows["gbps"], rows["max_km"]]),
            protections(rows),
            *(np.unique(rows[name], return_inverse=True)[1] for name in ("avoid", "must_pass")),
        ]
    )
    _, examples, kind = np.unique(needs, axis=0, return_index=True, return_inverse=True)
    kinds = [each._replace(id=number) for number, each in enumerate(as_requests(rows[examples], plant.network))]
    begin, period = rows["time"], rows["period"]
    if trace.header.rules.retry:
        # A request takes the least room if it is granted at its last chance.
        chance = np.minimum(np.ceil(rows["departure"]) - 1, last)
        waits = ~kept & (chance >= period)
        begin, period = np.where(waits, chance, begin), np.where(waits, chance, period)
    stage = np.searchsorted(starts, period, side="right") - 1
    return Timeline(stages, kinds, kind.ravel(), stage, begin, rows["departure"], kept)
