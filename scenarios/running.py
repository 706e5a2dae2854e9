"""Runs a scenario, alone or inside a host's SimPy environment."""

import gc
import os
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import simpy

from lightloom.network.errors import InputError
from lightloom.network.model.spectrum import check_positive
from lightloom.network.paths import output_path
from lightloom.network.state.records import PeriodRecord, Recorder
from lightloom.optimizer.runtime.interrupts import interruptible
from lightloom.optimizer.warm_up import warm_up
from lightloom.scenarios.investment import investing
from lightloom.scenarios.loading import Scenario, ScenarioSource, load_scenario
from lightloom.scenarios.planners import (
    admitting,
    make_planner,
    make_proactive,
    make_reference,
    make_rules,
    make_shares,
)
from lightloom.simulator.driving import Driven
from lightloom.simulator.hosting import Simulation
from lightloom.simulator.own_metrics import OwnMetrics
from lightloom.simulator.placing import AnyPolicy
from lightloom.simulator.policies import Planner
from lightloom.simulator.run_state import RunState
from lightloom.simulator.shares import WithShares
from lightloom.simulator.simulation import Engine, Setup
from lightloom.simulator.traffic import PlugInTraffic, Source, Traffic
from lightloom.traces.reader import Trace, open_trace
from lightloom.traces.store.header import Header
from lightloom.traces.store.writer import TraceWriter, recording

Progress = Callable[[int, int], None]
"""Called with the periods that are done and their total, at the start and after each period."""


def run(
    scenario: ScenarioSource,
    output: str | os.PathLike[str],
    *,
    overrides: Mapping[str, Any] | None = None,
    policy: AnyPolicy | type[AnyPolicy] | None = None,
    traffic: Traffic | type[Traffic] | None = None,
    resume: bool = False,
    force: bool = False,
    progress: Progress | None = None,
) -> Trace:
    """Simulate a scenario and record it. `policy` and `traffic` are plug-ins that replace the scenario's kinds."""
    loaded = load_scenario(scenario, with_plug_ins(overrides, policy, traffic))
    if loaded.settings.traffic.kind == "host":
        raise InputError(f"{loaded.document.place('traffic.kind')}: host traffic comes from Python, through embed()")
    return simulate(loaded, output_path(output), _setup(loaded), resume=resume, force=force, progress=progress)


@contextmanager
def embed(
    env: simpy.Environment,
    scenario: ScenarioSource,
    output: str | os.PathLike[str] | None = None,
    *,
    overrides: Mapping[str, Any] | None = None,
    policy: AnyPolicy | type[AnyPolicy] | None = None,
    period_length: float = 1,
    force: bool = False,
) -> Iterator[Simulation]:
    """Start a scenario as a process in `env`, from its present time. Run `env` inside the `with` block.

    A period lasts `period_length` of the host's time. The finished periods are written to `output`, if it is given.
    """
    check_positive("period_length", period_length)
    period_length = float(period_length)
    loaded = load_scenario(scenario, with_plug_ins(overrides, policy))
    setup, path = _setup(loaded), None if output is None else output_path(output)
    with (
        _started(loaded, path, force, hosted=True) as (state, recorder),
        Simulation(env, state, setup, recorder, period_length) as simulation,
    ):
        yield simulation


@contextmanager
def driven(scenario: Scenario, output: Path | None) -> Iterator[Driven]:
    """Start a scenario that the caller steps. Its trace replaces `output`, if that is given."""
    setup = _setup(scenario)
    with _started(scenario, output, force=True, hosted=False) as (state, recorder):
        yield Driven(state, setup, recorder)


@contextmanager
def _started(scenario: Scenario, output: Path | None, force: bool, hosted: bool) -> Iterator[tuple[RunState, Recorder]]:
    header = _header(scenario, hosted)
    if output is None:
        yield _restored(header, [scenario.start]), _Reporting()
        return
    with recording(output, header, scenario.start, force=force) as writer:
        yield _restored(header, writer.saved_records()), writer


@interruptible
def simulate(
    scenario: Scenario,
    output: Path,
    setup: Setup,
    *,
    resume: bool,
    force: bool,
    progress: Progress | None,
) -> Trace:
    """Go through the periods that `output` does not have yet."""
    assert setup.periods is not None
    header = _header(scenario, hosted=False)
    with recording(output, header, scenario.start, resume=resume, force=force) as writer:
        if progress:
            progress(writer.saved, setup.periods)
        env, state = simpy.Environment(writer.saved), _restored(header, writer.saved_records())
        state.period = writer.saved  # A finished trace hands back no records.
        process = Engine(env, state, setup, _Reporting(writer, progress, setup.periods)).process
        # SimPy would raise a copy of an exception, made from its arguments, which fails for many classes.
        process.defused = True
        with _rare_collections():
            env.run()
        if isinstance(process.value, BaseException):
            raise process.value
    return open_trace(output)


@interruptible
def _restored(header: Header, records: Iterable[PeriodRecord]) -> RunState:
    warm_up()
    state = RunState(header.plant, header.rules)
    for record in records:
        state.restore(record)
    return state


@contextmanager
def _rare_collections() -> Iterator[None]:
    """Requests are tuples without cycles. Searching them for garbage every 700 took a tenth of a first-fit run."""
    before = gc.get_threshold()
    gc.set_threshold(max(before[0], 20_000) if before[0] else 0, *before[1:])
    try:
        yield
    finally:
        gc.set_threshold(*before)


def with_plug_ins(overrides: Mapping[str, Any] | None, policy: object, traffic: object = None) -> dict[str, Any]:
    """The overrides, and the plug-ins that were passed in Python."""
    given = {"policy.kind": policy, "traffic.kind": traffic}
    return {**(overrides or {}), **{key: value for key, value in given.items() if value is not None}}


def _setup(scenario: Scenario) -> Setup:
    settings, source, traffic = scenario.settings, scenario.traffic, None
    if plug_in := scenario.traffic_plug_in:
        source = PlugInTraffic(traffic := plug_in.make(), plug_in.name, scenario.plant, settings.seed)
    source = WithShares(source, make_shares(settings))
    return assembled(scenario, source, make_planner(settings, scenario.policy_plug_in), traffic)


def assembled(scenario: Scenario, source: Source, planner: Planner, traffic: Traffic | None = None) -> Setup:
    """The parts of a run or a replay, around its requests and its policy. `traffic` is any plug-in that makes them."""
    settings, own = scenario.settings, OwnMetrics(getattr(planner, "policy", None), traffic)
    planner = investing(
        admitting(planner, settings, scenario.periods), settings, scenario.forecast, len(scenario.start.requests)
    )
    return Setup(source, planner, make_reference(settings), scenario.periods, make_proactive(settings), own_metrics=own)


def _header(scenario: Scenario, hosted: bool) -> Header:
    settings = scenario.settings
    rules, resolved = make_rules(settings, hosted), settings.resolved()
    return Header(
        scenario.plant,
        rules,
        resolved,
        scenario.inputs,
        scenario.periods,
        names=scenario.names,
        forecast=scenario.forecast,
    )


@dataclass(frozen=True)
class _Reporting:
    writer: TraceWriter | None = None
    progress: Progress | None = None
    total: int = 0

    def record(self, record: PeriodRecord) -> None:
        if self.writer:
            self.writer.record(record)
        if self.progress:
            self.progress(record.period, self.total)
