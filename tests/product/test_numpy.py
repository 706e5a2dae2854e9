"""NumPy's values give the same problems, plans and traces as Python's."""

import json
from dataclasses import fields, is_dataclass, replace

import numpy as np
import pytest

import lightloom
from lightloom import Arrival, Format, InputError, Lightpath, Network, PlanError, Problem, Request, Result, Spectrum
from lightloom.optimizer.options import Options
from tests.differential.problems import random_case
from tests.scenarios.builders import churn

PYTHONS = {int, float, str, bool, type(None)}
AB = Network.from_links(["ab"])


def as_numpy(value, integer=np.int64):
    """The same value, made again from NumPy's scalars and arrays."""
    if is_dataclass(value):
        given = (each.name for each in fields(value) if each.init)
        return type(value)(**{name: as_numpy(getattr(value, name), integer) for name in given})
    if isinstance(value, dict):
        return {as_numpy(key): as_numpy(each, integer) for key, each in value.items()}
    if isinstance(value, frozenset):
        return np.array(sorted(value), integer).reshape(-1, 2)
    if isinstance(value, tuple):
        if hasattr(value, "_fields"):
            return type(value)(*(as_numpy(each, integer) for each in value), **_extras(value, integer))
        is_flat = value and isinstance(value[0], int | str)
        return np.array(value) if is_flat else [as_numpy(each, integer) for each in value]
    return {bool: np.bool_, int: integer, float: np.float64, str: np.str_}.get(type(value), lambda same: same)(value)


def _extras(row, integer):
    return {
        name: each if name == "quality" else as_numpy(each, integer)
        for name, each in getattr(row, "extras", {}).items()
    }


def types_in(value):
    if is_dataclass(value):
        value = [getattr(value, each.name) for each in fields(value)]
    if isinstance(value, dict):
        value = list(value.items())
    return set().union(*map(types_in, value)) if isinstance(value, tuple | list | frozenset) else {type(value)}


@pytest.mark.parametrize("integer", [np.int64, np.uint64])
def test_problems_and_results_hold_only_pythons_values(integer):
    for seed in range(40):
        problem, _ = random_case(seed)
        result = Result(problem, problem.existing, 1e4, {"nodes": 3, "parts": {"seconds": 0.5}})
        twin = as_numpy(result, integer)
        assert twin == result
        assert types_in(twin) <= PYTHONS
        assert json.dumps(twin.to_dict()) == json.dumps(result.to_dict())


def test_masks_do_not_overflow_past_64_channels():
    requests = [Request(0, "a", "b", 4), Request(1, "a", "b", 4)]
    problem = Problem(AB, Spectrum(np.int64(320), True, np.int64(1)), requests, reserved={(np.int8(0), np.int64(200))})
    with pytest.raises(PlanError, match="already taken"):
        Result(problem, [Lightpath(0, (0,), 100, 4), Lightpath(1, (0,), 100, 4)])
    with pytest.raises(PlanError, match="channel 200 of fibre 0 is already taken"):
        Result(problem, [Lightpath(0, (np.int64(0),), np.int64(198), 4)])


def test_tables_may_be_arrays_of_records():
    links = np.array([("a", "b", 80)], "U1,U1,f4")
    spectrum = Spectrum(8, True, formats=np.array([("near", 100, 50)], "U4,g,i2"))
    assert spectrum == Spectrum(8, True, formats=[Format("near", 100, 50)])
    network = Network(np.array(["a", "b"]), links, coordinates={np.str_("a"): np.array([1, 2], np.float32)})
    assert types_in(network) | types_in(spectrum) | types_in(Network.from_links(links)) <= PYTHONS


@pytest.mark.parametrize("cell", [(0, 1.0), (0, np.float64(1)), (np.True_, 1)])
def test_a_reserved_channel_must_be_whole(cell):
    with pytest.raises(InputError, match="no such channel"):
        Problem(AB, Spectrum(4), (), reserved=[cell])


def test_options_hold_only_pythons_values():
    options = Options("first-fit", time_limit=0.5, seed=255, threads=1, routes=3)
    assert repr(as_numpy(options, np.uint8)) == repr(options)


def test_solve_takes_them(tmp_path):
    (tmp_path / "rates.csv").write_text("source,target,gbps\n" + "a,b,400\n" * 9)
    options = {"slots": 200, "guard_band": 1, "gbps_per_channel": 25, "scale": 2, "seed": 255, "symmetric": True}
    one, other = (
        json.dumps(lightloom.solve(AB, tmp_path / "rates.csv", **each).to_dict() | {"stats": None})
        for each in (options, as_numpy(options, np.uint8))
    )
    assert one == other


class FirstFit:
    def __init__(self, convert):
        self.convert = convert

    def plan(self, problem):
        return self.convert(lightloom.optimize(replace(problem, rearrange=False), algorithm="first-fit").lightpaths)


class Steady:
    def __init__(self, convert):
        self.convert = convert

    def arrivals(self, period, network, random):
        return self.convert((Arrival("A", "C", 30, holding=2.5), Arrival("A", "B", gbps=250, pinned=True, time=period)))


def test_plug_ins_may_return_them(tmp_path):
    scenario = churn() | {"traffic": {"periods": 4}, "policy": {}}

    def plans(convert):
        overrides, plug_ins = {"network.slots": 200}, {"policy": FirstFit(convert), "traffic": Steady(convert)}
        trace = lightloom.run(scenario, tmp_path / "a.h5", overrides=overrides, force=True, **plug_ins)
        lightloom.verify(trace)
        return [json.dumps(trace.plan(convert(period)) | {"stats": None}) for period in range(5)]

    assert plans(lambda value: as_numpy(value, np.uint8)) == plans(lambda value: value)
