"""Traces as plain text: one period by period, or several side by side."""

import math
from collections import Counter
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from lightloom.network.errors import InputError
from lightloom.network.plans.certificate import PROOFS
from lightloom.network.plans.result import TOLERANCE
from lightloom.optimizer.options import FITS
from lightloom.traces.analysis.blocking import after_warm_up, blocking, is_about_blocking, moves
from lightloom.traces.analysis.classes import group_figures, shown_groups
from lightloom.traces.analysis.gaps import Gaps, gaps, needed_moves, proof_name, total_needed
from lightloom.traces.reader import Trace, TraceSource, open_trace

_MOST_PERIODS = 20
_COLUMNS = (
    "period",
    "offered",
    "granted",
    "gos",
    "active",
    "objective",
    "bound",
    "gap",
    "gap_share",
    "proof",
    "reference",
    "wasted_spectrum",
    "recoverable",
    "recoverable_bound",
    "utilisation",
    "disruptions",
    "needed",
    "interrupted",
    "spent",
)
_WHERE_KNOWN = ("gap", "gap_share", "proof", "recoverable", "recoverable_bound", "needed", "spent")
_SHARES = ("gos", "gap_share", "utilisation", "fragmentation", "backup_share")


def show(*traces: TraceSource) -> str:
    """Describe one trace period by period, or compare the results of several. A dash is a value not computed."""
    if not traces:
        raise InputError("show needs at least one trace")
    opened = [open_trace(each) for each in traces]
    return _one(opened[0]) if len(opened) == 1 else _several(opened)


def outcome(trace: Trace) -> str:
    """The result in one line."""
    line = f"{trace.path}: {_extent(trace)}"
    if not len(trace.periods["period"]):
        return line
    granted, offered = trace.periods["granted"][-1], trace.periods["offered"][-1]
    spent = f", {_text('spent', trace.periods['spent'][-1])} spent" if trace.plant.market else ""
    return f"{line}, {granted} of {offered} requests granted, {moves(trace)} moved{after_warm_up([trace])}{spent}"


def certified(trace: Trace) -> str:
    """In one line, how many of the bounds rest on stored prices."""
    proven, bounds = trace.periods["certified_bound"], trace.periods["bound"]
    line = f"prices prove the certified bound in {np.isfinite(proven).sum()} of {len(bounds)} periods"
    tighter = Counter(map(proof_name, trace.periods["proof"][bounds < proven - TOLERANCE].tolist()))
    if tighter:
        line += f"; in {tighter.total()} of them a later step gave a lower bound, which is not checked"
        line += f" ({', '.join(f'{name} {count}' for name, count in tighter.most_common())})"
    return line


def _one(trace: Trace) -> str:
    count = len(trace.periods["period"])
    parts = [f"{trace.path}: {_setting(trace)}\n{_policy(trace)}, seed {trace.scenario['seed']}, {_extent(trace)}"]
    if count:
        shown = _sample(trace.periods["reference"])
        found = gaps(trace)
        needed = np.where(trace.periods["disruptions"] > 0, needed_moves(trace, found.gap), np.nan)
        values: dict[str, Any] = trace.periods | found._asdict() | {"needed": needed}
        cells = {name: [_text(name, values[name][row]) for row in shown] for name in _COLUMNS}
        cells = {name: texts for name, texts in cells.items() if name not in _WHERE_KNOWN or set(texts) != {"-"}}
        if cells.get("recoverable_bound") == cells.get("recoverable"):
            cells.pop("recoverable_bound", None)
        parts.append(aligned([list(cells), *zip(*cells.values(), strict=True)], left=0))
        if count > _MOST_PERIODS:
            parts[-1] += f"\n({len(shown)} of {count} periods; export --table periods gives them all)"
        parts.append(aligned(_results([trace], [found]), left=1))
    return "\n\n".join(parts)


