"""What travels between a study and its workers: a scenario with its data and plug-ins out, and a trace back."""

import io
import pickle
import tempfile
import zlib
from collections.abc import Callable, Collection
from dataclasses import replace
from functools import cached_property, lru_cache
from importlib import metadata
from pathlib import Path
from types import ModuleType
from typing import Any, NamedTuple

import cloudpickle  # type: ignore[import-untyped]
from distributed import get_worker

from lightloom.network.errors import InputError, LightloomError, notice
from lightloom.scenarios.loading import Scenario, digest
from lightloom.scenarios.running import run
from lightloom.scenarios.study.dependencies import Dependencies

_PLUG_INS = ("policy_plug_in", "traffic_plug_in")
_CACHED_FUNCTION = type(lru_cache(print))


class Packer:
    """Packs the runs of one variant. They differ only in their seeds, so their plug-ins are examined once."""

    def __init__(self, scenario: Scenario) -> None:
        found = {field: plug_in for field in _PLUG_INS if (plug_in := getattr(scenario, field))}
        self._plug_ins = {field: replace(plug_in, given=plug_in.find()) for field, plug_in in found.items()}
        self._folder = scenario.document.folder
        # The object that a class makes shows what it has read on the way.
        roots = [(each.given, each.options, each.make()) for each in self._plug_ins.values()]
        self._needs = Dependencies(roots, self._folder)

    def complete(self, scenario: Scenario) -> Scenario:
        """The scenario with its plug-ins in hand, and with all that they depend on among its inputs."""
        if not self._plug_ins:
            return scenario
        return replace(scenario, inputs=digest([scenario.inputs, self._needs.digest]), **self._plug_ins)

    def pack(self, scenario: Scenario) -> bytes:
        """The payload of one run. The user's own code goes by value, so that the worker runs what `run` would."""
        modules = self._needs.modules
        nearby = {module for module in modules if _is_in(module, (self._folder, Path.cwd()))}
        names = " or ".join(plug_in.name for plug_in in self._plug_ins.values())
        try:
            try:
                return _pickled(scenario, modules, self._needs.imported)
            except (pickle.PicklingError, TypeError, ValueError) as error:
                payload = _pickled(scenario, nearby, self._needs.imported & nearby)
                notice(f"{names} cannot be sent whole ({error}), so the workers import it as it is on disk")
                return payload
        except (pickle.PicklingError, TypeError, ValueError) as error:
            raise InputError(f"{names} cannot be sent to a worker ({error}); install it as a package") from None


def execute(payload: bytes, version: str) -> bytes | str:
    """On a worker: the bytes of the run's trace, or why it failed. An exception might not survive the way back."""
    if (own := metadata.version("lightloom")) != version:
        return f"the worker has lightloom {own}, but the study has {version}"
    try:
        with tempfile.TemporaryDirectory(dir=get_worker().local_directory) as folder:
            return run(pickle.loads(zlib.decompress(payload)), Path(folder) / "run.h5").path.read_bytes()
    except LightloomError as error:
        return str(error)
    except (Exception, SystemExit) as error:
        return f"{type(error).__name__}: {error}"


def _pickled(scenario: Scenario, by_value: Collection[ModuleType], imported: Collection[ModuleType]) -> bytes:
    added = [module for module in by_value if module.__name__ not in cloudpickle.list_registry_pickle_by_value()]
    for module in added:
        cloudpickle.register_pickle_by_value(module)
    try:
        stream = io.BytesIO()
        _Pickler(stream, by_value, imported).dump(scenario)
        return zlib.compress(stream.getvalue(), 1)
    finally:
        for module in added:
            cloudpickle.unregister_pickle_by_value(module)


class _Globals(NamedTuple):
    """Arrives as the module's own dictionary."""

    module: ModuleType

    def __reduce__(self) -> tuple[Any, ...]:
        return vars, (self.module,)


class _Pickler(cloudpickle.Pickler):
    """Also sends the caches of `functools`, and keeps a module and its functions on one set of globals."""

    def __init__(self, stream: io.BytesIO, by_value: Collection[ModuleType], imported: Collection[ModuleType]) -> None:
        super().__init__(stream)
        self._own, self._imported = {"__main__", *(module.__name__ for module in by_value)}, imported
        self.globals_ref.update({id(vars(module)): _Globals(module) for module in imported})

    def reducer_override(self, thing: Any) -> Any:
        if isinstance(thing, ModuleType) and thing in self._imported:
            members = {name: value for name, value in vars(thing).items() if name != "__builtins__"}
            return _module, (thing.__name__,), members
        if isinstance(thing, _CACHED_FUNCTION) and thing.__module__ in self._own:
            return _cached, (thing.__wrapped__, thing.cache_parameters())
        if isinstance(thing, cached_property):
            return cached_property, (thing.func,), {"attrname": thing.attrname}
        return super().reducer_override(thing)


def _module(name: str) -> ModuleType:
    return ModuleType(name)


def _cached(function: Callable[..., Any], parameters: dict[str, Any]) -> Callable[..., Any]:
    return lru_cache(**parameters)(function)


def _is_in(module: ModuleType, folders: tuple[Path, ...]) -> bool:
    stem = Path(str(module.__file__)).resolve().with_suffix("")
    places = [folder.resolve().joinpath(*module.__name__.split(".")) for folder in folders]
    return (stem.parent if stem.name == "__init__" else stem) in places
