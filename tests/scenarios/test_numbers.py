"""Any number in a flag or a key gives a result or one of our errors, and NumPy's numbers are as good as Python's."""

from contextlib import suppress

import click
import numpy as np
import pytest
import simpy

from lightloom.cli.main import lightloom
from lightloom.network.errors import LightloomError
from lightloom.network.model.topology import Network
from lightloom.scenarios.planning import solve
from lightloom.scenarios.running import embed, run
from tests.scenarios.builders import churn, churn_file

NUMBERS = ["0", "-1", "nan", "inf", "1e308", "1e-320", "9" * 20, str(2**63 - 1)]

SOLVE = "solve links.csv rates.csv --algorithm first-fit"
RUN = "run scenario.toml -o out.h5 --force --set traffic.periods=2 --set"
FLEX = f"{RUN} network.slots=16 --set"
FAST = f"{RUN} optimizer.effort=fast --set policy.kind=rearrange --set"
COMMANDS = [
    f"{SOLVE} --gbps-per-channel 100 --wavelengths @",
    f"{SOLVE} --slots @",
    f"{SOLVE} --slots 16 --formats default --scale @",
    *(f"{SOLVE} --slots 16 --{flag} @" for flag in ("guard-band", "gbps-per-channel", "scale", "routes", "seed")),
    f"{SOLVE} --wavelengths 4 --gbps-per-channel @",
    *(f"solve links.csv rates.csv --slots 8 --effort fast --{flag} @" for flag in ("time-limit", "threads", "seed")),
    "solve links.csv rates.csv --slots 8 --path-strategy @",
    *(
        f"solve links.csv rates.csv --slots 8 --effort fast --existing plan.json --policy rearrange --{flag} @"
        for flag in ("penalty", "max-moves")
    ),
    *(f"{RUN} {key}=@" for key in ("seed", "network.wavelengths", "policy.routes", "metrics.reference_every")),
    *(f"{RUN} traffic.{key}=@" for key in ("periods", "arrivals", "growth", "mean_holding", "pinned_share", "shares")),
    *(f"{RUN} traffic.kind=poisson --set traffic.load=3 --set traffic.{key}=@" for key in ("load", "mean_holding")),
    *(
        f"{FLEX} traffic.kind=batches --set traffic.file=rates.csv --set traffic.batch_size=1 --set traffic.{key}=@"
        for key in ("batch_size", "scale")
    ),
    f"{RUN} traffic.kind=log --set traffic.file=log.csv --set traffic.period_length=@d",
    *(f"{FLEX} {key}=@" for key in ("network.slots", "network.guard_band", "traffic.widths", "traffic.gbps")),
    f"{FLEX} network.formats=default --set traffic.gbps=@",
    f"{FLEX} traffic.gbps=100 --set network.gbps_per_channel=@",
    f"{RUN} traffic.gbps=100 --set network.gbps_per_channel=@",
    f"{RUN} network.gbps_per_channel=100 --set traffic.gbps=@",
    f"{RUN} network.reserved={{channels=@}}",
    f"{RUN} network.reserved={{channels=1,fibres=@}}",
    f"{RUN} network.upgrades={{period=@,add_channels=1}}",
    f"{RUN} network.upgrades={{period=1,add_channels=@}}",
    f"{RUN} network.upgrades={{period=1,add_links=[['A','C',@]]}}",
    *(f"{FAST} policy.{key}=@" for key in ("penalty", "max_moves", "every")),
    *(f"{FAST} optimizer.{key}=@" for key in ("time_limit", "threads", "routes", "path_strategy")),
    "export trace.h5 --plan @",
    "replay trace.h5 -o out.h5 --force --set network.wavelengths=@",
    "report trace.h5 --figures figures --period @",
]


@pytest.fixture(scope="module")
def inputs(tmp_path_factory):
    folder = tmp_path_factory.mktemp("numbers")
    run(churn_file(folder), folder / "trace.h5")
    (folder / "rates.csv").write_text("source,target,gbps\nA,C,100\nA,C,150\nB,E,100\nA,D,200\n")
    (folder / "log.csv").write_text("date,source,target\n2024-01-01,A,C\n2024-01-09,A,B\n")
    (folder / "plan.json").write_text('{"lightpaths": []}')
    return folder


@pytest.mark.parametrize("command", COMMANDS)
def test_no_number_gives_a_traceback(inputs, monkeypatch, command):
    monkeypatch.chdir(inputs)
    for number in NUMBERS:
        with suppress(LightloomError, click.UsageError):
            lightloom.main(command.replace("@", number).split(), standalone_mode=False)
            assert number != "nan"


def test_first_fit_is_not_sent_after_a_million_routes(tmp_path):
    with pytest.raises(LightloomError, match="must be at most 2,000"):
        run(churn(), tmp_path / "a.h5", overrides={"policy.routes": 10**6})


def test_what_would_not_fit_in_memory_is_refused(inputs, tmp_path):
    (tmp_path / "many.csv").write_text("source,target,count\nA,C,20000000\n")
    with pytest.raises(LightloomError, match="20,000,000 requests is more than the limit"):
        solve(inputs / "links.csv", tmp_path / "many.csv", wavelengths=80)
    star = Network.from_links([("hub", f"leaf {number}") for number in range(600)])
    network = {"source": star, "wavelengths": 10_000, "reserved": {"channels": "0-9998"}}
    with pytest.raises(LightloomError, match="11,998,800 reserved channels is more than the limit"):
        run(churn(network=network), tmp_path / "a.h5")


def test_numpy_numbers_in_overrides_give_the_same_run(tmp_path):
    overrides = {"seed": 3, "traffic.arrivals": 2.5, "traffic.widths": [1, 2], "network": {"slots": 9}}
    as_numpy = {"seed": np.uint8(3), "traffic.arrivals": np.float32(2.5), "traffic.widths": np.arange(1, 3)}
    as_numpy |= {"network": {"slots": np.int64(9), "symmetric": np.False_}}
    one, other = (run(churn(), tmp_path / "a.h5", overrides=each, force=True) for each in (overrides, as_numpy))
    assert one.checksum == other.checksum


def test_a_host_may_use_numpy_numbers():
    env, scenario = simpy.Environment(), churn() | {"traffic": {"kind": "host", "periods": 3}}
    with embed(env, scenario, overrides={"network.slots": 8}, period_length=np.float32(0.5)) as network:
        ticket = network.submit("A", "B", width=np.int64(2), pinned=np.True_)
        env.run()
    assert (ticket.lightpath.width, env.now) == (2, 1.5)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"gbps_per_channel": 1e308}, r"Gb/s of a channel must be at most 1e\+12"),
        ({"gbps_per_channel": 1e-320}, "Gb/s of a channel must be at least 1e-09"),
        ({"gbps_per_channel": 10**400}, "Gb/s of a channel must be a number"),
        ({"algorithm": "first-fit", "routes": 10**6}, "routes must be at most 2,000"),
        ({"algorithm": "compact-path", "routes": 10**20}, "routes must be at most 2,000"),
    ],
)
def test_solve_names_the_limit(inputs, options, message):
    with pytest.raises(LightloomError, match=message):
        solve(inputs / "links.csv", inputs / "rates.csv", slots=16, **options)
