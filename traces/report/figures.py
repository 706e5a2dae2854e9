"""The figures of a report as Matplotlib figures. The page embeds these same ones."""

import base64
import html
import io
import os
from numbers import Integral

from matplotlib.figure import Figure

from lightloom.formats.files import write_whole
from lightloom.network.errors import InputError, each_notice_once, unknown
from lightloom.network.paths import output_path
from lightloom.traces.analysis.cuts import Cuts
from lightloom.traces.report import blocking, pictures, spending, tradeoff
from lightloom.traces.report.charts import Legend
from lightloom.traces.report.choice import CHARTS, telling
from lightloom.traces.report.comparison import Comparison
from lightloom.traces.report.history import History, follow
from lightloom.traces.report.sources import Sources, compare
from lightloom.traces.report.style import WIDTH, NotebookFigure, add_legend, canvas, notice_missing_glyphs, styled
from lightloom.traces.report.wording import shorten

FORMATS = ("png", "svg", "pdf")
_LEFT_OUT = {"svg": ("Date", "Creator", "Format", "Type"), "pdf": ("CreationDate",)}

_OVERVIEW_TITLES = {
    "spent": "What the fibre costs",
    "defragmentation": "Blocking against moves",
    "tradeoff": "What moving lightpaths gains",
    "gos": "Requests granted so far",
    "wasted": "Capacity lost against a clean slate",
    "recoverable": "What free moves would win back",
    "disruptions": "Lightpaths moved",
    "carried": "Capacity in service",
}


class _Gallery(dict[str, Figure]):
    """Figures by name. A notebook shows them all."""

    def _repr_html_(self) -> str:
        with each_notice_once():
            images = {name: each._repr_png_() for name, each in self.items() if isinstance(each, NotebookFigure)}
        return "".join(
            f'<figure><figcaption>{html.escape(name)}</figcaption><img alt="{html.escape(name)}" '
            f'src="data:image/png;base64,{base64.b64encode(image).decode()}"></figure>'
            for name, image in images.items()
        )


def figures(
    sources: Sources,
    folder: str | os.PathLike[str] | None = None,
    *,
    format: str = "png",
    period: int | None = None,
    gos_level: float | None = None,
    hindsight: bool = False,
    cuts: bool = False,
) -> dict[str, Figure]:
    """The figures of one trace, several, or a study's folder, by name. With `folder`, each is saved there too.

    `format` is `png`, `svg` or `pdf`. The pictures of a single run show the first run of the variant with the highest
    final GoS, at the end of `period` or else of its last. `gos_level`, `hindsight` and `cuts` are as in `report`.
    """
    if format not in FORMATS:
        raise InputError(unknown("figure format", format, FORMATS))
    comparison = compare(sources, gos_level, hindsight, cuts)
    run = comparison.best.runs[0]
    period = run.length if period is None else period
    if not isinstance(period, Integral) or not 1 <= period <= run.length:
        raise InputError(f"{run.trace.path} has the periods 1 to {run.length}, not {period!r}")
    period = int(period)
    history = follow(run.trace, {period})
    with styled():
        applies = {
            "spent": comparison.buys,
            "hindsight": comparison.ceilings and not comparison.buys,
            "blocking": blocking.curves(comparison),
            "backups": comparison.has_backups,
        }
        names = [name for name in CHARTS if applies.get(name, True)]
        drawn = _Gallery({name: chart(name, comparison) for name in names})
        caption = shorten(comparison.best.label, 36)
        drawn["map"] = network_map(history, period, f"{caption}, period {period}")
        drawn["spectrum"] = spectrum(history, period, f"{caption}, period {period}")
        if run.result("spent") > 0:
            drawn["purchases"] = purchase_map(history, caption)
        if comparison.cuts:
            drawn["cuts"] = cut_map(history, comparison.cuts, f"{caption}, period {run.length}")
        for name, draw in (("bottlenecks", pictures.bottlenecks), ("denials", pictures.denials)):
            drawn[name] = canvas()
            drawn[name].suptitle(caption)
            draw(drawn[name].add_subplot(), history)
        drawn["overview"] = _overview(comparison, history, period)
        if folder is not None:
            for name, figure in drawn.items():
                write_whole(output_path(folder) / f"{name}.{format}", render(figure, format))
            if format != "svg":
                notice_missing_glyphs(drawn.values())
    return drawn


def render(figure: Figure, format: str) -> bytes:
    """The figure as a file, without the date that would make two renderings differ."""
    stream = io.BytesIO()
    figure.savefig(stream, format=format, metadata=dict.fromkeys(_LEFT_OUT.get(format, ())))
    return stream.getvalue()


def chart(name: str, comparison: Comparison) -> Figure:
    """One of `CHARTS`, with its legend."""
    figure = canvas()
    axes = figure.add_subplot()
    add_legend(figure, CHARTS[name](axes, comparison))
    if name == "tradeoff":
        tradeoff.name_marks(axes, comparison)
    return figure


def network_map(history: History, period: int, title: str = "") -> Figure:
    """The map at the end of a period."""
    figure = canvas(5.6)
    pictures.network_map(figure.add_subplot(title=title), history, period)
    return figure


def cut_map(history: History, found: Cuts, title: str = "") -> Figure:
    """The map of what cuts would lose."""
    figure = canvas(5.6)
    pictures.cuts(figure.add_subplot(title=title), history, found)
    return figure


def purchase_map(history: History, title: str = "") -> Figure:
    """The map of the pairs that were bought."""
    figure = canvas(5.6)
    spending.purchases(figure.add_subplot(title=title), history)
    return figure


def spectrum(history: History, period: int, title: str = "") -> Figure:
    """The spectrum at the end of a period."""
    figure = canvas(5.4)
    add_legend(figure, pictures.spectrum(figure.add_subplot(title=title), history, period))
    return figure


def _overview(comparison: Comparison, history: History, period: int) -> Figure:
    figure = canvas(6.0, 2.1 * WIDTH)
    grid = figure.add_gridspec(1, 2, width_ratios=(6, 5))
    left, right = figure.add_subfigure(grid[0]), figure.add_subfigure(grid[1])
    told = [name for name in telling(comparison) if name in _OVERVIEW_TITLES]
    names = list(dict.fromkeys([*told, "gos", "carried"]))[:2]
    panels = dict(zip(names, left.subplots(2), strict=True))
    legend: Legend = {}
    for name, axes in panels.items():
        axes.set_title(_OVERVIEW_TITLES[name])
        legend |= CHARTS[name](axes, comparison)
    add_legend(figure, legend)
    title = f"{history.trace.network.name or 'The network'} in period {period}: {comparison.best.label}"
    pictures.network_map(right.add_subplot(title=shorten(title, 52)), history, period)
    if "tradeoff" in panels:
        tradeoff.name_marks(panels["tradeoff"], comparison)
    return figure
