"""Turns GNPy's figures for each line into a mode's budgets, so that any route within them passes in GNPy.

Penalties grow with sums over the route: chromatic dispersion, and the squares of PMD and of PDL. Each is replaced by a
straight line that lies above it, and their effect on the budget by a tangent that lies below it. So they become a
further load on each fibre. The lines are chosen to touch where the mode's routes have least to spare.
"""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from lightloom.network.errors import InputError
from lightloom.network.model.modes import Format, Mode
from lightloom.network.model.quality import Quality
from lightloom.network.model.topology import Network
from lightloom.network.routing.reach import clearest_tree

Reals = NDArray[np.float64]

_SAFETY_DB = 0.005  # The sum over lines is this near to GNPy's propagation over the whole route.
_SAMPLES = 2000
_MOST_SOURCES = 60
_MARGINAL_SHARE = 0.1


class _Penalty(NamedTuple):
    """An impairment that starts at `base` and adds up by fibre. `db` is the penalty at most, up to each of `sums`."""

    base: float
    of_fibre: Reals
    sums: Reals
    db: Reals

    def at(self, total: Reals) -> Reals:
        return np.interp(total, self.sums, self.db, right=np.inf)

    def line_above(self, near: float) -> tuple[float, float]:
        """Its value for an empty route and its slope. No other such line is lower at `near`."""
        slopes = np.append(0, np.geomspace(1e-3, 1e3, 600)) * self.db[-1] / self.sums[-1]
        starts = (self.db[1:] - slopes[:, None] * (self.sums[:-1] - self.base)).max(axis=1)
        best = (starts + slopes * (near - self.base)).argmin()
        return float(starts[best]), float(slopes[best])


def format_of(mode: dict[str, Any], network: Network) -> Format:
    """One of the modes that `measure` gives."""
    bandwidth, terminal, required_db = mode["bandwidth"], mode["terminal"], mode["required_db"] + _SAFETY_DB
    noise = _both_ways(network, np.array(mode["noise"]))
    quality = Quality(_budget(required_db, bandwidth, terminal), bandwidth, terminal, *[tuple(noise.tolist())] * 2)
    penalties = {name: _penalty(mode, name, network) for name in mode["penalties"]}
    reach_km = math.inf
    if dispersion := penalties.get("chromatic_dispersion"):
        worst = (dispersion.of_fibre / np.maximum(network.lengths, 1e-3)).max()
        reach_km = math.floor(dispersion.sums[-1] / worst) if worst > 0 else math.inf
    if penalties and quality.budget > 0:
        quality = _with_penalties(quality, required_db, penalties, network)
    slots = mode["slots"]
    return Format(
        mode["name"], max(reach_km, 1e-3), mode["gbps"] / slots, slots=slots, cost=mode["cost"], quality=quality
    )


def _budget(required_db: float, bandwidth: float, terminal: float) -> float:
    return math.log(max(1e-9, 1 + bandwidth * (10 ** (-required_db / 10) - terminal)))


def _both_ways(network: Network, values: Reals) -> Reals:
    return np.maximum(values, values[list(network.reverse)]) if network.symmetric else values


def _penalty(mode: dict[str, Any], name: str, network: Network) -> _Penalty:
    boundaries, values = mode["penalties"][name]
    if min(mode[name]) < 0:
        raise InputError(
            f"the mode {mode['name']!r} has a penalty for dispersion, which must then not be negative on any line"
        )
    power = 1 if name == "chromatic_dispersion" else 2
    # A line's figure has both its ROADMs in it, but in a route the second is the first of the next line.
    last = np.array(mode.get(f"last_{name}", 0.0)) ** power
    base = float(last.max())
    corners = np.array(boundaries, float).clip(min=0) ** power
    sums = np.union1d(np.linspace(base, max(corners[-1], base + 1e-9), _SAMPLES), corners[corners > base])
    db = np.maximum.accumulate(np.interp(sums ** (1 / power), boundaries, values))
    return _Penalty(base, _both_ways(network, (np.array(mode[name]) ** power - last).clip(min=0)), sums, db)


def _with_penalties(plain: Quality, required_db: float, penalties: dict[str, _Penalty], network: Network) -> Quality:
    near = _marginal_sums(plain, list(penalties.values()), network)
    start_db, touching_db, of_fibre_db = 0.0, 0.0, np.zeros(len(plain.noise))
    for penalty, total in zip(penalties.values(), near, strict=True):
        start, slope = penalty.line_above(total)
        start_db, of_fibre_db = start_db + start, of_fibre_db + slope * penalty.of_fibre
        touching_db += start + slope * (total - penalty.base)
    budget = _budget(required_db + touching_db, plain.bandwidth, plain.terminal)
    if budget <= 0:
        return replace(plain, budget=budget)
    steepness = plain.bandwidth * math.log(10) / 10 * 10 ** (-(required_db + touching_db) / 10) / math.exp(budget)
    budget += steepness * (touching_db - start_db)
    load = np.array(plain.noise) + steepness * of_fibre_db
    for name in penalties.keys() - {"chromatic_dispersion"}:
        # Past its table an impairment fails a route, so no route within the budget may get there.
        penalty = penalties[name]
        load = np.maximum(load, budget * penalty.of_fibre / (penalty.sums[-1] - penalty.base) * (1 + 1e-6))
    return replace(plain, budget=budget, load=tuple(load.tolist()))


def _marginal_sums(plain: Quality, penalties: Sequence[_Penalty], network: Network) -> list[float]:
    """Each impairment's mean over those of the clearest routes that pass with least to spare."""
    sources = network.nodes[:: math.ceil(len(network.nodes) / _MOST_SOURCES)]
    trees = (clearest_tree(network, source, Mode(1, quality=plain)) for source in sources)
    routes = [list(fibres) for tree in trees for fibres in tree.values() if fibres]
    sums = np.array([[each.base + each.of_fibre[fibres].sum() for fibres in routes] for each in penalties])
    margins = np.array(list(map(plain.margin_db, routes))) - sum(map(_Penalty.at, penalties, sums))
    passing = np.flatnonzero(margins >= 0)
    marginal = passing[np.argsort(margins[passing])[: math.ceil(_MARGINAL_SHARE * len(passing))]]
    chosen = sums[:, marginal if len(marginal) else [int(margins.argmax())]].mean(axis=1)
    return [min(float(total), each.sums[-1]) for total, each in zip(chosen, penalties, strict=True)]