def _sample(reference: np.ndarray) -> np.ndarray:
    """An even spread of rows that ends with the last. Where enough of them have a reference, it is among those."""
    rows, measured = np.arange(len(reference)), ~np.isnan(reference)
    if len(rows) > _MOST_PERIODS and measured.sum() >= _MOST_PERIODS / 2:
        rows = rows[measured | (rows == rows[-1])]
    return rows[np.unique(np.linspace(len(rows) - 1, 0, _MOST_PERIODS).round().astype(int))]


def _several(traces: Sequence[Trace]) -> str:
    settings = list(dict.fromkeys(map(_setting, traces)))
    names = [trace.path.name for trace in traces]
    rows = [
        ["", *(names if len(set(names)) == len(names) else (str(trace.path) for trace in traces))],
        ["policy", *map(_policy, traces)],
        ["seed", *(str(trace.scenario["seed"]) for trace in traces)],
        ["run", *map(_extent, traces)],
        *_results(traces, list(map(gaps, traces))),
    ]
    heading = settings if len(settings) == 1 else [f"{trace.path}: {_setting(trace)}" for trace in traces]
    return "\n".join([*heading, "", aligned(rows, left=1)])


def _results(traces: Sequence[Trace], found: Sequence[Gaps]) -> list[list[str]]:
    def last(values: np.ndarray) -> float:
        return values[-1]

    def row(label: str, name: str, pick: Callable[[np.ndarray], float] = last) -> list[str]:
        columns = (trace.periods[name] for trace in traces)
        return [label, *(_text(name, pick(values) if len(values) else math.nan) for values in columns)]

    rows = [row("requests offered", "offered"), row("requests granted", "granted"), row("grade of service", "gos")]
    if any(map(is_about_blocking, traces)):
        rows += [["blocking", *map(_blocking, traces)], row("bandwidth blocking", "bandwidth_blocking")]
    if any(trace.spectrum.gbps_per_channel is not None for trace in traces):
        rows += [row("Gb/s offered", "offered_gbps"), row("Gb/s granted", "granted_gbps")]
    if any((trace.periods["protected"] > 0).any() for trace in traces):
        rows += [row("protected at the end", "protected"), row("backups' share of what is lit", "backup_share")]
    if any(trace.plant.market for trace in traces):
        rows += [row("spent on fibre", "spent")]
    if any(trace.header.rules.discount_rate for trace in traces):
        rows += [row("  discounted to period 1", "discounted")]
    return [
        *rows,
        *_group_rows(traces),
        [f"lightpaths moved{after_warm_up(traces)}", *(str(moves(trace)) for trace in traces)],
        ["  of them interrupted", *(str(moves(trace, "interrupted")) for trace in traces)],
        *_needed_rows(traces, found),
        row("utilisation at the end", "utilisation"),
        row("fragmentation at the end", "fragmentation"),
        row("planning seconds", "seconds", np.sum),
        *_gap_rows(traces, found),
        *_reference_rows(traces),
    ]


def _needed_rows(traces: Sequence[Trace], found: Sequence[Gaps]) -> list[list[str]]:
    cells = [_text("needed", total_needed(trace, each.gap)) for trace, each in zip(traces, found, strict=True)]
    return [["  proven to be needed, period by period", *cells]] if set(cells) != {"-"} else []


def _group_rows(traces: Sequence[Trace]) -> list[list[str]]:
    """One blocking can hide very different ones."""
    runs = list(map(group_figures, traces))
    return [
        [
            f"blocking of {'class ' * (group.by == 'class' and bool(group.name))}{group.label}",
            *(_text("blocking", run[group].blocking) if group in run else "-" for run in runs),
        ]
        for group in shown_groups(runs)
    ]


def _blocking(trace: Trace) -> str:
    found = blocking(trace)
    if found.is_cut:
        return f"{_text('blocking', found.mean)} (0 to {_text('blocking', found.high)})"
    return _text("blocking", found.mean) + (f" ± {100 * found.margin:.2g}" if found.margin > 0 else "")


