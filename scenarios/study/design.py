"""A study file: its scenario, its seeds, and the settings that it sweeps."""

import itertools
import math
import os
from collections.abc import Mapping
from dataclasses import dataclass
from numbers import Integral
from pathlib import Path
from typing import Any

from lightloom.formats.toml import read_toml
from lightloom.network.errors import InputError, unknown
from lightloom.network.limits import check_limit
from lightloom.scenarios.checking import check
from lightloom.scenarios.document import SHIPPED, Document, dotted, normalised, plain, read_document, shipped_names
from lightloom.traces.report.comparison import DEFAULT_GOS_LEVEL, check_level
from lightloom.traces.report.variants import as_text, flatten

MAX_RUNS = 10_000

_KEYS = ("scenario", "seeds", "sweep", "set", "title", "gos_level", "hindsight")
_FILE_KEYS = (
    "network.source",
    "network.existing",
    "network.formats",
    "network.transceivers",
    "network.reserved",
    "traffic.file",
)
_SUFFIX = ".study.toml"

StudySource = str | os.PathLike[str] | Mapping[str, Any]


@dataclass(frozen=True)
class Design:
    """Each of the `combinations` of swept settings runs once for each seed, on top of the `fixed` settings.

    `seeds` is a list, or a count that starts from the scenario's own seed. `folder` holds the study's file.
    """

    name: str
    title: str
    folder: Path
    scenario: str | Path
    seeds: int | list[int]
    fixed: dict[str, Any]
    combinations: list[dict[str, Any]]
    gos_level: float
    hindsight: bool

    @property
    def swept(self) -> list[str]:
        """The keys that any combination sets."""
        return list(dict.fromkeys(key for combination in self.combinations for key in combination))

    def seed_list(self) -> list[int]:
        """The seeds themselves."""
        if isinstance(self.seeds, list):
            return self.seeds
        given = self.fixed.get("seed", read_document(self.scenario).values.get("seed"))
        first = check(Document({"seed": given, "network": {"source": "any"}}, str(self.scenario))).seed
        return list(range(first, first + self.seeds))

    def overrides(self, combination: Mapping[str, Any], seed: int) -> dict[str, Any]:
        """What one run changes in the scenario."""
        settings = {**self.fixed, **combination, "seed": seed}
        return {key: self._value(key, value) for key, value in settings.items()}

    def _value(self, key: str, value: Any) -> Any:
        if isinstance(value, str) and value.strip().casefold() == "none":
            return None
        if key not in _FILE_KEYS or (isinstance(self.scenario, Path) and self.scenario.parent == self.folder):
            return value
        # The scenario is elsewhere, and would not look for a file beside the study.
        if isinstance(value, list):
            return [self._value(key, each) for each in value]
        beside = isinstance(value, str) and os.path.exists(self.folder / value)
        return os.path.abspath(self.folder / value) if beside else value


def shipped_studies() -> list[str]:
    """The names of the studies that come with lightloom."""
    return sorted(path.name.removesuffix(_SUFFIX) for path in SHIPPED.glob(f"*{_SUFFIX}"))


def read_design(source: StudySource, overrides: Mapping[str, Any] | None = None, seeds: object = None) -> Design:
    """Read a TOML file, a shipped study or a dict. `overrides` add to its `[set]`, and `seeds` replaces its own."""
    name, folder, written = _read(source)
    try:
        values = normalised(written)
        for key in values:
            if key not in _KEYS:
                raise InputError(_unknown_key(key))
        grids = _grids(values.get("sweep", {}))
        chosen = _seeds(_take_seeds(values, grids) if seeds is None else plain(seeds))
        fixed = flatten(_table(values.get("set", {}), "set")) | dotted(normalised(overrides or {}))
        _check_overlap(grids, fixed, chosen)
        count = len(chosen) if isinstance(chosen, list) else chosen
        check_limit("runs", count * sum(math.prod(map(len, grid.values())) for grid in grids), MAX_RUNS)
        check_level(level := values.get("gos_level", DEFAULT_GOS_LEVEL))
        title = str(values.get("title") or Path(name).stem.removesuffix(".study"))
        if not isinstance(hindsight := values.get("hindsight", False), bool):
            raise InputError(f"hindsight must be true or false, not {hindsight!r}")
        scenario = _scenario(values, folder)
        return Design(name, title, folder, scenario, chosen, fixed, _combinations(grids), level, hindsight)
    except InputError as error:
        raise InputError(f"{name}: {error}") from None


