"""Which of its terms keeps a request from every route."""

from collections.abc import Iterable, Sequence
from weakref import WeakKeyDictionary

from lightloom.network.model.courses import ANY_COURSE, Course, course_of
from lightloom.network.model.lightpaths import Request
from lightloom.network.model.modes import Mode
from lightloom.network.model.risks import Risks
from lightloom.network.model.spectrum import Spectrum
from lightloom.network.model.topology import Network
from lightloom.network.routing.courses import legs_on
from lightloom.network.routing.pairs import some_pair

NO_AVOIDING_ROUTE, NO_VIA_ROUTE, NO_DIVERSE_ROUTE = TERM_REASONS = (
    "no_avoiding_route",
    "no_via_route",
    "no_diverse_route",
)

_MOST_REMEMBERED = 100_000
_KNOWN: WeakKeyDictionary[Risks, dict[tuple[object, ...], bool]] = WeakKeyDictionary()


def course_obstacle(network: Network, spectrum: Spectrum, request: Request) -> str | None:
    """For a request that an empty network could carry without its terms."""
    if (course := course_of(network, request)) == ANY_COURSE:
        return None
    modes = spectrum.modes(request)
    if request.legs > 1 and not some_pair(network, request, modes, course.closed):
        return NO_AVOIDING_ROUTE
    if request.legs == 1 and _is_ruled_out(network, request, course.of_backup, modes, "none"):
        return NO_AVOIDING_ROUTE
    return NO_VIA_ROUTE if course.stops and _is_ruled_out(network, request, course, modes, request.protection) else None


def is_shut_out(network: Network, spectrum: Spectrum, request: Request, mates: Iterable[Sequence[int]]) -> bool:
    """Whether every working route of a request shares a risk with one of these routes of its group."""
    risks, course = network.risks, course_of(network, request)
    if not (shared := risks.closing(risks.of_route([fibre for route in mates for fibre in route]))):
        return False
    course = course._replace(closed=course.closed | shared)
    return _is_ruled_out(network, request, course, spectrum.modes(request), "none")


def _is_ruled_out(network: Network, request: Request, course: Course, modes: tuple[Mode, ...], protection: str) -> bool:
    """Bounds leave such a request out, so a search that gave up rules nothing out."""
    known, ends = _KNOWN.setdefault(network.risks, {}), (request.source, request.target)
    if (key := (ends, course, modes, protection)) not in known:
        if len(known) > _MOST_REMEMBERED:
            known.clear()
        found = legs_on(network, ends, course, modes, protection)
        known[key] = found.is_sure and not found.ways
    return known[key]
