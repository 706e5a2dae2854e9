"""Runs, and the variants that they form: one choice of settings under several seeds."""

import hashlib
import json
import math
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from lightloom.network.own_metrics import OWN
from lightloom.optimizer.options import FITS
from lightloom.traces.analysis.blocking import after_warm_up, moves
from lightloom.traces.analysis.classes import Figures, Group, group_figures
from lightloom.traces.analysis.gaps import gaps
from lightloom.traces.analysis.statistics import Estimate, Floats, amount_of, estimate
from lightloom.traces.reader import Trace
from lightloom.traces.store import hdf5_reading

MEASURES = (
    "granted",
    "gos",
    "granted_gbps",
    "wasted_spectrum",
    "disruptions",
    "interrupted",
    "recoverable",
    "recoverable_bound",
    "blocking",
    "bandwidth_blocking",
    "backup_share",
    "spent",
    "discounted",
)
_TOTALS = ("disruptions", "interrupted")
_KINDS = ("policy.kind", "investment.kind")
_LONGEST_LABEL = 60

Settings = Mapping[str, Any]


class Run:
    """One trace with at least one period."""

    def __init__(self, trace: Trace) -> None:
        self.trace = trace
        self.seed: int = trace.scenario["seed"]
        self.gaps = gaps(trace)
        self.columns: dict[str, NDArray[Any]] = trace.periods | {"gap": self.gaps.gap, "gap_share": self.gaps.gap_share}
        self.length = len(self.columns["period"])
        self.settings = {key: value for key, value in flatten(trace.scenario).items() if key != "seed"}

    def result(self, measure: str) -> float:
        """The total of a count of moves after the warm-up, and otherwise the last value that was computed."""
        if measure in _TOTALS:
            return moves(self.trace, measure)
        column = self.columns.get(measure, np.empty(0)) if measure.startswith(OWN) else self.columns[measure]
        computed = column[~np.isnan(column)]
        return computed[-1].item() if len(computed) else math.nan

    @cached_property
    def groups(self) -> dict[Group, Figures]:
        """Its results by class and by size."""
        return group_figures(self.trace)

    @cached_property
    def conditions(self) -> str:
        """Equal for two runs that met the same requests on the same network, whatever they pinned, valued or bought."""
        plant = self.trace.header.plant
        network = plant.network
        fixed = (network.nodes, network.fibres, network.symmetric, plant.spectrum, sorted(plant.reserved))
        digest = hashlib.sha256(repr((fixed, plant.fibre_periods, plant.channel_counts, self.length)).encode())
        with self.trace.file() as file:
            requests = hdf5_reading.columns(
                file, "requests", "time", "departure", "source", "target", "width", "gbps", "max_km", "protection"
            )
        for column in requests.values():
            digest.update(column.tobytes())
        return digest.hexdigest()

    @cached_property
    def counts_requests(self) -> bool:
        """Whether the reference counts requests, and is about all that were offered, so that it has a GoS too."""
        columns = self.columns
        return (
            not self.trace.spectrum.flex
            and np.array_equal(columns["carried"], columns["granted"])
            and np.array_equal(columns["granted"] + columns["denied"], columns["offered"])
        )


@dataclass(frozen=True, eq=False)
class Variant:
    """Runs that differ only in their seeds. `settings` holds what sets them apart from the other variants."""

    label: str
    settings: Settings
    runs: tuple[Run, ...]

    @property
    def policy(self) -> str:
        """The kind of its policy."""
        return str(self.runs[0].settings.get("policy.kind", ""))

    @property
    def length(self) -> int:
        """The number of periods that all its runs have."""
        return min(run.length for run in self.runs)

    def result(self, measure: str) -> Estimate:
        """The mean result over the seeds."""
        results = [run.result(measure) for run in self.runs]
        return estimate(results) if measure.startswith(OWN) else amount_of(results)  # A plug-in's may be negative.

    def result_of(self, group: Group, measure: str) -> Estimate:
        """The same for one of a class's or size's `Figures`, over the seeds that have such requests."""
        return amount_of([getattr(run.groups[group], measure) for run in self.runs if group in run.groups])

    def series(self, column: str) -> Floats:
        """One row a seed, one column a period."""
        return np.array([run.columns[column][: self.length] for run in self.runs], float)

    def paired_with(self, other: "Variant") -> list[tuple[Run, Run]]:
        """Its runs and the other's, for each seed that both have."""
        by_seed = {run.seed: run for run in other.runs}
        return [(run, by_seed[run.seed]) for run in self.runs if run.seed in by_seed]


