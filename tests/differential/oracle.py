"""Optimal plans from HiGHS, with one binary variable for each lightpath that a request could have."""

from bisect import bisect_left
from collections import defaultdict
from functools import cache, partial
from itertools import chain, compress

import numpy as np
from scipy.optimize import Bounds, LinearConstraint, milp
from scipy.sparse import csr_matrix

from tests.differential.rules import joined, legs

_INFEASIBLE = 2


def best_plan(rules):
    """The lightpaths of a plan with the highest objective."""
    # Above what all the requests are worth, a penalty only forbids moves, and would drown them in rounding.
    cost = {request: min(own, sum(rules.value.values()) + 1) for request, own in rules.move_cost.items()}
    columns = _distinct(rules)
    gains = [
        rules.value[each.lightpath.id] * (not each.role) - cost[each.lightpath.id] * each.is_move for each in columns
    ]
    # HiGHS stops within 1e-6 of the optimum, which is more than the least penalties.
    return _solve(rules, columns, [100 * gain for gain in gains], rules.old.keys())


def complete_plan(rules, required):
    """The lightpaths of a plan that grants all these requests, or None if there is none."""
    columns = _distinct(rules)
    return _solve(rules, columns, [0] * len(columns), required)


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
    """Formats of the same width make the same column. A lightpath that stays keeps its own, which so comes last."""
    old = {leg for each in rules.old.values() for leg in legs(each)}
    every = sorted(chain.from_iterable(rules.columns.values()), key=lambda each: each.lightpath in old)
    distinct = {each.lightpath._replace(format=None): each for each in every}.values()
    roles = (each._replace(role=role) for each in distinct for role in range(rules.needs[each.lightpath.id]))
    return [each for each in roles if rules.suits_role(each.lightpath, each.role)]


def _solve(rules, columns, gains, required):
    if not required <= {each.lightpath.id for each in columns if not each.role}:
        return None
    if not columns:
        return []
    turns = len(rules.old) if rules.is_hitless else 0
    rows = [*_packing_rows(rules, columns, required), *(_hitless_rows(rules, columns) if turns else ())]
    entries = [(value, row, column) for row, (_, terms, _) in enumerate(rows) for column, value in terms.items()]
    values, *places = zip(*entries, strict=True)
    matrix = csr_matrix((values, places), shape=(len(rows), len(columns) + 2 * turns), dtype=float)
    solve = partial(
        milp,
        -np.array(gains + [0] * 2 * turns, float),
        constraints=LinearConstraint(matrix, [row[0] for row in rows], [row[2] for row in rows]),
        bounds=Bounds(0, [1] * (len(columns) + turns) + [turns - 1] * turns),
        options={"mip_rel_gap": 0, "presolve": False},
    )
    # The LP takes a fraction of the time, and its solution is usually whole.
    found = solve()
    if found.status == 0 and any(1e-9 < share < 1 - 1e-9 for share in found.x[: len(columns) + turns]):
        found = solve(integrality=[1] * (len(columns) + turns) + [0] * turns)
    if found.status == _INFEASIBLE:
        return None
    assert found.status == 0, found.message
    plan = defaultdict(list)
    for each in sorted(compress(columns, found.x > 0.5), key=lambda each: each.role):
        plan[each.lightpath.id].append(each.lightpath)
    return [joined(*sorted(each, key=rules.is_on_backup)) for each in plan.values()]


def _packing_rows(rules, columns, required):
    """Each row is (least, {variable: coefficient}, most)."""
    of_request, on_cell = defaultdict(list), defaultdict(list)
    for number, column in enumerate(columns):
        of_request[column.lightpath.id].append(number)
        for cell in (*column.cells, *((column.lightpath.id, risk, "risk") for risk in column.risks)):
            on_cell[cell].append(number)
        for risk in () if column.role else rules.group_risks(column.lightpath):
            on_cell[risk].append(number)
    for request, numbers in of_request.items():
        yield int(request in required), {number: 1 for number in numbers if not columns[number].role}, 1
        if rules.needs[request] > 1:
            yield 0, {number: 1 - 2 * columns[number].role for number in numbers}, 0
    for numbers in sorted(set(map(tuple, on_cell.values()))):
        yield 0, dict.fromkeys(numbers, 1), 1
    for number, column in enumerate(columns if rules.problem.move_kind == "slide" else ()):
        for request in rules.old:
            for role in range(rules.needs[request]):
                others = (each for each in of_request[request] if columns[each].role == role)
                if passed := [each for each in others if rules.passes(column.lightpath, columns[each].lightpath)]:
                    yield 0, dict.fromkeys([number, *passed], 1), 1
    if rules.problem.max_moves is not None:
        yield 0, {number: 1 for number, each in enumerate(columns) if each.is_move}, rules.problem.max_moves


def _hitless_rows(rules, columns):
    """Each request in service has a turn, at which its leg in role 0 is lit and the old leg that it kept is freed.

    One that moves onto a leg that another keeps must come after it. A variable says which of its old legs that is.
    """
    keeps = {request: len(columns) + position for position, request in enumerate(rules.old)}
    turn, count = {request: number + len(keeps) for request, number in keeps.items()}, len(keeps)
    onto = defaultdict(list)
    for number, column in enumerate(columns):
        for holder, old in rules.old_cells.items() if column.is_move and not column.role else ():
            for leg, cells in enumerate(old):
                if not cells.isdisjoint(column.cells):
                    onto[column.lightpath.id, holder, leg].append(number)
    for request, number in keeps.items():
        yield 0, {number: 1}, rules.needs[request] - 1
    for (mover, holder, leg), numbers in onto.items():
        order = {} if mover == holder else {turn[holder]: 1, turn[mover]: -1}
        terms = order | dict.fromkeys(numbers, count) | {keeps[holder]: count if leg else -count}
        yield -np.inf, terms, count * (1 + leg) - 1
