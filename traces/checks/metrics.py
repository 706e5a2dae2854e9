"""Checks a period's metrics against the state that its changes lead to, and against each other."""

import math

from lightloom.network.plans.result import TOLERANCE
from lightloom.network.state.records import PeriodRecord
from lightloom.simulator.ledger import Ledger
from lightloom.simulator.metrics import carried, measure, measure_gap, wanted
from lightloom.simulator.tally import Tally
from lightloom.traces.analysis.gaps import proof_name
from lightloom.traces.checks.errors import VerificationError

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


def check_metrics(ledger: Tally, record: PeriodRecord) -> None:
    """The ledger is at the end of the record's period. Where that has a reference, it must be a whole `Ledger`."""
    recorded = record.metrics
    expected = measure(ledger) | {"wasted_spectrum": recorded["reference"] - carried(ledger)}
    for names in _LATER:
        if all(math.isnan(recorded[name]) for name in names):  # As in a period that was run before they existed.
            expected |= dict.fromkeys(names, math.nan)
    _check_values(recorded, expected)
    _check_presence(record)
    values = recorded | {
        "zero": 0,
        "all that is wanted": wanted(ledger) if isinstance(ledger, Ledger) else math.nan,
        "the most that is wasted": recorded["reference_bound"] - carried(ledger),
    }
    for lower, upper in _IN_ORDER:
        if values[lower] > values[upper] + TOLERANCE:
            raise VerificationError(f"{upper} ({values[upper]}) is below {lower} ({values[lower]})")
    # Periods that were run under format 1 have a bound and no gap.
    if not math.isnan(recorded["gap"]):
        _check_values(recorded, measure_gap(ledger, recorded["bound"]))


def _check_values(recorded: dict[str, float], expected: dict[str, float]) -> None:
    for name, value in expected.items():
        both_missing = math.isnan(recorded[name]) and math.isnan(value)
        if not (both_missing or math.isclose(recorded[name], value, rel_tol=1e-12, abs_tol=1e-8)):
            raise VerificationError(f"{name} is recorded as {recorded[name]}, but the changes give {value}")


def _check_presence(record: PeriodRecord) -> None:
    present = {name for name, value in record.metrics.items() if not math.isnan(value)}
    for one, other in _TOGETHER:
        if (one in present) != (other in present):
            raise VerificationError(f"{one} and {other} must be both present or both missing")
    for name, needed in _NEEDS.items():
        if name in present and needed not in present:
            raise VerificationError(f"it has {name} without {needed}")
    if ("certified_bound" in present) != (record.certificate is not None):
        raise VerificationError("certified_bound and its certificate must be both present or both missing")
    if "proof" in present and proof_name(record.metrics["proof"]) is None:
        raise VerificationError(f"it has the impossible proof {record.metrics['proof']}")
