"""The data behind the page's slider: for some runs, the loads and an image of the spectrum in each period."""

import base64
import io
from collections.abc import Iterator
from typing import Any

from matplotlib.colors import to_hex
from PIL import Image, ImageColor

from lightloom.traces.report import pictures
from lightloom.traces.report.comparison import Comparison
from lightloom.traces.report.history import History, follow
from lightloom.traces.report.variants import Run, Variant

# What all the runs on one page may take together. Past these the page shows fewer runs, or every few periods only.
_MOST_RUNS = 6
_MOST_REQUESTS = 400_000
_MOST_FIBRES = 10_000
_MOST_CELLS = 80_000_000
_MOST_FRAMES = 4_000
_MOST_BYTES = 8_000_000

_PALETTE = [part for _, colour in pictures.CELL_LOOKS.values() for part in ImageColor.getrgb(colour)]

LOOKS = {
    "colours": [to_hex(pictures.LOAD_COLOURS(load)) for load in range(101)],
    "widths": pictures.LOAD_WIDTHS.round(2).tolist(),
}


def explore(comparison: Comparison) -> Iterator[tuple[Variant, History, dict[str, Any]]]:
    """The first run of each of a few variants, the best among them, with what the page's script needs."""
    runs = [variant.runs[0] for variant in comparison.variants]
    requests = max(run.result("offered") for run in runs)
    fibres = max(len(run.trace.network.fibres) for run in runs)
    affordable = min(_MOST_REQUESTS // max(requests, 1), _MOST_FIBRES // max(fibres, 1))
    variants = comparison.sample(int(min(_MOST_RUNS, max(affordable, 1))))
    for variant in variants:
        run = variant.runs[0]
        cells = max(run.trace.network.link_count * run.trace.spectrum.channels, 1)
        frames = max(min(_MOST_CELLS // cells, _MOST_FRAMES) // len(variants), 1)
        history = follow(run.trace, set(range(run.length, 0, run.length // -frames)))
        yield variant, history, _script_data(run, history, _MOST_BYTES // len(variants))


def _script_data(run: Run, history: History, most_bytes: int) -> dict[str, Any]:
    frames = [_frame(run, history, period) for period in history.frames]
    size = sum(len(frame["image"]) + len(frame["loads"]) + 100 for frame in frames)
    network = run.trace.network
    return {
        "frames": frames[:: size // -most_bytes][::-1],  # Counted from the end, so that the last period stays.
        "nodes": network.nodes,
        "links": history.link_names,
        "linkOf": network.link_of,
        "rows": history.rows,
        "channels": run.trace.spectrum.channels,
        "scale": pictures.line_scale(history),
    }


def _frame(run: Run, history: History, period: int) -> dict[str, Any]:
    stream = io.BytesIO()
    if history.rows:
        image = Image.fromarray(history.frames[period].cells[history.rows])
        image.putpalette(_PALETTE)
        image.save(stream, "png", compress_level=5)
    return {
        "period": period,
        "image": base64.b64encode(stream.getvalue()).decode(),
        "loads": base64.b64encode(bytes(pictures.load_percentages(history, period))).decode(),
    } | {column: run.columns[column][period - 1].item() for column in ("active", "disruptions", "denied")}
