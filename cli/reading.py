"""The flags about files that several commands share. Those for reading are named as in `ReadOptions`."""

from collections.abc import Callable
from typing import Any, TypeVar

import click

Command = TypeVar("Command", bound=Callable[..., Any])


def given_or_none(context: click.Context, parameter: click.Parameter, values: tuple[str, ...]) -> list[str] | None:
    """The values of a flag that may be repeated."""
    return list(values) or None


def flags_given(options: dict[str, Any]) -> dict[str, Any]:
    """Those of the running command's options that the user gave."""
    source_of = click.get_current_context().get_parameter_source
    return {name: value for name, value in options.items() if source_of(name) is not click.core.ParameterSource.DEFAULT}


_FLAGS = (
    click.option("--encoding", metavar="NAME", help="Code page of files that are not Unicode, such as cp1250."),
    click.option("--decimal", metavar="point|comma", help="Decimal mark, where 1,000 or 1.000 could be either."),
    click.option("--link-sheet", metavar="NAME", help="Worksheet that holds the links."),
    click.option("--link-rows", metavar="pairs|one-way", help="Whether a row of links is a fibre pair or one fibre."),
    click.option(
        "--column",
        metavar="ROLE=HEADING",
        multiple=True,
        callback=given_or_none,
        help="Give a column a role, such as source, target, length_km, count, gbps or ignore. May be repeated.",
    ),
    click.option(
        "--status",
        metavar="STATUS=read|skip",
        multiple=True,
        callback=given_or_none,
        help="Whether rows with a status, such as planned, count. May be repeated.",
    ),
    click.option("--unit", metavar="UNIT", help="Unit of the volumes: lightpaths, slots, kbps, mbps, gbps or tbps."),
    click.option("--scale", type=float, help="Multiply each volume by this, then round up to whole channels."),
    click.option("--sheet", metavar="NAME", help="Worksheet that holds the demands."),
)


def reading_options(command: Command) -> Command:
    """Add the flags that bear on a network and its demands. Those for dates are left out: logs come by scenario."""
    for flag in reversed(_FLAGS):
        command = flag(command)
    return command
