"""What a request asks beyond its ends and its size. Rows, traces, readers and exports all take the terms from here."""

import math
from collections.abc import Mapping
from keyword import iskeyword
from operator import attrgetter
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from lightloom.network.model.lightpaths import PROTECTIONS, Request
from lightloom.network.model.texts import code_of, text_of


class Term(NamedTuple):
    """A keyword of `Request` as a column. One of `choices` is stored as its position, and None as NaN.

    Text is stored as its code, which takes the many requests without it little room.
    """

    name: str
    kind: str
    unit: str
    meaning: str
    choices: tuple[str, ...] = ()

    @property
    def keyword(self) -> str:
        """Its name in Python."""
        return f"{self.name}_" if iskeyword(self.name) else self.name

    @property
    def is_text(self) -> bool:
        """Whether it is stored as a code in `texts`."""
        return self.kind == "<i8"

    def stored(self, value: Any) -> Any:
        """What stands for a value, or for the request's default in place of None."""
        value = getattr(Request, self.keyword) if value is None else value
        if self.is_text:
            return code_of(value)
        return self.choices.index(value) if self.choices else math.nan if value is None else value

    def value(self, stored: Any) -> Any:
        """The inverse of `stored`."""
        if self.is_text:
            return text_of(stored)
        return self.choices[stored] if self.choices else None if math.isnan(stored) else stored

    @property
    def unset(self) -> Any:
        """What is stored for a request that does not ask."""
        return self.stored(None)

    def is_set(self, column: NDArray[Any]) -> NDArray[np.bool_]:
        """Which requests ask."""
        return ~np.isnan(column) if self.kind == "<f8" else column != self.unset


_PROTECTION = "0 none, 1 link or 2 node, plus 3 times that given by the scenario's share. The stronger holds."
TERMS = {
    term.name: term
    for term in (
        Term("max_km", "<f8", "km", "The longest route that it may have; NaN if it has no limit of its own."),
        Term("protection", "i1", "code", _PROTECTION, PROTECTIONS),
        Term("worth", "<f8", "factor", "How many times its capacity counts in the objective; NaN for once."),
        Term("move_cost", "<f8", "objective", "What a move of it costs; NaN if that is the run's penalty."),
        Term("class", "<i8", "code", "The name of its class of service, as a code in /texts; 0 for none."),
        Term("avoid", "<i8", "code", "What its routes must not meet, as a code in /texts; 0 for nothing."),
        Term("must_pass", "<i8", "code", "The nodes that its working route passes, as a code in /texts; 0 for none."),
        Term("diverse_group", "<i8", "code", "The name of its diverse group, as a code in /texts; 0 for none."),
    )
}

NEEDS = tuple(name for name in TERMS if name != "class")
"""The terms that bear on a plan. A class does so only through those that it gives."""
_KEYWORDS = {term.keyword for term in TERMS.values()}

demand_key = attrgetter("source", "target", "width", "gbps", *NEEDS)
"""What a request needs of the network. Requests with the same need can take each other's lightpaths."""


def terms_of(request: Request) -> dict[str, Any]:
    """Those that a request asks, by keyword."""
    return {name: value for name, value in request.extras.items() if name in _KEYWORDS}


def with_terms(requests: list[Request], columns: Mapping[str, NDArray[Any]]) -> list[Request]:
    """Give the requests what the columns of some terms say. Those that ask nothing stay as they are."""
    asked: dict[int, dict[str, Any]] = {}
    for name, column in columns.items():
        rows = np.flatnonzero(TERMS[name].is_set(column))
        for row, stored in zip(rows.tolist(), column[rows].tolist(), strict=True):
            asked.setdefault(row, {})[TERMS[name].keyword] = TERMS[name].value(stored)
    for row, terms in asked.items():
        requests[row] = Request(*requests[row], **terms)
    return requests


def fingerprinted(columns: Any) -> list[str]:
    """The terms that count in a digest of these columns. One that nobody asks must leave earlier digests unchanged."""
    asked = {name for name in NEEDS if TERMS[name].is_set(columns[name]).any()}
    released_together = {"max_km", "protection"}
    return [name for name in TERMS if name in asked or (name in released_together and asked & released_together)]


def texts_in(rows: Any) -> dict[int, str]:
    """What the codes in some requests' terms stand for."""
    columns = (rows[name] for name in rows.dtype.names if name in TERMS and TERMS[name].is_text)
    codes = {code for column in columns if column.any() for code in np.unique(column).tolist()}
    return {code: text for code in sorted(codes) if (text := text_of(code))}
