"""Reading demands, request logs and series of matrices."""

import os
import re
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path

import numpy as np

from lightloom.formats.kinds.traffic import DEMANDS, LOG
from lightloom.formats.options import DEFAULTS, ReadOptions, option
from lightloom.formats.tables.choosing import open_sheets, opened
from lightloom.formats.tables.headers import Wanted
from lightloom.formats.tables.sheets import text_sheets
from lightloom.formats.text import FilePath
from lightloom.formats.topologies import gnpy_services
from lightloom.formats.topologies.draft import Draft
from lightloom.formats.topologies.edge_lists import is_request_list, read_request_list
from lightloom.formats.topologies.named import natural_order
from lightloom.formats.topologies.net2plan import names_by_position
from lightloom.formats.topologies.recognition import read_document
from lightloom.formats.traffic.conversion import to_demands
from lightloom.formats.traffic.demand_tables import SeriesError, list_demands, list_log
from lightloom.formats.traffic.listing import Listing, list_table, list_volumes
from lightloom.formats.values.names import NodeFinder
from lightloom.network.errors import InputError, each_notice_once, notice
from lightloom.network.model.demands import Demands
from lightloom.network.model.spectrum import Spectrum
from lightloom.network.model.texts import code_of, text_of
from lightloom.network.model.topology import Network, Volume

_NOT_A_MATRIX = re.compile(r"\.|~\$|(readme|licen[cs]e)\b|thumbs\.db|desktop\.ini", re.IGNORECASE)


def read_demands(
    source: FilePath | None, network: Network, spectrum: Spectrum, options: ReadOptions = DEFAULTS
) -> Demands:
    """The requests in a list, a matrix or a network file, or for None those that came with the network."""
    if source is None and not network.demands:
        raise InputError(f"{network.name or 'the network'} has no demands of its own; give a file of demands")
    (listing,) = _list_periods(source, network, options, series=False)
    if not len(demands := to_demands(listing, spectrum, options)):
        notice(f"{listing.place}: it asks for no lightpaths")
    is_many = len(demands) > max(10 * len(listing), len(network.fibres) * spectrum.channels)
    if is_many and not (options.unit or options.scale or listing.unit):
        read = f"its volumes are read as {len(demands):,} lightpaths, more than the fibres have channels"
        notice(f"{listing.place}: {read}; if they are something else, set {option('unit')} or {option('scale')}")
    return demands


def read_log(path: FilePath, network: Network, spectrum: Spectrum, options: ReadOptions = DEFAULTS) -> Demands:
    """The requests in a log, by period, and within a period as listed."""
    return to_demands(_list_log(path, network, options), spectrum, options)


def read_series(
    source: FilePath | Iterable[FilePath], network: Network, spectrum: Spectrum, options: ReadOptions = DEFAULTS
) -> list[Demands]:
    """The demands of each file in a list, or in a folder in the order of their names, or of each column of years."""
    series, total, paths = list[Demands](), 0, series_files(source)
    # A long series must not say the same of every file. Notices are alike if only their file and figures differ.
    with each_notice_once(lambda message: re.sub(r"[\d.,]+", "", message.partition(": ")[2])) as held:
        for listing in (each for path in paths for each in _list_periods(path, network, options, series=True)):
            series.append(demands := to_demands(listing, spectrum, options, earlier=total))
            total += len(demands)
            if not spectrum.formats:
                # A lightpath stays the same from period to period while the traffic inside it varies.
                demands.gbps.fill(np.nan)
    if held:
        notice(f"the same holds for later files of the series ({len(held):,} more notices)")
    return series


def series_files(source: FilePath | Iterable[FilePath]) -> list[Path]:
    """The files of a series, in order. A folder's hidden files and README are left out."""
    if not isinstance(source, str | os.PathLike):
        if not (paths := [Path(os.path.expanduser(each)) for each in source]):
            raise InputError("a series needs at least one file")
        return paths
    try:
        found = Path(os.path.expanduser(source)).iterdir()
        paths = [each for each in found if each.is_file() and not _NOT_A_MATRIX.match(each.name)]
    except OSError as error:
        raise InputError(f"{source}: a series needs a folder of matrices ({error.strerror})") from None
    if not paths:
        raise InputError(f"{source}: the folder holds no matrices")
    return sorted(paths, key=lambda path: (natural_order(path.stem), path.name))


