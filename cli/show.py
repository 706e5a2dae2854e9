"""`lightloom show`."""

import click


@click.command("show")
@click.argument("traces", nargs=-1, required=True, metavar="TRACE.h5...")
def command(traces: tuple[str, ...]) -> None:
    """Summarise a trace, or compare several side by side.

    It also works on a run that is in progress.
    """
    from lightloom.traces.analysis.summary import show

    click.echo(show(*traces))
