"""`lightloom verify`."""

import click


@click.command("verify")
@click.argument("trace", metavar="TRACE.h5")
def command(trace: str) -> None:
    """Rebuild a trace from its changes, and check it.

    The status is 1 if a plan is invalid, a metric is wrong, or the file was changed after it was written.
    """
    from lightloom.traces.summary import outcome
    from lightloom.traces.verification import verify

    click.echo(f"verified {outcome(verify(trace))}")
