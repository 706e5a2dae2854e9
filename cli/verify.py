"""`lightloom verify`."""

import click

from lightloom.cli.progress import progress_bar


@click.command("verify")
@click.argument("trace", metavar="TRACE.h5")
@click.option("--bounds", is_flag=True, help="Also derive each certified bound again from its stored prices.")
def command(trace: str, bounds: bool) -> None:
    """Rebuild a trace from its changes, and check it.

    The status is 1 if a plan is invalid, a metric is wrong, or the file was changed after it was written.
    With --bounds it is also 1 if a bound is not proven, and 2 if the trace has no certified bounds.
    """
    from lightloom.traces.analysis.summary import certified, outcome
    from lightloom.traces.checks.verification import verify

    unit = "checks of periods and bounds" if bounds else "periods"
    with progress_bar("verifying") as bar:
        verified = verify(trace, bounds=bounds, progress=lambda done, total: bar(done, total, unit))
    click.echo(f"verified {outcome(verified)}")
    if bounds:
        click.echo(certified(verified))
