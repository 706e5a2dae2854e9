"""Reads a scenario and everything that it names."""

import hashlib
import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import date, time
from functools import partial
from numbers import Number
from pathlib import Path
from typing import Any

import numpy as np

from lightloom.formats.networks import read_network
from lightloom.formats.options import ReadOptions
from lightloom.formats.plans.purchases import with_purchases
from lightloom.formats.plans.reading import InService, read_plan
from lightloom.formats.understood import refuse_doubtful_risks, tables_read
from lightloom.network.errors import InputError, notice
from lightloom.network.model.problem import Problem
from lightloom.network.state.columns import REQUEST, Rows
from lightloom.network.state.plant import Plant, Stage
from lightloom.network.state.records import SETUPS, PeriodRecord, as_rows, as_setups, new_rows, released_columns
from lightloom.scenarios.checking import check, check_measurable, check_needed, notice_unused, reading
from lightloom.scenarios.classes import notice_idle_classes
from lightloom.scenarios.document import Document, normalised, read_document
from lightloom.scenarios.equipment import build_plant, load_modes, with_reservations_read, within_tuning
from lightloom.scenarios.investment import load_investment
from lightloom.scenarios.planners import make_planner, make_shares
from lightloom.scenarios.plugins import POLICY, TRAFFIC, PlugIn, Role, name_of
from lightloom.scenarios.schema import Settings
from lightloom.scenarios.sources import LoadedTraffic, load_traffic
from lightloom.simulator.traffic import Source
from lightloom.traces.store.header import fingerprint

# The columns of a forecast that count in a digest. Later ones must not change that of an earlier release's scenario.
_FORECAST = list(REQUEST.names or ())[: (REQUEST.names or ()).index("protection") + 1]


@dataclass(frozen=True, eq=False, repr=False)
class Scenario:
    """A checked scenario with all its data, so it can be pickled and run where its files are not.

    Only a plug-in's code stays behind. `inputs` is a digest of the data, and `start` is the starting plan,
    whose circuits have `names`.
    """

    document: Document
    settings: Settings
    plant: Plant
    start: PeriodRecord
    traffic: Source
    periods: int | None
    inputs: str
    policy_plug_in: PlugIn | None = None
    traffic_plug_in: PlugIn | None = None
    names: Mapping[int, str] = field(default_factory=dict)
    forecast: Rows = field(default_factory=lambda: new_rows(0))

    def __repr__(self) -> str:
        return f"<Scenario {self.document.name!r}: {self.settings.policy.kind}, {self.periods} periods>"

    @property
    def fingerprint(self) -> str:
        """Changes with any setting or any data that was read, but not with a plug-in's code."""
        return fingerprint(self.settings.resolved(), self.inputs)


ScenarioSource = Scenario | str | os.PathLike[str] | Mapping[str, Any]


def load_scenario(source: ScenarioSource, overrides: Mapping[str, Any] | None = None) -> Scenario:
    """Read a TOML file, a shipped scenario or a dict, with dotted keys overridden. Raises `InputError` if it is bad."""
    if isinstance(source, Scenario) and not overrides:
        return source
    document = (source.document if isinstance(source, Scenario) else read_document(source)).override(overrides)
    settings, objects = settings_and_objects(document)
    policy, traffic = (plug_in(document, settings, objects, role) for role in (POLICY, TRAFFIC))
    check_needed(document, settings)
    with document.at("optimizer"):
        make_planner(settings, None)
    with reading(document, "network", settings.network) as options, tables_read(options) as tables:
        origin = objects["network"] if "network" in objects else _located(document, settings.network.source)
        with document.at("network.source"):
            network = read_network(origin, symmetric=settings.network.symmetric, **options.for_network())
        with document.at("network.existing"):
            existing = settings.network.existing and document.locate("network.existing", settings.network.existing)
            network, _ = with_purchases(network, existing or None, options)
        settings = with_reservations_read(document, settings, network)
        plant = build_plant(
            document, settings.network, network, partial(load_modes, document, settings.network, origin)
        )
        stage = plant.at(0)
        start, names = _start(document, settings, stage, existing or None, options)
        plant = within_tuning(plant, start)
    loaded = load_traffic(document, settings, stage)
    if loaded.is_protected or any(change[1] in SETUPS[1:] for change in start.changes):
        refuse_doubtful_risks(tables)
    plant, forecast = load_investment(document, settings, plant, loaded.source)
    check_measurable(document, settings, plant.network, loaded.periods, policy)
    notice_unused(document, settings, policy)
    notice_late_upgrades(plant, loaded.periods)
    plan = [(identifier, lightpath) for _, _, identifier, lightpath in start.changes]
    data = [network.nodes, network.fibres, stage.spectrum.formats, plan, released_columns(start.requests), *loaded.data]
    # What came after the first release counts only when it is used, so that its scenarios keep their fingerprints.
    later = [names, stage.spectrum.line_system, [each.load for each in stage.spectrum.qualities]]
    data += _named_classes(settings, start, loaded)
    inputs = digest([*data, *filter(None, later), *([plant.market, forecast] if plant.market else [])])
    return Scenario(
        document, settings, plant, start, loaded.source, loaded.periods, inputs, policy, traffic, names, forecast
    )


