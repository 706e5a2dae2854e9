"""The state against the plain validator, and its room for segments, shared lightpaths and closed channels."""

import random
from collections import Counter

import numpy as np
import pytest

from lightloom import Format, Lightpath, Network, PlanError, Problem, Request, Spectrum
from lightloom.network.state.changes import ChangeTable
from lightloom.network.state.tables import SERVED
from lightloom.network.state.views import lightpaths_of, occupancy_of, state_of
from tests.differential.problems import random_case
from tests.simulator.online_cases import every_lightpath, is_valid

LINE = Network.from_links([("A", "B", 400), ("B", "C", 400)])
SHORT_REACH = Spectrum(4, True, formats=[Format("only", 500, 50)])


def applied(state, *changes):
    state.apply(ChangeTable.of([(0.0, *each) for each in changes], 0, state.spectrum.formats))
    return state


def setup(identifier, fibres, channel, action="setup"):
    return action, identifier, Lightpath(identifier, fibres, channel, 1, "only")


def spoiled(draw, lightpath, problem):
    fibres, names = lightpath.fibres, [None, *(each.name for each in problem.spectrum.formats)]
    there_and_back = (fibres[0], problem.network.reverse[fibres[0]], *fibres)
    any_fibre = draw.randint(-1, len(problem.network.fibres))
    changes = [
        {},
        {"channel": draw.choice([-1, problem.spectrum.channels - lightpath.width + 1])},
        {"width": lightpath.width + draw.choice([-1, 1])},
        {"format": draw.choice(names)},
        {"fibres": draw.choice([fibres[1:], fibres[:-1], there_and_back, (*fibres[:-1], any_fibre)])},
    ]
    return lightpath._replace(**draw.choices(changes, [9, 1, 1, 1, 2])[0])


def test_it_refuses_the_lightpaths_that_the_validator_does():
    draw, verdicts = random.Random(0), Counter()
    for seed in range(150):
        problem = random_case(seed)[0]
        start = state_of(problem)
        assert occupancy_of(start).masks == problem.occupancy.masks
        for row, request in enumerate(problem.requests):
            if request.id in problem.existing_by_id or not (options := list(every_lightpath(problem, request))):
                continue
            for _ in range(5):
                legs = [
                    spoiled(draw, draw.choice(options), problem)
                    for _ in range(request.legs + draw.choice([0] * 8 + [1, -1]))
                ]
                if not 0 < len(legs) < 3:
                    continue
                lightpath = Lightpath(*legs[0], backup=legs[1] if legs[1:] else None)
                try:
                    state = applied(
                        start.copy(),
                        *((action, row, leg) for action, leg in zip(("setup", "setup_backup"), legs, strict=False)),
                    )
                    assert lightpaths_of(state, np.array([row]))[0].legs == tuple(leg._replace(id=row) for leg in legs)
                except PlanError:
                    state = None
                assert bool(state) == is_valid(problem, request, lightpath), (seed, lightpath)
                verdicts[bool(state), request.legs] += 1
    assert len(verdicts) == 4
    assert min(verdicts.values()) > 10


@pytest.mark.parametrize(
    "changes",
    [
        [("teardown", 0, None)],
        [setup(0, (0,), 1)],
        [setup(0, (0,), 1), setup(0, (0,), 2)],
        [("deny", 0, "no_spectrum")],
        [setup(1, (0,), 1)],
    ],
)
def test_a_move_must_be_whole_and_a_request_present(changes):
    state = applied(state_of(Problem(LINE, SHORT_REACH, [Request(0, "A", "B", gbps=50)])), setup(0, (0,), 0))
    with pytest.raises(PlanError, match=r"request \d"):
        applied(state, *changes)


def test_a_path_takes_several_lightpaths_where_a_node_can_regenerate():
    problem = Problem(LINE, SHORT_REACH, [Request(number, "A", "C", gbps=50) for number in range(2)])
    first, second = [setup(0, (0,), 0), setup(0, (2,), 3)], [setup(1, (0,), 1), setup(1, (2,), 1)]
    with pytest.raises(PlanError, match="route"):
        applied(state_of(problem), *first)
    state = state_of(problem)
    state.tables.regenerators[LINE.index["B"]] = 1
    with pytest.raises(PlanError, match="route"):
        applied(state.copy(), first[0])
    assert occupancy_of(applied(state, *first)).masks == [0b0001, 0, 0b1000, 0]
    assert (state.carried, state.totals["disruptions"]) == (50, 0)
    with pytest.raises(PlanError, match="route"):
        applied(state.copy(), *second)
    assert occupancy_of(applied(state, ("depart", 0, None), *second)).masks == [0b0010, 0, 0b0010, 0]


def test_a_lightpath_carries_the_requests_that_share_it_until_the_last_has_left():
    state = state_of(Problem(LINE, SHORT_REACH, [Request(number, "A", "B", gbps=20) for number in range(3)]))
    with pytest.raises(PlanError, match="not free"):
        applied(state.copy(), setup(0, (0,), 0), setup(1, (0,), 0))
    state.tables.services["shares"] = True
    applied(state, setup(0, (0,), 0), setup(1, (0,), 0))
    assert (state.carried, state.totals["lit"]) == (40, 1)
    with pytest.raises(PlanError, match="not free"):
        applied(state.copy(), setup(2, (0,), 0))
    applied(state, ("depart", 0, None), setup(2, (0,), 0), ("depart", 1, None))
    assert (state.rows_with(SERVED).tolist(), occupancy_of(state).masks[0]) == ([2], 1)
    assert not any(occupancy_of(applied(state, ("depart", 2, None))).masks)