def _read(source: StudySource) -> tuple[str, Path, Mapping[str, Any]]:
    if isinstance(source, Mapping):
        return "study", Path.cwd(), source
    name, path = os.fspath(source), Path(os.path.expanduser(source))
    if not os.path.isfile(path) and name in shipped_studies():
        return name, SHIPPED, read_toml(SHIPPED / f"{name}{_SUFFIX}")
    if not os.path.exists(path):
        hint = "" if path.suffix else f", and {unknown('shipped study', name, shipped_studies())}"
        raise InputError(f"{name}: no such file{hint}")
    return name, path.absolute().parent, read_toml(path)


def _unknown_key(key: str) -> str:
    if key.partition(".")[0] in ("network", "traffic", "policy", "optimizer", "metrics"):
        return (
            f"{key!r} belongs to a scenario; a study names one with scenario = ..., and changes it in [sweep] or [set]"
        )
    return unknown("key", key, _KEYS)


def _scenario(values: Mapping[str, Any], folder: Path) -> str | Path:
    name = values.get("scenario")
    if not isinstance(name, str) or not name.strip():
        raise InputError('scenario must name a file or a shipped scenario, as in scenario = "growth.toml"')
    path = folder / os.path.expanduser(name)
    if os.path.isfile(path):
        return path
    if name in shipped_names():
        return name
    hint = "" if path.suffix else f", and {unknown('shipped scenario', name, shipped_names())}"
    raise InputError(f"scenario: there is no file {path}{hint}")


def _table(value: object, key: str) -> Mapping[str, Any]:
    if not isinstance(value, Mapping):
        raise InputError(f"{key} must be a table of scenario keys, not {value!r}")
    return value


def _grids(sweep: object) -> list[dict[str, list[Any]]]:
    tables = sweep if isinstance(sweep, list) and sweep else [sweep]
    return [{key: _choices(key, value) for key, value in flatten(_table(each, "sweep")).items()} for each in tables]


def _choices(key: str, given: object) -> list[Any]:
    values = given if isinstance(given, list) else [given]
    if not values:
        raise InputError(f"{key} has no values")
    check_limit(f"values of {key}", len(values), MAX_RUNS)
    for place, value in enumerate(values):
        if not isinstance(value, str | int | float | list | dict | None):
            raise InputError(f"{key}: {value!r} is not text or a number; name a plug-in as module:name")
        if value in values[:place]:
            raise InputError(f"{key} has the value {as_text(value)} twice")
    return values


def _take_seeds(values: Mapping[str, Any], grids: list[dict[str, list[Any]]]) -> object:
    """A lone sweep may list the seeds as it does any other key."""
    if "seeds" not in values and len(grids) == 1:
        return grids[0].pop("seed", 1)
    return values.get("seeds", 1)


def _seeds(given: object) -> int | list[int]:
    listed = isinstance(given, list)
    numbers: list[Any] = _choices("seeds", given) if listed else [given]
    if any(isinstance(each, bool) or not isinstance(each, Integral) or each < (not listed) for each in numbers):
        raise InputError(f"seeds must be a count of at least 1, or a list of whole numbers from 0, not {given!r}")
    return list(map(int, numbers)) if listed else int(numbers[0])


def _check_overlap(grids: list[dict[str, list[Any]]], fixed: Mapping[str, Any], seeds: int | list[int]) -> None:
    if any("seed" in grid for grid in grids) or ("seed" in fixed and isinstance(seeds, list)):
        raise InputError("the seeds are given twice: keep seeds, and remove seed")
    for key in fixed:
        if any(key in grid for grid in grids):
            raise InputError(f"{key} is swept, so it cannot also be set")


def _combinations(grids: list[dict[str, list[Any]]]) -> list[dict[str, Any]]:
    """Every combination of each grid, once."""
    every = [dict(zip(grid, values, strict=True)) for grid in grids for values in itertools.product(*grid.values())]
    return list({repr(sorted(combination.items())): combination for combination in every}.values())
