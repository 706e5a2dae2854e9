"""NumPy's values as Python's, whose integers do not overflow in a bit mask and which JSON can write."""

from collections.abc import Iterable
from itertools import chain
from typing import Any, TypeVar

Row = TypeVar("Row", bound=tuple)

_SCALARS = frozenset((int, float, str, bool, type(None)))


def plain(value: Any) -> Any:
    """The same value with Python's scalars in the place of NumPy's, and lists in the place of arrays."""
    kind = type(value)
    if kind in _SCALARS:
        return value
    if kind in (tuple, list):
        return kind(map(plain, value))
    if kind is dict:
        return {plain(key): plain(each) for key, each in value.items()}
    if not hasattr(value, "tolist"):
        return value
    listed = value.tolist()
    # A long double has no equal in Python, so it comes back as it was.
    return float(listed) if type(listed) is kind else plain(listed)


def are_plain(rows: Iterable[Iterable[Any]]) -> bool:
    """Whether the rows hold only Python's scalars. This is far quicker than converting them."""
    return _SCALARS.issuperset(map(type, chain.from_iterable(rows)))


def plain_rows(kind: type[Row], rows: Iterable[Any]) -> tuple[Row, ...]:
    """Named tuples of Python's scalars."""
    rows = tuple(rows)
    if {kind}.issuperset(map(type, rows)) and are_plain(rows):
        return rows
    return tuple(kind(*map(plain, row), **plain(getattr(row, "extras", {}))) for row in rows)


def make_plain(frozen: object, *names: str) -> None:
    """Convert these fields of a frozen dataclass that is being made."""
    for name in names:
        if type(value := getattr(frozen, name)) not in _SCALARS:
            object.__setattr__(frozen, name, plain(value))
