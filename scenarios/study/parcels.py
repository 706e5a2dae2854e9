"""What travels between a study and its workers: a scenario with its data and plug-ins out, and a trace back."""

import pickle
import pkgutil
import sys
import tempfile
import zlib
from dataclasses import replace
from functools import cache
from importlib import metadata
from pathlib import Path
from types import ModuleType
from typing import Any

import cloudpickle  # type: ignore[import-untyped]
from distributed import get_worker

from lightloom.network.errors import InputError, LightloomError
from lightloom.scenarios.loading import Scenario, digest
from lightloom.scenarios.plugins import PlugIn
from lightloom.scenarios.running import run

_PLUG_INS = ("policy_plug_in", "traffic_plug_in")


def with_plug_in_code(scenario: Scenario) -> Scenario:
    """The scenario with its plug-ins in hand, and with their source among its inputs, so that an edit is a change."""
    for field in _PLUG_INS:
        if plug_in := getattr(scenario, field):
            found = _find(plug_in)
            inputs = digest([scenario.inputs, _source_digest(_class_of(found), plug_in.folder)])
            changes: dict[str, Any] = {field: replace(plug_in, given=found), "inputs": inputs}
            scenario = replace(scenario, **changes)
    return scenario


def pack(scenario: Scenario) -> bytes:
    """The parcel of one run. Code from the user's own folder goes by value, as a worker cannot import it."""
    plug_ins = [plug_in for field in _PLUG_INS if (plug_in := getattr(scenario, field))]
    modules = {module for each in plug_ins for module in _own_modules(_class_of(each.given), each.folder)}
    for module in modules:
        cloudpickle.register_pickle_by_value(module)
    try:
        return zlib.compress(cloudpickle.dumps(scenario), 1)
    except (pickle.PicklingError, TypeError) as error:
        names = " or ".join(plug_in.name for plug_in in plug_ins)
        raise InputError(f"{names} cannot be sent to a worker ({error}); install it as a package") from None
    finally:
        for module in modules:
            cloudpickle.unregister_pickle_by_value(module)


def execute(parcel: bytes, version: str) -> bytes | str:
    """On a worker: the bytes of the run's trace, or why it failed. An exception might not survive the way back."""
    if (own := metadata.version("lightloom")) != version:
        return f"the worker has lightloom {own}, but the study has {version}"
    try:
        with tempfile.TemporaryDirectory(dir=get_worker().local_directory) as folder:
            return run(pickle.loads(zlib.decompress(parcel)), Path(folder) / "run.h5").path.read_bytes()
    except LightloomError as error:
        return str(error)
    except (Exception, SystemExit) as error:
        return f"{type(error).__name__}: {error}"


def _find(plug_in: PlugIn) -> object:
    """What a plug-in's name stands for. Loading the scenario has imported it already."""
    for entry in metadata.entry_points(group=plug_in.role.group, name=plug_in.name):
        return entry.load()
    return pkgutil.resolve_name(plug_in.name.replace(".py:", ":"))


def _class_of(found: object) -> type:
    return found if isinstance(found, type) else type(found)


@cache
def _source_digest(plug_in: type, folder: Path) -> str:
    """Remembered, as a file that is edited after its import is not the code that runs."""
    modules = dict.fromkeys([sys.modules.get(plug_in.__module__), *_own_modules(plug_in, folder)])
    files = [Path(file) for module in modules if (file := getattr(module, "__file__", None))]
    return digest([file.read_bytes() for file in files if file.is_file()])


def _own_modules(plug_in: type, folder: Path) -> list[ModuleType]:
    """The plug-in's module and those that it uses, as far as they were found beside the scenario or in this folder."""
    found: list[ModuleType] = []
    waiting: list[object] = [plug_in]
    while waiting:
        thing = waiting.pop()
        module = thing if isinstance(thing, ModuleType) else sys.modules.get(str(getattr(thing, "__module__", "")))
        if module is not None and module not in found and _is_in(module, (folder, Path.cwd())):
            found.append(module)
            waiting += vars(module).values()
    return found


def _is_in(module: ModuleType, folders: tuple[Path, ...]) -> bool:
    if not (file := getattr(module, "__file__", None)):
        return False
    stem = Path(file).resolve().with_suffix("")
    places = [folder.resolve().joinpath(*module.__name__.split(".")) for folder in folders]
    return (stem.parent if stem.name == "__init__" else stem) in places
