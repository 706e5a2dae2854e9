"""Requests, and the lightpaths that serve them."""

from operator import attrgetter
from typing import NamedTuple


class Request(NamedTuple):
    """A connection that is asked for.

    With `gbps` and a spectrum that has formats, the width follows from the route and `width` is not used.
    A pinned request never moves once it has a lightpath.
    """

    id: int
    source: str
    target: str
    width: int = 1
    gbps: float | None = None
    pinned: bool = False


need_of = attrgetter("source", "target", "width", "gbps")
"""What a request needs of the network. Requests with the same need can take each other's lightpaths."""


class Lightpath(NamedTuple):
    """The fibres, in order, and the channels from `channel` upwards that serve the request with this `id`."""

    id: int
    fibres: tuple[int, ...]
    channel: int
    width: int = 1
    format: str | None = None


def is_moved(before: Lightpath, after: Lightpath) -> bool:
    """Whether a request's fibres or channels changed."""
    return before.channel != after.channel or before.fibres != after.fibres or before.width != after.width
