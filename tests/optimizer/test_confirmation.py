"""HiGHS's word on a bound counts whatever stopped it, and only if it solved the program."""

import math
import random

import pytest
from pyscipopt import quicksum

from lightloom.optimizer.runtime import confirmation
from lightloom.optimizer.runtime.clock import Clock
from lightloom.optimizer.runtime.scip import optimize, scip_model


def cover(model, scale=1):
    draw = random.Random(0)
    taken = [model.addVar(vtype="B", obj=draw.randint(90, 110)) for _ in range(40)]
    for _ in range(12):
        model.addCons(quicksum(scale * draw.randint(1, 99) * each for each in taken) >= scale * 700)


@pytest.mark.parametrize("room", [500, -1])
def test_the_bound_at_the_node_limit_is_kept(monkeypatch, room):
    """With no room above the optimum, HiGHS has no solution when it is stopped."""
    monkeypatch.setattr(confirmation, "_SPARE_NODES", 1)
    monkeypatch.setattr(confirmation, "_NODES_A_NODE", 0)
    with scip_model() as model:
        cover(model)
        optimize(model, Clock())
        optimum = model.getObjVal()
        assert 0.9 * optimum < confirmation.confirmed(model, optimum + room, Clock()) < optimum - 1


def test_a_program_that_highs_refuses_confirms_nothing():
    with scip_model() as model:
        cover(model, scale=1e15)
        model.setParam("limits/nodes", 0)
        optimize(model, Clock())
        assert confirmation.confirmed(model, 1e6, Clock()) == -math.inf
