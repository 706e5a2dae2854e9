"""Each declared option is a flag, a keyword and, where it says so, a scenario key."""

import inspect

import pytest

import lightloom
from lightloom.cli import cuts, moves, solve
from lightloom.network.declaring import Kind, declared_in
from lightloom.optimizer.options import Options
from lightloom.scenarios import schema
from lightloom.scenarios.options import OPTIONS

STAGE = (
    "wavelengths slots guard-band gbps-per-channel formats transceivers transceiver-type max-km first-thz spacing-ghz "
    "reserved symmetric existing effort time-limit seed threads encoding decimal link-sheet link-rows column status "
    "sheet json"
)
DEMANDS = "protection algorithm demands-are policy prefer routes path-strategy unit scale"


@pytest.mark.parametrize(
    ("module", "released"),
    [
        (solve, f"{STAGE} {DEMANDS} objective penalty max-moves pair-cost km-cost costs work-order gnpy"),
        (moves, f"{STAGE} {DEMANDS} limits period figure plans csv"),
        (cuts, f"{STAGE} period pairs"),
    ],
)
def test_the_released_flags_stay(module, released):
    flags = [flag for parameter in module.command.params for flag in parameter.opts]
    assert {f"--{name}" for name in released.split()} <= set(flags)
    assert len(flags) == len(set(flags))


def test_optimize_takes_each_option_of_the_optimizer():
    _, *keywords = inspect.signature(lightloom.optimize).parameters.values()
    assert {each.name: each.default for each in keywords} == {name: each.default for name, each in declared_in(Options)}


def test_every_kind_has_a_type_in_scenarios():
    assert set(schema._TYPES) == set(Kind)


def test_only_the_first_options_count_in_a_fingerprint_when_they_are_not_set():
    resolved = schema.Settings.model_validate({"network": {"source": "any"}}).resolved()
    counted = {name for name, option in OPTIONS.items() if name in resolved.get(option.table, ())}
    assert counted == {"symmetric", "guard_band", "reserved", "penalty", "algorithm", "effort"}


@pytest.mark.parametrize(
    ("command", "option", "message"),
    [
        ("cuts", {"prefer": "room"}, "so it has no prefer"),
        ("cuts", {"penalty": 1}, "unknown option 'penalty'"),
        ("cuts", {"wavelength": 1}, "did you mean 'wavelengths'"),
        ("moves", {"max_moves": 3}, "so it has no max_moves"),
        ("moves", {"km_cost": 3}, "so it has no km_cost"),
        ("solve", {"guardband": 1}, "did you mean 'guard_band'"),
    ],
)
def test_a_command_refuses_what_it_does_not_take(command, option, message):
    with pytest.raises(lightloom.InputError, match=message):
        getattr(lightloom, command)("sndlib/nobel-us", **option)
