"""The tables of a trace as pandas frames. pandas is not a requirement, so it is loaded only here."""

import math
from importlib.util import find_spec
from typing import Any

from lightloom.network.errors import LightloomError
from lightloom.traces.analysis.tables import TABLES, table
from lightloom.traces.recorded import RecordedRun


def frame(trace: RecordedRun, name: str) -> Any:
    """A cell that does not apply is NaN, as when pandas reads the export."""
    if not find_spec("pandas"):
        raise LightloomError("frames need pandas: pip install pandas. Without it, table() gives a header and rows")
    import pandas

    header, rows = table(trace, name)
    found = pandas.DataFrame([[math.nan if cell is None else cell for cell in row] for row in rows], columns=header)
    if name != "periods":
        return found
    # A share that happens to be 1 throughout is still no count.
    return found.astype({column: values.dtype for column, values in trace.periods.items() if column != "proof"})


def frames(trace: RecordedRun) -> dict[str, Any]:
    """Those of all the tables that the trace has."""
    has_transceivers = any(each.slots for each in trace.spectrum.formats)
    return {name: frame(trace, name) for name in TABLES if has_transceivers or name != "transceivers"}
