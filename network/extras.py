"""Facts that a public named tuple keeps outside its fields, because released programs unpack those.

They are the keyword-only parameters of its constructor, and class attributes hold their defaults. A row stores only
those that differ, so a plain row has no dictionary. Unpacking, as in `Request(*row)`, gives the fields alone.
"""

from collections.abc import Iterable, Mapping
from typing import Any, Self, TypeVar

Row = TypeVar("Row", bound="WithExtras")


def _make(kind: Any, iterable: Iterable[Any]) -> Any:
    row = super(WithExtras, kind)._make(iterable)
    return row._replace(**iterable.extras) if isinstance(iterable, WithExtras) else row


class WithExtras:
    """The first base of such a tuple. Its extras count wherever a row is compared, shown, copied or rebuilt."""

    extras: Mapping[str, Any] = {}
    """Those that are not their defaults."""

    _make: Any = classmethod(_make)

    def _asdict(self) -> dict[str, Any]:
        return {**super()._asdict(), **self.extras}  # type: ignore[misc]

    def _replace(self, **changes: Any) -> Self:
        names = self.__new__.__kwdefaults__ or ()
        extras = {**self.extras, **{name: changes.pop(name) for name in names if name in changes}}
        row = super()._replace(**changes)  # type: ignore[misc]
        return type(self)(*row, **extras) if extras else row

    __replace__ = _replace

    def __eq__(self: Any, other: object) -> bool:
        same_fields = tuple.__eq__(self, other)
        return self.extras == getattr(other, "extras", {}) if same_fields is True else same_fields

    __ne__ = object.__ne__
    __hash__ = tuple.__hash__

    def __repr__(self) -> str:
        return super().__repr__()[:-1] + "".join(f", {name}={value!r}" for name, value in self.extras.items()) + ")"

    def __setattr__(self, name: str, value: object) -> None:
        raise AttributeError(f"can't set attribute {name!r}: use _replace")


def with_extras(kind: type[Row], fields: Iterable[Any], **extras: Any) -> Row:
    """A row of these fields and extras, for the constructor of `kind`."""
    row: Any = tuple.__new__(kind, fields)  # type: ignore[type-var]
    if given := {name: value for name, value in extras.items() if value != getattr(kind, name)}:
        vars(row).update(given, extras=given)
    return row
