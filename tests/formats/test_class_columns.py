"""The columns `worth`, `move_cost` and `class`, and columns of such names that mean something else."""

import json

import pytest

import lightloom
from tests.scenarios.builders import TRIANGLE


def requests_in(folder, text, **options):
    (folder / "demands.csv").write_text(text)
    return lightloom.solve(
        TRIANGLE, folder / "demands.csv", slots=40, algorithm="first-fit", **options
    ).problem.requests


def stakes(requests):
    return [(each.worth, each.move_cost, each.class_) for each in requests]


def test_they_reach_the_requests(tmp_path):
    text = "From;To;Worth;Move cost;Class of service\nA;B;2,5;0;Gold\nB;C;;;\nA;C;1;7;2\n"
    assert stakes(requests_in(tmp_path, text)) == [(2.5, 0, "Gold"), (None, None, None), (1, 7, "2")]


def test_they_come_back_from_an_inventory_and_from_a_plan(tmp_path):
    (tmp_path / "lit.csv").write_text("route,channel,slots,worth,move_cost,class\nA > B,0,1,3,0.5,gr\xfcn\n", "utf-8")
    (tmp_path / "new.csv").write_text("source,target\nB,C\n")
    first = lightloom.solve(TRIANGLE, tmp_path / "new.csv", slots=4, existing=tmp_path / "lit.csv", policy="frozen")
    assert first.to_dict()["lightpaths"][0].items() >= {"worth": 3, "move_cost": 0.5, "class": "gr\xfcn"}.items()
    (tmp_path / "plan.json").write_text(json.dumps(first.to_dict()))
    second = lightloom.solve(TRIANGLE, tmp_path / "new.csv", slots=4, existing=tmp_path / "plan.json", policy="frozen")
    assert stakes(second.problem.requests) == [(3, 0.5, "gr\xfcn"), *[(None, None, None)] * 2]
    assert (second.objective, second.carried) == (5, 3)


@pytest.mark.parametrize(
    ("heading", "cell", "read"),
    [
        ("Class", "Protected", {"protection": "link"}),
        ("Class", "100G", {"gbps": 100}),
        ("Class", "a long description of what the customer was once promised", {}),
        ("Priority", "3", {}),
        ("Worth (EUR),count", "9000,1", {}),
    ],
)
def test_a_column_that_means_something_else_is_read_as_that(tmp_path, heading, cell, read):
    (request,) = requests_in(tmp_path, f"source,target,{heading}\nA,B,{cell}\n")
    assert request._replace(width=1) == lightloom.Request(0, "A", "B", **read)


def test_beside_a_column_of_protection_a_class_is_only_a_name(tmp_path):
    (request,) = requests_in(tmp_path, "source,target,protection,class\nA,B,none,protected\n")
    assert (request.protection, request.class_) == ("none", "protected")


@pytest.mark.parametrize(("heading", "cell"), [("worth", "0"), ("Worth", "$9000"), ("move_cost", "-1")])
def test_a_bad_cell_is_refused_with_its_line_and_a_way_out(tmp_path, heading, cell):
    text = f"source,target,{heading}\nA,B,1\nA,C,{cell}\n"
    with pytest.raises(lightloom.InputError, match=f"line 3.*{heading.lower()}.*ignore={heading}"):
        requests_in(tmp_path, text)
    assert stakes(requests_in(tmp_path, text, column=[f"ignore={heading}"])) == [(None, None, None)] * 2


def test_a_bad_key_of_a_plan_is_refused(tmp_path):
    (tmp_path / "plan.json").write_text('{"lightpaths": [{"route": ["A", "B"], "channel": 0, "worth": "high"}]}')
    with pytest.raises(lightloom.InputError, match=r"plan\.json.*its worth must be a number"):
        requests_in(tmp_path, "source,target\nA,C\n", existing=tmp_path / "plan.json", policy="frozen")
