"""Optimal plans from HiGHS, with one binary variable for each lightpath that a request could have."""

from bisect import bisect_left
from collections import defaultdict
from functools import cache, partial

import numpy as np
from scipy.optimize import Bounds, LinearConstraint, milp
from scipy.sparse import csr_matrix

_INFEASIBLE = 2


def best_plan(rules):
    """The lightpaths of a plan with the highest objective."""
    # Above what all the requests are worth, a penalty only forbids moves, and would drown them in rounding.
    penalty = min(rules.problem.penalty, sum(rules.value.values()) + 1)
    columns = _distinct(rules)
    gains = [rules.value[each.lightpath.id] - penalty * each.is_move for each in columns]
    return _solve(rules, columns, gains, rules.old.keys())


def narrowest_plan(rules):
    """The lightpaths of a plan that grants everything on the fewest channels, or None if there is none."""
    columns, channels = _distinct(rules), rules.problem.spectrum.channels

    @cache
    def within(top):
        low = [each for each in columns if each.lightpath.channel + each.lightpath.width <= top]
        return _solve(rules, low, [0] * len(low), rules.columns.keys())

    if within(channels) is None:
        return None
    return within(bisect_left(range(channels), True, key=lambda top: within(top) is not None))


def _distinct(rules):
    """Formats of the same width make the same column."""
    every = (each for columns in rules.columns.values() for each in columns)
    return list({each.lightpath._replace(format=None): each for each in every}.values())


def _solve(rules, columns, gains, required):
    if not required <= {each.lightpath.id for each in columns}:
        return None
    if not columns:
        return []
    turns = len(rules.old) if rules.problem.hitless else 0
    rows = [*_packing_rows(rules, columns, required), *(_hitless_rows(rules, columns) if turns else ())]
    entries = [(value, row, column) for row, (_, terms, _) in enumerate(rows) for column, value in terms.items()]
    values, *places = zip(*entries, strict=True)
    matrix = csr_matrix((values, places), shape=(len(rows), len(columns) + turns), dtype=float)
    solve = partial(
        milp,
        -np.array(gains + [0] * turns, float),
        constraints=LinearConstraint(matrix, [row[0] for row in rows], [row[2] for row in rows]),
        bounds=Bounds(0, [1] * len(columns) + [turns - 1] * turns),
        options={"mip_rel_gap": 0, "presolve": False},
    )
    # The LP takes a fraction of the time, and its solution is usually whole.
    found = solve()
    if found.status == 0 and any(1e-9 < share < 1 - 1e-9 for share in found.x[: len(columns)]):
        found = solve(integrality=[1] * len(columns) + [0] * turns)
    if found.status == _INFEASIBLE:
        return None
    assert found.status == 0, found.message
    return [each.lightpath for each, chosen in zip(columns, found.x, strict=False) if chosen > 0.5]


def _packing_rows(rules, columns, required):
    """Each row is (least, {variable: coefficient}, most)."""
    of_request, on_cell = defaultdict(list), defaultdict(list)
    for number, column in enumerate(columns):
        of_request[column.lightpath.id].append(number)
        for cell in column.cells:
            on_cell[cell].append(number)
    for request, numbers in of_request.items():
        yield int(request in required), dict.fromkeys(numbers, 1), 1
    for numbers in sorted(set(map(tuple, on_cell.values()))):
        yield 0, dict.fromkeys(numbers, 1), 1
    if rules.problem.max_moves is not None:
        yield 0, {number: 1 for number, each in enumerate(columns) if each.is_move}, rules.problem.max_moves


def _hitless_rows(rules, columns):
    """Each existing lightpath has a turn. One that moves onto another's old cells must come after it."""
    turn = {request: len(columns) + position for position, request in enumerate(rules.old)}
    onto = defaultdict(list)
    for number, column in enumerate(columns):
        for holder, cells in rules.old_cells.items() if column.is_move else ():
            if not cells.isdisjoint(column.cells):
                onto[column.lightpath.id, holder].append(number)
    for (mover, holder), numbers in onto.items():
        if mover == holder:
            yield 0, dict.fromkeys(numbers, 1), 0
        else:
            yield -np.inf, {turn[holder]: 1, turn[mover]: -1} | dict.fromkeys(numbers, len(turn)), len(turn) - 1
