"""`lightloom template`."""

import click


@click.command("template")
@click.argument("output", metavar="FILE.xlsx")
@click.option("--force", is_flag=True, help="Overwrite the file if it exists.")
def command(output: str, force: bool) -> None:
    """Write a workbook to fill in, with an example of each kind of table.

    To try it: lightloom solve FILE.xlsx FILE.xlsx --symmetric --transceivers FILE.xlsx
    """
    from lightloom.formats.template import template

    template(output, force=force)
