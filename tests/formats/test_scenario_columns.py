"""The option `column` in scenarios, and in what is made of them."""

import pytest

import lightloom
from lightloom.network.errors import InputError
from lightloom.scenarios.document import parse_overrides
from lightloom.scenarios.loading import load_scenario

SCENARIO = """
[network]
source = "links.csv"
wavelengths = 8
column = { source = "Origem", target = "Destino" }
[traffic]
kind = "log"
file = "log.csv"
column = ["period=Fase", "count=Baixa"]
[policy]
kind = "first-fit"
[metrics]
reference_every = 0
"""


@pytest.fixture
def scenario(save):
    save("Origem,Destino\nA,B\n", "links.csv")
    save("Fase,From,To,Baixa,Alta\n1,A,B,1,3\n2,A,B,1,2\n", "log.csv")
    return save(SCENARIO, "scenario.toml")


@pytest.mark.parametrize(
    "assignments",
    [
        ['traffic.column=["period=Fase", "count=Alta"]'],
        ['traffic.column={period="Fase", count="Alta"}', "network.column.source=origem"],
    ],
)
def test_it_is_set_from_the_command_line_and_survives_resume_and_replay(assignments, scenario, tmp_path):
    overrides, output = parse_overrides(assignments), tmp_path / "trace.h5"

    def interrupt(*_):
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        lightloom.run(scenario, output, overrides=overrides, progress=interrupt)
    trace = lightloom.run(scenario, output, overrides=overrides, resume=True)
    again = lightloom.replay(trace, tmp_path / "again.h5")
    assert trace.periods["offered"].tolist() == again.periods["offered"].tolist() == [3, 5]
    assert again.scenario["traffic"]["column"] == overrides["traffic.column"]


def test_a_heading_that_no_table_has_is_blamed_on_its_key(scenario):
    with pytest.raises(InputError, match=r"network\.column.*unknown heading 'km'"):
        load_scenario(scenario, {"network.column.length_km": "km"})


def test_a_study_sweeps_it(scenario, save, tmp_path):
    design = save('scenario = "scenario.toml"\n[sweep]\ntraffic.column.count = ["Baixa", "Alta"]\n', "study.toml")
    save(SCENARIO.replace('["period=Fase", "count=Baixa"]', '{ period = "Fase" }'), "scenario.toml")
    lightloom.study(design, tmp_path / "study", workers=1)
    traces = map(lightloom.open_trace, (tmp_path / "study").rglob("*.h5"))
    assert sorted(trace.periods["offered"][-1] for trace in traces) == [2, 5]
