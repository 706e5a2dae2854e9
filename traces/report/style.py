"""The look that all figures share, on the page and on paper."""

import io
import warnings
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any

import matplotlib.style
import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.font_manager import findfont, get_font
from matplotlib.text import Annotation, Text
from matplotlib.ticker import MaxNLocator, StrMethodFormatter
from matplotlib.transforms import Bbox

from lightloom.network.errors import notice
from lightloom.traces.report.wording import shorten

WIDTH = 5.0
"""In inches. Type of this figure is still readable at the width of a phone, or of a paper's column."""

INK, MUTED, FAINT = "#1d2733", "#5b6775", "#e6eaee"

# Okabe and Ito's colours for colour-blind readers, without the yellow that white paper swallows.
COLOURS = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9")
REFERENCE_LINE: dict[str, Any] = {"color": INK, "linestyle": (0, (4, 2)), "linewidth": 1.2}
_MARKERS = "osD^vP"
_ALWAYS_LABELLED = 14
_SIDES = ((1, 0), (-1, 0), (0, 1), (0, -1), (1, 1), (1, -1), (-1, 1), (-1, -1))
_FAR_SIDES = tuple((2 * right, 2 * up) for right, up in _SIDES)

Point = tuple[float, float]
Side = tuple[int, int]

_SETTINGS = {
    "font.size": 10,
    "text.parse_math": False,  # A name may hold dollar signs.
    "text.color": INK,
    "pdf.fonttype": 42,  # Publishers refuse the default, Type 3.
    "svg.fonttype": "none",
    "svg.hashsalt": "lightloom",
    "savefig.dpi": 200,
    "figure.constrained_layout.h_pad": 0.07,
    "figure.constrained_layout.w_pad": 0.06,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.edgecolor": MUTED,
    "axes.labelcolor": MUTED,
    "axes.titlelocation": "left",
    "axes.titlesize": 11,
    "axes.grid": True,
    "axes.axisbelow": True,
    "axes.formatter.useoffset": False,
    "grid.color": FAINT,
    "xtick.color": MUTED,
    "ytick.color": MUTED,
    "legend.frameon": False,
    "legend.fontsize": 9,
}


@contextmanager
def styled() -> Iterator[None]:
    """Draw or save in our style, and leave the caller's as it was."""
    with matplotlib.style.context(["default", _SETTINGS]), warnings.catch_warnings():
        # Names stay text in SVG, where the viewer finds a font for them.
        warnings.filterwarnings("ignore", r"Glyph \d+ .* missing from|Matplotlib currently does not support")
        yield


def notice_missing_glyphs(figures: Iterable[Figure]) -> None:
    """Say which characters a PNG of these figures shows as boxes."""
    missing = {
        character: None
        for figure in figures
        for text in figure.findobj(Text)
        for character in text.get_text()
        if not (character.isascii() or get_font(findfont(text.get_fontproperties())).get_char_index(ord(character)))
    }
    if missing:
        notice(f"the font lacks {shorten(' '.join(missing), 30)}, so PNG and PDF show boxes there; SVG does not")


class NotebookFigure(Figure):
    """A figure that a notebook shows as a picture, though pyplot does not know of it."""

    def _repr_png_(self) -> bytes:
        stream = io.BytesIO()
        with styled():
            self.savefig(stream, format="png", dpi=110)
            notice_missing_glyphs([self])
        return stream.getvalue()


def canvas(height: float = 3.3, width: float = WIDTH) -> NotebookFigure:
    """An empty figure that needs no screen."""
    figure = NotebookFigure((width, height), layout="constrained")
    FigureCanvasAgg(figure)
    return figure


def pen(place: int) -> dict[str, Any]:
    """The colour and marker of a variant. Markers tell variants apart in grey print too."""
    turn, place = divmod(place, len(COLOURS))
    colour = COLOURS[place]
    return {"color": colour, "marker": _MARKERS[place], "markerfacecolor": "white" if turn % 2 else colour}


def add_legend(figure: Figure, entries: dict[str, Artist]) -> None:
    """Put a legend below the axes, and make the figure taller to hold it."""
    if not entries:
        return
    labels = [shorten(label, 60) for label in entries]
    columns = max(1, min(len(labels), int(figure.get_figwidth() / (0.55 + 0.06 * max(map(len, labels))))))
    figure.set_figheight(figure.get_figheight() + 0.19 * -(-len(labels) // columns))
    # Matplotlib 3.9 would drop a label that begins with an underscore.
    figure.legend(
        entries.values(),
        [f" {label}" for label in labels],
        loc="outside lower center",
        ncols=columns,
        handletextpad=0.3,
        columnspacing=1.2,
    )


def whole_ticks(axis: Axis) -> None:
    """Tick whole numbers only, with their thousands marked."""
    axis.set_major_locator(MaxNLocator(6, integer=True, min_n_ticks=1, steps=[1, 2, 5, 10]))
    axis.set_major_formatter(StrMethodFormatter("{x:,.10g}"))


def say(axes: Axes, message: str) -> None:
    """Explain why a chart is empty."""
    axes.text(0.5, 0.5, message, transform=axes.transAxes, ha="center", va="center", color=MUTED)
    axes.set(xticks=[], yticks=[])


def label_points(axes: Axes, labels: Sequence[tuple[Point, str]], size: float, avoid: Sequence[Point] = ()) -> None:
    """Write each text beside its point, inside the axes and clear of the others. One that fits nowhere is left out.

    Of the sides that are free, a text takes the one where it covers the fewest points of `avoid`. After the
    first few texts, it must cover none.
    """
    figure = axes.figure.figure  # The whole figure, also from within a part of one.
    assert isinstance(figure, Figure)
    for _ in range(1 + bool(figure.subfigs)):  # The layout of a figure in parts takes two rounds to settle.
        figure.draw_without_rendering()
    dot, to_pixels = figure.dpi / 72 * 3, axes.transData.transform
    taken = [Bbox(to_pixels([point, point])).padded(dot) for point, _ in labels]
    taken += [text.get_window_extent() for text in axes.texts]
    covered = to_pixels(np.reshape(avoid, (-1, 2)))
    backing = {"boxstyle": "round,pad=0.05", "facecolor": "white", "edgecolor": "none", "alpha": 0.7}
    for place, (point, text) in enumerate(labels):
        label = axes.annotate(text, point, (0, 0), textcoords="offset points", size=size, bbox=backing, zorder=5)
        label.set_in_layout(False)
        free = _free_sides(axes, label, taken, _SIDES)
        if not free and place < _ALWAYS_LABELLED:
            free = _free_sides(axes, label, taken, _FAR_SIDES)
        costs = {side: box.count_contains(covered) for side, box in free.items()}
        if costs and (place < _ALWAYS_LABELLED or min(costs.values()) == 0):
            taken.append(_put(label, min(costs, key=costs.__getitem__)).padded(dot / 2, 0))
        else:
            label.remove()


def _free_sides(axes: Axes, label: Annotation, taken: Sequence[Bbox], sides: Sequence[Side]) -> dict[Side, Bbox]:
    boxes = {side: _put(label, side) for side in sides}
    return {
        side: box
        for side, box in boxes.items()
        if axes.bbox.contains(*box.min) and axes.bbox.contains(*box.max) and not box.count_overlaps(taken)
    }


def _put(label: Annotation, side: Side) -> Bbox:
    right, up = side
    step = float(label.get_fontsize()) * (0.45 if right and up else 0.65)
    label.set(position=(step * right, step * up))
    label.set(ha=("center", "left", "right")[np.sign(right)], va=("center", "bottom", "top")[np.sign(up)])
    return label.get_window_extent()
