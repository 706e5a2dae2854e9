"""Transceivers from a table or from GNPy's equipment file, whichever a file is."""

import os
from pathlib import Path
from typing import Any

from lightloom.formats.modulation import read_formats
from lightloom.formats.options import ReadOptions, option
from lightloom.formats.tables.choosing import opened
from lightloom.formats.text import FilePath
from lightloom.network.errors import InputError
from lightloom.network.model.line_system import LineSystem
from lightloom.network.model.modes import Format
from lightloom.network.model.topology import Network

C_BAND_SLOTS = 384
"""The spectrum that transceivers have if none is given."""

# Round figures of the kind that coherent transceivers have, for trying things out. They are no vendor's.
DEFAULT_TRANSCEIVERS = tuple(
    Format(name, reach_km, gbps / slots, slots=slots, cost=cost)
    for name, gbps, slots, reach_km, cost in (
        ("100G QPSK", 100, 3, 3000.0, 1.0),
        ("200G QPSK", 200, 6, 2000.0, 1.6),
        ("200G 16QAM", 200, 3, 600.0, 1.4),
        ("400G QPSK", 400, 12, 1600.0, 3.0),
        ("400G 16QAM", 400, 6, 500.0, 2.4),
        ("800G 16QAM", 800, 12, 400.0, 4.0),
    )
)


def read_transceivers(
    path: FilePath, kind: str | None, network: Network, source: Any, options: ReadOptions
) -> tuple[tuple[Format, ...], LineSystem | None]:
    """The modes, and with GNPy the line system that their budgets hold for. `source` is where the network came from."""
    is_default = path == "default"
    if not is_default and isinstance(text := opened(path, options), str) and text.lstrip()[:1] in ("{", "["):
        from lightloom.formats.gnpy.equipment import read_equipment

        return read_equipment(Path(os.path.expanduser(path)), text, kind, network, source, options)
    if kind is not None:
        raise InputError(f"{path}: {option('transceiver_type')} chooses in a GNPy equipment file, but this is a table")
    return DEFAULT_TRANSCEIVERS if is_default else read_formats(path, options, transceivers=True), None
