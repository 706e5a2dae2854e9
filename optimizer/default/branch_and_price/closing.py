"""The last step of the default algorithm: branch-and-price within a budget, on the whole problem or on windows."""

import math

import numpy as np

from lightloom.optimizer.default.branch_and_price.enumeration import candidates, solve_listed
from lightloom.optimizer.default.branch_and_price.tree import Budget, branch_and_price
from lightloom.optimizer.shared.clock import Clock
from lightloom.optimizer.shared.incumbent import Incumbent
from lightloom.optimizer.shared.scope import Scope

_ROOT_WORK = 100_000_000
_TREE = Budget(nodes=20, work=20_000_000)
_WINDOW = Budget(nodes=10, work=10_000_000)
_LISTED_LIGHTPATHS = 1500
_LISTED_NODES = 100
_WINDOWS = 2
_WINDOW_LIGHTPATHS = 100

# Past this many lightpaths in play, each counted by its width, the root LP does not converge within its budget.
_ROOT_LIGHTPATHS = 700


def close_gap(scope: Scope, incumbent: Incumbent, scale: float, clock: Clock, seed: int) -> None:
    """Tighten the bound and improve the plan. All budgets grow with `scale`."""
    if not (fits_whole(scope, scale) and close_whole(scope, incumbent, scale, clock, seed)):
        _improve_windows(scope, incumbent, scale, clock, seed)


def fits_whole(scope: Scope, scale: float) -> bool:
    """Whether the root LP of the whole problem is worth trying."""
    spans = scope.commodities.width + scope.instance.spectrum.guard_band
    return int(spans @ scope.most[scope.commodities.demand]) <= _ROOT_LIGHTPATHS * math.sqrt(scale)


def close_whole(scope: Scope, incumbent: Incumbent, scale: float, clock: Clock, seed: int) -> bool:
    """Solve the root, then list the lightpaths that matter or else branch. Returns whether the root was solved."""
    root = branch_and_price(scope, incumbent, Budget(nodes=1, work=_ROOT_WORK * scale), clock, seed)
    incumbent.prove(root.bound, "tree")
    if root.lp is not None:
        incumbent.lp = root.lp
    if incumbent.is_optimal or root.lp is None or root.proof is None:
        return incumbent.is_optimal
    listed = candidates(scope, root.proof, incumbent.needed, int(_LISTED_LIGHTPATHS * scale), clock)
    if listed is not None:
        incumbent.prove(solve_listed(scope, listed, incumbent, _LISTED_NODES * scale**2, clock, seed), "enumeration")
    else:
        incumbent.prove(branch_and_price(scope, incumbent, _scaled(_TREE, scale), clock, seed).bound, "tree")
    return True


def _improve_windows(scope: Scope, incumbent: Incumbent, scale: float, clock: Clock, seed: int) -> None:
    """Free a few channels at a time. What is proven inside a window says nothing about the whole."""
    random, spectrum = np.random.default_rng(seed), scope.instance.spectrum
    count = spectrum.channels
    narrowest = int(scope.commodities.width.max()) + spectrum.guard_band + 1
    cells = sum(each.width + spectrum.guard_band for each in incumbent.plan)
    size = min(count, max(narrowest, count * _WINDOW_LIGHTPATHS // max(1, cells)))
    for _ in range(math.ceil(_WINDOWS * math.sqrt(scale))):
        if incumbent.is_optimal or clock.expired:
            return
        is_open = np.arange(count) < size
        is_open = np.roll(is_open, random.integers(count - size + 1)) if spectrum.flex else random.permutation(is_open)
        branch_and_price(scope.window(incumbent.plan, is_open), incumbent, _WINDOW, clock, seed)


def _scaled(budget: Budget, scale: float) -> Budget:
    return Budget(budget.nodes * scale, budget.work * scale)
