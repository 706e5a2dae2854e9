"""What a bound on the objective proves about the number of moves."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

from lightloom.network.plans.result import Result, tolerance_at


def moves_needed(moves: ArrayLike, gap: ArrayLike, costs: ArrayLike, objective: float) -> NDArray[np.float64]:
    """The fewest moves of any plan that grants as much as one with this gap. It is NaN where the gap is.

    Such a plan cannot save more on moves than the gap. `costs` has all that a move can cost, and the size of the
    `objective` decides how small a gap is given as 0.
    """
    least_spent = np.multiply(moves, np.min(costs)) - gap - tolerance_at(objective)
    return np.ceil(least_spent.clip(min=0) / (np.max(costs) or 1))


def moves_needed_by(result: Result) -> int | None:
    """The same for one plan. None if it has no bound on what is granted."""
    if result.gap is None or result.is_minimising:
        return None
    problem = result.problem
    own = {problem.request_by_id[each.id].move_cost for each in problem.existing} or {None}
    costs = [problem.penalty if each is None else each for each in own]
    return int(moves_needed(len(result.moved), result.gap, costs, result.objective))


def in_words(moves: int, needed: int) -> str:
    """What is proven about so many moves."""
    if needed == moves:
        return "no fewer will do"
    return f"at least {needed:,} {'is' if needed == 1 else 'are'} needed" if needed else "none is proven to be needed"
