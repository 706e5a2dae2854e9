"""Reads a scenario and everything that it names."""

import hashlib
import math
import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import date, time
from numbers import Number
from typing import Any

import numpy as np

from lightloom.network.errors import InputError, notice
from lightloom.network.formats.modulation import read_formats
from lightloom.network.formats.networks import read_network
from lightloom.network.formats.options import ReadOptions, keys_of
from lightloom.network.formats.plans import read_plan
from lightloom.network.lightpaths import Lightpath, Request
from lightloom.network.problem import Problem
from lightloom.network.spectrum import Format
from lightloom.network.topology import Network
from lightloom.scenarios.checking import check, check_measurable, check_needed, notice_unused, read_options, reading
from lightloom.scenarios.document import Document, normalised, read_document
from lightloom.scenarios.equipment import build_plant
from lightloom.scenarios.planners import make_planner
from lightloom.scenarios.plugins import POLICY, TRAFFIC, PlugIn, Role, name_of
from lightloom.scenarios.schema import Settings
from lightloom.scenarios.sources import load_traffic
from lightloom.simulator.plant import Plant, Stage
from lightloom.simulator.records import REQUEST, SETUP, PeriodRecord
from lightloom.simulator.traffic import Source, pin
from lightloom.traces.header import fingerprint


@dataclass(frozen=True, eq=False, repr=False)
class Scenario:
    """A checked scenario with all its data, so it can be pickled and run where its files are not.

    Only a plug-in's code stays behind. `inputs` is a digest of the data, and `start` is the starting plan.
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
    with reading(document, "network", settings.network) as options:
        network = _network(document, settings, objects.get("network"), options)
        formats = load_formats(document, settings)
    plant = build_plant(document, settings.network, network, formats)
    stage = plant.at(0)
    start = _start(document, settings, stage)
    loaded = load_traffic(document, settings, stage)
    check_measurable(document, settings, plant.network, loaded.periods)
    notice_unused(document, settings)
    notice_late_upgrades(plant, loaded.periods)
    plan = [(identifier, lightpath) for _, _, identifier, lightpath in start.changes]
    inputs = digest([network.nodes, network.fibres, stage.spectrum.formats, plan, start.requests, *loaded.data])
    return Scenario(document, settings, plant, start, loaded.source, loaded.periods, inputs, policy, traffic)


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
    return found


def load_formats(document: Document, settings: Settings) -> tuple[Format, ...]:
    """The modulation formats that the scenario names."""
    name = settings.network.formats
    if name is None:
        return ()
    options = read_options(document, "network", settings.network)
    with document.at("network.formats"), keys_of("network"):
        source = "default" if name.casefold() == "default" else document.locate("network.formats", name)
        return read_formats(source, options)


def notice_late_upgrades(plant: Plant, periods: int | None) -> None:
    """An upgrade after the last period is probably a mistake."""
    for period in sorted(plant.upgrade_periods):
        if periods is not None and period > periods:
            notice(f"the upgrade in period {period} is not used, as the run ends with period {periods}")


def digest(parts: Sequence[Any]) -> str:
    """A digest of arrays and plain values."""
    total = hashlib.sha256()
    for part in parts:
        total.update(hashlib.sha256(part.tobytes() if isinstance(part, np.ndarray) else repr(part).encode()).digest())
    return total.hexdigest()


def _network(document: Document, settings: Settings, given: Any, options: ReadOptions) -> Network:
    section = settings.network
    with document.at("network.source"):
        if given is None:
            path = document.locate("network.source", section.source)
            # What is neither a file nor spelt like one is a topohub name.
            given = path if os.path.exists(path) or path.suffix else section.source
        return read_network(given, symmetric=section.symmetric, **options.for_network())


def _start(document: Document, settings: Settings, stage: Stage) -> PeriodRecord:
    requests: list[Request] = []
    lightpaths: list[Lightpath] = []
    network, spectrum, reserved = stage
    if settings.network.existing:
        with document.at("network.existing"):
            path = document.locate("network.existing", settings.network.existing)
            requests, lightpaths = read_plan(path, network, spectrum)
            requests.sort()
            Problem(network, spectrum, tuple(requests), tuple(lightpaths), reserved=reserved)
            if requests and not (requests[0].id >= 0 and requests[-1].id < 2**62):
                raise InputError(f"{path}: the ids of a starting plan must be from 0 to {2**62 - 1:,}")
    index = network.index
    entries = [
        (0, identifier, 0, math.inf, index[source], index[target], width, gbps or math.nan, pinned)
        for identifier, source, target, width, gbps, pinned in requests
    ]
    rows = pin(np.array(entries, REQUEST), settings.traffic.pinned_share, settings.seed, 0)
    return PeriodRecord(0, rows, [(0.0, SETUP, each.id, each) for each in lightpaths], {})
