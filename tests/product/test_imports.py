"""Each package imports only those before it, even inside a function or by name, and no modules import in a circle."""

import ast
import re
import tomllib
from pathlib import Path

import networkx as nx
import pytest

ROOT = Path(__file__).parents[2]
LAYERS = ["network", "formats", "optimizer", "simulator", "traces", "scenarios", "api", "cli"]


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


def package_of(path):
    return ["lightloom", *(part for part in path.relative_to(ROOT).parent.parts if part != "api")]


def circles(sources):
    """`sources` has the text of each module by its name, which ends in `__init__` for a package."""
    graph = nx.DiGraph()
    for name, source in sources.items():
        for named in modules_named(source, name.split(".")[:-1]):
            parent = named.rpartition(".")[0]
            candidates = (named, f"{named}.__init__", parent, f"{parent}.__init__")
            graph.add_edge(name, next((each for each in candidates if each in sources), "another library"))
    return [group for group in nx.strongly_connected_components(graph) if len(group) > 1]


def test_no_modules_import_each_other_in_a_circle():
    """The public names are left out: they load on first use, and the layers keep other modules from needing them."""
    paths = [path for layer in LAYERS if layer != "api" for path in (ROOT / layer).rglob("*.py")]
    assert not circles({".".join([*package_of(path), path.stem]): path.read_text("utf-8") for path in paths})


@pytest.mark.parametrize(
    "source",
    [
        "if TYPE_CHECKING:\n    from top.one import Name",
        "def late():\n    from top import one",
        "from . import one",
        "import top.one",
        "import_module('top.one')",
    ],
)
def test_every_form_of_circle_is_seen(source):
    sources = {"top.one": "from top.two import Name", "top.two.__init__": "import top.three", "top.three": source}
    assert circles(sources) == [set(sources)]


def test_type_checkers_see_the_installed_shape():
    tools = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["tool"]
    assert tools["pyright"]["extraPaths"] == [tools["mypy"]["mypy_path"]]
    parts = [*(ROOT / "api").glob("*.*"), *(ROOT / layer for layer in LAYERS if layer != "api")]
    links = (ROOT / tools["mypy"]["mypy_path"] / "lightloom").iterdir()
    assert {link.name: link.resolve() for link in links if link.name != "__pycache__"} == {
        part.name: part.resolve() for part in parts
    }


@pytest.mark.parametrize("layer", LAYERS)
def test_imports_point_one_way(layer):
    paths = sorted((ROOT / layer).rglob("*.py"))
    assert paths
    for path in paths:
        later = layers_imported(path.read_text("utf-8"), package_of(path)) & set(LAYERS[LAYERS.index(layer) + 1 :])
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
