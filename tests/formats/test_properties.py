"""Whatever is done to a file, its reader ends in a result or an `InputError`."""

import json
import os
import re
from contextlib import suppress

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from lightloom.formats.demands import read_demands, read_log
from lightloom.formats.modulation import read_formats
from lightloom.formats.networks import describe_network
from lightloom.formats.options import ReadOptions
from lightloom.formats.plans.reading import read_plan
from lightloom.formats.toml import read_toml
from lightloom.formats.values.numbers import parse_number
from lightloom.network.errors import InputError
from lightloom.network.model.problem import Problem
from lightloom.network.model.spectrum import Spectrum
from tests.formats import samples
from tests.formats.samples import FLEX, NETWORK

seeded = settings(max_examples=int(os.environ.get("EXAMPLES", 100)), derandomize=True, deadline=None, database=None)

AWKWARD = ["", "0", "-1", "1e308", "1e-320", "9" * 40, "nan", "1,000", "2.5", "null", "[]", "{}", "true", "NA", "²"]
AWKWARD += [*"\n\t\0 ,;\"'#()[]<>&/:.", "\\ud800", "0001-01-01", "source"]
EDITS = st.lists(st.tuples(st.integers(0, 999), st.sampled_from(AWKWARD) | st.text(max_size=3)), min_size=1, max_size=3)


def network(path):
    assert json.loads(json.dumps(describe_network(path), allow_nan=False))["nodes"] > 0


def demands(spectrum, reader=read_demands, **options):
    def check(path):
        requests = reader(path, NETWORK, spectrum, ReadOptions(**options))[:100].requests(NETWORK)
        try:
            Problem(NETWORK, spectrum, requests)
        except InputError as error:
            pytest.fail(f"the reader let a bad request through: {error}")

    return check


PLAN = '{"lightpaths": [{"id": 1, "source": "NA", "route": ["NA", "007"], "fibres": [3], "channel": 2, "gbps": 25}]}'
CASES = {name: (text, network) for name, text in samples.SAME_NETWORK.items()} | {
    "Net2Plan": (samples.NET2PLAN, network),
    "GNPy": (samples.GNPY, network),
    "edge list": (samples.EDGE_LIST, network),
    "links": ("source,target,km\nA,B,1.5\nB,C,2\n", network),
    "list": ("source;target;count;slots;gbps\nNA;007;2;3;\n1.0;NA;1;;37,5\n", demands(FLEX)),
    "rates": ("source,target,count,gbps\nNA,007,2,250\n", demands(Spectrum(4, gbps_per_channel=100))),
    "matrix": (",NA,007\nNA,0,2\n007,1,0\n", demands(FLEX, unit="slots")),
    "request list": ("2\n007 1.0\n007 NA\n", demands(FLEX)),
    "log": ("period,source,target,holding,pinned\n1,NA,007,2,yes\n", demands(FLEX, read_log)),
    "dates": (
        "date,from,to\n25/03/2027 10:00+01:00,NA,007\n4 Apr 2027 9:30 PM Z,NA,007\n",
        demands(FLEX, read_log, period_length="day"),
    ),
    "plan": (PLAN, lambda path: read_plan(path, NETWORK, FLEX)),
    "formats": (
        "name,reach_km,gbps_per_slot\nQPSK,2000,25\n",
        lambda path: Spectrum(4, True, 0, 25, read_formats(path)),
    ),
    "scenario": ('seed = 1\n[network]\nsource = "a"\n', read_toml),
}


@pytest.mark.parametrize("name", CASES)
def test_edited_files(name, tmp_path):
    text, check = CASES[name]
    path = tmp_path / "file"
    path.write_text(text, encoding="utf-8")
    check(path)

    @seeded
    @given(EDITS)
    def edit(edits):
        tokens = re.findall(r'"[\w. ]*"|[\w.]+|\W', text)
        for position, replacement in edits:
            tokens[position % len(tokens)] = replacement
        path.write_text("".join(tokens), encoding="utf-8")
        with suppress(InputError):
            check(path)

    edit()


def test_arbitrary_bytes(tmp_path):
    @seeded
    @given(st.sampled_from([b"", b"\xff\xfe", b"\xef\xbb\xbf", b"PK\x03\x04", b"<?xml", b"graph ["]), st.binary())
    def read(start, rest):
        (tmp_path / "file").write_bytes(start + rest)
        for check in (network, demands(FLEX), read_toml):
            with suppress(InputError):
                check(tmp_path / "file")

    read()


@seeded
@given(st.integers(0, 10**10), st.sampled_from([",.", ".,", " ,", "'."]))
def test_a_formatted_number_reads_back(cents, marks):
    text = f"{cents / 100:,.2f}".translate(str.maketrans(",.", marks))
    assert parse_number(text, "number", None) == cents / 100
