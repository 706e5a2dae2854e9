"""What each cut would do to the lightpaths in service."""

import io
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple

from lightloom.formats.output import write_csv
from lightloom.network.model.grooming import refuse_grooming
from lightloom.network.model.lightpaths import Lightpath
from lightloom.network.model.problem import Problem
from lightloom.network.model.topology import Network
from lightloom.network.routing.unprotectable import unprotectable
from lightloom.optimizer.options import Options

_PAIR = ("source", "target", "protection")


class Cut(NamedTuple):
    """Numbers of requests. No plan restores more than `restored_bound`."""

    risk: str
    hit: int
    protected: int
    restored: int
    restored_bound: int
    lost: int


@dataclass(frozen=True)
class Cuts:
    """One row for each link, and then for each risk group."""

    network: Network
    rows: tuple[Cut, ...]

    @cached_property
    def unprotectable(self) -> list[tuple[str, str, str]]:
        """The node pairs that no two disjoint routes join, each with the weakest protection that it cannot have."""
        return list(unprotectable(self.network))

    def worst(self, most: int = 10) -> list[Cut]:
        """Those that lose the most, and then that leave the most dark for a time."""
        ranked = sorted(self.rows, key=lambda cut: (-cut.lost, -cut.restored))
        return [cut for cut in ranked[:most] if cut.hit > cut.protected]

    def to_csv(self, pairs: bool = False) -> str:
        """The rows as a table, or else the unprotectable pairs."""
        stream = io.StringIO()
        write_csv(stream, _PAIR if pairs else Cut._fields, self.unprotectable if pairs else self.rows)
        return stream.getvalue()

    def to_dict(self) -> dict[str, Any]:
        """The JSON form."""
        pairs = [dict(zip(_PAIR, each, strict=True)) for each in self.unprotectable]
        return {"cuts": [cut._asdict() for cut in self.rows], "unprotectable": pairs}


def survey(problem: Problem, options: Options, progress: Callable[[int, int], None] | None = None) -> Cuts:
    """Cut each risk in turn under the problem's existing lightpaths."""
    refuse_grooming(problem.spectrum, "a survey of cuts")
    risks, rows = problem.network.risks, list[Cut]()
    hit: list[list[Lightpath]] = [[] for _ in range(risks.cuts)]
    for lightpath in problem.existing:
        for risk in risks.of_route([fibre for leg in lightpath.legs for fibre in leg.fibres]):
            hit[risk].append(lightpath)
    for risk, lightpaths in enumerate(hit):
        if progress:
            progress(risk, len(hit))
        dark = [each for each in lightpaths if each.backup is None]
        restored, bound = _restore(problem, risks.fibres[risk], dark, options) if dark else (0, 0)
        rows.append(
            Cut(risks.names[risk], len(lightpaths), len(lightpaths) - len(dark), restored, bound, len(dark) - restored)
        )
    if progress:
        progress(len(hit), len(hit))
    return Cuts(problem.network, tuple(rows))


def _restore(problem: Problem, cut: Iterable[int], dark: Sequence[Lightpath], options: Options) -> tuple[int, int]:
    """The dark lightpaths give up their channels. All else stays, even the broken leg of a pair."""
    from lightloom.optimizer.dispatch import most_requests  # A report without cuts needs no solver.

    network, occupancy, channels = problem.network, problem.occupancy.copy(), problem.spectrum.channels
    for lightpath in dark:
        occupancy.darken(lightpath)
    for fibre in cut:
        occupancy.masks[network.link_of[fibre]] = (1 << channels) - 1
    requests = tuple(problem.request_by_id[each.id]._replace(pinned=False) for each in dark)
    # Those that stay in their groups are part of the problem, since they bar routes as well as channels.
    groups = {each.diverse_group for each in requests}
    mates = [
        problem.existing_by_id[each]
        for group in sorted(filter(None, groups))
        for each in sorted(occupancy.groups[group])
    ]
    for lightpath in mates:
        occupancy.darken(lightpath)
    fibre_of = {link: fibre for fibre, link in enumerate(network.link_of)}
    taken = frozenset(
        (fibre_of[link], channel)
        for link, mask in enumerate(occupancy.masks)
        for channel in range(channels)
        if mask >> channel & 1
    )
    requests += tuple(problem.request_by_id[each.id] for each in mates)
    result, bound = most_requests(
        Problem(network, problem.spectrum, requests, tuple(mates), reserved=taken), replace(options, prefer="room")
    )
    return len(result.lightpaths) - len(mates), bound
