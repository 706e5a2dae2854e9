"""The ranges of what a request is worth, what a move of it costs, and the name of its class."""

import re
import sys
from numbers import Real
from typing import Any

from lightloom.network.errors import InputError

# Further apart, the least request would drown in the tolerances of the greatest.
LEAST_WORTH, MOST_WORTH = 1e-3, 1e6
MOST_CLASS_BYTES = 48


def check_stakes(worth: object = None, move_cost: object = None, class_name: object = None) -> None:
    """Refuse any of them that is given, and is out of its range."""
    if worth is not None and not _is_within(worth, LEAST_WORTH, MOST_WORTH):
        raise InputError(f"its worth must be a number from {LEAST_WORTH:g} to {MOST_WORTH:,.0f}, not {worth!r}")
    if move_cost is not None and not _is_within(move_cost, 0, sys.float_info.max):
        raise InputError(f"its move_cost must be a number of at least 0, not {move_cost!r}")
    if class_name is not None and not is_class_name(class_name):
        raise InputError(f"its class must be text of 1 to {MOST_CLASS_BYTES} bytes, not {class_name!r}")


def is_class_name(name: object) -> bool:
    """Whether a request's row can hold this name."""
    is_text = isinstance(name, str) and not re.search("[\0\ud800-\udfff]", name)
    return is_text and 0 < len(str(name).encode()) <= MOST_CLASS_BYTES


def class_key(name: str) -> str:
    """Names that are alike in this are of one class, as keys of a scenario would be one key."""
    return re.sub(r"[\s_-]+", "_", name.strip().casefold())


def _is_within(number: Any, least: float, most: float) -> bool:
    return not isinstance(number, bool) and isinstance(number, Real) and least <= number <= most  # type: ignore[operator]
