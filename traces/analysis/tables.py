"""A trace as the tables that `export` prints."""

import math
from collections import Counter
from collections.abc import Callable, Iterator, Mapping, Sequence
from itertools import groupby
from operator import itemgetter
from typing import Any, NamedTuple

import numpy as np

from lightloom.network.errors import InputError, unknown
from lightloom.network.model.lightpaths import PROTECTIONS, ROLES, Lightpath, Request, paired
from lightloom.network.model.terms import TERMS
from lightloom.network.model.topology import Network
from lightloom.network.plans.describing import PLACE, SIGNAL, as_cells, lightpath_entry, transceiver_rows
from lightloom.network.plans.migration import darkening
from lightloom.network.plans.result import tidy
from lightloom.network.routing.reach import shortfall
from lightloom.network.state.records import (
    DENY,
    DEPART,
    MANNERS,
    PROACTIVE,
    REASONS,
    SETUP,
    SETUPS,
    TEARDOWNS,
    Change,
    as_migration,
    as_requests,
    protections,
)
from lightloom.traces.analysis.classes import CLASSES, class_rows
from lightloom.traces.analysis.gaps import proof_name
from lightloom.traces.analysis.materials import MATERIALS, PURCHASES, material_rows, purchase_rows
from lightloom.traces.analysis.plans import state_at
from lightloom.traces.recorded import RecordedRun
from lightloom.traces.store import hdf5_reading

Row = Sequence[Any]

_REQUEST = ["period", "id", "time", "departure", "source", "target", "width", "gbps", "pinned", "max_km"]
_TERMS = ("name", "gbps", "pinned", "max_km")
# These come last, as programs may count the columns that were released.
_LATER_TERMS = [name for name in TERMS if name not in ("max_km", "protection")]
_MOVED_SIGNAL = ("length_km", "frequency_thz", "bandwidth_ghz")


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
    outcome = ("granted_period", "first_denial", "name", "max_km", "shortfall_km", "shortfall_db", "protection")
    return Table((*header, *outcome, *_LATER_TERMS), _request_rows(trace))


def _request_rows(trace: RecordedRun) -> Iterator[Row]:
    with trace.file() as file:
        ids = hdf5_reading.columns(file, "requests", "id")["id"]
    granted, reasons = np.full(len(ids), -1, np.int32), np.zeros(len(ids), np.uint8)
    lacking = {}
    for span in trace.spans():
        places, denials = np.searchsorted(ids, span.requests["id"]), span.steps(DENY)
        is_new = (span.granted >= len(span.opening.setups)) & (span.granted < span.never)
        granted[places[is_new]] = span.period[span.granted[is_new]]
        reasons[places[span.owner[denials]]] = codes = span.changes["reason"][denials]
        for request in span.as_requests(span.owner[denials[codes == REASONS.index("beyond_reach")]]):
            lacking[request.id] = shortfall(span.stage.network, span.stage.spectrum, request)
    nodes, modulated = trace.network.nodes, bool(trace.spectrum.formats)
    requests = (
        row
        for rows in trace.requests()
        for row in zip(rows[_REQUEST + _LATER_TERMS].tolist(), protections(rows).tolist(), strict=True)
    )
    for place, (row, protection) in enumerate(requests):
        period, identifier, time, departure, source, target, width, gbps, pinned, max_km, *later = row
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
            trace.header.names.get(identifier),
            None if math.isnan(max_km) else _number(max_km),
            *lacking.get(identifier, (None, None)),
            PROTECTIONS[protection],
            *(TERMS[name].value(stored) for name, stored in zip(_LATER_TERMS, later, strict=True)),
        )


def _lightpaths(trace: RecordedRun) -> Table:
    header = (
        "id",
        "source",
        "target",
        *PLACE,
        "setup_period",
        "teardown_period",
        *_TERMS,
        *SIGNAL,
        "protection",
        "role",
        *_LATER_TERMS,
    )
    return Table(header, _lightpath_rows(trace))


def _lightpath_rows(trace: RecordedRun) -> Iterator[Row]:
    lit: dict[tuple[int, str], tuple[Request, Lightpath, str, int]] = {}
    waiting: dict[int, Request] = {}

    def row(request: Request, lightpath: Lightpath, role: str, first: int, last: int | None) -> Row:
        entry = lightpath_entry(trace.network, trace.spectrum, lightpath)
        terms = trace.header.names.get(request.id), request.gbps, int(request.pinned), request.max_km
        return (
            *request[:3],
            *as_cells(entry, PLACE),
            first,
            last,
            *terms,
            *as_cells(entry, SIGNAL),
            request.protection,
            role,
            *(getattr(request, TERMS[name].keyword) for name in _LATER_TERMS),
        )

    for record, state in trace.states():
        known = {each.id: each for each in as_requests(record.requests, state.network)}
        for _, action, identifier, lightpath in record.changes:
            roles = ROLES if action == DEPART else [ROLES[SETUPS.index(action)]] if action in SETUPS else []
            earlier = [lit.pop((identifier, role)) for role in roles if (identifier, role) in lit]
            yield from (row(*each, record.period) for each in earlier)
            if action in SETUPS:
                lit[identifier, roles[0]] = (
                    earlier[0][0] if earlier else known.get(identifier) or waiting[identifier],
                    lightpath,
                    roles[0],
                    record.period,
                )
        waiting = state.denied if state.rules.retry else {}
    for leg in sorted(lit, key=lambda leg: (leg[0], ROLES.index(leg[1]))):
        yield row(*lit[leg], None)


