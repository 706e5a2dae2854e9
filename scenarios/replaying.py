"""Puts the requests of a trace through the same scenario again, or through a changed one."""

import math
import os
from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from lightloom.network.errors import InputError, PlanError
from lightloom.network.model.spectrum import Spectrum
from lightloom.network.model.topology import Network
from lightloom.network.paths import output_path
from lightloom.network.state.columns import Rows
from lightloom.network.state.plant import Plant
from lightloom.network.state.records import PeriodRecord
from lightloom.scenarios.checking import check_measurable, notice_unused
from lightloom.scenarios.document import Document
from lightloom.scenarios.equipment import Modes, build_plant, load_modes, with_reservations_read, within_tuning
from lightloom.scenarios.investment import replayed_investment
from lightloom.scenarios.loading import Scenario, digest, plug_in, settings_and_objects
from lightloom.scenarios.planners import (
    make_planner,
    make_rules,
    make_shares,
)
from lightloom.scenarios.plugins import POLICY
from lightloom.scenarios.running import Progress, assembled, simulate, with_plug_ins
from lightloom.scenarios.schema import Settings
from lightloom.simulator.classes import CLASS_COLUMNS
from lightloom.simulator.placing import AnyPolicy
from lightloom.simulator.traffic import check_size, sized
from lightloom.traces.reader import Trace, TraceSource, open_trace
from lightloom.traces.rebuilding.span import Opening
from lightloom.traces.rebuilding.states import LitSpan
from lightloom.traces.store.blocks import encode

_SPECTRUM_KEYS = ("wavelengths", "slots", "guard_band", "gbps_per_channel", "formats", "reserved", "upgrades")
_PHYSICAL_KEYS = ("transceivers", "transceiver_type", "max_km", "first_thz", "spacing_ghz")
_CHANGEABLE = {
    "network": (*_SPECTRUM_KEYS, *_PHYSICAL_KEYS, "guard_at_end", "symmetric", "grooming"),
    "traffic": ("denied", "pinned_share", "protection", "protected_share"),
}


def replay(
    trace: TraceSource,
    output: str | os.PathLike[str],
    *,
    overrides: Mapping[str, Any] | None = None,
    policy: AnyPolicy | type[AnyPolicy] | None = None,
    resume: bool = False,
    force: bool = False,
    progress: Progress | None = None,
) -> Trace:
    """Simulate a trace's requests again. No file or code that the trace names is opened unless an override names it."""
    trace, output = open_trace(trace), output_path(output)
    if output.resolve() == trace.path.resolve():
        raise InputError(f"{output} is the trace that is replayed: choose another output")
    periods = len(trace.periods["period"])
    if not periods:
        raise InputError(f"{trace.path} has no finished period to replay")
    document = Document(trace.scenario, str(trace.path)).override(with_plug_ins(overrides, policy))
    settings, objects = settings_and_objects(document)
    _check_overrides(document, settings)
    plug = plug_in(document, settings, objects, POLICY)
    with document.at("optimizer"):
        planner = make_planner(settings, plug)
    if document.is_overridden("network.reserved"):
        settings = with_reservations_read(document, settings, trace.network)
    plant = _plant(trace, document, settings)
    source = _Recorded(trace, settings, plant.at(0).spectrum)
    source.check(plant)
    plant, forecast = replayed_investment(
        document, settings, plant, trace.plant.market, source.resized(trace.header.forecast.copy())
    )
    check_measurable(document, settings, plant.network, periods, plug)
    notice_unused(document, settings, plug, only_overridden=True)
    # The settings alone no longer tell what the requests were, so a changed replay must not pass for a plain run.
    same = trace.complete and (settings.resolved(), plant.spectrum) == (trace.scenario, trace.header.plant.spectrum)
    bought = [plant.market, forecast] if plant.market else []
    same = same and digest(bought) == digest([trace.plant.market, trace.header.forecast][: len(bought)])
    inputs = trace.header.inputs if same else digest([trace.checksum, plant.spectrum.formats, *bought])
    start = _start(trace, source, plant, settings)
    plant = within_tuning(plant, start)
    names = {each: trace.header.names[each] for each in start.requests["id"].tolist() if each in trace.header.names}
    scenario = Scenario(document, settings, plant, start, source, periods, inputs, names=names, forecast=forecast)
    return simulate(
        scenario, output, assembled(scenario, source, planner), resume=resume, force=force, progress=progress
    )


