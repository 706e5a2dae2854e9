"""Writes a plan for those who will light it: as a work order, and as GNPy's files."""

import os
from collections.abc import Iterable
from pathlib import Path

from lightloom.formats.files import write_table, write_whole
from lightloom.formats.gnpy.services import FILES, gnpy_files
from lightloom.formats.output import is_for_workbook
from lightloom.formats.plans.work_order import Handover, work_order
from lightloom.formats.text import FilePath
from lightloom.network.errors import InputError
from lightloom.network.paths import output_path


def check_outputs(order: FilePath | None, gnpy: FilePath | None, inputs: Iterable[object]) -> None:
    """Before any work, refuse a place that cannot be written, or that holds one of the inputs."""
    if gnpy is not None and output_path(gnpy).is_file():
        raise InputError(f"{gnpy} is a file, but GNPy's files need a folder")
    if order is not None:
        is_for_workbook(Path(order))
    read = [path for each in inputs if isinstance(each, str | os.PathLike) and (path := output_path(each)).is_file()]
    for path in [
        *([output_path(order)] if order is not None else ()),
        *(output_path(gnpy) / name for name in FILES if gnpy is not None),
    ]:
        if path.is_dir():
            raise InputError(f"cannot write {path}: it is a folder")
        if path.exists() and any(map(path.samefile, read)):
            raise InputError(f"{path} is an input, and would be overwritten: choose another place")


def hand_over(handover: Handover, order: FilePath | None, gnpy: FilePath | None) -> None:
    """Write what is asked for. If any of it is refused, nothing is written."""
    texts = {} if gnpy is None else gnpy_files(handover.result)
    if order is not None:
        write_table(Path(order), work_order(handover))
    for name, text in texts.items():
        write_whole(output_path(gnpy or "") / name, text.encode())
