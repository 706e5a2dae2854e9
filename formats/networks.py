"""Reading a network from whatever the user has, and saying what it holds."""

import os
from collections.abc import Sequence
from dataclasses import fields, replace
from pathlib import Path
from typing import Any

import numpy as np

from lightloom.formats.demands import list_any
from lightloom.formats.kinds.traffic import DEMANDS
from lightloom.formats.options import GBPS_IN, NETWORK_OPTIONS, ReadOptions, option
from lightloom.formats.tables.choosing import opened
from lightloom.formats.tables.headers import Wanted
from lightloom.formats.tables.sheets import Sheet, text_sheets
from lightloom.formats.text import FilePath, shown
from lightloom.formats.topologies.building import build
from lightloom.formats.topologies.draft import Draft
from lightloom.formats.topologies.edge_lists import is_edge_list, read_edge_list
from lightloom.formats.topologies.graphs import read_graph
from lightloom.formats.topologies.link_tables import read_link_table
from lightloom.formats.topologies.named import find_name, network_names, not_found, read_named
from lightloom.formats.topologies.recognition import read_document
from lightloom.formats.traffic.demand_tables import list_demands
from lightloom.formats.traffic.listing import Listing
from lightloom.formats.understood import tables_read
from lightloom.formats.values.names import NodeFinder, key
from lightloom.formats.values.quantities import UNSTATED_RATE
from lightloom.network.errors import InputError, notice, unknown
from lightloom.network.model.topology import Network


def read_network(source: Any, *, symmetric: bool = False, **options: Any) -> Network:
    """The network in a file of any known format, under a topohub name, or in a networkx graph.

    `options` say how to read a file: `encoding`, `decimal`, `link_sheet`, `link_rows`, `column` and `status`.
    """
    reading = _checked(options, NETWORK_OPTIONS)
    with tables_read(reading):
        return _read(source, symmetric, reading)[0]


def describe_network(source: Any = None, **options: Any) -> dict[str, Any]:
    """What a network holds and how it was read. Without one, `networks` lists the names that can be given.

    `options` are those of `read_network`. With `demands`, a file that is a `log` or not, they include those of `solve`
    for reading it.
    """
    if source is None:
        return {"networks": network_names()}
    given, demands, is_log = dict(options), options.pop("demands", None), options.pop("log", None)
    reading = _checked(options, [each.name for each in fields(ReadOptions)])
    with tables_read(reading) as tables:
        network, format_name = _read(source, False, reading)
        facts = {"name": network.name, "format": format_name} | _network_facts(network)
        if demands is not None:
            is_log = is_log or reading.period_length or any(role == "period" for role, _ in reading.columns)
            facts |= _demand_facts(list_any(demands, network, reading, log=bool(is_log)), reading)
        elif unused := [name for name, value in given.items() if value and name not in NETWORK_OPTIONS]:
            raise InputError(f"{option(unused[0])} says how to read a file of demands, but none is given")
    read = ((each.place, each.rows, dict(each.columns), list(each.unread)) for each in tables)
    return facts | {"tables": [dict(zip(("place", "rows", "columns", "not_read"), each, strict=True)) for each in read]}


def _checked(options: dict[str, Any], known: Sequence[str]) -> ReadOptions:
    for name in options:
        if name not in known:
            raise InputError(unknown("network option", name, known))
    return ReadOptions(**options)


def _read(source: Any, symmetric: bool, options: ReadOptions) -> tuple[Network, str]:
    if isinstance(source, Network):
        return (replace(source, symmetric=True) if symmetric and not source.symmetric else source), "Network"
    if hasattr(source, "is_multigraph"):
        draft, name = read_graph(source, options), str(source.name)
    elif not isinstance(source, str | os.PathLike):
        raise InputError(f"a network is a path, a topohub name or a networkx graph, not {shown(source)}")
    elif not os.path.isfile(source := os.path.expanduser(source)) and (known := find_name(os.fspath(source))):
        draft, name = read_named(known), known
    elif os.path.exists(source) or Path(source).suffix or os.path.isabs(source):
        draft, name = _read_file(source, options), Path(source).stem
    else:
        raise not_found(os.fspath(source))
    if draft.format not in ("link table", "GNPy workbook", "adjacency matrix"):
        options.mention_unused(draft.file, "this is not a workbook", "link_sheet")
    return build(draft, name, symmetric, options), draft.format


