"""Runs a study: checks every run, does those that are missing, and writes the tables and the report."""

import os
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from dask.system import CPU_COUNT

from lightloom.formats.files import write_whole
from lightloom.network.errors import InputError, LightloomError, each_notice_once, notice
from lightloom.network.model.spectrum import check_whole
from lightloom.network.paths import output_path
from lightloom.scenarios.running import Progress
from lightloom.scenarios.study.cluster import local_client, outcomes, remote_client
from lightloom.scenarios.study.design import Design, StudySource, read_design
from lightloom.scenarios.study.jobs import Job, prepare
from lightloom.scenarios.study.tables import summary, write_tables
from lightloom.traces.report.ceiling import ceiling_key
from lightloom.traces.report.page import write_page
from lightloom.traces.report.sources import MANIFEST, Manifest, compare_listed, read_manifest, trace_path
from lightloom.traces.store.locking import claimed


def study(
    source: StudySource,
    output: str | os.PathLike[str],
    *,
    workers: int | None = None,
    scheduler: str | None = None,
    overrides: Mapping[str, Any] | None = None,
    seeds: int | Sequence[int] | None = None,
    progress: Progress | None = None,
) -> list[dict[str, Any]]:
    """Run a study (a TOML file, a shipped name or a dict) into a folder, and return the rows of its `summary.csv`.

    The runs go to `workers` local processes, by default one for each core, or to the Dask cluster at `scheduler`.
    `progress` is called with the runs that are done and their total. If a run fails, the others finish and the
    results are written before `LightloomError` is raised.
    """
    if workers is not None and scheduler is not None:
        raise InputError("choose either --workers, which starts a local cluster, or --scheduler, which uses yours")
    if workers is not None:
        check_whole("workers", workers, 1)
        workers = int(workers)
    if scheduler is not None and not scheduler.strip():
        raise InputError("the scheduler's address is empty")
    folder, design = output_path(output), read_design(source, overrides, seeds)
    # Every run reads the same files, and would say the same things about them.
    with each_notice_once():
        jobs = prepare(design, folder)
        with claimed(folder, folder / ".lock", "study"):
            (folder / "runs").mkdir(exist_ok=True)
            _run_missing(jobs, folder, workers, scheduler, progress)
            rows = _write_results(design, jobs, folder)
    if len(rows) < len(jobs):
        raise LightloomError(
            f"{len(jobs) - len(rows)} of {len(jobs)} runs failed; {folder / 'failures.csv'} has the causes"
        )
    return rows


def _run_missing(
    jobs: Sequence[Job], folder: Path, workers: int | None, scheduler: str | None, progress: Progress | None
) -> None:
    payloads = {job.run.name: job.payload for job in jobs if job.payload is not None}
    runs, kept = {job.run.name: job.run for job in jobs}, len(jobs) - len(payloads)
    if kept:
        notice(f"{kept} of {len(jobs)} runs are up to date")
    if progress:
        progress(kept, len(jobs))
    if not payloads:
        return
    with remote_client(scheduler) if scheduler else local_client(_worker_count(workers, len(payloads))) as client:
        for done, (name, outcome) in enumerate(outcomes(client, payloads), kept + 1):
            if isinstance(outcome, bytes):
                write_whole(trace_path(folder, name), outcome)
            else:
                runs[name].failure = outcome
                notice(f"the run {name} failed: {outcome}")
            if progress:
                progress(done, len(jobs))


def _worker_count(asked: int | None, runs: int) -> int:
    """Each worker takes memory, so a slip of the finger must not start thousands."""
    count, most = min(asked or CPU_COUNT, runs), max(8, 2 * CPU_COUNT)
    if count > most:
        notice(f"using {most} workers, not {asked}, as this machine has {CPU_COUNT} cores")
    return min(count, most)


def _write_results(design: Design, jobs: Sequence[Job], folder: Path) -> list[dict[str, Any]]:
    manifest = Manifest(title=design.title, gos_level=design.gos_level, runs=[job.run for job in jobs])
    manifest.hindsight = _earlier_bounds(folder) if design.hindsight else None
    comparison = compare_listed(manifest, folder, _earlier_bounds(folder))
    if comparison.ceilings:
        manifest.hindsight = {ceiling_key(run): found.computed for run, found in comparison.ceilings.items()}
    write_whole(folder / MANIFEST, manifest.model_dump_json(indent=1).encode())
    write_tables(comparison, design.swept, folder)
    if comparison.variants:
        write_page(comparison, folder / "report.html")
    else:
        (folder / "report.html").unlink(missing_ok=True)
    current = {trace_path(folder, run.name) for run in manifest.runs if run.failure is None}
    if others := set((folder / "runs").glob("*.h5")) - current:
        notice(f"the results leave out {len(others)} older traces in {folder / 'runs'}, such as {min(others).name}")
    return summary(comparison, design.swept)


def _earlier_bounds(folder: Path) -> dict[str, float]:
    try:
        return read_manifest(folder).hindsight or {}
    except InputError:
        return {}
