"""The modes in a GNPy equipment file, with their budgets on one network. What GNPy works out is kept between runs."""

import hashlib
import json
import os
from contextlib import suppress
from importlib import metadata
from importlib.util import find_spec
from pathlib import Path
from typing import Any

from lightloom.formats.documents import entries, inside, parse_json
from lightloom.formats.gnpy.budgets import format_of
from lightloom.formats.gnpy.topology import Topology, topology_of
from lightloom.formats.options import ReadOptions, option
from lightloom.formats.tables.workbook import is_workbook, workbook_sheets
from lightloom.formats.text import FilePath, decode, read_bytes
from lightloom.formats.topologies.link_tables import read_link_table
from lightloom.formats.topologies.recognition import read_document
from lightloom.network.errors import InputError, notice, unknown
from lightloom.network.model.line_system import LineSystem
from lightloom.network.model.modes import Format
from lightloom.network.model.topology import Network
from lightloom.network.paths import cache_root

_MISSING = "a GNPy equipment file needs GNPy 3, on Python 3.11 or 3.12: pip install 'lightloom[gnpy]'"


def read_equipment(
    path: Path, text: str, kind: str | None, network: Network, source: Any, options: ReadOptions
) -> tuple[tuple[Format, ...], LineSystem]:
    """`source` is what the network was read from. A file of GNPy's, or a line system, counts as it stands."""
    equipment, version = parse_json(text, str(path)), _version(path)
    equipment = inside(equipment, "gnpy-eqpt-config:equipment") or equipment
    kind = _transceiver_type(equipment, str(path), kind)
    network.check_lengths("GNPy needs")
    if not network.fibres:
        raise InputError("GNPy needs a network with fibres")
    fibre_types = [str(each.get("type_variety")) for _, each in entries(equipment, "Fiber", str(path))] or ["SSMF"]
    topology = topology_of(
        network, _own_document(source, options), str(source), "SSMF" if "SSMF" in fibre_types else fibre_types[0]
    )
    named = {
        each.get(f"{key}_config_from_json")
        for _, each in entries(equipment, "Edfa", str(path))
        for key in ("advanced", "default")
    }
    beside = sorted(path.parent / name for name in named if isinstance(name, str) and (path.parent / name).is_file())
    # The figures also depend on the code that asks for them.
    files = [*beside, *sorted(Path(__file__).parent.glob("*.py"))]
    inputs = [version, text, kind, topology, *(read_bytes(each).hex() for each in files)]
    measured = _measured(hashlib.sha256(json.dumps(inputs).encode()).hexdigest(), topology, path, beside, kind)
    for message in measured["notices"]:
        notice(message)
    formats = tuple(format_of(mode, network) for mode in measured["modes"])
    lists = (tuple(measured[name]) for name in ("boosters", "band_thz", "tuning_thz"))
    return formats, LineSystem(json.dumps(topology.document), kind, tuple(topology.transceivers), *lists)


def _version(path: FilePath) -> str:
    with suppress(metadata.PackageNotFoundError):
        if (version := metadata.version("gnpy")).startswith("3.") and find_spec("gnpy"):
            return version
    raise InputError(f"{path}: {_MISSING}")


def _transceiver_type(equipment: Any, file: str, wanted: str | None) -> str:
    if not isinstance(equipment, dict) or "Transceiver" not in equipment:
        raise InputError(f"{file}: transceivers in JSON must be a GNPy equipment file, with a list 'Transceiver'")
    kinds = [str(each.get("type_variety")) for _, each in entries(equipment, "Transceiver", file) if each.get("mode")]
    if not kinds:
        raise InputError(f"{file}: it has no transceiver with modes")
    if wanted is None and len(kinds) > 1:
        raise InputError(
            f"{file}: it has several transceivers; set {option('transceiver_type')} to {' or '.join(map(repr, kinds))}"
        )
    if wanted is not None and wanted not in kinds:
        raise InputError(f"{file}: {unknown('transceiver type', wanted, kinds)}")
    return wanted or kinds[0]


def _own_document(source: Any, options: ReadOptions) -> dict[str, Any] | None:
    if isinstance(source, LineSystem):
        return json.loads(source.topology)
    if not isinstance(source, str | os.PathLike) or not os.path.isfile(source := os.path.expanduser(source)):
        return None
    file, content = str(source), read_bytes(source)
    if is_workbook(content):
        if read_link_table(workbook_sheets(content, file), options).format != "GNPy workbook":
            return None
        from lightloom.formats.gnpy.measuring import workbook_document

        return workbook_document(Path(source))
    text = decode(content, file, options.encoding)
    draft = read_document(text, file, options)
    if not draft or draft.format != "GNPy JSON":
        return None
    if "elements" in (document := parse_json(text, file)):
        return document
    from lightloom.formats.gnpy.measuring import plain_document

    return plain_document(document, file)


def _measured(key: str, topology: Topology, path: Path, beside: list[Path], kind: str) -> dict[str, Any]:
    kept = cache_root() / "gnpy" / f"{key}.json"
    with suppress(OSError, ValueError):
        digest, _, content = kept.read_bytes().partition(b"\n")
        if hashlib.sha256(content).hexdigest().encode() == digest:
            return json.loads(content)
    from lightloom.formats.gnpy.measuring import measure  # GNPy is slow to load.

    content = json.dumps(measure(topology, path, beside, kind)).encode()
    with suppress(OSError):
        kept.parent.mkdir(parents=True, exist_ok=True)
        kept.write_bytes(hashlib.sha256(content).hexdigest().encode() + b"\n" + content)
    return json.loads(content)
