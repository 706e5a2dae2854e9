"""Sizes past which input is refused, before anything large is allocated."""

from lightloom.network.errors import InputError

MAX_NODES = 10_000
MAX_FIBRES = 100_000
MAX_CHANNELS = 10_000
MAX_REQUESTS = 20_000_000
MAX_CELLS = 100_000_000


def check_limit(what: str, amount: float, limit: int, place: str = "") -> None:
    """Refuse an amount above its limit."""
    if amount > limit:
        prefix = f"{place}: " if place else ""
        raise InputError(f"{prefix}{amount:,.0f} {what} is more than the limit of {limit:,}")
