"""The errors that lightloom raises, and the channel for notices."""

import difflib
import logging
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager

_LOGGER = logging.getLogger("lightloom")


class LightloomError(Exception):
    """The base of every error that lightloom raises on purpose."""


class InputError(LightloomError, ValueError):
    """A file, option or argument is wrong. The message names the place and the cause."""


class PlanError(LightloomError):
    """A plan breaks a rule of its problem."""


class SolverError(LightloomError):
    """The optimizer could not finish."""


def notice(message: str) -> None:
    """Tell the user something that does not stop the work."""
    _LOGGER.warning("%s", message)


@contextmanager
def each_notice_once(kind_of: Callable[[str], str] = str) -> Iterator[list[str]]:
    """Let only the first notice of each kind through. The others gather in the list."""
    seen: set[str] = set()
    held: list[str] = []

    def is_new(record: logging.LogRecord) -> bool:
        message = record.getMessage()
        if kind_of(message) in seen:
            held.append(message)
            return False
        seen.add(kind_of(message))
        return True

    _LOGGER.addFilter(is_new)
    try:
        yield held
    finally:
        _LOGGER.removeFilter(is_new)


@contextmanager
def blamed_on_place(place: str) -> Iterator[None]:
    """Begin the message of any bad input inside with a place."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{place}: {error}") from None


def unknown(kind: str, name: object, valid: Iterable[str]) -> str:
    """Word an unknown name, with the nearest valid one where there is one."""
    by_folded = {choice.casefold(): choice for choice in valid}
    nearest = difflib.get_close_matches(str(name).casefold(), by_folded, n=1)
    message = f"unknown {kind} {name!r}"
    if nearest:
        return f"{message}; did you mean {by_folded[nearest[0]]!r}?"
    if 0 < len(by_folded) <= 12:
        return f"{message}; choose from {', '.join(by_folded.values())}"
    return message
