"""Small scenarios, and the installed command."""

import subprocess
import sys
from pathlib import Path

import h5py

from lightloom.network.model.topology import Network
from lightloom.scenarios.running import run

COMMAND = str(Path(sys.executable).with_name("lightloom"))

MESH_LINKS = [("A", "B", 100), ("B", "C", 200), ("C", "D", 300), ("D", "E", 100), ("E", "A", 400), ("B", "D", 250)]
MESH = Network.from_links(MESH_LINKS, name="mesh")
LINE = Network.from_links([("A", "B", 100), ("B", "C", 100)], name="line")
TRIANGLE = Network.from_links([("A", "B", 100), ("B", "C", 100), ("A", "C", 100)], name="triangle")

CHURN_TOML = """\
[network]
source = "links.csv"
wavelengths = 4

[traffic]
kind = "growth"
periods = 8
arrivals = 12
mean_holding = 3

[policy]
kind = "first-fit"

[metrics]
reference_every = 0
"""


def churn(policy="first-fit", **changes):
    """An overloaded mesh with arrivals and departures. A keyword such as traffic={...} changes those keys."""
    scenario = {
        "network": {"source": MESH, "wavelengths": 4},
        "traffic": {"kind": "growth", "periods": 8, "arrivals": 12, "mean_holding": 3},
        "policy": {"kind": policy} if not isinstance(policy, dict) else policy,
        "optimizer": {"effort": "fast"},
        "metrics": {"reference_every": 0},
    }
    for section, keys in changes.items():
        scenario[section] = scenario[section] | keys if section in scenario else keys
    return scenario


def churn_file(folder, text=CHURN_TOML):
    rows = "".join(f"{one},{other},{km}\n" for one, other, km in MESH_LINKS)
    (folder / "links.csv").write_text(f"source,target,length_km\n{rows}")
    (folder / "scenario.toml").write_text(text)
    return folder / "scenario.toml"


def logged(folder, log, network=LINE, policy="first-fit", network_keys=(), **changes):
    """Run a request log, given as CSV text, on one wavelength."""
    (folder / "log.csv").write_text(log)
    scenario = churn(policy, network={"source": network, "wavelengths": 1} | dict(network_keys))
    scenario["traffic"] = {"kind": "log", "file": folder / "log.csv"}
    for section, keys in changes.items():
        scenario[section] |= keys
    return run(scenario, folder / "logged.h5", force=True)


def rows_of(trace, name):
    header, rows = trace.table(name)
    return [dict(zip(header, row, strict=True)) for row in rows]


def content(path):
    """Every attribute of the root and every dataset as plain h5py reads them, timings aside."""
    found = {}

    def visit(name, item):
        if isinstance(item, h5py.Dataset) and name != "periods/seconds":
            found[name] = repr(item[:].tolist())

    with h5py.File(path) as file:
        file.visititems(visit)
        return found | {name: repr(value) for name, value in file.attrs.items()}


def lightloom(*arguments, **options):
    return subprocess.run([COMMAND, *map(str, arguments)], capture_output=True, text=True, check=False, **options)
