"""Reading demands, request logs and series of matrices."""

import os
import re
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path

import numpy as np

from lightloom.network.demands import Demands
from lightloom.network.errors import InputError, each_notice_once, notice
from lightloom.network.formats.options import DEFAULTS, ReadOptions, option
from lightloom.network.formats.tables.sheets import text_sheets
from lightloom.network.formats.tables.table import open_sheets
from lightloom.network.formats.tables.workbook import is_workbook, workbook_sheets
from lightloom.network.formats.text import FilePath, decode, read_bytes
from lightloom.network.formats.topologies.edge_lists import is_request_list, read_request_list
from lightloom.network.formats.topologies.named import natural_order
from lightloom.network.formats.topologies.recognition import read_document
from lightloom.network.formats.traffic.conversion import to_demands
from lightloom.network.formats.traffic.demand_tables import read_demand_table, read_log_table
from lightloom.network.formats.traffic.listing import Listing, list_table, list_volumes
from lightloom.network.formats.values.names import NodeFinder
from lightloom.network.spectrum import Spectrum
from lightloom.network.topology import Network, Volume

_NOT_A_MATRIX = re.compile(r"\.|~\$|(readme|licen[cs]e)\b|thumbs\.db|desktop\.ini", re.IGNORECASE)


def read_demands(
    source: FilePath | None, network: Network, spectrum: Spectrum, options: ReadOptions = DEFAULTS
) -> Demands:
    """The requests in a list, a matrix or a network file, or for None those that came with the network."""
    if source is None and not network.demands:
        raise InputError(f"{network.name or 'the network'} has no demands of its own; give a file of demands")
    listing = _list_demands(source, network, options)
    demands = to_demands(listing, spectrum, options)
    _mention_doubts(listing, demands, network, spectrum, options)
    return demands


def read_log(path: FilePath, network: Network, spectrum: Spectrum, options: ReadOptions = DEFAULTS) -> Demands:
    """The requests in a log, by period, and within a period as listed."""
    listing = list_table(
        read_log_table(open_sheets(path, options), str(path), options), NodeFinder(network.nodes), options
    )
    _refuse_loops(listing, network)
    return to_demands(listing, spectrum, options)


def read_series(
    source: FilePath | Iterable[FilePath], network: Network, spectrum: Spectrum, options: ReadOptions = DEFAULTS
) -> list[Demands]:
    """The demands of each file in a list, or in a folder in the order of their names."""
    series: list[Demands] = []
    total = 0
    paths = series_files(source)
    with _without_repeated_notices():
        for path in paths:
            demands = to_demands(_list_demands(path, network, options), spectrum, options, earlier=total)
            if not spectrum.formats:
                # A lightpath stays the same from period to period while the traffic inside it varies.
                demands.gbps.fill(np.nan)
            series.append(demands)
            total += len(demands)
    return series


def series_files(source: FilePath | Iterable[FilePath]) -> list[Path]:
    """The files of a series, in order. A folder's hidden files and README are left out."""
    if not isinstance(source, str | os.PathLike):
        if not (paths := [Path(each) for each in source]):
            raise InputError("a series needs at least one file")
        return paths
    try:
        paths = [each for each in Path(source).iterdir() if each.is_file() and not _NOT_A_MATRIX.match(each.name)]
    except OSError as error:
        raise InputError(f"{source}: a series needs a folder of matrices ({error.strerror})") from None
    if not paths:
        raise InputError(f"{source}: the folder holds no matrices")
    return sorted(paths, key=lambda path: (natural_order(path.stem), path.name))


def read_weights(path: FilePath | None, network: Network, options: ReadOptions = DEFAULTS) -> tuple[Volume, ...]:
    """The entries of a file, or the network's own, that are above 0. They weigh node pairs, so need not be whole."""
    listing = _list_demands(path, network, options)
    options.mention_unused(listing.place, "only the ratios of its volumes matter", "scale", "unit")
    sizes = listing.get("volume", np.nan)
    amounts = listing.get("count", 1.0) * np.where(np.isnan(sizes), listing.get("slots", 1.0), sizes)
    if path is not None and not amounts.any():
        raise InputError(f"{listing.place}: no pair of nodes has a volume above 0")
    nodes = network.nodes
    rows = zip(listing.columns["source"].tolist(), listing.columns["target"].tolist(), amounts.tolist(), strict=True)
    return tuple(Volume(nodes[source], nodes[target], amount) for source, target, amount in rows if amount > 0)


def _list_demands(source: FilePath | None, network: Network, options: ReadOptions) -> Listing:
    finder = NodeFinder(network.nodes)
    if source is None:
        own, name = network.demands, network.name or "the network"
        listing = list_volumes(own, name, lambda row: f"{name}, demand from {own[row][0]} to {own[row][1]}", finder)
        listing.unit = network.demand_unit
    else:
        listing = _list_file(source, finder, options)
    options.mention_unused(listing.place, "this is not a log", "period_length", "date_order")
    if not listing.in_table:
        options.mention_unused(listing.place, "this is not a workbook", "sheet")
    _refuse_loops(listing, network)
    return listing


def _list_file(path: FilePath, finder: NodeFinder, options: ReadOptions) -> Listing:
    file, content = str(path), read_bytes(path)
    if is_workbook(content):
        return list_table(read_demand_table(workbook_sheets(content, file), file, finder, options), finder, options)
    text = decode(content, file, options.encoding)
    if draft := read_document(text, file):
        if not draft.volumes and draft.links:
            raise InputError(f"{file}: this {draft.format} file has links but no demands")
        names = draft.names()
        volumes = [Volume(names[source], names[target], amount) for source, target, amount in draft.volumes]
        listing = list_volumes(volumes, file, draft.volume_places.__getitem__, finder)
        listing.unit = draft.unit
        return listing
    if is_request_list(text):
        return list_table(read_request_list(text, file), finder, options)
    return list_table(read_demand_table(text_sheets(text, file), file, finder, options), finder, options)


def _refuse_loops(listing: Listing, network: Network) -> None:
    source = listing.columns["source"]
    # A matrix that was written out as a list has its diagonal of zeros in it.
    asked = (listing.get("count", 1) != 0) & (listing.get("volume", 1) != 0)
    listing.refuse(
        asked & (source == listing.columns["target"]),
        lambda row: f"the request leads from {network.nodes[source[row]]!r} to itself",
    )


def _mention_doubts(
    listing: Listing, demands: Demands, network: Network, spectrum: Spectrum, options: ReadOptions
) -> None:
    if not len(demands):
        notice(f"{listing.place}: it asks for no lightpaths")
    elif not (options.unit or options.scale or listing.unit) and len(demands) > max(
        10 * len(listing), len(network.fibres) * spectrum.channels
    ):
        notice(
            f"{listing.place}: its volumes are read as {len(demands):,} lightpaths, more than the fibres have "
            f"channels; if they are something else, set {option('unit')} or {option('scale')}"
        )


@contextmanager
def _without_repeated_notices() -> Iterator[None]:
    """Keep a long series from saying the same of every file. Notices are alike if only file and figures differ."""
    with each_notice_once(lambda message: re.sub(r"[\d.,]+", "", message.partition(": ")[2])) as held:
        yield
    if held:
        notice(f"the same holds for later files of the series ({len(held):,} more notices)")
