"""Reading a network from whatever the user has."""

import os
from dataclasses import replace
from pathlib import Path
from typing import Any

from lightloom.network.errors import InputError, unknown
from lightloom.network.formats.options import NETWORK_OPTIONS, ReadOptions
from lightloom.network.formats.tables.sheets import text_sheets
from lightloom.network.formats.tables.workbook import is_workbook, workbook_sheets
from lightloom.network.formats.text import FilePath, decode, read_bytes, shown
from lightloom.network.formats.topologies.draft import Draft, build
from lightloom.network.formats.topologies.edge_lists import is_edge_list, read_edge_list
from lightloom.network.formats.topologies.graphs import read_graph
from lightloom.network.formats.topologies.link_tables import read_link_table
from lightloom.network.formats.topologies.named import find_name, network_names, not_found, read_named
from lightloom.network.formats.topologies.recognition import read_document
from lightloom.network.topology import Network


def read_network(source: Any, *, symmetric: bool = False, **options: Any) -> Network:
    """The network in a file of any known format, under a topohub name, or in a networkx graph.

    `options` say how to read a file: `encoding`, `decimal`, `link_sheet` and `link_rows`.
    """
    return _read(source, symmetric, _checked(options))[0]


def describe_network(source: Any = None, **options: Any) -> dict[str, Any]:
    """What a network holds and how it was read. Without one, `networks` lists the names that can be given.

    `options` are those of `read_network`.
    """
    if source is None:
        return {"networks": network_names()}
    network, format_name = _read(source, False, _checked(options))
    lengths = [fibre.length_km for fibre in network.fibres if fibre.length_km is not None]
    volume = round(sum(each.amount for each in network.demands), 9)
    return {
        "name": network.name,
        "format": format_name,
        "nodes": len(network.nodes),
        "fibres": len(network.fibres),
        "fibre_pairs": sum(partner >= 0 for partner in network.reverse) // 2,
        "parallel_fibres": len(network.fibres) - len({fibre[:2] for fibre in network.fibres}),
        "fibres_with_length": len(lengths),
        "total_length_km": round(sum(lengths), 6) if lengths else None,
        "nodes_with_coordinates": len(network.coordinates),
        "demands": len(network.demands),
        "total_volume": int(volume) if volume == int(volume) else volume,
        "volume_unit": network.demand_unit,
        "node_names": list(network.nodes),
    }


def _checked(options: dict[str, Any]) -> ReadOptions:
    for name in options:
        if name not in NETWORK_OPTIONS:
            raise InputError(unknown("network option", name, NETWORK_OPTIONS))
    return ReadOptions(**options)


def _read(source: Any, symmetric: bool, options: ReadOptions) -> tuple[Network, str]:
    if isinstance(source, Network):
        return (replace(source, symmetric=True) if symmetric and not source.symmetric else source), "Network"
    if hasattr(source, "is_multigraph"):
        draft, name = read_graph(source), str(source.name)
    elif not isinstance(source, str | os.PathLike):
        raise InputError(f"a network is a path, a topohub name or a networkx graph, not {shown(source)}")
    elif not os.path.isfile(source) and (known := find_name(os.fspath(source))):
        draft, name = read_named(known), known
    elif os.path.exists(source) or Path(source).suffix or os.path.isabs(source):
        draft, name = _read_file(source, options), Path(source).stem
    else:
        raise not_found(os.fspath(source))
    if draft.format not in ("link table", "GNPy workbook"):
        options.mention_unused(draft.file, "this is not a workbook", "link_sheet")
    return build(draft, name, symmetric, options), draft.format


def _read_file(path: FilePath, options: ReadOptions) -> Draft:
    file, content = str(path), read_bytes(path)
    if is_workbook(content):
        return read_link_table(workbook_sheets(content, file), file, options)
    text = decode(content, file, options.encoding)
    if draft := read_document(text, file):
        return draft
    if is_edge_list(text):
        # A .net file lists arcs, and nothing but its suffix says so when some arc has no reverse.
        return read_edge_list(text, file, one_way=file.lower().endswith(".net") and options.link_rows is None)
    return read_link_table(text_sheets(text, file), file, options)
