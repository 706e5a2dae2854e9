"""Extra attributes that a named tuple keeps outside its fields, because released programs unpack those.

A row without such extras is an ordinary tuple, and as quick. One with them is of a subclass, which takes them into
account when it is compared, copied or pickled.
"""

from collections.abc import Iterable
from functools import cache, partial
from typing import Any, ClassVar, Self, TypeVar

Row = TypeVar("Row", bound="WithExtras")


class WithExtras:
    """A base for a subclass of a named tuple. `_extras` names its class attributes that a row may override."""

    __slots__ = ()
    _extras: ClassVar[tuple[str, ...]]

    def _replace(self, **changes: Any) -> Self:
        extras = {name: changes.pop(name, getattr(self, name)) for name in self._extras}
        return with_extras(type(self), super()._replace(**changes), extras)  # type: ignore[misc]


class _Holder:
    _plain: ClassVar[type]

    def __eq__(self, other: Any) -> bool:
        return super().__eq__(other) is True and vars(self) == extras_of(other)

    def __ne__(self, other: object) -> bool:
        return not self == other

    def __hash__(self) -> int:
        return super().__hash__()

    def __repr__(self) -> str:
        return super().__repr__()[:-1] + "".join(f", {name}={value!r}" for name, value in vars(self).items()) + ")"

    def __reduce__(self: Any) -> tuple[Any, ...]:
        return partial(self._plain, **vars(self)), tuple(self)

    def __setattr__(self, name: str, value: object) -> None:
        raise AttributeError(f"can't set attribute {name!r}: use _replace")


@cache
def _holder_of(kind: type) -> type:
    return type(kind.__name__, (_Holder, kind), {"_plain": kind, "__module__": kind.__module__})


def with_extras(kind: type[Row], fields: Iterable[Any], extras: dict[str, Any]) -> Row:
    """A row of these fields. It holds only the extras that differ from their defaults."""
    plain: Any = getattr(kind, "_plain", kind)
    given = {name: value for name, value in extras.items() if value != getattr(plain, name)}
    row: Any = tuple.__new__(_holder_of(plain) if given else plain, fields)
    if given:
        vars(row).update(given)
    return row


def extras_of(row: object) -> dict[str, Any]:
    """The extras of a row that are not their defaults."""
    return vars(row) if isinstance(row, _Holder) else {}
