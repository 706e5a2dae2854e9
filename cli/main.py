"""The `lightloom` command: finds the subcommands, and turns errors into exit statuses."""

import gc
import io
import logging
import os
import pkgutil
import sys
from importlib import import_module

import click

from lightloom import cli
from lightloom.cli.startup import hurry
from lightloom.network.errors import InputError, LightloomError
from lightloom.optimizer.runtime.interrupts import interruptible

_MODULES = [module.name for module in pkgutil.iter_modules(cli.__path__)]
_OBJECTS_BETWEEN_COLLECTIONS = 50_000  # At Python's default, the collector takes a fifth of the start-up.


class _Commands(click.Group):
    """Each module beside this one that defines `command` is a subcommand."""

    @interruptible
    def invoke(self, ctx: click.Context) -> object:
        return super().invoke(ctx)

    def list_commands(self, ctx: click.Context) -> list[str]:
        return [name for name in _MODULES if self.get_command(ctx, name)]

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        return getattr(import_module(f"lightloom.cli.{cmd_name}"), "command", None) if cmd_name in _MODULES else None


@click.group(cls=_Commands, context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 120})
@click.version_option(package_name="lightloom")
def lightloom() -> None:
    """Simulate and optimize growing optical networks."""


def main() -> None:
    """Run the command. The status is 1 for a failed run, 2 for bad input and 130 after Ctrl-C."""
    gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)
    if sys.argv[1:2] == ["solve"]:
        hurry()
    logging.basicConfig(format="lightloom: %(message)s")
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")  # The console's code page may lack a node's name.
    try:
        status = lightloom.main(standalone_mode=False)
    except click.ClickException as error:
        error.show()
        status = error.exit_code
    except (LightloomError, OSError) as error:
        click.echo(f"lightloom: error: {error}", err=True)
        status = 2 if isinstance(error, InputError) else 1
    except MemoryError:
        click.echo("lightloom: error: there is not enough memory", err=True)
        status = 1
    except click.Abort:
        click.echo("lightloom: interrupted", err=True)
        sys.stdout.flush()
        # A solver thread may still be inside a long LP, and a normal exit could crash under it.
        os._exit(130)
    sys.exit(status if isinstance(status, int) else 0)
