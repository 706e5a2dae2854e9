"""The hindsight bound above the runs of a report. Runs that met the same requests share one computation."""

import hashlib
from collections.abc import Iterable, Mapping

from lightloom.traces.analysis.hindsight import Hindsight, hindsight, with_bound
from lightloom.traces.report.variants import Run, Variant


def ceilings(variants: Iterable[Variant], known: Mapping[str, float]) -> dict[Run, Hindsight]:
    """The hindsight of each run. `known` has the bounds that need no computing, by `ceiling_key`."""
    bounds, found = dict(known), {}
    for run in (run for variant in variants for run in variant.runs):
        key = ceiling_key(run)
        found[run] = with_bound(run.trace, bounds[key]) if key in bounds else hindsight(run.trace)
        bounds[key] = found[run].computed
    return found


def ceiling_key(run: Run) -> str:
    """Equal for runs that have the same bound. A host's releases are not among the conditions, so it shares none."""
    rules, market = run.trace.header.rules, run.trace.plant.market
    if market:
        # The least cost is for what was carried, which is the same only where nothing was denied.
        is_whole = (
            not rules.hosted and run.result("granted") == run.result("offered") and not run.columns["denied"].any()
        )
        return (
            f"{run.conditions if is_whole else run.trace.checksum}-{hashlib.sha256(repr(market).encode()).hexdigest()}"
        )
    return f"{run.trace.checksum if rules.hosted else run.conditions}-{'retry' if rules.retry else 'drop'}"
