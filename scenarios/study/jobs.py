"""The runs of a study, each checked and packed with its inputs before the first one starts."""

import hashlib
import re
from collections.abc import Mapping
from dataclasses import dataclass
from importlib import metadata
from pathlib import Path
from typing import Any

from lightloom.network.errors import InputError, each_notice_once
from lightloom.scenarios.loading import Scenario, load_scenario
from lightloom.scenarios.study.design import Design
from lightloom.scenarios.study.parcels import pack, with_plug_in_code
from lightloom.traces.reader import open_trace
from lightloom.traces.report.sources import ListedRun, trace_path
from lightloom.traces.report.variants import as_text

_LONGEST_NAME = 150


@dataclass(frozen=True)
class Job:
    """A run, and the parcel that a worker needs for it. A run whose trace is up to date has no parcel."""

    run: ListedRun
    parcel: bytes | None


def prepare(design: Design, folder: Path) -> list[Job]:
    """One job for each combination and seed. Raises `InputError` if any of them is bad."""
    jobs, seeds = [], design.seed_list()
    # Every run reads the same files, and would say the same things about them.
    with each_notice_once():
        for combination in design.combinations:
            for seed in seeds:
                scenario = _load(design, combination, seed)
                name = run_name({**combination, "seed": seed})
                run = ListedRun(name=name, settings=combination, seed=seed, fingerprint=scenario.fingerprint)
                jobs.append(Job(run, None if _is_done(scenario, trace_path(folder, name)) else pack(scenario)))
    return jobs


def run_name(settings: Mapping[str, Any]) -> str:
    """A name for a run's file that says what it is, and is its own on any file system."""
    keys = sorted(settings, key=lambda key: (key == "seed", key))
    text = ",".join(f"{key}={as_text(settings[key])}" for key in keys)
    safe = re.sub(r"[^a-z0-9_.,=+-]+", "_", text.lower())[-_LONGEST_NAME:].lstrip(".-")
    return safe if safe == text else f"{safe},{hashlib.sha256(text.encode()).hexdigest()[:8]}"


def _load(design: Design, combination: Mapping[str, Any], seed: int) -> Scenario:
    try:
        scenario = load_scenario(design.scenario, design.overrides(combination, seed))
        if scenario.settings.traffic.kind == "host":
            raise InputError("host traffic comes from a running program, so a study cannot use it")
        return with_plug_in_code(scenario)
    except InputError as error:
        which = ", ".join(f"{key} = {as_text(value)}" for key, value in combination.items())
        place = f"{design.name}, in the run with {which}" if which else design.name
        raise InputError(f"{place}: {str(error).replace('--set ', '')}") from None


def _is_done(scenario: Scenario, path: Path) -> bool:
    try:
        trace = open_trace(path)
    except InputError:
        return False
    return (
        trace.complete
        and trace.fingerprint == scenario.fingerprint
        and trace.network.coordinates == scenario.plant.network.coordinates
        and trace.header.versions.get("lightloom") == metadata.version("lightloom")
    )
