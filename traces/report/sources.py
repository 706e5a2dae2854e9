"""What a report can be about: traces, or the folder of a study with its list of runs."""

import os
from collections.abc import Iterable, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from pydantic import BaseModel, ValidationError

from lightloom.network.errors import InputError, notice
from lightloom.network.paths import output_path
from lightloom.optimizer.options import Options
from lightloom.traces.analysis.cuts import survey
from lightloom.traces.analysis.plans import state_at
from lightloom.traces.reader import Trace, TraceSource, open_trace
from lightloom.traces.report.ceiling import ceilings
from lightloom.traces.report.comparison import Comparison
from lightloom.traces.report.variants import Run, Variant, describe, group

MANIFEST = "study.json"

Sources = TraceSource | Iterable[TraceSource] | Comparison


class ListedRun(BaseModel):
    """One run of a study. `name` is its trace's, in `runs/`. With a `failure` it has no trace."""

    name: str
    settings: dict[str, Any]
    seed: int
    fingerprint: str
    failure: str | None = None


class Manifest(BaseModel):
    """What a study leaves in its folder for later reports. `hindsight` has the bounds by `ceiling_key`, if it asks."""

    title: str
    gos_level: float
    runs: list[ListedRun]
    hindsight: dict[str, float] | None = None


def trace_path(folder: Path, name: str) -> Path:
    """Where a study keeps the trace of a run."""
    return folder / "runs" / f"{name}.h5"


def compare(
    sources: Sources, gos_level: float | None = None, hindsight: bool = False, cuts: bool = False
) -> Comparison:
    """Open one trace, several, or one study's folder. A comparison that is already open costs nothing again."""
    comparison = sources if isinstance(sources, Comparison) else _open(sources)
    if gos_level is not None:
        comparison = replace(comparison, gos_level=gos_level)
    if (hindsight or _has_least_cost(comparison)) and not comparison.ceilings:
        comparison = replace(comparison, ceilings=ceilings(comparison.variants, {}))
    if cuts and not comparison.cuts:
        in_service = state_at(comparison.best.runs[0].trace, None).problem([])
        comparison = replace(comparison, cuts=survey(in_service, Options()))
    return comparison


def _open(sources: TraceSource | Iterable[TraceSource]) -> Comparison:
    given = [sources] if isinstance(sources, Trace | str | os.PathLike) else list(sources)
    if not given:
        raise InputError("a report needs at least one trace")
    folders = [path for each in given if not isinstance(each, Trace) and (path := output_path(each)).is_dir()]
    if folders and len(given) > 1:
        raise InputError(f"{folders[0]} is a folder: give either one study's folder or any number of traces")
    if folders:
        return _compare_study(folders[0])
    traces = {trace.path.resolve(): trace for trace in map(open_trace, given)}
    if len(traces) < len(given):
        notice("a trace that is named more than once counts once")
    variants = group([_run(trace) for trace in traces.values()])
    names = dict.fromkeys(trace.network.name for trace in traces.values() if trace.network.name)
    title = ", ".join(names) if 0 < len(names) <= 3 else "Capacity and disruption"
    return Comparison(title, variants)


def compare_listed(manifest: Manifest, folder: Path, known: Mapping[str, float] | None = None) -> Comparison:
    """Open the finished runs of a study. If they buy fibre they get their bounds, of which some may be `known`."""
    groups: dict[str, tuple[dict[str, Any], list[Run]]] = {}
    for listed in manifest.runs:
        if listed.failure is None:
            trace = open_trace(trace_path(folder, listed.name))
            if trace.fingerprint != listed.fingerprint:
                raise InputError(f"{trace.path} is not the run that {MANIFEST} lists: run the study again")
            groups.setdefault(repr(listed.settings), (listed.settings, []))[1].append(_run(trace))
    variants = [
        Variant(describe(settings) or str(runs[0].settings.get("policy.kind")), settings, tuple(runs))
        for settings, runs in groups.values()
    ]
    failures = [(listed.name, listed.failure) for listed in manifest.runs if listed.failure is not None]
    comparison = Comparison(manifest.title, variants, manifest.gos_level, failures)
    if manifest.hindsight is None and not _has_least_cost(comparison):
        return comparison
    return replace(comparison, ceilings=ceilings(variants, manifest.hindsight or known or {}))


def _has_least_cost(comparison: Comparison) -> bool:
    """That bound is worked out unasked, but there is none for grooming."""
    runs = (run for variant in comparison.variants for run in variant.runs)
    return comparison.buys and not any(run.trace.spectrum.grooming for run in runs)


def _compare_study(folder: Path) -> Comparison:
    comparison = compare_listed(read_manifest(folder), folder)
    if not comparison.variants:
        raise InputError(f"{folder}: every run of this study failed")
    return comparison


def read_manifest(folder: Path) -> Manifest:
    """The list that a study left in its folder."""
    try:
        return Manifest.model_validate_json((folder / MANIFEST).read_bytes())
    except FileNotFoundError:
        raise InputError(f"{folder} has no {MANIFEST}, so it holds no finished study: name its traces") from None
    except ValidationError:
        raise InputError(f"{folder / MANIFEST} is damaged: run the study again") from None


def _run(trace: Trace) -> Run:
    run = Run(trace)
    if not run.length:
        raise InputError(f"{trace.path} has no finished period yet")
    return run
