"""Two ways from the master's fractions to a plan: a dive, and the integer master itself."""

import math
from collections import defaultdict

from pyscipopt import SCIP_PARAMSETTING, quicksum

from lightloom.optimizer.baselines.configurations.draft import Draft
from lightloom.optimizer.baselines.configurations.generation import Generation
from lightloom.optimizer.baselines.configurations.master import EPSILON, Master, on_channel
from lightloom.optimizer.baselines.configurations.pricing import Configuration
from lightloom.optimizer.runtime.clock import Clock
from lightloom.optimizer.runtime.scip import optimize, scip_model

_ALLOWED_LOSS = 0.1
_MOST_ROUNDS_OF_A_STEP = 10
_MOST_NODES = 200
_MOST_COEFFICIENTS = 5_000


def dive(generation: Generation, budget: Clock) -> Draft:
    """Fix the most used columns, price for what is left, and repeat. This uses up the master."""
    master = generation.master
    draft, open_channels = Draft(master.instance), [list(channels) for channels in master.layers]
    allowed_loss, stride = _ALLOWED_LOSS * float(master.instance.value.min()), 1
    while fixed := _fix_some(master, draft, open_channels, stride):
        target, work_before = master.value - allowed_loss, budget.work_left
        channels = [channel for layer in open_channels for channel in layer]
        # Steps get cheaper as the LP shrinks, so each may take twice its even share.
        work_of_step = 2 * budget.work_left * len(fixed) / (len(channels) + 2 * len(fixed))
        master.fix(fixed)
        is_solved = master.solve(budget, dual=True)
        stride = 2 * stride if work_before - budget.work_left > work_of_step else max(1, stride // 2)
        for _ in range(_MOST_ROUNDS_OF_A_STEP):
            is_worth_pricing = is_solved and master.value < target and work_before - budget.work_left < work_of_step
            if not (is_worth_pricing and generation.price_greedily(draft.rest(), channels, budget)):
                break
            is_solved = master.solve(budget)
        if not is_solved:
            break
    return draft


def _fix_some(master: Master, draft: Draft, open_channels: list[list[int]], count: int) -> list[Configuration]:
    """Put the `count` most used columns that fit into the draft, and any others that are used in full."""
    fixed: list[Configuration] = []
    for column, amount in sorted(master.in_use(), key=lambda each: -each[1]):
        channels = open_channels[column.layer]
        for _ in range(max(math.floor(amount + EPSILON), len(fixed) < count)):
            if channels and draft.has_room(configuration := on_channel(column.configuration, channels[0])):
                draft.add(configuration)
                if trimmed := draft.configurations[channels[0]]:
                    channels.pop(0)
                    # On a flex grid the surplus would go on blocking cells that the draft has freed.
                    fixed.append(trimmed if len(column.cells) else column.configuration)
    return fixed


def solve_integer_master(master: Master, seed: int, clock: Clock) -> tuple[Draft | None, int]:
    """The best plan that SCIP makes of the master's columns if they are few, and the nodes that it took."""
    instance, columns = master.instance, master.columns
    if clock.expired or sum(len(each.served) + len(each.cells) for each in columns) > _MOST_COEFFICIENTS:
        return None, 0
    with scip_model(seed) as model:
        uses = [model.addVar(vtype="I", obj=instance.least_penalty * column.kept) for column in columns]
        in_layer, serving, in_cell = defaultdict(list), defaultdict(list), defaultdict(list)
        for column, use in zip(columns, uses, strict=True):
            in_layer[column.layer].append(use)
            for demand, count in column.served.items():
                serving[demand].append(count * use)
            for cell in column.cells.tolist():
                in_cell[cell].append(use)
        for layer, terms in in_layer.items():
            model.addCons(quicksum(terms) <= len(master.layers[layer]))
        for terms in in_cell.values():
            model.addCons(quicksum(terms) <= 1)
        for demand, value in enumerate(instance.value):
            granted = model.addVar(vtype="I", lb=instance.least[demand], ub=instance.most[demand], obj=value)
            model.addCons(granted <= quicksum(serving[demand]))
        if instance.least_kept > 0:
            model.addCons(
                quicksum(each.kept * use for each, use in zip(columns, uses, strict=True)) >= instance.least_kept
            )
        model.setMaximize()
        model.setSeparating(SCIP_PARAMSETTING.FAST)
        model.setParam("limits/totalnodes", _MOST_NODES)
        optimize(model, clock)
        if not model.getNSols():
            return None, model.getNTotalNodes()
        channels = [iter(layer) for layer in master.layers]
        chosen = [each for each, use in zip(columns, uses, strict=True) for _ in range(round(model.getVal(use)))]
        placements = [
            each for column in chosen for each in on_channel(column.configuration, next(channels[column.layer]))
        ]
        return Draft(instance, placements), model.getNTotalNodes()