def _named_classes(settings: Settings, start: PeriodRecord, loaded: LoadedTraffic) -> list[np.ndarray]:
    """The classes that requests name, where those bear on the run."""
    if not settings.classes:
        return []
    columns = [start.requests["class"], *([] if loaded.classes is None else [loaded.classes])]
    notice_idle_classes(settings, None if loaded.classes is None else set(np.concatenate(columns).tolist()))
    return columns


def settings_and_objects(document: Document) -> tuple[Settings, dict[str, Any]]:
    """From Python, a network or a plug-in may stand where its name would. The settings get a name for it."""
    values, objects = normalised(document.values), {}
    for section, key in (("network", "source"), ("policy", "kind"), ("traffic", "kind")):
        given = values[section].get(key) if isinstance(values.get(section), dict) else None
        if not isinstance(given, str | Number | list | dict | date | time | None):
            objects[section] = given
            values[section][key] = (getattr(given, "name", "") or "network") if key == "source" else name_of(given)
    return check(replace(document, values=values)), objects


def plug_in(document: Document, settings: Settings, objects: Mapping[str, Any], role: Role) -> PlugIn | None:
    """The plug-in that a section names, if any. It is made once now, so that a bad one is found before the run."""
    section = getattr(settings, role.section)
    if section.kind in role.built_in:
        return None
    found = PlugIn(role, section.kind, section.options, document.folder, objects.get(role.section))
    with document.at(f"{role.section}.kind"):
        found.make()
    if role is POLICY and found.places and settings.investment.kind:
        raise InputError(
            f"{document.place('investment.kind')}: buying fibre tries a policy's plan on several networks, so it needs "
            "a policy with plan(); one with place(), and an environment, answer each request only once"
        )
    return found


def notice_late_upgrades(plant: Plant, periods: int | None) -> None:
    """An upgrade after the last period is probably a mistake."""
    for period in sorted(plant.upgrade_periods):
        if periods is not None and period > periods:
            notice(f"the upgrade in period {period} is not used, as the run ends with period {periods}")


def digest(parts: Sequence[Any]) -> str:
    """A digest of arrays and plain values."""
    total = hashlib.sha256()
    for part in parts:
        if isinstance(part, np.ndarray) and part.dtype == REQUEST:
            part = part[_FORECAST].astype([(name, REQUEST[name]) for name in _FORECAST])
        total.update(hashlib.sha256(part.tobytes() if isinstance(part, np.ndarray) else repr(part).encode()).digest())
    return total.hexdigest()


def _located(document: Document, source: str) -> Any:
    """What is neither a file nor spelt like one is a topohub name."""
    path = document.locate("network.source", source)
    return path if os.path.exists(path) or path.suffix else source


def _start(
    document: Document, settings: Settings, stage: Stage, path: Path | None, options: ReadOptions
) -> tuple[PeriodRecord, dict[int, str]]:
    requests, lightpaths, names = InService([], [], {})
    network, spectrum, reserved = stage
    if path:
        with document.at("network.existing"):
            requests, lightpaths, names = read_plan(path, network, spectrum, options, reserved)
            requests.sort()
            Problem(network, spectrum, tuple(requests), tuple(lightpaths), reserved=reserved)
            if requests and not (requests[0].id >= 0 and requests[-1].id < 2**62):
                raise InputError(f"{path}: the ids of a starting plan must be from 0 to {2**62 - 1:,}")
    rows = make_shares(settings).applied(as_rows(requests, network, 0), 0)
    return PeriodRecord(0, rows, as_setups(lightpaths, 0.0), {}), names
