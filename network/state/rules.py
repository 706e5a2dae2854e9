"""What a run allows, whichever policy makes its plans."""

from dataclasses import dataclass

from lightloom.network.model.problem import DEFAULT_PENALTY, REROUTE


@dataclass(frozen=True)
class Rules:
    """With `rearrange`, lightpaths may move in each period that is a multiple of `every`, `max_moves` in all.

    Moves are of the `move_kind`. They are made for waiting requests if `reactive`, and for later ones if `proactive`.
    With `retry`, a denied request is offered again at the end of each period. With `hosted`, a host program may
    release a request before its holding time is over. Blocking leaves out the first `warm_up` periods.
    Each period may spend its `budget` on fibre, which counts for less by `discount_rate` a period.
    With `admission`, the policy may deny a request that fits.
    """

    rearrange: bool = False
    hitless: bool = False
    penalty: float = DEFAULT_PENALTY
    max_moves: int | None = None
    every: int = 1
    retry: bool = True
    hosted: bool = False
    warm_up: int = 0
    budget: float | None = None
    discount_rate: float = 0.0
    move_kind: str = REROUTE
    reactive: bool = True
    proactive: bool = False
    admission: bool = False
