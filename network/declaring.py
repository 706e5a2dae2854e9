"""How an option is declared: as one field of a dataclass, which gives its keyword, its flag and its scenario key."""

from collections.abc import Iterator
from dataclasses import field, fields
from enum import Enum, IntEnum, auto
from typing import Any, NamedTuple


class Kind(Enum):
    """What an option holds. The command line and the scenario schema each have a type for every kind."""

    SWITCH = auto()
    WHOLE = auto()
    COUNT = auto()  # At least 1.
    AMOUNT = auto()
    POSITIVE = auto()
    COST = auto()
    TEXT = auto()
    WORD = auto()  # In any letter case.
    TEXTS = auto()  # The flag may be repeated.
    LENGTH = auto()
    PROTECTION = auto()


class Topic(IntEnum):
    """Help lists the flags in this order."""

    NETWORK = auto()
    GOAL = auto()
    PURCHASE = auto()
    SERVICE = auto()
    SEARCH = auto()
    OUTPUT = auto()


class Option(NamedTuple):
    """An option of `solve`. The commands in `also` take it too, and a scenario has it as a key of `table`."""

    default: Any
    topic: Topic
    kind: Kind
    metavar: str | None
    help: str
    table: str | None
    also: tuple[str, ...]


def declare(
    topic: Topic,
    kind: Kind,
    metavar: str | None,
    help: str,
    *,
    default: Any = None,
    table: str | None = None,
    also: tuple[str, ...] = (),
) -> Any:
    """The field of an option."""
    return field(default=default, metadata={Option: Option(default, topic, kind, metavar, help, table, also)})


def declared_in(*classes: Any) -> Iterator[tuple[str, Option]]:
    """The options of these dataclasses, by name."""
    return ((each.name, each.metadata[Option]) for kind in classes for each in fields(kind) if Option in each.metadata)