def read_weights(path: FilePath | None, network: Network, options: ReadOptions = DEFAULTS) -> tuple[Volume, ...]:
    """The entries of a file, or the network's own, that are above 0. They weigh node pairs, so need not be whole."""
    (listing,) = _list_periods(path, network, options, series=False)
    options.mention_unused(listing.place, "only the ratios of its volumes matter", "scale", "unit")
    sizes = listing.get("volume", np.nan)
    amounts = listing.get("count", 1.0) * np.where(np.isnan(sizes), listing.get("slots", 1.0), sizes)
    if path is not None and not amounts.any():
        raise InputError(f"{listing.place}: no pair of nodes has a volume above 0")
    nodes = network.nodes
    rows = zip(listing.columns["source"].tolist(), listing.columns["target"].tolist(), amounts.tolist(), strict=True)
    return tuple(Volume(nodes[source], nodes[target], amount) for source, target, amount in rows if amount > 0)


def list_any(path: FilePath, network: Network, options: ReadOptions, *, log: bool) -> list[Listing]:
    """What a file asks for, before any spectrum is known: one listing, or one for each column of years."""
    if log:
        with suppress(SeriesError):
            return [_list_log(path, network, options)]
    return _list_periods(path, network, options, series=True)


def _list_log(path: FilePath, network: Network, options: ReadOptions) -> Listing:
    return _without_loops(list_log(open_sheets(path, options), Wanted(LOG, options, NodeFinder(network))), network)


def _list_periods(source: FilePath | None, network: Network, options: ReadOptions, series: bool) -> list[Listing]:
    file, wanted = str(source or network.name or "the network"), Wanted(DEMANDS, options, NodeFinder(network))
    if source is None:
        own = [(f"{file}, demand from {each.source} to {each.target}", each) for each in network.demands]
        listings = [list_volumes(own, file, wanted.finder, network.demand_unit)]
    elif not isinstance(content := opened(source, options), str):
        listings = list_demands(content, wanted, series=series)
    elif draft := read_document(content, file, options):
        listings = [_list_draft(draft, network, wanted.finder)]
    elif is_request_list(content):
        listings = [list_table(read_request_list(content, file, wanted))]
    else:
        listings = list_demands(text_sheets(content, file), wanted, series=series)
    options.mention_unused(listings[0].place, "this is not a log", "period_length", "date_order")
    if not listings[0].in_table:
        options.mention_unused(listings[0].place, "this is not a workbook", "sheet")
    return [_without_loops(listing, network) for listing in listings]


def _list_draft(draft: Draft, network: Network, finder: NodeFinder) -> Listing:
    if not draft.volumes and draft.links:
        raise InputError(f"{draft.file}: this {draft.format} file has links but no demands")
    names = names_by_position(draft, network.nodes) if draft.format == "Net2Plan" else draft.names()
    if draft.format == gnpy_services.FORMAT:
        names = {node: gnpy_services.site_of(name, finder) for node, name in names.items()}
    volumes = [(place, Volume(names[one], names[other], amount)) for place, (one, other, amount) in draft.volumes]
    # In a symmetric network every request runs both ways already.
    back = [] if network.symmetric else draft.both_ways
    for place, (one, other, amount) in [volumes[row] for row in back]:
        volumes.append((place, Volume(other, one, amount)))
    listing = list_volumes(volumes, draft.file, finder, draft.unit)
    for term, codes in gnpy_services.term_columns(draft, finder).items() if draft.terms else ():
        listing.columns[term] = np.array(codes + [_way_back(term, codes[row]) for row in back], np.int64)
    return listing


def _way_back(term: str, code: int) -> int:
    """It passes the same nodes in reverse. It shares a cable with its way there, so ways back have their own group."""
    if not (text := text_of(code)) or term == "avoid":
        return code
    return code_of(";".join(reversed(text.split(";"))) if term == "must_pass" else f"{text}, back")


def _without_loops(listing: Listing, network: Network) -> Listing:
    source, target = listing.columns["source"], listing.columns["target"]
    # A matrix that was written out as a list has its diagonal of zeros in it.
    loops = (listing.get("count", 1) != 0) & (listing.get("volume", 1) != 0) & (source == target)
    listing.refuse(loops, lambda row: f"the request leads from {network.nodes[source[row]]!r} to itself")
    return listing
