"""Rebuilds every period of a trace from its changes, and checks all that was recorded about it."""

from collections.abc import Callable

from lightloom.traces.checks.bounds import check_bounds
from lightloom.traces.checks.errors import VerificationError
from lightloom.traces.checks.metrics import check_metrics
from lightloom.traces.checks.rules import check_rules
from lightloom.traces.reader import Trace, TraceSource, open_trace
from lightloom.traces.rebuilding.span import Opening
from lightloom.traces.rebuilding.states import LitSpan, PeriodError, spans
from lightloom.traces.store import hdf5_reading
from lightloom.traces.store.checksum import Checksum
from lightloom.traces.store.layout import DamagedTraceError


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
        if bounds:
            check_bounds(trace, lambda period: report(periods + period, total))
    except DamagedTraceError as error:
        raise VerificationError(str(error)) from None
    return trace


def _check_periods(trace: Trace, checked: Callable[[int], None]) -> None:
    checksum, totals = _begin_checksum(trace), dict[str, float]()

    def check(span: LitSpan) -> None:
        check_rules(span)
        totals.update(check_metrics(span, totals))

    try:
        for span in spans(Opening.empty(trace.header.plant, trace.header.rules), trace.blocks(), check):
            checksum.add(span.block)
            for period in span.periods.tolist():
                checked(period)
    except PeriodError as error:
        raise VerificationError(f"{trace.path} does not verify: period {error.period}: {error.cause}") from None
    planned, periods = trace.header.periods, len(trace.periods["period"])
    if planned is not None and (periods > planned or trace.complete != (periods == planned)):
        raise VerificationError(f"{trace.path} does not verify: it has {periods} periods of the {planned} run")
    if span.stage.plant != trace.plant:
        raise VerificationError(f"{trace.path} does not verify: its fibres are not those that its purchases give")
    # This catches what cannot be recomputed: a bound, a setting, or the nodes of a request that was never granted.
    if checksum.hexdigest() != trace.checksum:
        raise VerificationError(f"{trace.path} does not verify: it was changed after it was written (wrong checksum)")


def _begin_checksum(trace: Trace) -> Checksum:
    with trace.file() as file:
        found = hdf5_reading.attributes(file)
        attributes = {name: found[name] for name in trace.header.attributes() if name in found}
        return Checksum(attributes, hdf5_reading.fixed_tables(file))
