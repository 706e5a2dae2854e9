"""Requests, and the lightpaths that serve them."""

from collections.abc import Iterable, Mapping
from operator import attrgetter
from typing import Any, NamedTuple

from lightloom.network.facts import WithFacts, with_facts
from lightloom.network.plain import plain


class _RequestFields(NamedTuple):
    id: int
    source: str
    target: str
    width: int = 1
    gbps: float | None = None
    pinned: bool = False


class Request(WithFacts, _RequestFields):
    """A connection that is asked for.

    With `gbps` and a spectrum that has formats, the width follows from the route and `width` is not used.
    A pinned request never moves once it has a lightpath. Its route is at most `max_km` long.
    """

    __slots__ = ()
    _facts = ("max_km",)
    max_km: float | None = None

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
    ) -> "Request":
        fields = (id, source, target, width, gbps, pinned)
        return tuple.__new__(cls, fields) if max_km is None else with_facts(cls, fields, {"max_km": plain(max_km)})


need_of = attrgetter("source", "target", "width", "gbps", "max_km")
"""What a request needs of the network. Requests with the same need can take each other's lightpaths."""


class Lightpath(NamedTuple):
    """The fibres, in order, and the channels from `channel` upwards that serve the request with this `id`."""

    id: int
    fibres: tuple[int, ...]
    channel: int
    width: int = 1
    format: str | None = None


def plain_lightpaths(lightpaths: Iterable[Any], known: Mapping[int, Lightpath]) -> tuple[Lightpath, ...]:
    """The lightpaths in Python's own types, as the `known` ones are. Other objects are left for the validator."""
    converted = list(lightpaths)
    for position, lightpath in enumerate(converted):
        if not isinstance(lightpath, Lightpath) or known.get(lightpath.id) is lightpath:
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
    """Whether a request's fibres or channels changed."""
    return before.channel != after.channel or before.fibres != after.fibres or before.width != after.width
