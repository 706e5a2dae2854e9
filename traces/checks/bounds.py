"""Derives each certified bound of a trace again, for the problem that its changes say the period had."""

from collections.abc import Callable

import numpy as np

from lightloom.network.errors import InputError
from lightloom.network.model.lightpaths import Lightpath
from lightloom.network.plans.result import TOLERANCE, tidy
from lightloom.network.state.records import DEPART, PeriodRecord
from lightloom.traces.checks.errors import VerificationError
from lightloom.traces.rebuilding.states import State
from lightloom.traces.recorded import RecordedRun


def check_bounds(trace: RecordedRun, checked: Callable[[int], None]) -> None:
    """Raise `VerificationError` for a bound that its prices do not prove, and `InputError` if there are none."""
    if np.isnan(trace.periods["certified_bound"]).all():
        raise InputError(
            f"{trace.path} has no certified bounds. They need metrics.certificates = true, a built-in policy other "
            "than first-fit, the algorithm auto or branch-and-price, and one plan a period"
        )
    before: dict[int, Lightpath] = {}
    for record, state in trace.states():
        try:
            _check_bound(record, state, before)
        except (InputError, VerificationError) as error:
            raise VerificationError(f"{trace.path} does not verify: period {record.period}: {error}") from None
        before = state.lightpaths
        checked(record.period)


def _check_bound(record: PeriodRecord, state: State, before: dict[int, Lightpath]) -> None:
    from lightloom.traces.checks.prices import proven_bound  # SciPy is slow to load.

    if record.certificate is None:
        return
    if any(time != record.period and action != DEPART for time, action, _, _ in record.changes):
        raise VerificationError("it has several plans, so no one certificate covers it")
    problem = state.problem(state.denied.values(), before)
    claimed, proven = record.certificate.bound, proven_bound(problem, record.certificate)
    if not proven <= claimed + TOLERANCE + 1e-9 * abs(claimed):
        raise VerificationError(f"certified_bound is {tidy(claimed)}, but its prices prove only {tidy(proven)}")
