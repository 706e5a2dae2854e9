import json
import random

import pytest

from lightloom.formats.modulation import read_formats
from lightloom.formats.plans.reading import read_plan
from lightloom.network.errors import InputError
from lightloom.network.model.lightpaths import Lightpath, Request
from lightloom.network.model.problem import Problem
from lightloom.network.model.spectrum import Spectrum
from lightloom.network.model.topology import Network
from lightloom.network.plans.result import Result

LINKS = [("A", "B", 100), ("A", "B", 100), ("B", "C", 1000)]
NETWORK = Network.from_links(LINKS)
MODULATED = Spectrum(8, flex=True, formats=read_formats("default"))


@pytest.fixture
def read(save):
    def plan(*lightpaths, network=NETWORK, spectrum=MODULATED, **rest):
        return read_plan(save(json.dumps({"lightpaths": lightpaths, **rest}), "plan.json"), network, spectrum)[:2]

    return plan


def test_our_own_plan_reads_back(save):
    requests = [Request(5, "A", "C", gbps=100.0, pinned=True), Request(2, "B", "A", 3)]
    lightpaths = [Lightpath(5, (2, 4), 1, 2, "16QAM"), Lightpath(2, (1,), 0, 3)]
    plan = Result(Problem(NETWORK, MODULATED, requests), lightpaths).to_dict()
    assert read_plan(save(json.dumps(plan)), NETWORK, MODULATED) == (requests, lightpaths, {})


def test_missing_ids_and_fibres_avoid_those_that_are_given(read):
    _, lightpaths = read({"route": ["A", "B"], "channel": 0}, {"id": 0, "fibres": [0], "channel": 0})
    assert lightpaths == [Lightpath(1, (2,), 0), Lightpath(0, (0,), 0)]


def test_a_missing_format_follows_from_width_and_length(read):
    assert read({"route": ["B", "C"], "channel": 0, "width": 2, "gbps": 100})[1][0].format == "16QAM"


@pytest.mark.parametrize("seed", range(20))
def test_full_parallel_fibres_are_shared_out_whatever_the_order(seed, read):
    generator, listed = random.Random(seed), []
    for _ in range(2):
        channel = 0
        while channel < 12:
            width = min(generator.randint(1, 4), 12 - channel)
            listed.append({"route": generator.sample("AB", 2), "channel": channel, "width": width})
            channel += width + 1
    generator.shuffle(listed)
    network, spectrum = Network.from_links(LINKS, symmetric=True), Spectrum(12, flex=True, guard_band=1)
    requests, lightpaths = read(*listed, network=network, spectrum=spectrum)
    assert Result(Problem(network, spectrum, requests), lightpaths).granted == len(listed)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"channel": 0}, "already taken"),
        ({"id": 0}, "id 0 is used twice"),
        ({"channel": None}, "channel is missing"),
        ({"channel": 1.5}, "whole number"),
        ({"channel": 8}, "outside the 8 channels"),
        ({"width": 0}, "at least 1"),
        ({"route": ["A", "C"]}, "no fibre leads from 'A' to 'C'"),
        ({"route": ["B", "X"]}, "unknown node 'X'"),
        ({"route": ["A", "B", "A"]}, "twice"),
        ({"route": "BC"}, "must list two nodes"),
        ({"fibres": [0]}, "not its route"),
        ({"fibres": [99]}, "no fibre 99"),
        ({"source": "A"}, "leads from 'B'"),
        ({"gbps": 75, "format": "64QAM"}, "reaches 312 km"),
    ],
)
def test_a_bad_lightpath_is_named(changes, message, read):
    with pytest.raises(InputError, match=rf"plan.json, lightpaths\[1\]: .*{message}"):
        read({"id": 0, "route": ["B", "C"], "channel": 0}, {"route": ["B", "C"], "channel": 1} | changes)


def test_a_newer_version_is_refused(read):
    with pytest.raises(InputError, match=r"format_version 2.*upgrade"):
        read(format_version=2)
