"""Requests, and the lightpaths that serve them."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any, NamedTuple

from lightloom.network.extras import WithExtras, with_extras
from lightloom.network.plain import plain

PROTECTIONS = ("none", "link", "node")
"""Traces store a position in this list."""

ROLES = ("working", "backup")

ROUTE_TERMS = ("avoid", "must_pass", "diverse_group")
Names = str | Iterable[str] | None
"""Several names, or one text with semicolons between them."""


def route_terms(avoid: Names, via: Names, must_pass: Names, diverse_group: str | None) -> dict[str, Any]:
    """The keywords of a request as it keeps them. `via` is another name for `must_pass`."""
    given = map(_as_text, (avoid, must_pass if via is None else via, diverse_group))
    return dict(zip(ROUTE_TERMS, given, strict=True))


def _as_text(names: Any) -> Any:
    """What is not text is left for the check of the request."""
    if not isinstance(names, Iterable):
        return names
    return (str(names).strip() if isinstance(names, str) else ";".join(map(str, names))) or None


class _RequestFields(NamedTuple):
    id: int
    source: str
    target: str
    width: int = 1
    gbps: float | None = None
    pinned: bool = False


class Request(WithExtras, _RequestFields):
    """A connection that is asked for.

    With `gbps` and a spectrum that has formats, the width follows from the route and `width` is not used.
    A pinned request never moves once it has a lightpath. Its route is at most `max_km` long. With
    `protection` it needs a backup, which shares no `link` or risk group with its lightpath, or no `node` either.
    `name` is the operator's own for it, and `class_` that of its class of service. It counts `worth` times its capacity
    in the objective, and a move of it costs `move_cost` in place of the problem's penalty.
    No route of it meets the nodes, links (`A > B`) and risk groups in `avoid`. Its working route passes the nodes in
    `via`, also called `must_pass`, in order, and shares no risk with another of the same `diverse_group`.
    """

    max_km: float | None = None
    protection: str = "none"
    name: str | None = None
    worth: float | None = None
    move_cost: float | None = None
    class_: str | None = None
    avoid: str | None = None
    must_pass: str | None = None
    diverse_group: str | None = None

    def __new__(
        cls,
        id: int,
        source: str,
        target: str,
        width: int = 1,
        gbps: float | None = None,
        pinned: bool = False,
        *,
        max_km: float | None = None,
        protection: str = "none",
        name: str | None = None,
        worth: float | None = None,
        move_cost: float | None = None,
        class_: str | None = None,
        avoid: Names = None,
        via: Names = None,
        must_pass: Names = None,
        diverse_group: str | None = None,
    ) -> "Request":
        fields = (id, source, target, width, gbps, pinned)
        is_free = avoid is via is must_pass is diverse_group is None
        if is_free and protection == "none" and max_km is name is worth is move_cost is class_ is None:
            return tuple.__new__(cls, fields)
        terms = {"max_km": max_km, "protection": protection, "worth": worth, "move_cost": move_cost, "class_": class_}
        if not is_free:
            terms |= route_terms(avoid, via, must_pass, diverse_group)
        return with_extras(cls, fields, **{key: plain(value) for key, value in terms.items()}, name=plain(name))

    @property
    def via(self) -> str | None:
        """Its `must_pass`."""
        return self.must_pass

    @property
    def legs(self) -> int:
        """How many lightpaths it needs."""
        return 1 if self.protection == "none" else 2

    def cost_of_move(self, penalty: float) -> float:
        """What the move of one of its lightpaths costs under this penalty."""
        return penalty if self.move_cost is None else self.move_cost


class _LightpathFields(NamedTuple):
    id: int
    fibres: tuple[int, ...]
    channel: int
    width: int = 1
    format: str | None = None


class Lightpath(WithExtras, _LightpathFields):
    """The fibres, in order, and the channels from `channel` upwards that serve the request with this `id`.

    That of a protected request has a `backup`, with the same `id`.
    """

    backup: "Lightpath | None" = None

    def __new__(
        cls,
        id: int,
        fibres: tuple[int, ...],
        channel: int,
        width: int = 1,
        format: str | None = None,
        *,
        backup: "Lightpath | None" = None,
    ) -> "Lightpath":
        fields = (id, fibres, channel, width, format)
        return tuple.__new__(cls, fields) if backup is None else with_extras(cls, fields, backup=backup)

    @property
    def legs(self) -> tuple["Lightpath", ...]:
        """Itself without a backup, and then any backup."""
        return (self,) if self.backup is None else (Lightpath(*self), self.backup)


def paired(legs: Sequence[Lightpath]) -> Lightpath:
    """The inverse of `Lightpath.legs`."""
    return legs[0] if len(legs) == 1 else Lightpath(*legs[0], backup=legs[1])


def all_legs(lightpaths: Iterable[Lightpath]) -> Iterator[Lightpath]:
    """Each lightpath and each backup by itself."""
    return (leg for lightpath in lightpaths for leg in lightpath.legs)


def plain_lightpaths(lightpaths: Iterable[Any], known: Mapping[int, Lightpath]) -> tuple[Lightpath, ...]:
    """The lightpaths in Python's own types, as the `known` ones are, and `aligned` with those.

    Other objects are left for the validator.
    """
    converted = list(lightpaths)
    for position, lightpath in enumerate(converted):
        if not isinstance(lightpath, Lightpath) or known.get(lightpath.id) is lightpath:
            continue
        if lightpath.backup is not None:
            converted[position] = aligned(paired(plain_lightpaths(lightpath.legs, {})), known.get(lightpath.id))
            continue
        identifier, fibres, channel, width, name = lightpath
        is_plain = type(identifier) is type(channel) is type(width) is int and (name is None or type(name) is str)
        if is_plain and type(fibres) is tuple:
            for fibre in fibres:
                if type(fibre) is not int:
                    break
            else:
                continue
        converted[position] = Lightpath._make(
            tuple(each) if type(each) is list else each for each in map(plain, lightpath)
        )
    return tuple(converted)


def is_moved(before: Lightpath, after: Lightpath) -> bool:
    """Whether the fibres, channels or mode of one leg changed."""
    return before[1:] != after[1:]


def moved_legs(before: Lightpath, after: Lightpath) -> list[int]:
    """Which of the legs of two aligned lightpaths differ: 0 for the working one, and 1 for the backup."""
    if before.backup is None:
        return [0] if is_moved(before, after) else []
    return [role for role, pair in enumerate(zip(before.legs, after.legs, strict=False)) if is_moved(*pair)]


def aligned(lightpath: Lightpath, before: Lightpath | None) -> Lightpath:
    """Swapping the roles of a pair is no move, so a leg that stays where it is keeps its role."""
    if before is None or before.backup is None or not isinstance(lightpath.backup, Lightpath):
        return lightpath
    swapped = paired(lightpath.legs[::-1])
    return min(lightpath, swapped, key=lambda each: len(moved_legs(before, each)))
