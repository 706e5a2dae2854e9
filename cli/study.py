"""`lightloom study`."""

from functools import partial
from pathlib import Path

import click

from lightloom.cli.progress import progress_bar
from lightloom.network.paths import output_path


@click.command("study")
@click.argument("source", metavar="STUDY")
@click.option("-o", "--output", required=True, type=Path, metavar="FOLDER", help="Where the results go.")
@click.option("--workers", type=click.IntRange(min=1), help="Local processes. [default: one for each core]")
@click.option("--scheduler", metavar="ADDRESS", help="Use the Dask cluster at this address instead.")
@click.option("--set", "assignments", multiple=True, metavar="KEY=VALUE", help="Override a scenario key in every run.")
@click.option("--seeds", type=click.IntRange(min=1), help="Use this many seeds instead of the study's.")
def command(
    source: str,
    output: Path,
    workers: int | None,
    scheduler: str | None,
    assignments: tuple[str, ...],
    seeds: int | None,
) -> None:
    """Run a scenario for many settings and seeds, and compare the results.

    STUDY is a TOML file, or a shipped study such as germany50-penalty. Running it again does only the runs that are
    missing or changed.
    """
    from lightloom.scenarios.document import parse_overrides
    from lightloom.scenarios.study.conducting import study

    overrides = parse_overrides(assignments)
    output = output_path(output)
    with progress_bar("checking the runs") as bar:
        progress = partial(bar, unit="runs")
        study(source, output, workers=workers, scheduler=scheduler, overrides=overrides, seeds=seeds, progress=progress)
    click.echo((output / "summary.csv").read_bytes(), nl=False)
    click.echo(f"lightloom: the report is {output / 'report.html'}", err=True)
