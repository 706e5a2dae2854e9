"""Which periods the kernels take. Deciding that loads none of them."""

from collections.abc import Iterable

from lightloom.network.model.lightpaths import Request
from lightloom.network.model.spectrum import Spectrum
from lightloom.network.state.columns import Rows
from lightloom.network.state.records import have_terms

WORTH_COMPILING = 5000
"""With fewer requests than this, plain Python has finished before Numba has loaded."""


def places_without_solving(algorithm: str, effort: str, prefer: str | None) -> bool:
    """Whether an optimizing policy with these settings takes the quick choice for a request that arrives alone."""
    return algorithm == "auto" and effort != "exact" and prefer != "short"


def are_plain(spectrum: Spectrum, requests: Iterable[Request]) -> bool:
    """Whether the kernels know all the rules for these requests. They know no noise, and no request's own terms."""
    return not spectrum.qualities and not any(request.extras for request in requests)


def arrive_singly(rows: Rows, period: int) -> bool:
    """Whether there are requests, without terms, and each arrives after the one before it and within the period."""
    times = rows["time"]
    is_within = len(times) and period - 1 < times[0] and times[-1] < period
    return bool(is_within and (times[:-1] < times[1:]).all() and not have_terms(rows).any())
