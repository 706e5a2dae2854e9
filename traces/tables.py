"""A trace as the tables that `export` prints."""

import math
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from itertools import groupby
from operator import itemgetter
from typing import Any, NamedTuple

import numpy as np

from lightloom.network.errors import InputError, unknown
from lightloom.network.lightpaths import Lightpath
from lightloom.network.result import tidy
from lightloom.network.topology import Network
from lightloom.simulator.records import DENY, DEPART, REASONS, SETUP, TEARDOWN
from lightloom.traces import stored
from lightloom.traces.gaps import proof_name
from lightloom.traces.recorded import RecordedRun

Row = Sequence[Any]

_PLACE = ("route", "fibres", "channel", "width", "format")


class Table(NamedTuple):
    """Column names, and rows that are made as they are read. None is a value that does not apply."""

    header: tuple[str, ...]
    rows: Iterator[Row]


def table(trace: RecordedRun, name: str) -> Table:
    """One of the tables, by name."""
    if name not in TABLES:
        raise InputError(unknown("table", name, TABLES))
    return TABLES[name](trace)


def _periods(trace: RecordedRun) -> Table:
    columns: dict[str, Row] = {name: list(map(_number, values.tolist())) for name, values in trace.periods.items()}
    columns["proof"] = [proof_name(code) or math.nan for code in columns["proof"]]
    return Table(tuple(columns), zip(*columns.values(), strict=True))


def _number(value: float) -> float:
    return int(value) if float(value).is_integer() else value


def _requests(trace: RecordedRun) -> Table:
    header = ("id", "period", "source", "target", "width", "gbps", "holding", "pinned", "time")
    return Table((*header, "granted_period", "first_denial"), _request_rows(trace))


def _request_rows(trace: RecordedRun) -> Iterator[Row]:
    with trace.file() as file:
        ids = stored.columns(file, "requests", "id")["id"]
    granted, reasons = np.full(len(ids), -1, np.int32), np.zeros(len(ids), np.uint8)
    for record, _ in trace.states():
        setups = np.searchsorted(ids, [each for _, action, each, _ in record.changes if action == SETUP])
        granted[setups[granted[setups] < 0]] = record.period
        denials = {each: REASONS.index(reason) for _, action, each, reason in record.changes if action == DENY}
        reasons[np.searchsorted(ids, list(denials))] = list(denials.values())
    nodes, modulated = trace.network.nodes, bool(trace.spectrum.formats)
    requests = (row for block in trace.blocks() for row in block["requests"].tolist())
    for place, (period, identifier, time, departure, source, target, width, gbps, pinned) in enumerate(requests):
        size = (width, None) if math.isnan(gbps) else (None if modulated else width, _number(gbps))
        holding = None if departure == math.inf else _number(departure - time)
        outcome = (None if granted[place] < 0 else int(granted[place]), REASONS[reasons[place]] or None)
        yield (
            identifier,
            period,
            nodes[source],
            nodes[target],
            *size,
            holding,
            int(pinned > 0),
            _number(time),
            *outcome,
        )


def _lightpaths(trace: RecordedRun) -> Table:
    header = ("id", "source", "target", *_PLACE, "setup_period", "teardown_period")
    return Table(header, _lightpath_rows(trace))


def _lightpath_rows(trace: RecordedRun) -> Iterator[Row]:
    network = trace.network
    lit: dict[int, Row] = {}
    for record, _ in trace.states():
        for _, action, identifier, lightpath in record.changes:
            if action in (SETUP, DEPART) and identifier in lit:
                yield (*lit.pop(identifier), record.period)
            if action == SETUP:
                lit[identifier] = (identifier, *_ends(network, lightpath), *_place(network, lightpath), record.period)
    for identifier in sorted(lit):
        yield (*lit[identifier], None)


def _moves(trace: RecordedRun) -> Table:
    places = (f"{age}_{name}" for age in ("old", "new") for name in _PLACE)
    header = ("period", "time", "id", "source", "target", *places, "interrupted", "setup_step", "teardown_step")
    return Table(header, _move_rows(trace))


def _move_rows(trace: RecordedRun) -> Iterator[Row]:
    network = trace.network
    lit: dict[int, Lightpath] = {}
    for record, _ in trace.states():
        for time, instant in groupby(record.changes, itemgetter(0)):
            changes = list(instant)
            steps = list(enumerate((each for each in changes if each[1] in (SETUP, TEARDOWN)), 1))
            teardowns = {identifier: step for step, (_, action, identifier, _) in steps if action == TEARDOWN}
            for step, (_, action, identifier, new) in steps:
                if action == SETUP and identifier in teardowns:
                    places = (*_place(network, lit[identifier]), *_place(network, new))
                    order = (int(teardowns[identifier] < step), step, teardowns[identifier])
                    yield (record.period, _number(time), identifier, *_ends(network, new), *places, *order)
            for _, action, identifier, new in changes:
                if action == SETUP:
                    lit[identifier] = new
                elif action == DEPART:
                    lit.pop(identifier, None)


def _links(trace: RecordedRun) -> Table:
    header = ("fibre", "source", "target", "length_km", "first_period", "lightpaths", "lit_channels", "utilisation")
    return Table(header, _link_rows(trace))


def _link_rows(trace: RecordedRun) -> Iterator[Row]:
    for _, ledger in trace.states():  # noqa: B007 (only the last state is wanted)
        pass
    network = ledger.network
    lightpaths: Counter[int] = Counter()
    lit: Counter[int] = Counter()
    for lightpath in ledger.lightpaths.values():
        for link in network.routes.follow(lightpath.fibres).links:
            lightpaths[link] += 1
            lit[link] += lightpath.width
    reserved = Counter(link for link, _ in {(network.link_of[fibre], channel) for fibre, channel in ledger.reserved})
    for number, (fibre, link) in enumerate(zip(network.fibres, network.link_of, strict=True)):
        usable = ledger.spectrum.channels - reserved[link]
        load = (lightpaths[link], lit[link], tidy(lit[link] / usable) if usable else math.nan)
        yield (number, *fibre, ledger.plant.fibre_periods[number], *load)


def _ends(network: Network, lightpath: Lightpath) -> tuple[str, str]:
    nodes = network.routes.follow(lightpath.fibres).nodes
    return nodes[0], nodes[-1]


def _place(network: Network, lightpath: Lightpath) -> Row:
    route = " > ".join(network.routes.follow(lightpath.fibres).nodes)
    return route, " ".join(map(str, lightpath.fibres)), lightpath.channel, lightpath.width, lightpath.format


TABLES: dict[str, Callable[[RecordedRun], Table]] = {
    "periods": _periods,
    "requests": _requests,
    "lightpaths": _lightpaths,
    "moves": _moves,
    "links": _links,
}
