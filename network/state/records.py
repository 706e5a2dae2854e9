"""What a simulation hands over after each period, as plain data."""

import math
from collections.abc import Iterable, Mapping, Sequence
from functools import partial
from typing import Any, NamedTuple, Protocol

import numpy as np
from numpy.typing import NDArray

from lightloom.network.model.lightpaths import PROTECTIONS, Lightpath, Request
from lightloom.network.model.market import Quote
from lightloom.network.model.terms import TERMS, fingerprinted, with_terms
from lightloom.network.model.topology import Network
from lightloom.network.plans.certificate import Certificate
from lightloom.network.plans.migration import Step
from lightloom.network.plans.result import Result
from lightloom.network.routing.obstacles import TERM_REASONS
from lightloom.network.state.columns import ASKED_COLUMNS, CLASS_COLUMNS, PURCHASE, REQUEST, REQUEST_COLUMNS, Rows

PINNED_BY_INPUT, PINNED_BY_SHARE = 1, 2
PROTECTED_BY_SHARE = len(PROTECTIONS)
"""A row's protection is its own, plus so many times that which the scenario gives it. The stronger holds."""

ACTIONS = ("setup", "teardown", "deny", "depart", "setup_backup", "teardown_backup")
SETUP, TEARDOWN, DENY, DEPART, SETUP_BACKUP, TEARDOWN_BACKUP = ACTIONS
SETUPS, TEARDOWNS = (SETUP, SETUP_BACKUP), (TEARDOWN, TEARDOWN_BACKUP)

REASONS = ("", "no_spectrum", "no_route", "beyond_reach", "no_disjoint_route", *TERM_REASONS)

MANNERS = (None, "slide", "proactive", "proactive slide")
SLIDES, PROACTIVE = 1, 2
"""The bits of a position in `MANNERS`. A slide is recorded as a teardown in that manner, and then a setup."""

Change = tuple[float, str, int, Any]
"""The time, the action, the request's id, and the one new leg of a setup, the reason of a denial, or a manner."""


class _Period(NamedTuple):
    period: int
    requests: Rows
    changes: Iterable[Change]
    metrics: dict[str, float]


class PeriodRecord(_Period):
    """One period's new requests, its changes in order, and its metrics. Period 0 is the starting plan, and has none.

    `certificate`, `purchases` and the new requests' `names` are outside the tuple, because programs unpack that.
    """

    certificate: Certificate | None = None
    purchases: Rows = np.empty(0, PURCHASE)
    names: Mapping[int, str] = {}

    def _replace(self, **changes: Any) -> "PeriodRecord":
        record = super()._replace(**changes)
        vars(record).update(vars(self))
        return record


class Recorder(Protocol):
    """Whatever keeps the results of a simulation."""

    def record(self, record: PeriodRecord) -> None:
        """Take one finished period."""


def new_rows(count: int) -> Rows:
    """Rows for requests without terms."""
    rows = np.zeros(count, REQUEST)
    for column in ASKED_COLUMNS:
        rows[column.name] = column.absent
    return rows


def protections(rows: Rows) -> NDArray[np.integer]:
    """The protection that holds for each request, as a position in `PROTECTIONS`."""
    return np.maximum(*np.divmod(rows["protection"], PROTECTED_BY_SHARE))


def asked_columns(rows: Rows) -> dict[str, NDArray[Any]]:
    """The terms that hold for each request."""
    return {name: rows[name] for name in TERMS} | {"protection": protections(rows)}


def released_columns(rows: Rows) -> Rows:
    """The rows as the first release had them, with the terms that count in a digest."""
    names = [*(each.name for each in REQUEST_COLUMNS if not each.optional), *fingerprinted(rows)]
    return rows[names].astype([(name, REQUEST[name]) for name in names])


def as_rows(requests: Sequence[Request], network: Network, time: float) -> Rows:
    """Requests that arrive at one time and never leave."""
    index, unset = network.index, [term.unset for term in TERMS.values()]
    classless = [column.absent for column in CLASS_COLUMNS]
    return np.array(
        [
            (
                *(0, each.id, time, math.inf, index[each.source], index[each.target]),
                *(each.width, each.gbps or math.nan, each.pinned),
                *([term.stored(getattr(each, term.keyword)) for term in TERMS.values()] if each.extras else unset),
                *classless,
            )
            for each in requests
        ],
        REQUEST,
    )


def as_purchases(bought: Sequence[Quote], network: Network, period: int, time: float) -> Rows:
    """The rows for pairs that are added to a network."""
    index, first = network.index, len(network.fibres)
    rows = [
        (period, time, first + 2 * place, index[each.source], index[each.target], each.cost)
        for place, each in enumerate(bought)
    ]
    return np.array(rows, PURCHASE)


def as_steps(result: Result, time: float) -> list[Change]:
    """The changes that lead to a plan."""
    planned = {lightpath.id: lightpath for lightpath in result.lightpaths}
    changes: list[Change] = []
    for step in result.migration:
        if step.action != SETUP:
            changes.append((time, TEARDOWNS[step.is_backup], step.id, MANNERS[step.action != TEARDOWN]))
        if step.action != TEARDOWN:
            changes.append((time, SETUPS[step.is_backup], step.id, planned[step.id].legs[step.is_backup]))
    return changes


def as_migration(changes: Iterable[Change]) -> list[Step]:
    """The inverse of `as_steps`, for those of the changes that are steps."""
    steps, slides = [], False
    for _, action, identifier, detail in changes:
        if action in SETUPS:
            steps.append(Step("slide" if slides else "setup", identifier, is_backup=action == SETUP_BACKUP))
        slides = action in TEARDOWNS and bool(MANNERS.index(detail) & SLIDES)
        if action in TEARDOWNS and not slides:
            steps.append(Step("teardown", identifier, is_backup=action == TEARDOWN_BACKUP))
    return steps


def as_setups(lightpaths: Iterable[Lightpath], time: float) -> list[Change]:
    """The changes that light new lightpaths and their backups."""
    changes: list[Change] = []
    for each in lightpaths:
        if each.backup is None:
            changes.append((time, SETUP, each.id, each))
        else:
            changes += [(time, action, each.id, leg) for action, leg in zip(SETUPS, each.legs, strict=True)]
    return changes


def as_requests(rows: Rows, network: Network) -> list[Request]:
    """The rows as the requests that a problem holds."""
    sources, targets = (map(network.nodes.__getitem__, rows[end].tolist()) for end in ("source", "target"))
    rates = [None if math.isnan(rate) else rate for rate in rows["gbps"].tolist()]
    columns = (rows["id"].tolist(), sources, targets, rows["width"].tolist(), rates, map(bool, rows["pinned"].tolist()))
    # Unlike Request(...), this runs no Python code for each row.
    requests = list(map(partial(tuple.__new__, Request), zip(*columns, strict=True)))
    return with_terms(requests, asked_columns(rows)) if rows.dtype == REQUEST else requests
