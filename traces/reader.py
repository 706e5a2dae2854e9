"""A trace, finished or in progress, as its users see it."""

import io
import os
from contextlib import suppress
from pathlib import Path
from typing import Any

import h5py

from lightloom.formats.files import write_table
from lightloom.formats.output import Page
from lightloom.formats.text import FilePath
from lightloom.network.errors import InputError, notice
from lightloom.network.paths import output_path
from lightloom.traces.analysis.frames import frame, frames
from lightloom.traces.analysis.handing_over import check_outputs, hand_over
from lightloom.traces.analysis.plans import as_json, plan_at
from lightloom.traces.analysis.tables import Table, table
from lightloom.traces.recorded import RecordedRun
from lightloom.traces.store.hdf5_writing import write_hdf5
from lightloom.traces.store.header import fingerprint
from lightloom.traces.store.journal import JOURNAL_SUFFIX, JournalReader, journal_path


class Trace(RecordedRun):
    """A recorded run, with the tables and plans that `export` prints."""

    def table(self, name: str) -> Table:
        """The header and rows of a table that `export` prints, such as `periods`."""
        return table(self, name)

    def frame(self, name: str) -> Any:
        """Such a table as a pandas frame."""
        return frame(self, name)

    def frames(self) -> dict[str, Any]:
        """Every table that it has as a pandas frame, by name."""
        return frames(self)

    def export(self, name: str, output: FilePath) -> None:
        """Write such a table: as a workbook if the file's name ends in .xlsx, and otherwise as CSV."""
        check_outputs(output, None, [self.path])
        write_table(Path(output), Page(name, *table(self, name)))

    def plan(self, period: int, *, work_order: FilePath | None = None, gnpy: FilePath | None = None) -> dict[str, Any]:
        """The plan at the end of a period, in its JSON form. Period 0 is the starting plan.

        It is also written as a `work_order`, and as GNPy's files in the folder `gnpy`, if those are named.
        """
        check_outputs(work_order, gnpy, [self.path])
        handover = plan_at(self, period)
        hand_over(handover, work_order, gnpy)
        return as_json(handover, period)


TraceSource = Trace | str | os.PathLike[str]


def is_trace(source: object) -> bool:
    """Whether something that could also be a network is a trace, or is named like one."""
    is_path = isinstance(source, str | os.PathLike)
    return isinstance(source, Trace) or (
        is_path and Path(str(source)).suffix.lower() in (".h5", ".hdf5", JOURNAL_SUFFIX)
    )


def open_trace(path: TraceSource) -> Trace:
    """Open a trace, or the finished periods of a run that is in progress or was killed. No code in it is run."""
    if isinstance(path, Trace):
        return path
    path = output_path(path)
    if not path.name or path.is_dir():
        raise InputError(f"{path} is a folder, not a trace")
    if path.suffix == JOURNAL_SUFFIX and path.exists() and not h5py.is_hdf5(path):
        path = path.with_suffix("")
    elif finished := finished_beside_another_run(path):
        notice(f"{path} is read, and not {journal_path(path)}, which holds another run that is unfinished")
        return finished
    try:
        # Opening decides, as the journal may go at any moment. By then the trace is in place.
        file = open(journal_path(path), "rb")  # noqa: SIM115
    except OSError:
        return Trace(path)
    image = io.BytesIO()
    with file:
        journal = JournalReader(file)
        write_hdf5(image, journal.final_header(), journal.blocks())
    return Trace(path, image.getvalue())


def finished_beside_another_run(path: Path) -> Trace | None:
    """The trace, if it is finished and has a journal beside it that is not known to be of the same scenario."""
    try:
        with open(journal_path(path), "rb") as file:
            trace = Trace(path)
            with suppress(InputError):
                header = JournalReader(file).header
                if fingerprint(header.scenario, header.inputs) == trace.fingerprint:
                    return None
    except (OSError, InputError):
        return None
    return trace if trace.complete else None
