"""How far each period's plan may be from the best, and which step proved that."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from lightloom.network.plans.certificate import PROOFS
from lightloom.network.plans.needed import moves_needed
from lightloom.traces.rebuilding.measuring import Measures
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
    gap, share = periods["gap"], periods["gap_share"]
    if (np.isnan(gap) & ~np.isnan(periods["bound"])).any():
        bounds = np.append(np.nan, periods["bound"])
        found = [Measures(span).gaps(bounds[span.periods]) for span in trace.spans()]
        gap, share = (np.concatenate([each[name] for each in found])[1:] for name in ("gap", "gap_share"))
    return Gaps(gap, share, list(map(proof_name, periods["proof"].tolist())))


def needed_moves(trace: RecordedRun, gap: NDArray[np.float64]) -> NDArray[np.float64]:
    """The fewest moves of any plan that grants as much as each period's. Proactive moves come after the plan."""
    periods = trace.periods
    moves = periods["disruptions"] - np.nan_to_num(periods["proactive"])
    if not (moves * np.isfinite(gap)).any():
        return 0 * gap
    own = np.concatenate([np.unique(rows["move_cost"]) for rows in trace.requests()])
    return moves_needed(moves, gap, np.nan_to_num(own, nan=trace.header.rules.penalty), periods["objective"].max())


def total_needed(trace: RecordedRun, gap: NDArray[np.float64]) -> float:
    """Their sum after the warm-up. It is NaN unless some period that moved anything has a bound."""
    counted = slice(trace.header.rules.warm_up, None)
    needed = needed_moves(trace, gap)[counted][trace.periods["disruptions"][counted] > 0]
    return float(np.nansum(needed)) if np.isfinite(needed).any() else math.nan


def proof_name(code: float) -> str | None:
    """The step that an entry of the column `proof` stands for."""
    return _PROOF_NAMES.get(code)
