"""The runs of a study, each checked and packed with its inputs before the first one starts."""

import hashlib
import re
import time
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import partial
from importlib import metadata
from pathlib import Path
from typing import Any

from lightloom.network.errors import InputError, notice
from lightloom.scenarios.loading import Scenario, load_scenario
from lightloom.scenarios.study.design import Design
from lightloom.scenarios.study.payloads import Packer
from lightloom.traces.reader import open_trace
from lightloom.traces.report.sources import ListedRun, trace_path
from lightloom.traces.report.variants import as_text

_LONGEST_NAME = 150
_QUIET_SECONDS = 4
_MOST_BYTES_HELD = 500_000_000


@dataclass(frozen=True)
class Job:
    """A run, and a function that gives what a worker needs for it. A run whose trace is up to date has none."""

    run: ListedRun
    payload: Callable[[], bytes] | None


def prepare(design: Design, folder: Path) -> list[Job]:
    """One job for each combination and seed. Raises `InputError` if any of them is bad."""
    jobs: list[Job] = []
    seeds, held = design.seed_list(), 0
    next_notice = time.monotonic() + _QUIET_SECONDS
    for combination in design.combinations:
        packer = None
        for seed in seeds:
            if time.monotonic() >= next_notice:
                notice(f"{len(jobs):,} of {len(seeds) * len(design.combinations):,} runs are checked")
                next_notice = time.monotonic() + _QUIET_SECONDS
            scenario = _load(design, combination, seed)
            packer = packer or Packer(scenario)
            scenario, name = packer.complete(scenario), run_name({**combination, "seed": seed})
            run = ListedRun(name=name, settings=combination, seed=seed, fingerprint=scenario.fingerprint)
            if _is_done(scenario, trace_path(folder, name)):
                jobs.append(Job(run, None))
            elif held < _MOST_BYTES_HELD:
                payload = packer.pack(scenario)
                held += len(payload)
                jobs.append(Job(run, partial(bytes, payload)))
            else:
                jobs.append(Job(run, partial(_pack_again, design, run, packer)))
    return jobs


def _pack_again(design: Design, run: ListedRun, packer: Packer) -> bytes:
    """The inputs of all runs might not fit in memory, so the later ones are read again when their turn comes."""
    scenario = packer.complete(_load(design, run.settings, run.seed))
    if scenario.fingerprint != run.fingerprint:
        raise InputError(f"{design.name}: an input changed while the study ran; run it again")
    return packer.pack(scenario)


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
        return scenario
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
