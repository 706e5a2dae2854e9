"""How far each period's plan may be from the best, and which step proved that."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from lightloom.network.plans.certificate import PROOFS
from lightloom.simulator.metrics import measure_gap
from lightloom.traces.recorded import RecordedRun

_PROOF_NAMES: dict[float, str] = dict(enumerate(PROOFS))


class Gaps(NamedTuple):
    """One entry for each period, as the columns of the same names. NaN or None is not known."""

    gap: NDArray[np.float64]
    gap_share: NDArray[np.float64]
    proof: list[str | None]


def gaps(trace: RecordedRun) -> Gaps:
    """The gaps of a trace. Where format 1 stored only the bound, they are derived from its changes."""
    periods = trace.periods
    gap, share = periods["gap"].copy(), periods["gap_share"].copy()
    if (np.isnan(gap) & ~np.isnan(periods["bound"])).any():
        for record, ledger in trace.states():
            if record.period:
                found = measure_gap(ledger, record.metrics["bound"])
                gap[record.period - 1], share[record.period - 1] = found["gap"], found["gap_share"]
    return Gaps(gap, share, list(map(proof_name, periods["proof"].tolist())))


def proof_name(code: float) -> str | None:
    """The step that an entry of the column `proof` stands for."""
    return _PROOF_NAMES.get(code)
