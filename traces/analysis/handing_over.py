"""Writes a plan for those who will light it: as a work order, and as GNPy's files."""

import os
from collections.abc import Iterable
from pathlib import Path

from lightloom.formats.gnpy.services import FILES, gnpy_files
from lightloom.formats.plans.work_order import Handover, work_order
from lightloom.formats.text import FilePath
from lightloom.network.errors import InputError
from lightloom.network.paths import output_path
from lightloom.traces.report.files import write_whole


def check_outputs(order: FilePath | None, gnpy: FilePath | None, inputs: Iterable[object]) -> None:
    """Before any work, refuse a place that cannot be written, or that holds one of the inputs."""
    if gnpy is not None and output_path(gnpy).is_file():
        raise InputError(f"{gnpy} is a file, but GNPy's files need a folder")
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
    texts = {} if order is None else {Path(order): work_order(handover)}
    if gnpy is not None:
        texts |= {output_path(gnpy) / name: text for name, text in gnpy_files(handover.result).items()}
    for path, text in texts.items():
        write_whole(path, text.encode())
