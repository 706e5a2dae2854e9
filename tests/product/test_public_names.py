"""The public names are a promise. public_names.txt may gain lines and optional parameters, and must lose nothing."""

import inspect
import re
from pathlib import Path

import pytest

import lightloom
from lightloom.network.model.topology import Volume
from lightloom.network.plans.migration import Step
from lightloom.network.plans.result import Denial
from lightloom.network.state.records import PeriodRecord
from lightloom.traces.analysis.tables import Table

PROMISED = Path(__file__).with_name("public_names.txt")


def parameters(function):
    """Names, kinds and defaults. Annotations are left out, as their text depends on the version of Python."""
    signature = inspect.signature(function)
    bare = [each.replace(annotation=each.empty) for each in signature.parameters.values()]
    return str(signature.replace(parameters=bare, return_annotation=signature.empty))


def describe(name):
    value = getattr(lightloom, name)
    if inspect.isclass(value) and issubclass(value, Exception):
        yield f"{name} < {', '.join(base.__name__ for base in value.__bases__)}"
    elif getattr(value, "_is_protocol", False):
        for method, function in inspect.getmembers(value, inspect.isfunction):
            if not method.startswith("_"):
                yield f"{name}.{method}{parameters(function)}"
    else:
        yield name + parameters(value)


def test_the_names_and_signatures_are_those_promised():
    assert [line for name in lightloom.__all__ for line in describe(name)] == PROMISED.read_text().splitlines()


@pytest.mark.parametrize(
    ("kind", "fields"),
    [
        (lightloom.Request, "id source target width gbps pinned"),
        (lightloom.Lightpath, "id fibres channel width format"),
        (lightloom.Fibre, "source target length_km"),
        (lightloom.Format, "name reach_km gbps_per_slot"),
        (lightloom.Arrival, "source target width gbps holding pinned time"),
        (Denial, "request reason"),
        (Step, "action id"),
        (Volume, "source target amount"),
        (Table, "header rows"),
        (PeriodRecord, "period requests changes metrics"),
    ],
)
def test_tuples_unpack_as_they_were_released(kind, fields):
    """A further field would break a program that unpacks them, so new facts go outside the tuple."""
    names = fields.split()
    assert list(kind(**{name: name for name in names})) == names


def test_the_manual_lists_every_name():
    page = (Path(__file__).parents[2] / "docs" / "api.md").read_text("utf-8")
    assert set(lightloom.__all__) <= set(re.findall(r"`(\w+)", page))


def test_other_names_are_absent():
    assert dir(lightloom) == sorted(lightloom.__all__)
    assert not hasattr(lightloom, "Options")


@pytest.mark.parametrize("name", ["read_network", "describe_network", "solve"])
def test_a_misspelt_reading_option_gets_the_nearest_name(name):
    with pytest.raises(lightloom.InputError, match="did you mean 'decimal'"):
        getattr(lightloom, name)("sndlib/nobel-us", decimals="comma")


@pytest.mark.parametrize("option", [{"scale": 2}, {"unit": "gbps"}, {"sheet": "Links"}, {"period_length": "day"}])
def test_reading_a_network_refuses_the_options_for_demands(option):
    with pytest.raises(lightloom.InputError, match="unknown network option"):
        lightloom.read_network("sndlib/nobel-us", **option)