def _check_overrides(document: Document, settings: Settings) -> None:
    for key in sorted(document.overridden):
        section, name, *_ = *key.split("."), ""
        if section in _CHANGEABLE and name not in _CHANGEABLE[section]:
            raise InputError(
                f"--set {key}: a replay keeps the recorded network and requests; of [{section}] it can change only "
                + ", ".join(_CHANGEABLE[section])
            )
    kind = settings.policy.kind
    if kind not in POLICY.built_in and not document.is_overridden("policy.kind"):
        raise InputError(
            f"{document.name} was made by the plug-in policy {kind!r}, and a trace is never trusted to run code; "
            "name that policy, or another, with --set policy.kind=NAME"
        )


def _plant(trace: Trace, document: Document, settings: Settings) -> Plant:
    section, network = settings.network, trace.header.plant.at(0).network
    if document.is_overridden("network.symmetric"):
        with document.at("network.symmetric"):
            network = replace(network, symmetric=section.symmetric)
    return build_plant(document, section, network, partial(_modes, trace, document, settings))


def _modes(trace: Trace, document: Document, settings: Settings, network: Network) -> Modes:
    section, planned = settings.network, trace.header.plant
    spectrum = planned.spectrum
    if not (section.formats or section.transceivers):
        return (), None
    if document.is_overridden("network.transceivers" if section.transceivers else "network.formats"):
        return load_modes(document, section, spectrum.line_system, network)
    is_same = (network.fibres, network.symmetric) == (planned.network.fibres, planned.network.symmetric)
    if document.is_overridden("network.transceiver_type") or (spectrum.line_system and not is_same):
        raise InputError(
            f"{trace.path} has the noise only of its own fibres and transceivers; to have GNPy work it out anew, name "
            "the equipment file with --set network.transceivers=FILE"
        )
    return spectrum.formats, spectrum.line_system


def _start(trace: Trace, source: "_Recorded", plant: Plant, settings: Settings) -> PeriodRecord:
    start = next(trace.records())._replace(requests=source.rows(0))
    try:
        LitSpan(Opening.empty(plant, make_rules(settings, hosted=False)), [encode(start, plant.spectrum.formats)])
    except (InputError, PlanError) as error:
        raise InputError(f"{trace.path}: its starting plan does not fit: {error}") from None
    return start


class _Recorded:
    """The requests of a trace, period by period."""

    def __init__(self, trace: Trace, settings: Settings, spectrum: Spectrum) -> None:
        self._trace, self._spectrum = trace, spectrum
        self._periods = enumerate(trace.requests())
        self._shares, recorded = make_shares(settings), trace.scenario["traffic"]
        self._changed = [
            column
            for column, keys in (("pinned", ["pinned_share"]), ("protection", ["protection", "protected_share"]))
            if any(getattr(settings.traffic, key) != recorded.get(key) for key in keys)
        ]
        if settings.resolved().get("classes") != trace.scenario.get("classes"):
            self._changed += CLASS_COLUMNS
        before, now = ((each.flex, each.gbps_per_channel, bool(each.formats)) for each in (trace.spectrum, spectrum))
        self._resize = before != now

    def check(self, plant: Plant) -> None:
        """Find a request that does not fit now, and not in the middle of the run."""
        network, spectrum, _ = plant.at(0)
        upgrades, seen = plant.upgrade_periods, set[tuple[int, float]]()
        try:
            for period, rows in enumerate(self._trace.requests()):
                if period in upgrades:
                    spectrum = plant.at(period).spectrum
                ends = np.concatenate([rows["source"], rows["target"]])
                if ((ends < 0) | (ends >= len(network.nodes))).any():
                    raise InputError("a request has a node that the network has not")
                rows = self.resized(rows)
                sizes = set(zip(rows["width"].tolist(), np.nan_to_num(rows["gbps"]).tolist(), strict=True))
                for width, gbps in sorted(sizes - seen):
                    check_size(width, gbps or math.nan, network, spectrum)
                seen |= sizes
        except InputError as error:
            raise InputError(f"{self._trace.path}: a request cannot be replayed: {error}") from None

    def rows(self, period: int) -> Rows:
        """The periods must be asked for in order."""
        rows = self.resized(next(rows for number, rows in self._periods if number == period))
        if self._changed:
            rows[self._changed] = self._shares.applied(rows.copy(), period)[self._changed]
        self._ids = rows["id"].copy()
        return rows

    def names(self, period: int) -> Sequence[str | None]:
        """As recorded."""
        names = self._trace.header.names
        return list(map(names.get, self._ids.tolist())) if names else ()

    def resized(self, rows: Rows) -> Rows:
        """Under another grid or rate, a request in Gb/s has another width."""
        rates = rows["gbps"]
        for gbps in np.unique(rates[~np.isnan(rates)]).tolist() if self._resize else ():
            copies, rows["width"][rates == gbps], _ = sized(gbps, self._spectrum)
            if copies > 1:
                raise InputError(f"its {gbps:g} Gb/s do not fit one wavelength, and a replay splits no request")
        return rows
