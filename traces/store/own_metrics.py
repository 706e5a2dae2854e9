"""The plug-ins' own metrics, which are stored as a row for each value and read as further columns of the periods."""

import math
from collections.abc import Mapping

import numpy as np
from numpy.typing import NDArray

from lightloom.network.own_metrics import MOST_NAMES, NAME, OWN
from lightloom.network.state.columns import Rows
from lightloom.traces.store.layout import ROW_TYPES, DamagedTraceError


def own_rows(period: int, metrics: Mapping[str, float]) -> Rows:
    """Those among a period's metrics."""
    rows = [(period, name.removeprefix(OWN), value) for name, value in metrics.items() if name.startswith(OWN)]
    return np.array(rows, ROW_TYPES["own_metrics"])


def own_values(rows: Rows) -> dict[str, float]:
    """The inverse of `own_rows`."""
    return {_column(name): value for _, name, value in rows.tolist()}


def own_columns(stored: Mapping[str, NDArray], periods: int) -> dict[str, NDArray]:
    """In the order in which the names first came. A period without a value has NaN."""
    names = dict.fromkeys(stored["name"].tolist())
    if len(names) > MOST_NAMES or ((stored["period"] < 1) | (stored["period"] > periods)).any():
        raise DamagedTraceError("/own_metrics has too many names, or a period that the run has not")
    columns = {}
    for name in names:
        columns[_column(name)] = column = np.full(periods, math.nan)
        is_named = stored["name"] == name
        column[stored["period"][is_named] - 1] = stored["value"][is_named]
    return columns


def _column(name: bytes) -> str:
    if not NAME.fullmatch(text := name.decode(errors="replace")):
        raise DamagedTraceError(f"/own_metrics has the impossible name {text!r}")
    return OWN + text
