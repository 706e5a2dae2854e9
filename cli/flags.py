"""The flags of the declared options."""

from collections.abc import Callable, Iterable
from typing import Any, TypeVar

import click

from lightloom.cli.reading import given_or_none
from lightloom.network.declaring import Kind
from lightloom.scenarios.options import OPTIONS

Command = TypeVar("Command", bound=Callable[..., Any])

# Ranges and choices are left to the library, so that Python and the command line give one message.
_SETTINGS: dict[Kind, dict[str, Any]] = {
    Kind.SWITCH: {"is_flag": True},
    Kind.TEXTS: {"multiple": True, "callback": given_or_none},
    **{kind: {"type": int} for kind in (Kind.WHOLE, Kind.COUNT)},
    **{kind: {"type": float} for kind in (Kind.AMOUNT, Kind.POSITIVE, Kind.COST)},
}


def flags(names: Iterable[str]) -> Callable[[Command], Command]:
    """Add the flags of these options, by topic."""

    def decorate(command: Command) -> Command:
        for name in sorted(names, key=lambda name: OPTIONS[name].topic)[::-1]:
            option = OPTIONS[name]
            settings = _SETTINGS.get(option.kind, {})
            click.option(f"--{name.replace('_', '-')}", metavar=option.metavar, help=option.help, **settings)(command)
        return command

    return decorate
