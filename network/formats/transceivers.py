"""Transceivers from a table or from GNPy's equipment file, whichever a file is."""

import os
from pathlib import Path
from typing import Any

from lightloom.network.errors import InputError
from lightloom.network.formats.modulation import read_formats
from lightloom.network.formats.options import ReadOptions, option
from lightloom.network.formats.tables.workbook import is_workbook
from lightloom.network.formats.text import FilePath, decode, read_bytes
from lightloom.network.line_system import LineSystem
from lightloom.network.modes import Format
from lightloom.network.topology import Network

C_BAND_SLOTS = 384
"""The spectrum that transceivers have if none is given."""


def read_transceivers(
    path: FilePath, kind: str | None, network: Network, source: Any, options: ReadOptions
) -> tuple[tuple[Format, ...], LineSystem | None]:
    """The modes, and with GNPy the line system that their budgets hold for. `source` is where the network came from."""
    content = read_bytes(path)
    if not is_workbook(content) and (text := decode(content, str(path), options.encoding)).lstrip()[:1] in ("{", "["):
        from lightloom.network.gnpy.equipment import read_equipment

        return read_equipment(Path(os.path.expanduser(path)), text, kind, network, source, options)
    if kind is not None:
        raise InputError(f"{path}: {option('transceiver_type')} chooses in a GNPy equipment file, but this is a table")
    return read_formats(path, options, transceivers=True), None
