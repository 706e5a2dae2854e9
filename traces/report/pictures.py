"""The pictures of one run: its map, its spectrum, its bottlenecks and its denials."""

from collections.abc import Mapping

import numpy as np
from matplotlib import colormaps
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.collections import LineCollection
from matplotlib.colors import ListedColormap, Normalize
from matplotlib.patches import Patch
from matplotlib.ticker import MaxNLocator

from lightloom.traces.analysis.cuts import Cuts
from lightloom.traces.analysis.statistics import Floats
from lightloom.traces.report import geography
from lightloom.traces.report.history import Cell, History
from lightloom.traces.report.style import COLOURS, INK, MUTED, label_points, say
from lightloom.traces.report.wording import REASON_TEXTS, shorten

# One entry for each whole percentage of load. Lightness falls all the way, and the line thickens.
LOAD_COLOURS = ListedColormap(colormaps["magma_r"](np.linspace(0.06, 0.92, 101)))
LOAD_WIDTHS = np.linspace(1.4, 4.0, 101)
NOT_BUILT = 255

CELL_LOOKS = {
    Cell.FREE: ("free", "#f3f5f7"),
    Cell.KEPT: ("in service", "#8fb8d8"),
    Cell.NEW: ("new", "#0b4a7a"),
    Cell.MOVED: ("moved", "#e66100"),
    Cell.BLOCKED: ("guard or unavailable", "#c9c3b8"),
    Cell.BACKUP: ("backup in service", "#a6d3a0"),
}

_MOST_NAMED_NODES = 60
_NAMED_IN_A_CROWD = 12
_MOST_NAMED_ROWS = 24


def load_percentages(history: History, period: int) -> list[int]:
    """The load of each link, rounded down so that 100 means full, or `NOT_BUILT`."""
    return np.nan_to_num(np.floor(100 * history.frames[period].loads + 1e-9), nan=NOT_BUILT).astype(int).tolist()


def line_scale(history: History) -> float:
    """Large networks get finer lines."""
    return min(1.0, (200 / max(len(history.trace.network.fibres), 1)) ** 0.5)


def network_map(axes: Axes, history: History, period: int) -> None:
    """The fibres coloured by load. The group `fibres` has one line for each, in order, for the page to recolour."""
    network, scale = history.trace.network, line_scale(history)
    loads = np.array(load_percentages(history, period), int)[list(network.link_of)]
    # A fibre that is not built yet keeps a hairline, as a line of no width would be left out of the SVG.
    widths = np.where(loads == NOT_BUILT, 0.01, LOAD_WIDTHS[np.minimum(loads, 100)] * scale)
    colours = np.where((loads == NOT_BUILT)[:, None], 1.0, LOAD_COLOURS(np.minimum(loads, 100)))
    draw_map(axes, history, colours, widths, history.mean_loads[list(network.link_of)])
    colour_bar(axes, 100, "Load (% of channels taken)")


def draw_map(axes: Axes, history: History, colours: Floats, widths: Floats, weights: Floats) -> None:
    """The fibres and the nodes. Where not all names fit, the ends of the fibres with the most weight come first."""
    network, scale = history.trace.network, line_scale(history)
    points = geography.positions(network)
    lines = geography.strokes(network, points)
    axes.add_collection(LineCollection(lines, colors=colours, linewidths=widths, gid="fibres"))
    axes.scatter(
        points[:, 0],
        points[:, 1],
        s=20 * scale,
        facecolor="white",
        edgecolor=INK,
        linewidth=0.8 * scale,
        zorder=3,
        gid="nodes",
    )
    axes.update_datalim([points.min(axis=0) - (0.09, 0.025), points.max(axis=0) + np.array((0.09, 0.025))])
    axes.margins(0.01)
    axes.set_aspect("equal", adjustable="datalim")
    axes.set_axis_off()
    _name_nodes(axes, history, points, lines, weights)


def colour_bar(axes: Axes, most: float, label: str) -> None:
    """The scale of a map."""
    bar = axes.figure.colorbar(
        ScalarMappable(Normalize(0, most), LOAD_COLOURS), ax=axes, location="bottom", shrink=0.6, aspect=30, pad=0.01
    )
    bar.set_label(label)
    bar.locator = MaxNLocator(5, integer=True)
    bar.ax.spines["outline"].set_visible(False)


