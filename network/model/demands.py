"""Demands and request logs as columns, so that a million rows stay small."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from lightloom.network.model.lightpaths import Request
from lightloom.network.model.terms import TERMS, fingerprinted, texts_in, with_terms
from lightloom.network.model.texts import learn
from lightloom.network.model.topology import Network


@dataclass(frozen=True, eq=False)
class Demands:
    """One entry for each request, in the order listed: a row with a count of three has become three entries.

    `source` and `target` are positions in `Network.nodes`. `gbps` is NaN where no rate was given, and `holding`
    (in periods) is infinite for a request that never leaves. `period` counts from 1, and is 1 outside a log.
    `terms` has a field for each of `TERMS`, and `name` is None where a request has none.
    `time` has the arrivals within their periods, or is None if all arrive at the end of theirs.
    """

    source: NDArray[np.int32]
    target: NDArray[np.int32]
    width: NDArray[np.int32]
    gbps: NDArray[np.float64]
    pinned: NDArray[np.bool_]
    period: NDArray[np.int64]
    holding: NDArray[np.float64]
    terms: NDArray[np.void]
    name: NDArray[np.object_]
    time: NDArray[np.float64] | None = None

    def __len__(self) -> int:
        return len(self.source)

    def __getitem__(self, selection: slice | NDArray) -> "Demands":
        return Demands(**{name: column[selection] for name, column in vars(self).items() if column is not None})

    def __getstate__(self) -> tuple[dict[str, Any], list[str]]:
        # A worker has not read the texts behind the codes.
        return vars(self), list(texts_in(self.terms).values())

    def __setstate__(self, state: tuple[dict[str, Any], list[str]]) -> None:
        vars(self).update(state[0])
        learn(state[1])

    @classmethod
    def joined(cls, parts: Sequence["Demands"]) -> "Demands":
        """One part after another."""
        names = (name for name, column in vars(parts[0]).items() if column is not None)
        return cls(**{name: np.concatenate([getattr(part, name) for part in parts]) for name in names})

    def columns(self) -> list[NDArray]:
        """Those that identify a run. Names do not, so that a run resumes that began before they were read."""
        fixed = self.source, self.target, self.width, self.gbps, self.pinned, self.period, self.holding
        terms = [self.terms[name] for name in fingerprinted(self.terms)]
        return [*fixed, *terms] if self.time is None else [*fixed, *terms, self.time]

    def asks(self, term: str) -> bool:
        """Whether any request has this term."""
        return bool(TERMS[term].is_set(self.terms[term]).any())

    def requests(self, network: Network, first_id: int = 0) -> list[Request]:
        """The entries as requests, numbered in order."""
        nodes = network.nodes
        rates = np.where(np.isnan(self.gbps), np.array(None), self.gbps)
        columns = (column.tolist() for column in (self.source, self.target, self.width, rates, self.pinned))
        requests = [
            Request(identifier, nodes[source], nodes[target], width, gbps, pinned)
            for identifier, (source, target, width, gbps, pinned) in enumerate(zip(*columns, strict=True), first_id)
        ]
        requests = with_terms(requests, {name: self.terms[name] for name in TERMS})
        named = zip(requests, self.name.tolist(), strict=True)
        return [Request(*each, **each.extras, name=name) if name else each for each, name in named]


def numbered(name: str | None, count: int) -> list[str | None]:
    """The names of the requests that one demand makes."""
    return [f"{name}/{each + 1}" for each in range(count)] if name and count > 1 else [name] * count


def term_rows(count: int, columns: Mapping[str, Any]) -> NDArray[np.void]:
    """The `terms` of so many requests, from those of the columns that are terms."""
    rows = np.empty(count, [(name, term.kind) for name, term in TERMS.items()])
    for name, term in TERMS.items():
        rows[name] = columns.get(name, term.unset)
    return rows
