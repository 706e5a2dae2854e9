"""Errors in a user's code, reported with their place."""

import traceback
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from lightloom.network.errors import LightloomError

_OURS = str(Path(__file__).parent.parent / "scenarios"), str(Path(__file__).parent)


@contextmanager
def blamed_on(culprit: str, kind: type[LightloomError] = LightloomError) -> Iterator[None]:
    """Raise any error inside as one of ours, with the original as its cause.

    SimPy rebuilds an exception from its arguments, which fails for many classes and would hide the real error.
    """
    try:
        yield
    except LightloomError as error:
        raise kind(f"{culprit} failed: {error}") from error
    except Exception as error:
        frame = traceback.extract_tb(error.__traceback__)[-1]
        in_their_code = not frame.filename.startswith(("<", *_OURS)) and "importlib" not in frame.filename
        place = f" ({frame.filename}, line {frame.lineno})" if in_their_code else ""
        raise kind(f"{culprit} failed: {type(error).__name__}: {error}{place}") from error