def _name_nodes(axes: Axes, history: History, points: Floats, lines: list[Floats], weights: Floats) -> None:
    network = history.trace.network
    busiest = np.argsort(-weights, kind="stable")
    names = list(dict.fromkeys([*(end for fibre in busiest for end in network.fibres[fibre][:2]), *network.nodes]))
    shown = names if len(names) <= _MOST_NAMED_NODES else names[:_NAMED_IN_A_CROWD]
    labels = [(tuple(points[network.index[name]]), shorten(name, 20)) for name in shown]
    along = [tuple(point) for line in lines[:1000] for point in np.linspace(line[0], line[-1], 12)]
    label_points(axes, labels, 7.5 if len(names) > 20 else 9, along)


def spectrum(axes: Axes, history: History, period: int) -> dict[str, Artist]:
    """One row a link and one column a channel. The page replaces the image `cells` as its slider moves."""
    trace, rows = history.trace, history.rows
    if not rows:
        say(axes, "The network has no fibre")
        return {}
    palette = ListedColormap([colour for _, colour in CELL_LOOKS.values()])
    extent = (-0.5, trace.spectrum.channels - 0.5, len(rows) + 0.5, 0.5)
    cells = history.frames[period].cells[rows]
    limits = Normalize(-0.5, len(Cell) - 0.5)
    axes.imshow(cells, palette, limits, aspect="auto", interpolation="none", extent=extent, gid="cells")
    axes.grid(visible=False)
    links = "Fibre pairs" if trace.network.symmetric else "Fibres"
    axes.set_xlabel("Slot (12.5 GHz each)" if trace.spectrum.flex else "Wavelength (channel number)")
    axes.xaxis.set_major_locator(MaxNLocator(6, integer=True, min_n_ticks=1))
    if len(rows) <= _MOST_NAMED_ROWS:
        axes.set_yticks(range(1, len(rows) + 1), [shorten(history.link_names[row], 26) for row in rows], size=8)
    elif len(rows) < trace.network.link_count:
        axes.set_ylabel(f"{links}: the busiest {len(rows)} of {trace.network.link_count:,} (rank)")
    else:
        axes.set_ylabel(f"{links}, busiest first (rank)")
    return {
        name: Patch(facecolor=colour, edgecolor=MUTED, linewidth=0.4)
        for state, (name, colour) in CELL_LOOKS.items()
        if state < Cell.BLOCKED or any((frame.cells == state).any() for frame in history.frames.values())
    }


def cuts(axes: Axes, history: History, found: Cuts) -> None:
    """Each fibre coloured by the requests that the worst cut through it would lose."""
    lost = np.zeros(len(history.trace.network.fibres))
    for cut, fibres in zip(found.rows, found.network.risks.fibres, strict=False):
        lost[fibres] = np.maximum(lost[fibres], cut.lost)
    most = max(1, lost.max(initial=0))
    levels = np.ceil(100 * lost / most).astype(int)
    draw_map(axes, history, LOAD_COLOURS(levels), LOAD_WIDTHS[levels] * line_scale(history), lost)
    colour_bar(axes, most, "Requests lost if it is cut")


def bottlenecks(axes: Axes, history: History) -> None:
    """The mean load of the busiest links."""
    _bars(axes, {link.name: 100 * link.load for link in history.bottlenecks()}, "Mean load (% of channels taken)")


def denials(axes: Axes, history: History) -> None:
    """The requests denied on arrival, by reason."""
    counts = {REASON_TEXTS[reason]: count for reason, count in history.denied.most_common()}
    _bars(axes, counts, "Denied on arrival (requests)")


def _bars(axes: Axes, values: Mapping[str, float], label: str) -> None:
    axes.set_xlabel(label)
    if not values:
        say(axes, "None")
        return
    axes.barh(range(len(values)), list(values.values()), 0.6, color=COLOURS[0])
    axes.set_yticks(range(len(values)), [shorten(name, 32) for name in values], size=9)
    axes.set_ylim(max(len(values), 3) - 0.5, -0.5)
    axes.xaxis.set_major_locator(MaxNLocator(5, integer=True))
    axes.grid(visible=False, axis="y")