def _moves(trace: RecordedRun) -> Table:
    places, signals = ([f"{age}_{name}" for age in ("old", "new") for name in some] for some in (PLACE, _MOVED_SIGNAL))
    header = ("period", "time", "id", "source", "target", *places, "interrupted", "setup_step", "teardown_step")
    return Table((*header, "name", *signals, "role", "action", "proactive"), _move_rows(trace))


def _move_rows(trace: RecordedRun) -> Iterator[Row]:
    lit: dict[int, Lightpath] = {}
    for record, _ in trace.states():
        for time, instant in groupby(record.changes, itemgetter(0)):
            changes = list(instant)
            if any(change[1] in TEARDOWNS for change in changes):
                yield from ((record.period, _number(time), *row) for row in _moves_made(trace, changes, lit))
            for _, action, identifier, new in changes:
                if action == SETUP:
                    lit[identifier] = new._replace(backup=lit[identifier].backup) if identifier in lit else new
                elif action in SETUPS:
                    lit[identifier] = paired([lit[identifier], new])
                elif action == DEPART:
                    lit.pop(identifier, None)


def _moves_made(trace: RecordedRun, changes: list[Change], before: Mapping[int, Lightpath]) -> Iterator[Row]:
    steps, legs = as_migration(changes), (change[3] for change in changes if change[1] in SETUPS)
    teardowns = {(step.id, step.is_backup): place for place, step in enumerate(steps) if step.action != SETUP}
    manners = {(each, TEARDOWNS.index(action)): manner for _, action, each, manner in changes if action in TEARDOWNS}
    dark, lighting = set(darkening(steps, before)), (each for each in enumerate(steps) if each[1].action != "teardown")
    for (place, step), new in zip(lighting, legs, strict=True):
        if (teardown := teardowns.get((step.id, step.is_backup))) is not None:
            both = [
                lightpath_entry(trace.network, trace.spectrum, each)
                for each in (before[step.id].legs[step.is_backup], new)
            ]
            places, signals = (
                [cell for each in both for cell in as_cells(each, some)] for some in (PLACE, _MOVED_SIGNAL)
            )
            order, name = (int(teardown in dark), place + 1, teardown + 1), trace.header.names.get(step.id)
            is_proactive = int(MANNERS.index(manners[step.id, step.is_backup]) >= PROACTIVE)
            kind = ROLES[step.is_backup], "move" if step.action == SETUP else step.action, is_proactive
            yield (step.id, *_ends(trace.network, new), *places, *order, name, *signals, *kind)


def _links(trace: RecordedRun) -> Table:
    header = ("fibre", "source", "target", "length_km", "first_period", "lightpaths", "lit_channels", "utilisation")
    return Table((*header, "risk_groups", "cable_number"), _link_rows(trace))


def _link_rows(trace: RecordedRun) -> Iterator[Row]:
    state = state_at(trace, None)
    network = state.network
    lightpaths: Counter[int] = Counter()
    lit: Counter[int] = Counter()
    for lightpath in state.lit:
        for link in network.routes.follow(lightpath.fibres).links:
            lightpaths[link] += 1
            lit[link] += lightpath.width
    reserved = Counter(link for link, _ in {(network.link_of[fibre], channel) for fibre, channel in state.reserved})
    for number, (fibre, link) in enumerate(zip(network.fibres, network.link_of, strict=True)):
        usable = state.spectrum.channels - reserved[link]
        load = (lightpaths[link], lit[link], tidy(lit[link] / usable) if usable else math.nan)
        risks = " ".join(fibre.risk_groups) or None, fibre.cable
        yield (number, *fibre, state.plant.fibre_periods[number], *load, *risks)


def _ends(network: Network, lightpath: Lightpath) -> tuple[str, str]:
    nodes = network.routes.follow(lightpath.fibres).nodes
    return nodes[0], nodes[-1]


def _transceivers(trace: RecordedRun) -> Table:
    if not any(each.slots for each in trace.spectrum.formats):
        raise InputError(f"{trace.path} has no transceivers: its scenario needs network.transceivers")
    rows = (
        (record.period, *each.values())
        for record, state in trace.states()
        for each in transceiver_rows(trace.spectrum, state.lit)
        if record.period or state.lightpaths
    )
    return Table(("period", "mode", "lightpaths", "carriers", "transceivers", "cost"), rows)


TABLES: dict[str, Callable[[RecordedRun], Table]] = {
    "periods": _periods,
    "requests": _requests,
    "lightpaths": _lightpaths,
    "moves": _moves,
    "links": _links,
    "transceivers": _transceivers,
    "classes": lambda trace: Table(CLASSES, class_rows(trace)),
    "purchases": lambda trace: Table(PURCHASES, purchase_rows(trace)),
    "materials": lambda trace: Table(MATERIALS, material_rows(trace)),
}