def since(variants: Iterable[Variant]) -> str:
    """The words that say from when their moves and blocking count, if not from the start."""
    return after_warm_up(each.runs[0].trace for each in variants)


def flatten(tables: Mapping[str, Any], prefix: str = "") -> dict[str, Any]:
    """Nested tables as dotted keys."""
    flat: dict[str, Any] = {}
    for key, value in tables.items():
        flat |= flatten(value, f"{prefix}{key}.") if isinstance(value, Mapping) else {f"{prefix}{key}": value}
    return flat


def as_text(value: object) -> str:
    """A setting's value as a person would type it."""
    return value if isinstance(value, str) else json.dumps(value, ensure_ascii=False, default=str)


def describe(settings: Settings) -> str:
    """A short label, such as `rearrange, penalty 0.1`."""
    names = {key: key.rpartition(".")[2] for key in settings}
    uses = Counter(names.values())
    parts = [as_text(settings[key] or "no purchases") for key in _KINDS if key in settings]
    parts += [
        f"{(name if uses[name] == 1 and name not in ('kind', 'source') else key).replace('_', ' ')} "
        f"{as_text(settings[key])}"
        for key, name in names.items()
        if key not in _KINDS
    ]
    return ", ".join(parts)


def group(runs: Sequence[Run]) -> list[Variant]:
    """Sort loose runs into variants, named after the settings in which they differ, or else after their files."""
    groups: list[list[Run]] = []
    for run in runs:
        home = next((each for each in groups if _belongs(run, each)), None)
        if home is None:
            groups.append([run])
        else:
            home.append(run)
    firsts = [each[0] for each in groups]
    settings = [_distinctive(first, firsts) for first in firsts]
    labels = list(map(describe, settings))
    for better in ("{file.stem}", "{file}"):
        uses = Counter(labels)
        labels = [
            label if uses[label] == 1 and len(label) <= _LONGEST_LABEL else better.format(file=first.trace.path)
            for label, first in zip(labels, firsts, strict=True)
        ]
    return [
        Variant(label if each[0].trace.complete else f"{label} (unfinished)", own, tuple(each))
        for label, own, each in zip(labels, settings, groups, strict=True)
    ]


def _belongs(run: Run, others: Sequence[Run]) -> bool:
    first = others[0]
    return (
        run.settings == first.settings
        and run.trace.header.plant.network.fibres == first.trace.header.plant.network.fibres
        and run.length == first.length
        # Two files of one name may differ, and no seed changes what a file lists.
        and (run.settings.get("traffic.kind") not in ("log", "series") or run.conditions == first.conditions)
        and run.trace.complete
        and first.trace.complete
        and all(run.seed != other.seed for other in others)
    )


def _distinctive(run: Run, everyone: Sequence[Run]) -> dict[str, Any]:
    """The policy's kind, and each setting that differs in another run to which it matters too."""
    return {
        key: value
        for key, value in run.settings.items()
        if key == "policy.kind"
        or (
            value is not None
            and any(other.settings.get(key) != value for other in everyone if _matters(key, run, other))
        )
    }


def _matters(key: str, one: Run, other: Run) -> bool:
    """A policy's own keys matter among its kind only, and first-fit uses no optimizer."""
    kinds = {one.settings.get("policy.kind"), other.settings.get("policy.kind")}
    if key.startswith("policy."):
        return len(kinds) == 1
    return not key.startswith("optimizer.") or not set(FITS).intersection(kinds)
