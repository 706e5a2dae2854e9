"""The CSV files of a study."""

import itertools
import math
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from typing import Any

from lightloom.formats.files import write_table
from lightloom.formats.output import Page
from lightloom.network.own_metrics import OWN
from lightloom.traces.analysis.classes import Figures
from lightloom.traces.analysis.statistics import Estimate
from lightloom.traces.report.comparison import Comparison, difference
from lightloom.traces.report.variants import MEASURES, Variant, as_text

_ESTIMATE = ("mean", "low", "high")


def summary(comparison: Comparison, swept: Sequence[str]) -> list[dict[str, Any]]:
    """One row a finished run."""
    results = _results(comparison)
    return [
        {key: variant.settings.get(key) for key in swept}
        | {"seed": run.seed}
        | {measure: run.result(measure) for measure in results}
        for variant in comparison.variants
        for run in variant.runs
    ]


def write_tables(comparison: Comparison, swept: Sequence[str], folder: Path) -> None:
    """Write the summary, the means, the differences, the postponements, and any classes, ceilings and failures."""
    _write(
        folder / "summary.csv",
        [*swept, "seed", *_results(comparison)],
        (row.values() for row in summary(comparison, swept)),
    )
    _write(folder / "means.csv", [*swept, "measure", "seeds", *_ESTIMATE], _means(comparison, swept))
    both = [*swept, *(f"baseline.{key}" for key in swept)]
    _write(folder / "differences.csv", [*both, "measure", "seeds", *_ESTIMATE], _differences(comparison, swept))
    header = [*both, "gos_level", "seeds", "seeds_below", "first_period_below", *_ESTIMATE, "reading"]
    _write(folder / "postponement.csv", header, _postponements(comparison, swept))
    if by_group := list(_groups(comparison, swept)):
        _write(folder / "classes.csv", [*swept, "by", "class", "measure", "seeds", *_ESTIMATE], by_group)
    else:
        (folder / "classes.csv").unlink(missing_ok=True)
    if comparison.ceilings:
        _write(folder / "hindsight.csv", [*swept, "seed", *_hindsight(comparison)], _ceilings(comparison, swept))
    else:
        (folder / "hindsight.csv").unlink(missing_ok=True)
    if comparison.failures:
        _write(folder / "failures.csv", ["run", "cause"], comparison.failures)
    else:
        (folder / "failures.csv").unlink(missing_ok=True)


def _results(comparison: Comparison) -> tuple[str, ...]:
    return ("granted", "gos", "disruptions", *["spent"] * comparison.buys, *_own(comparison))


def _own(comparison: Comparison) -> list[str]:
    names = (name for variant in comparison.variants for run in variant.runs for name in run.columns)
    return [name for name in dict.fromkeys(names) if name.startswith(OWN)]


def _hindsight(comparison: Comparison) -> tuple[str, ...]:
    return ("unit", "offered", "granted", "bound", "note", *["spent", "spent_bound"] * comparison.buys)


def _means(comparison: Comparison, swept: Sequence[str]) -> Iterator[list[Any]]:
    for variant, measure in itertools.product(comparison.variants, [*MEASURES, *_own(comparison)]):
        if (result := variant.result(measure)).samples:
            yield [*_settings(variant, swept), measure, result.samples, *_interval(result)]


def _groups(comparison: Comparison, swept: Sequence[str]) -> Iterator[list[Any]]:
    for variant in comparison.variants:
        groups = sorted({group for run in variant.runs for group in run.groups})
        for group, measure in itertools.product(groups, Figures._fields):
            if (result := variant.result_of(group, measure)).samples:
                yield [*_settings(variant, swept), group.by, group.name, measure, result.samples, *_interval(result)]


def _differences(comparison: Comparison, swept: Sequence[str]) -> Iterator[list[Any]]:
    """Every two variants of a small family, and in a large one each against the baseline."""
    measures = [*MEASURES, *_own(comparison)]
    for family in comparison.families:
        pairs = itertools.combinations(family, 2) if len(family) <= 12 else ((family[0], each) for each in family[1:])
        for (baseline, variant), measure in itertools.product(pairs, measures):
            if (result := difference(variant, baseline, measure)).samples:
                settings = [*_settings(variant, swept), *_settings(baseline, swept)]
                yield [*settings, measure, result.samples, *_interval(result)]


def _postponements(comparison: Comparison, swept: Sequence[str]) -> Iterator[list[Any]]:
    for variant in comparison.variants:
        fell, first = sum(map(bool, comparison.falls(variant))), comparison.first_fall(variant)
        periods, reading = comparison.postponement(variant)
        settings = [*_settings(variant, swept), *_settings(comparison.baselines.get(variant), swept)]
        yield [*settings, comparison.gos_level, len(variant.runs), fell, first.mean, *_interval(periods), reading]


def _ceilings(comparison: Comparison, swept: Sequence[str]) -> Iterator[list[Any]]:
    for variant in comparison.variants:
        for run in variant.runs:
            found = comparison.ceilings[run]
            yield [*_settings(variant, swept), run.seed, *(getattr(found, name) for name in _hindsight(comparison))]


def _settings(variant: Variant | None, swept: Sequence[str]) -> list[Any]:
    return [variant.settings.get(key) if variant else None for key in swept]


def _interval(result: Estimate) -> list[float]:
    return [result.mean, result.low, result.high]


def _cell(value: object) -> object:
    if value is None or (isinstance(value, float) and math.isnan(value)):
        return ""
    return as_text(value) if isinstance(value, bool | list | dict) else value


def _write(path: Path, header: Sequence[str], rows: Iterable[Iterable[Any]]) -> None:
    write_table(path, Page(path.stem, header, ([_cell(value) for value in row] for row in rows)))