def _read_file(path: FilePath, options: ReadOptions) -> Draft:
    file, content = str(path), opened(path, options)
    if not isinstance(content, str):
        draft = read_link_table(content, options)
        if draft.format == "GNPy workbook":
            _add_services(draft, [sheet for sheet in content if key(sheet.title) == "service"], options)
        return draft
    if document := read_document(content, file, options):
        return document
    if is_edge_list(content):
        # A .net file lists arcs, and nothing but its suffix says so when some arc has no reverse.
        return read_edge_list(content, file, one_way=file.lower().endswith(".net") and options.link_rows is None)
    return read_link_table(text_sheets(content, file), options)


def _add_services(draft: Draft, sheets: Sequence[Sheet], options: ReadOptions) -> None:
    """The services of a GNPy workbook are its own demands. A fault in them leaves its network usable."""
    if not sheets:
        return
    nodes = list(draft.labels)
    try:
        (listing,) = list_demands(sheets, Wanted(DEMANDS, ReadOptions(**options.for_network()), NodeFinder(nodes)))
    except InputError as error:
        notice(f"{error}; so the services are not read with the network")
        return
    amounts = listing.get("count", 1.0) * listing.get("volume", 1.0)
    for row, (source, target) in enumerate(zip(listing.columns["source"], listing.columns["target"], strict=True)):
        draft.add_volume(listing.at(row), nodes[source], nodes[target], amounts[row])
    draft.unit = listing.unit if listing.unit in GBPS_IN else None


def _network_facts(network: Network) -> dict[str, Any]:
    """The counts of a network, and of its own demands."""
    lengths = [fibre.length_km for fibre in network.fibres if fibre.length_km is not None]
    return {
        "nodes": len(network.nodes),
        "fibres": len(network.fibres),
        "fibre_pairs": sum(partner >= 0 for partner in network.reverse) // 2,
        "parallel_fibres": len(network.fibres) - len({(fibre.source, fibre.target) for fibre in network.fibres}),
        "fibres_with_length": len(lengths),
        "total_length_km": round(sum(lengths), 6) if lengths else None,
        "nodes_with_coordinates": len(network.coordinates),
        "demands": len(network.demands),
        "total_volume": _plain(sum(each.amount for each in network.demands)),
        "volume_unit": network.demand_unit,
        "node_names": list(network.nodes),
    }


@np.errstate(over="ignore", invalid="ignore")
def _demand_facts(listings: Sequence[Listing], options: ReadOptions) -> dict[str, Any]:
    """The totals of a file of demands. Of a table with a column for each period, they are those of the last."""
    last = listings[-1]
    unit = options.unit or (None if last.rates_optional and last.unit == UNSTATED_RATE else last.unit)
    if unit == UNSTATED_RATE:
        unit = "an unstated unit of rate"
    sized = "volume" in last.columns and (unit is not None or not last.rates_optional)
    if not sized and "slots" in last.columns:
        unit = "slots"

    def total(listing: Listing) -> float:
        sizes = listing.columns["volume"] if sized else listing.get("slots", 1.0)
        amount = float(np.nansum(listing.get("count", 1.0) * sizes)) * (options.scale or 1.0)
        if not np.isfinite(amount):
            raise InputError(f"{listing.place}: with the scale {options.scale:g}, its volumes are too large")
        return _plain(amount * (GBPS_IN[unit] if unit and "B" in unit else 1))

    named = "gbps" if unit and "B" in unit else unit or "lightpaths"
    facts = {"demands": len(last), "total_volume": total(last), "volume_unit": named}
    if len(listings) > 1:
        return facts | {"periods": len(listings), "volume_by_period": list(map(total, listings))}
    return facts | ({"periods": int(last.columns["period"].max())} if "period" in last.columns else {})


def _plain(volume: float) -> float:
    rounded = round(float(volume), 9)
    return int(rounded) if rounded.is_integer() and rounded < 2**53 else rounded
