"""Each package imports only those before it, even inside a function or by name."""

import ast
import re
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]
LAYERS = ["network", "optimizer", "simulator", "traces", "scenarios", "api", "cli"]


def modules_named(source, package):
    for node in ast.walk(ast.parse(source)):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            base = package[: len(package) + 1 - node.level] if node.level else []
            yield from (".".join(filter(None, [*base, node.module, alias.name])) for alias in node.names)
        elif isinstance(node, ast.Call) and ast.unparse(node.func).endswith("import_module"):
            yield from re.findall(r"^f?['\"]([\w.]+)", ast.unparse(node.args[0]))


def layers_imported(source, package):
    parts = [[*module.split("."), ""] for module in modules_named(source, package)]
    return {layer if layer in LAYERS else "api" for top, layer, *_ in parts if top == "lightloom"}


@pytest.mark.parametrize("layer", LAYERS)
def test_imports_point_one_way(layer):
    paths = sorted((ROOT / layer).rglob("*.py"))
    assert paths
    for path in paths:
        package = ["lightloom", *(part for part in path.relative_to(ROOT).parent.parts if part != "api")]
        later = layers_imported(path.read_text("utf-8"), package) & set(LAYERS[LAYERS.index(layer) + 1 :])
        assert not later, f"{path.relative_to(ROOT)} imports {later}"


@pytest.mark.parametrize(
    ("source", "layer"),
    [
        ("def late():\n    from lightloom.traces.reader import Trace", "traces"),
        ("from lightloom import cli", "cli"),
        ("from lightloom import solve", "api"),
        ("import lightloom", "api"),
        ("from ..scenarios import running", "scenarios"),
        ("importlib.import_module(f'lightloom.simulator.{name}')", "simulator"),
    ],
)
def test_every_form_of_import_is_seen(source, layer):
    assert layers_imported(source, ["lightloom", "network"]) == {layer}
