"""Annealing over a pool of columns. A move gives one request a column, and denies those in its way."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from lightloom.network.compiling import lean_kernel, lean_step
from lightloom.network.state.graph import Integers, Reals
from lightloom.optimizer.runtime.randomness import Stream, below, uniform

NONE = -1
_MISSING_SHARE, _DENIED_SHARE = 0.2, 0.5

DENIED, MISSING, KEPT, CARRIED, BEST = range(5)
"""The tallies: new requests and those in service without a column, originals chosen, the value, the best objective."""


class Columns(NamedTuple):
    """Column j blocks `span[j]` cells from each of `first_cell[start[j]:start[j + 1]]`, and adds `merit[j]`.

    A demand draws from `proposals[first_proposal[demand]:first_proposal[demand + 1]]`, where columns may repeat.
    """

    start: NDArray[np.uint32]
    first_cell: NDArray[np.uint32]
    span: NDArray[np.uint32]
    merit: Reals
    is_original: NDArray[np.bool_]
    first_proposal: Integers
    proposals: Integers


class Packing(NamedTuple):
    """Each request's column, and each cell's owner. The first `in_service` requests must have a column in a plan.

    A request brings its `value`, and on an original the `penalty` of the terms and its own `surcharge` too.
    `order` lists those and then the others, in each part the ones without a column first. `position` is its inverse.
    """

    demand: Integers
    value: Reals
    surcharge: Reals
    in_service: int
    weight: Reals
    column: Integers
    best_column: Integers
    ejection_cost: Reals
    order: Integers
    position: Integers
    victims: Integers
    owner: Integers
    tally: Reals


class Terms(NamedTuple):
    """A request in service gains `urgency` in weight each time it is turned down, until others give way."""

    temperature: float
    urgency: float
    penalty: float
    least_kept: int


def new_packing(demand: Integers, value: Reals, surcharge: Reals, in_service: int, cells: int) -> Packing:
    """A packing in which no request has a column."""
    column, best_column, victims = np.full((3, len(demand)), NONE, np.int32)
    order, position = np.tile(np.arange(len(demand), dtype=np.int32), (2, 1))
    weight, ejection_cost = np.zeros((2, len(demand)))
    arrays = (weight, column, best_column, ejection_cost, order, position, victims)
    return Packing(demand, value, surcharge, in_service, *arrays, np.full(cells, NONE, np.int32), np.zeros(16))


@lean_kernel
def anneal_pool(pool: Columns, packing: Packing, terms: Terms, stream: Stream, steps: int) -> None:
    """Go on from the requests' columns. A plan that beats the BEST tally is copied to `best_column`."""
    _lay_out(pool, packing)
    for _ in range(steps):
        request = _pick(packing, stream)
        first, end = pool.first_proposal[packing.demand[request]], pool.first_proposal[packing.demand[request] + 1]
        if first == end:
            continue
        column, present = pool.proposals[first + below(stream, end - first)], packing.column[request]
        if column == present:
            continue
        gain = pool.merit[column] + (packing.weight[request] if present == NONE else -pool.merit[present])
        gain -= terms.temperature * np.log(np.float32(1.0 - uniform(stream)))
        victims = _list_victims(pool, packing, request, column, gain)
        if victims < 0:
            if present == NONE and request < packing.in_service:
                packing.weight[request] += terms.urgency
            continue
        for index in range(victims):
            _lift(pool, packing, packing.victims[index])
        if present != NONE:
            _lift(pool, packing, request)
        _place(pool, packing, request, column)
        _keep_if_best(packing, terms)


@lean_step
def _pick(packing: Packing, stream: Stream) -> int:
    chance, first, count = uniform(stream), 0, len(packing.order)
    if chance < _MISSING_SHARE and packing.tally[MISSING]:
        count = int(packing.tally[MISSING])
    elif chance > 1 - _DENIED_SHARE and packing.tally[DENIED]:
        first, count = packing.in_service, int(packing.tally[DENIED])
    return packing.order[first + below(stream, count)]


@lean_step
def _lay_out(pool: Columns, packing: Packing) -> None:
    for cell in range(len(packing.owner)):
        packing.owner[cell] = NONE
    packing.tally[DENIED], packing.tally[MISSING] = len(packing.order) - packing.in_service, packing.in_service
    packing.tally[KEPT], packing.tally[CARRIED] = 0, 0
    for request in range(len(packing.order)):
        if packing.column[request] != NONE:
            _place(pool, packing, request, packing.column[request])


@lean_step
def _list_victims(pool: Columns, packing: Packing, request: int, column: int, allowance: float) -> int:
    """List the requests in a column's way and count them, or return -1 once they cost more than the allowance."""
    count = 0
    for hop in range(pool.start[column], pool.start[column + 1]):
        previous = NONE
        for cell in range(pool.first_cell[hop], pool.first_cell[hop] + pool.span[column]):
            owner = packing.owner[cell]
            if owner != previous and owner != NONE and owner != request and _is_new(packing.victims, count, owner):
                allowance -= packing.ejection_cost[owner]
                if allowance < 0:
                    return -1
                packing.victims[count] = owner
                count += 1
            previous = owner
    return count if allowance >= 0 else -1


@lean_step
def _is_new(victims: Integers, count: int, request: int) -> bool:
    is_new = True
    for index in range(count):
        is_new = is_new and victims[index] != request
    return is_new


@lean_step
def _place(pool: Columns, packing: Packing, request: int, column: int) -> None:
    packing.column[request] = column
    packing.ejection_cost[request] = packing.weight[request] + pool.merit[column]
    _account(pool, packing, request, request, 1)
    _swap_to_border(packing, request)


@lean_step
def _lift(pool: Columns, packing: Packing, request: int) -> None:
    _swap_to_border(packing, request)
    _account(pool, packing, request, NONE, -1)
    packing.column[request] = NONE


@lean_step
def _account(pool: Columns, packing: Packing, request: int, owner: int, sign: int) -> None:
    column = packing.column[request]
    for hop in range(pool.start[column], pool.start[column + 1]):
        for cell in range(pool.first_cell[hop], pool.first_cell[hop] + pool.span[column]):
            packing.owner[cell] = owner
    packing.tally[MISSING if request < packing.in_service else DENIED] -= sign
    packing.tally[KEPT] += sign * pool.is_original[column]
    packing.tally[CARRIED] += sign * (packing.value[request] + pool.is_original[column] * packing.surcharge[request])


@lean_step
def _swap_to_border(packing: Packing, request: int) -> None:
    border = packing.tally[MISSING] if request < packing.in_service else packing.in_service + packing.tally[DENIED]
    one, other = packing.position[request], int(border)
    packing.order[one], packing.order[other] = packing.order[other], packing.order[one]
    packing.position[packing.order[one]], packing.position[packing.order[other]] = one, other


@lean_step
def _keep_if_best(packing: Packing, terms: Terms) -> None:
    tally = packing.tally
    objective = tally[CARRIED] + terms.penalty * tally[KEPT]
    if tally[MISSING] == 0 and tally[KEPT] >= terms.least_kept and objective > tally[BEST] + 1e-9:
        tally[BEST] = objective
        for request in range(len(packing.column)):
            packing.best_column[request] = packing.column[request]
