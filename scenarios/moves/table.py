"""The answer of `moves`, as rows, text, CSV and JSON."""

import io
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from lightloom.formats.output import write_csv
from lightloom.network.plans.needed import in_words
from lightloom.network.plans.result import Result, tidy
from lightloom.traces.analysis.summary import aligned

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@dataclass(frozen=True)
class MoveGains:
    """One result for each limit on moves, from 0 up. Neither their plans nor their bounds ever fall.

    If the last grants all that can be granted, no plan with fewer than `moves_needed` does.
    """

    results: tuple[Result, ...]
    moves_needed: int | None = None

    @property
    def unit(self) -> str:
        """What the gain is counted in."""
        problem = self.results[0].problem
        unit = "Gb/s" if problem.spectrum.formats else "channels"
        return f"{unit} times worth" if any(each.worth for each in problem.requests) else unit

    @property
    def rows(self) -> list[dict[str, Any]]:
        """`gain` and `gain_bound` are `carried` and `bound`, less what the plan without moves carries.

        Where requests have a worth or a cost of moves, the `objective` takes the place of `carried` in that.
        """
        unmoved = self.results[0].objective
        has_stakes = any(each.worth or each.move_cost for each in self.results[0].problem.requests)
        return [
            {
                "max_moves": each.problem.max_moves,
                "moved": len(each.moved),
                "interrupted": len(each.interrupted),
                "denied": len(each.denied),
                "carried": each.carried,
                **({"objective": each.objective} if has_stakes else {}),
                "bound": each.bound,
                "gain": tidy(each.objective - unmoved),
                "gain_bound": None if each.bound is None else tidy(each.bound - unmoved),
                "status": each.status,
                "proof": each.stats["proof"],
            }
            for each in self.results
        ]

    def to_dict(self) -> dict[str, Any]:
        """The JSON form."""
        problem = self.results[0].problem
        setting = {"unit": self.unit, "in_service": tidy(problem.in_service), "waiting": len(problem.waiting)}
        return setting | {"moves_needed": self.moves_needed, "rows": self.rows}

    def to_csv(self) -> str:
        """The rows. An empty `max_moves` is no limit."""
        stream, rows = io.StringIO(), self.rows
        write_csv(stream, list(rows[0]), (row.values() for row in rows))
        return stream.getvalue()

    def figure(self) -> "Figure":
        """The gain and its bound for each limit, as a Matplotlib figure."""
        from lightloom.scenarios.moves.drawing import draw  # Matplotlib is slow to load.

        return draw(self.rows, [limit_name(each.problem.max_moves) for each in self.results], self.unit)

    def __str__(self) -> str:
        problem = self.results[0].problem
        rows = [row | {"max_moves": limit_name(row["max_moves"])} for row in self.rows]
        cells = [[_text(value) for value in row.values()] for row in rows]
        return (
            f"in service: {_text(tidy(problem.in_service))} {self.unit}; requests waiting: {len(problem.waiting):,}\n\n"
            f"{aligned([list(rows[0]), *cells], left=0)}\n\n"
            f"gain is in {self.unit} over the plan without moves, and no plan within the limit passes gain_bound."
        ) + self._needed()

    def _needed(self) -> str:
        moves, needed = len(self.results[-1].moved), self.moves_needed
        return (
            f"\nThe whole gain takes {moves:,} move{'s' * (moves != 1)}; {in_words(moves, needed)}." if needed else ""
        )


def limit_name(limit: int | None) -> str:
    """A limit as a reader sees it."""
    return "any" if limit is None else f"{limit:,}"


def _text(value: float | str | None) -> str:
    return "-" if value is None else value if isinstance(value, str) else f"{value:,}"
