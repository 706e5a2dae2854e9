"""One scenario, run again and again with other seeds for an agent that is outside it."""

import logging
import os
from collections.abc import Generator, Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path

from lightloom.network.errors import InputError
from lightloom.network.model.lightpaths import Request
from lightloom.network.paths import output_path
from lightloom.scenarios.loading import Scenario, load_scenario
from lightloom.scenarios.running import driven
from lightloom.simulator.random_traffic import RandomTraffic
from lightloom.simulator.turns import Turns
from lightloom.traces.store.journal import journal_path

_SEED = "{seed}"


class Episodes:
    """Each goes to `output`, with its seed in place of {seed}. An unfinished one never replaces a finished one."""

    turns: Turns

    def __init__(self, scenario: Scenario, output: str | os.PathLike[str] | None, force: bool) -> None:
        self.scenario, self._force = scenario, force
        self._output = None if output is None else output_path(output).absolute()
        self._open: Generator[Request, None, None] | None = None
        self._begun: set[Path] = set()
        self._finished: set[Path] = set()
        if self._output and _SEED not in self._output.name:
            self._check_unused(self._output)

    def begin(self, seed: int) -> Iterator[Request]:
        """The requests of a new episode, which are answered through `turns`."""
        self.close()
        self._open = self._requests(seed)
        return self._open

    def close(self) -> None:
        """End the present episode, and keep its finished periods."""
        if self._open:
            self._open.close()

    def _requests(self, seed: int) -> Generator[Request, None, None]:
        with self._path(seed) as path, driven(reseeded(self.scenario, seed), path) as engine:
            self.turns = engine.turns
            yield from engine.requests()

    @contextmanager
    def _path(self, seed: int) -> Iterator[Path | None]:
        if self._output is None:
            yield None
            return
        path = self._output.with_name(self._output.name.replace(_SEED, str(seed)))
        self._check_unused(path)
        self._begun.add(path)
        if path not in self._finished:
            yield path
            self._finished.add(path)
            return
        later = path.with_name(path.name + ".next")
        try:
            yield later
            later.replace(path)
        finally:
            later.unlink(missing_ok=True)
            journal_path(later).unlink(missing_ok=True)

    def _check_unused(self, path: Path) -> None:
        if not self._force and path not in self._begun and (path.exists() or journal_path(path).exists()):
            raise InputError(f"{path} exists: force=True overwrites it")


def reseeded(scenario: Scenario, seed: int) -> Scenario:
    """The same with another seed. It keeps the network, whose routes are known by now."""
    settings, traffic = scenario.settings, scenario.traffic
    if seed == settings.seed:
        return scenario
    if settings.traffic.kind == "batches" or len(scenario.start.requests):
        with _without_notices():  # Their order, and the pins and classes of a starting plan, are drawn in reading.
            return replace(load_scenario(scenario, {"seed": seed}), plant=scenario.plant)
    traffic = replace(traffic, seed=seed) if isinstance(traffic, RandomTraffic) else traffic
    document = scenario.document.override({"seed": seed})
    return replace(scenario, document=document, settings=settings.model_copy(update={"seed": seed}), traffic=traffic)


@contextmanager
def _without_notices() -> Iterator[None]:
    """The first reading gave them all."""
    logger, nothing = logging.getLogger("lightloom"), logging.Filter("no logger has this name")
    logger.addFilter(nothing)
    try:
        yield
    finally:
        logger.removeFilter(nothing)
