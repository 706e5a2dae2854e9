"""Writes the report: one HTML file that needs nothing else."""

import os
import re
from importlib import metadata
from pathlib import Path
from typing import Any

import jinja2
from markupsafe import Markup
from matplotlib.figure import Figure

from lightloom.formats.files import write_whole
from lightloom.network.errors import InputError
from lightloom.network.paths import output_path
from lightloom.traces.analysis.classes import shown_groups
from lightloom.traces.report import blocking, charts, explorer, figures, geography, losses, wording
from lightloom.traces.report.choice import telling
from lightloom.traces.report.comparison import Comparison
from lightloom.traces.report.findings import findings
from lightloom.traces.report.proofs import proofs
from lightloom.traces.report.sources import Sources, compare
from lightloom.traces.report.style import pen, styled
from lightloom.traces.report.variants import as_text, since

_TEMPLATES = jinja2.Environment(
    loader=jinja2.FileSystemLoader(Path(__file__).parent),
    autoescape=True,
    undefined=jinja2.StrictUndefined,
    trim_blocks=True,
    lstrip_blocks=True,
)


def report(
    sources: Sources,
    output: str | os.PathLike[str],
    *,
    gos_level: float | None = None,
    hindsight: bool = False,
    cuts: bool = False,
) -> Path:
    """Write the report of one trace, several, or a study's folder, and return its path.

    Traces that differ only in their seeds are averaged. The report says when the grade of service first falls below
    `gos_level`, which is 0.99 unless the study sets it. `hindsight` adds the most that any policy could have granted,
    and `cuts` the worst cuts at the end of the best run.
    """
    check_name(output)
    output = output_path(output)
    write_page(compare(sources, gos_level, hindsight, cuts), output)
    return output


def check_name(output: str | os.PathLike[str]) -> None:
    """`report -o *.h5` would otherwise put the page in the place of the first trace."""
    if Path(output).suffix.lower() not in (".html", ".htm"):
        raise InputError(f"{output}: the name of a report must end in .html")


def write_page(comparison: Comparison, output: Path) -> None:
    """Write the report of variants that are already open."""
    panels: list[dict[str, Any]] = []
    with styled():
        drawn = {name: _inline(figures.chart(name, comparison), name) for name in telling(comparison)}
        for place, (variant, history, data) in enumerate(explorer.explore(comparison)):
            last = variant.runs[0].length
            panels.append(
                {
                    "variant": variant,
                    "history": history,
                    "data": data,
                    "laid_out": not geography.has_places(history.trace.network),
                    "map": _inline(figures.network_map(history, last), f"map{place}"),
                    "spectrum": _inline(figures.spectrum(history, last), f"spectrum{place}"),
                }
            )
        best = next(panel for panel in panels if panel["variant"] is comparison.best)
        if comparison.best.runs[0].result("spent") > 0:
            drawn["purchases"] = _inline(figures.purchase_map(best["history"]), "purchases")
        if comparison.cuts:
            drawn["cuts"] = _inline(figures.cut_map(best["history"], comparison.cuts), "cuts")
    page = _TEMPLATES.get_template("page.html").render(
        comparison=comparison,
        findings=findings(comparison, best["history"]),
        charts=drawn,
        losses=losses,
        since=since(comparison.variants),
        blocking={each: blocking.blocking_of(each) for each in comparison.variants if blocking.is_measured(each)},
        groups=shown_groups([run.groups for each in comparison.variants for run in each.runs]),
        won_back={each: won for each in comparison.variants if (won := comparison.won_back(each)) is not None},
        proofs={each: found for each in comparison.variants if (found := proofs(each))},
        pens={each: pen(place) for place, each in enumerate(comparison.sample(charts.MOST_LINES))},
        panels=panels,
        script_data=explorer.LOOKS | {"runs": [panel["data"] for panel in panels], "first": panels.index(best)},
        runs=[run for variant in comparison.variants for run in variant.runs],
        version=metadata.version("lightloom"),
        wording=wording,
        as_text=as_text,
    )
    write_whole(output, page.encode(errors="replace"))


def _inline(figure: Figure, prefix: str) -> Markup:
    """A figure as an element of the page. Matplotlib has escaped its text, and ids are made unique to it here."""
    svg = figures.render(figure, "svg").decode()

    def rename(tag: re.Match[str]) -> str:
        text = re.sub(r' xmlns(:\w+)?="[^"]*"', "", tag[0])
        return re.sub(r'( id="|href="#|url\(#)', rf"\1{prefix}-", text)

    return Markup(re.sub(r"<[^>]*>", rename, svg[svg.index("<svg") :]))
