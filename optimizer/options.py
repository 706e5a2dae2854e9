"""What a caller may ask of the optimizer, and which algorithm honours what."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import partial
from numbers import Real
from typing import NamedTuple

from lightloom.network.declaring import Kind, Topic, declare
from lightloom.network.errors import InputError, unknown
from lightloom.network.limits import MAX_ROUTES, MOST_COST
from lightloom.network.model.lightpaths import Request
from lightloom.network.model.problem import MOVE_KINDS
from lightloom.network.model.spectrum import check_positive, check_whole
from lightloom.network.plain import make_plain

CONFIGURATION_ALGORITHMS = ("cg", "cg+", "cg++", "cgh+", "cgh++")
COMPACT_ALGORITHMS = ("compact-request", "compact-source", "compact-pair", "compact-path")
ALGORITHMS = ("auto", "first-fit", "branch-and-price", *CONFIGURATION_ALGORITHMS, *COMPACT_ALGORITHMS)
EFFORTS = ("fast", "default", "exact")
OBJECTIVES = ("max-granted", "min-wavelengths", "min-cost")
PREFERENCES = ("short", "room")

# An option that is not listed here applies to every algorithm.
_HONOURED_BY = {
    "objective": ("auto",),
    "effort": ("auto", "branch-and-price"),
    "routes": ("first-fit", "compact-path"),
    "path_strategy": ("cg++", "cgh++"),
    "threads": ("auto",),
    "prefer": ("auto", "branch-and-price"),
}


FITS = ("first-fit", "last-fit", "best-fit")
DEFAULT_ROUTES = 5


class Fitting(NamedTuple):
    """One of `FITS`, over so many routes, or with 0 over all.

    Without an `order` they go by km where length is limited, and else by hops.
    """

    routes: int = DEFAULT_ROUTES
    order: str | None = None
    kind: str = "first-fit"


def places_without_solving(algorithm: str, effort: str, prefer: str | None) -> bool:
    """Whether an optimizing policy with these settings takes the quick choice for a request that arrives alone."""
    return algorithm == "auto" and effort != "exact" and prefer != "short"


class Advice(NamedTuple):
    """What a buyer of fibre tells the default algorithm.

    `worth` is what a channel is expected to be worth later, by `Network.way`, and settles the choice among equal plans.
    With `wants_all` only a plan that grants everything is of use, so the solve ends once it has one or there is none.
    If `is_hurried`, it also leaves out its longer steps. With grooming, new lightpaths leave room for the `coming`.
    """

    worth: Mapping[tuple[str, ...], float] | None = None
    wants_all: bool = False
    is_hurried: bool = False
    coming: tuple[Request, ...] = ()


NO_ADVICE = Advice()

_search = partial(declare, Topic.SEARCH, table="optimizer", also=("moves",))
_budget = partial(_search, also=("cuts", "moves"))
_cost = partial(declare, Topic.PURCHASE, Kind.COST, table="investment")


@dataclass(frozen=True)
class Options:
    """The optimizer's settings. Making one refuses any that the algorithm cannot honour."""

    algorithm: str = _search(
        Kind.WORD,
        "NAME",
        "auto (the default), first-fit, branch-and-price, cg, cg+, cg++, cgh+, cgh++, "
        "or compact-request, -source, -pair or -path.",
        default="auto",
    )
    objective: str = declare(
        Topic.GOAL, Kind.WORD, "|".join(OBJECTIVES), "[default: max-granted]", default="max-granted"
    )
    effort: str = _budget(Kind.WORD, "|".join(EFFORTS), "How long to work while a gap remains.", default="default")
    time_limit: float | None = _budget(Kind.POSITIVE, "SECONDS", "Return the best plan so far after this long.")
    seed: int = _budget(Kind.WHOLE, None, "[default: 0]", default=0, table=None)
    threads: int | None = _budget(Kind.COUNT, None, "Threads of the default algorithm's search.  [default: 2]")
    routes: int | None = _search(Kind.COUNT, None, "Routes for each node pair in first-fit and compact-path.")
    path_strategy: int | None = _search(Kind.COUNT, "1|2|3", "How cg++ and cgh++ select their paths.")
    prefer: str | None = _search(
        Kind.WORD, "|".join(PREFERENCES), "Of equal plans: short routes, or room for later.  [default: short]"
    )
    pair_cost: float | None = _cost("C", "For min-cost: what a further fibre pair costs,")
    km_cost: float | None = _cost("K", "and what each km adds.")

    def __post_init__(self) -> None:
        make_plain(self, *vars(self))
        for name, valid in (("algorithm", ALGORITHMS), ("objective", OBJECTIVES), ("effort", EFFORTS)):
            if getattr(self, name) not in valid:
                raise InputError(unknown(name, getattr(self, name), valid))
        if self.prefer not in (None, *PREFERENCES):
            raise InputError(unknown("preference", self.prefer, PREFERENCES))
        check_whole("the seed", self.seed, 0)
        if self.threads is not None:
            check_whole("threads", self.threads, 1)
        if self.time_limit is not None:
            check_positive("the time limit", self.time_limit)
        if self.routes is not None:
            check_whole("routes", self.routes, 1)
            if self.routes > MAX_ROUTES:
                raise InputError(f"routes must be at most {MAX_ROUTES:,}, not {self.routes:,}")
        if self.path_strategy not in (None, 1, 2, 3):
            raise InputError(f"the path strategy must be 1, 2 or 3, not {self.path_strategy!r}")
        self._check_honoured()
        self._check_costs()

    @property
    def thread_count(self) -> int:
        """The default does not look at the machine, so that one seed gives one plan on all of them."""
        return self.threads or 2

    @property
    def shortens(self) -> bool:
        """Whether to choose among equal plans by cost and length, and not by the room that they leave."""
        return self.prefer != "room" and self.algorithm in _HONOURED_BY["prefer"]

    @property
    def efforts(self) -> tuple[str, ...]:
        """The efforts up to the chosen one. Going through them in turn makes more effort never worse."""
        return EFFORTS[: EFFORTS.index(self.effort) + 1]

    def check_move_kind(self, kind: str) -> None:
        """Refuse a kind of move that the algorithm does not know."""
        if kind != MOVE_KINDS[0] and self.algorithm != "auto":
            raise InputError(f"the algorithm {self.algorithm} cannot honour move_kind = {kind}; that needs auto")

    def _check_costs(self) -> None:
        for name in ("pair_cost", "km_cost"):
            if (cost := getattr(self, name)) is None:
                continue
            if self.objective != "min-cost":
                raise InputError(f"{name} needs the objective min-cost")
            if isinstance(cost, bool) or not isinstance(cost, Real) or not 0 <= float(cost) <= MOST_COST:
                raise InputError(f"{name} must be a number from 0 to {MOST_COST:g}, not {cost!r}")

    def _check_honoured(self) -> None:
        for name, algorithms in _HONOURED_BY.items():
            value = getattr(self, name)
            # Every algorithm can keep to one thread, and the exact ones run to their end in any case.
            runs_to_end = value == "exact" and self.algorithm in ("cg", "cg+", "cg++", *COMPACT_ALGORITHMS)
            is_met_anyway = runs_to_end or (name, value) in (("threads", 1), ("prefer", "room"))
            if value != getattr(Options, name) and self.algorithm not in algorithms and not is_met_anyway:
                raise InputError(
                    f"the algorithm {self.algorithm} cannot honour {name} = {value}; "
                    f"that needs {' or '.join(algorithms)}"
                )