def _gap_rows(traces: Sequence[Trace], found: Sequence[Gaps]) -> list[list[str]]:
    """Over the periods that have a bound. The largest gap and the largest share need not be of one period."""
    if all(np.isnan(each.gap).all() for each in found):
        return []
    labels = ("periods proven optimal", "largest gap", "largest gap as a share of what could be added")
    columns: list[Sequence[str]] = [labels]
    for trace, (gap, share, _) in zip(traces, found, strict=True):
        if np.isnan(gap).all():
            columns.append(["-"] * len(labels))
            continue
        largest = f"{_text('gap', np.nanmax(gap))} {capacity_unit(trace)}"
        columns.append([f"{(gap == 0).sum()} of {len(gap)}", largest, f"{np.nanmax(share):.2%}"])
    counts = [Counter(each.proof) for each in found]
    proofs = [[f"bounds proved by {name}", *(str(each[name] or "-") for each in counts)] for name in PROOFS]
    return [*map(list, zip(*columns, strict=True)), *(row for row in proofs if set(row[1:]) != {"-"})]


def capacity_unit(trace: Trace) -> str:
    """The unit of the objective."""
    return "Gb/s" if trace.spectrum.formats else "channels"


def _reference_rows(traces: Sequence[Trace]) -> list[list[str]]:
    """From the last period that has a reference, which need not be the last of the run."""
    if all(np.isnan(trace.periods["reference"]).all() for trace in traces):
        return []
    labels = {
        "period": "last reference: period",
        "carried": "  carried",
        "reference": "  clean-slate plan",
        "reference_bound": "  its proven bound",
        "wasted_spectrum": "  wasted spectrum",
        "recoverable": "  recoverable by free moves",
        "recoverable_bound": "  proven limit on recoverable",
    }
    rows = {name: [label] for name, label in labels.items()}
    for trace in traces:
        computed = np.flatnonzero(~np.isnan(trace.periods["reference"]))
        for name, row in rows.items():
            value = trace.periods[name][computed[-1]] if len(computed) else math.nan
            in_gbps = trace.spectrum.formats and name != "period" and not math.isnan(value)
            row.append(_text(name, value) + (" Gb/s" if in_gbps else ""))
    return list(rows.values())


def _setting(trace: Trace) -> str:
    network, spectrum = trace.header.plant.network, trace.spectrum
    grid = f"{spectrum.channels} {'slots' if spectrum.flex else 'wavelengths'}"
    traffic = trace.scenario["traffic"]
    return (
        f"{network.name or 'network'}, {len(network.nodes)} nodes, {len(network.fibres)} fibres, {grid}; "
        f"{traffic['kind']} traffic, denied: {traffic['denied']}"
    )


def _policy(trace: Trace) -> str:
    rules, algorithm = trace.header.rules, trace.scenario["optimizer"]["algorithm"]
    details = [
        f"penalty {rules.penalty:g}" if rules.rearrange else "",
        f"max_moves {rules.max_moves}" if rules.max_moves is not None else "",
        f"every {rules.every}" if rules.every > 1 else "",
        algorithm if algorithm != "auto" and trace.scenario["policy"]["kind"] not in FITS else "",
        f"buys {trace.scenario['investment']['kind']}" if trace.plant.market else "",
    ]
    return trace.scenario["policy"]["kind"] + (f" ({', '.join(filter(None, details))})" if any(details) else "")


def _extent(trace: Trace) -> str:
    count, planned = len(trace.periods["period"]), trace.header.periods
    if trace.complete:
        return f"{count} period{'' if count == 1 else 's'}"
    return f"unfinished: {count} of {planned or 'its'} periods"


def _text(name: str, value: float | str | None) -> str:
    if value is None or isinstance(value, str):
        return value or "-"
    if math.isnan(value):
        return "-"
    if name.endswith("blocking"):
        return f"{100 * value:.3g}%"
    return f"{value:.4f}" if name in _SHARES else f"{value:.2f}".rstrip("0").rstrip(".")


def aligned(rows: Sequence[Sequence[str]], left: int) -> str:
    """The first `left` columns are aligned left, and the others right."""
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return "\n".join(
        "  ".join(cell.ljust(widths[n]) if n < left else cell.rjust(widths[n]) for n, cell in enumerate(row))
        for row in rows
    )
