"""Checks a period's metrics against the state that its changes lead to, and against each other."""

from collections.abc import Mapping

import numpy as np

from lightloom.network.errors import PlanError
from lightloom.network.plans.certificate import PROOFS
from lightloom.network.plans.result import TOLERANCE, tidy
from lightloom.network.state.records import REASONS
from lightloom.traces.rebuilding.arrays import Flags, first
from lightloom.traces.rebuilding.measuring import Columns, Measures
from lightloom.traces.rebuilding.states import LitSpan, State
from lightloom.traces.store.blocks import stored_certificate

_TOGETHER = (("reference", "reference_bound"), ("gap", "gap_share"), ("recoverable", "recoverable_bound"))
_LATER = (("blocking", "bandwidth_blocking"), ("protected", "backup_share"), ("spent", "discounted"))
_NEEDS = {"proof": "bound", "certified_bound": "bound", "recoverable": "reference"}
_IN_ORDER = (
    ("objective", "bound"),
    ("bound", "certified_bound"),
    ("carried", "reference"),
    ("reference", "reference_bound"),
    ("reference_bound", "all that is wanted"),
    ("recoverable", "recoverable_bound"),
    ("recoverable", "wasted_spectrum"),
    ("recoverable_bound", "the most that is wasted"),
    *(("zero", name) for name in ("recoverable", "seconds", "nodes", "columns")),
)


def check_metrics(span: LitSpan, before: Mapping[str, float]) -> dict[str, float]:
    """Raise `PlanError` for a wrong metric. Takes the run's totals before the span, and returns those after it."""
    measures, rows = Measures(span), span.block["periods"]
    totals = measures.totals(before)
    # The starting plan has no metrics.
    blank, is_due = np.full(len(span.periods) - len(rows), np.nan), span.periods > 0
    recorded = {name: np.append(blank, rows[name]) for name in rows.dtype.names or ()}
    present = {name: ~np.isnan(values) for name, values in recorded.items()}
    expected = measures.metrics(totals) | {"wasted_spectrum": recorded["reference"] - measures.carried}
    for one, other in _LATER:  # Both are missing in a period that was run before they existed.
        expected |= {name: np.where(present[one] | present[other], expected[name], np.nan) for name in (one, other)}
    _check_values(recorded, expected, is_due)
    _check_presence(span, recorded, present)
    values = recorded | {
        "zero": np.zeros(len(is_due)),
        "all that is wanted": measures.carried + _servable(span, measures, present["reference"]),
        "the most that is wasted": recorded["reference_bound"] - measures.carried,
    }
    for lower, upper in _IN_ORDER:
        for place in first(values[lower] > values[upper] + TOLERANCE):
            raise PlanError(f"{upper} ({values[upper][place]}) is below {lower} ({values[lower][place]})")
    # Periods that were run under format 1 have a bound and no gap.
    _check_values(recorded, measures.gaps(recorded["bound"]), present["gap"])
    return {name: column[-1] for name, column in totals.items()}


def _servable(span: LitSpan, measures: Measures, is_asked: Flags) -> np.ndarray:
    """The capacity of the denied requests that an empty network could carry."""
    capacity = np.zeros(len(is_asked))
    for place in np.flatnonzero(is_asked):
        denied = State(span, span.periods[place]).are_denied
        reasons = span.stage.reasons(span.requests.compress(denied))
        capacity[place] = measures.capacity[denied][reasons == REASONS.index("no_spectrum")].sum()
    return capacity


def _check_values(recorded: Columns, expected: Columns, is_due: Flags) -> None:
    for name, values in expected.items():
        with np.errstate(invalid="ignore"):
            is_close = np.abs(recorded[name] - values) <= np.maximum(1e-12 * np.abs(values), 1e-8)
        is_right = (is_close & np.isfinite(values)) | (recorded[name] == values)
        for place in first(is_due & ~is_right & ~(np.isnan(recorded[name]) & np.isnan(values))):
            found, due = (_shown(each[place]) for each in (recorded[name], values))
            raise PlanError(f"{name} is recorded as {found}, but the changes give {due}")


def _shown(value: float) -> float:
    return tidy(value) if value == np.round(value) else value


def _check_presence(span: LitSpan, recorded: Columns, present: dict[str, Flags]) -> None:
    for one, other in _TOGETHER:
        if (present[one] != present[other]).any():
            raise PlanError(f"{one} and {other} must be both present or both missing")
    for name, needed in _NEEDS.items():
        if (present[name] & ~present[needed]).any():
            raise PlanError(f"it has {name} without {needed}")
    is_certified = [stored_certificate(*each) is not None for each in enumerate(span.blocks, span.opening.period)]
    if (present["certified_bound"] != is_certified).any():
        raise PlanError("certified_bound and its certificate must be both present or both missing")
    for place in first(present["proof"] & ~np.isin(recorded["proof"], range(len(PROOFS)))):
        raise PlanError(f"it has the impossible proof {recorded['proof'][place]}")
