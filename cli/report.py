"""`lightloom report`."""

from pathlib import Path

import click

from lightloom.cli.progress import progress_bar


@click.command("report")
@click.argument("sources", nargs=-1, required=True, type=click.Path(path_type=Path), metavar="TRACE.h5... | FOLDER")
@click.option("-o", "--output", type=click.Path(path_type=Path), metavar="REPORT.html", help="The page to write.")
@click.option("--gos-level", type=float, help="Tell when the GoS first falls below this share. [default: 0.99]")
@click.option("--hindsight", is_flag=True, help="Add the most that any policy could have granted.")
@click.option("--cuts", is_flag=True, help="Add the worst cuts at the end of the best run, on a map.")
@click.option("--figures", "folder", type=click.Path(path_type=Path), metavar="FOLDER", help="Save the figures here.")
@click.option("--format", type=click.Choice(["png", "svg", "pdf"]), help="That of the saved figures. [default: png]")
@click.option("--period", type=int, help="The period of the saved map and spectrum. [default: the last]")
def command(
    sources: tuple[Path, ...],
    output: Path | None,
    gos_level: float | None,
    hindsight: bool,
    cuts: bool,
    folder: Path | None,
    format: str | None,
    period: int | None,
) -> None:
    """Write an HTML report on traces, or on the folder of a study."""
    if folder is None and (format is not None or period is not None):
        raise click.UsageError("--format and --period apply to the saved figures: add --figures FOLDER")
    if folder is None and output is None:
        raise click.UsageError("give -o REPORT.html, --figures FOLDER or both")

    from lightloom.traces.report.figures import figures
    from lightloom.traces.report.page import check_name, report
    from lightloom.traces.report.sources import compare

    if output is not None:
        check_name(output)
    with progress_bar():
        comparison = compare(sources, gos_level, hindsight, cuts)
    if output is not None:
        with progress_bar("writing the report"):
            written = report(comparison, output)
        click.echo(written)
    if folder is not None:
        with progress_bar("drawing the figures"):
            figures(comparison, folder, format=format or "png", period=period)
        click.echo(folder)
