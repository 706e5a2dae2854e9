"""The errors that lightloom raises, and the channel for notices."""

import difflib
import logging
from collections.abc import Iterable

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
