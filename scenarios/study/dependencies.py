"""Everything that a plug-in's results depend on: its source, its state, what those refer to, and the files they name.

A pickle would not do for a digest: it differs from one process to the next.
"""

import hashlib
import os
import site
import sys
import sysconfig
from collections.abc import Iterable, Iterator
from contextlib import suppress
from functools import cache, cached_property
from importlib import metadata, util
from operator import attrgetter
from pathlib import Path
from types import CellType, CodeType, FunctionType, MappingProxyType, ModuleType
from typing import Any

from lightloom.scenarios.study.source_text import nested, source_text

_LIBRARIES = tuple(
    os.path.join(os.path.realpath(folder), "")
    for folder in (sysconfig.get_path("stdlib"), *site.getsitepackages(), site.getusersitepackages())
)
# Python's own entries in a class or a module. They say where it was defined, or appear on first use.
_BOOKKEEPING = frozenset(
    {"__dict__", "__weakref__", "__slotnames__", "__annotations__", "__firstlineno__", "_abc_impl", "__builtins__"}
    | {"__loader__", "__spec__", "__cached__", "__file__", "__path__", "__warningregistry__"}
)
_HEAP_TYPE = 1 << 9  # The flag of a class that is not built into Python or an extension.


class Dependencies:
    """Follows every reference from `roots`, as far as the installed packages.

    `digest` changes with anything on the way. `modules` are the user's own modules that define any of it, and
    `imported` are those among them that are used whole, as after `import helpers`.
    """

    def __init__(self, roots: Iterable[object], folder: Path) -> None:
        self.modules: set[ModuleType] = set()
        self.imported: set[ModuleType] = set()
        self._texts: set[str] = set()
        total = hashlib.sha256()
        for token in self._tokens(list(roots)):
            total.update(b"%d:%b" % (len(token), token))
        folders = {folder, Path.cwd(), *(Path(str(module.__file__)).parent for module in self.modules)}
        total.update(repr(sorted(_named_files(self._texts, folders))).encode())
        self.digest = total.hexdigest()

    def _tokens(self, waiting: list[object]) -> Iterator[bytes]:
        seen: dict[int, tuple[int, object]] = {}  # Holding each object keeps its id from being used again.
        while waiting:
            thing = waiting.pop()
            if type(thing) is bytes:
                yield thing
            elif type(thing) in (str, int, float, complex, bool, type(None)):
                if isinstance(thing, str):
                    self._texts.add(thing)
                yield (hex(thing) if isinstance(thing, int) else ascii(thing)).encode()
            elif id(thing) in seen:
                yield b"again %d" % seen[id(thing)][0]
            else:
                if type(thing) not in (tuple, frozenset):  # Python shares equal constants as it sees fit.
                    seen[id(thing)] = len(seen), thing
                parts = self._parts(thing)
                yield f"{type(thing).__name__} of {len(parts)}".encode()
                waiting += parts

    def _parts(self, thing: Any) -> list[Any]:
        if type(thing) in (list, tuple):
            return list(thing)
        if type(thing) in (dict, MappingProxyType):
            return [*thing, *thing.values()]
        if type(thing) in (set, frozenset):
            return sorted(thing, key=repr)
        if isinstance(thing, ModuleType | type | FunctionType):
            return self._definition(thing)
        return _state(thing)

    def _definition(self, thing: ModuleType | type | FunctionType) -> list[Any]:
        module = thing if isinstance(thing, ModuleType) else sys.modules.get(thing.__module__)
        name = getattr(thing, "__qualname__", thing.__name__)
        if module is not None and _is_installed(module):
            if isinstance(thing, ModuleType) or _is_named_in(module, thing):
                return [name.encode(), _release(module)]
        elif module is not None and module.__name__ != "__main__" and getattr(module, "__file__", None):
            self.modules.add(module)
            if thing is module:
                self.imported.add(module)
        if isinstance(thing, FunctionType):
            defaults = thing.__defaults__, thing.__kwdefaults__
            return [source_text(thing).encode(), defaults, thing.__closure__, vars(thing), *_mentioned(thing)]
        members = [(key.encode(), value) for key, value in vars(thing).items() if key not in _BOOKKEEPING]
        return [name.encode(), type(thing), getattr(thing, "__bases__", ()), *members]


def _state(thing: Any) -> list[Any]:
    """What an object is made of."""
    if isinstance(thing, os.PathLike):
        return [os.fspath(thing)]
    if isinstance(thing, property):
        return [thing.fget, thing.fset]
    if isinstance(thing, cached_property):
        return [thing.func]
    try:
        if isinstance(thing, CellType):
            return [thing.cell_contents]
        if isinstance(thing, staticmethod | classmethod) or "__wrapped__" in getattr(thing, "__dict__", ()):
            is_library = (module := sys.modules.get(type(thing).__module__)) and _is_installed(module)
            return [type(thing), thing.__wrapped__, None if is_library else vars(thing)]
        reduced = thing.__reduce_ex__(4)
        if isinstance(reduced, str):
            return [reduced.encode()]
        return [*reduced[:3], *(list(items or ()) for items in reduced[3:5])]
    except Exception:
        # Such as a lock or an open file. Where this shows an address, the runs are repeated, which is the safe side.
        return [repr(thing)]


def _is_named_in(module: ModuleType, thing: type | FunctionType) -> bool:
    """What a library has only made, such as the wrapper of a decorator, may hold the user's code."""
    if isinstance(thing, type) and not thing.__flags__ & _HEAP_TYPE:
        return True
    try:
        return attrgetter(thing.__qualname__)(module) is thing
    except AttributeError:
        return False


def _mentioned(function: FunctionType) -> Iterator[object]:
    """Its constants, the globals that it may read, and the files of the user's modules that it may import."""
    for code in nested(function.__code__):
        yield from (each for each in code.co_consts if not isinstance(each, CodeType))
        for name in code.co_names:
            yield function.__globals__.get(name)
            with suppress(ImportError, ValueError):
                if (spec := util.find_spec(name)) and not _is_library(name, spec.origin):
                    yield spec.origin


def _is_installed(module: ModuleType) -> bool:
    return module.__name__ != "__main__" and _is_library(module.__name__, getattr(module, "__file__", None))


def _is_library(name: str, file: str | None) -> bool:
    package = name.partition(".")[0]
    if package == "lightloom" or (file is None and package in sys.stdlib_module_names):
        return True
    return file is not None and (not file.endswith(".py") or os.path.realpath(file).startswith(_LIBRARIES))


@cache
def _release(module: ModuleType) -> bytes:
    """What tells one release of an installed module from another."""
    package, file = module.__name__.partition(".")[0], getattr(module, "__file__", None)
    found = [module.__name__]
    if package != "lightloom" and package not in sys.stdlib_module_names:
        with suppress(metadata.PackageNotFoundError):
            found.append(metadata.version(package))
        found.append(_content(file) if file else "")
    return repr(found).encode()


def _named_files(texts: set[str], folders: set[Path]) -> set[tuple[str, str]]:
    """Each text that names a file or a folder, with a digest of that. A file may also lie in a folder so named."""
    names = [os.path.expanduser(text) for text in texts if text.strip("./\\ ") and "\0" not in text]
    inner = {(name, path) for name in names for folder in folders if os.path.isdir(path := os.path.join(folder, name))}
    places = {*map(str, folders), *(path for _, path in inner)}
    files = {(name, path) for name in names for place in places if os.path.isfile(path := os.path.join(place, name))}
    return {(name, _content(path)) for name, path in files} | {(name, _listing(path)) for name, path in inner}


def _content(path: str) -> str:
    try:
        with open(path, "rb") as file:
            return hashlib.file_digest(file, "sha256").hexdigest()
    except OSError:
        return ""


def _listing(folder: str) -> str:
    try:
        files = [file for file in sorted(Path(folder).iterdir()) if file.is_file()]
        return repr([(file.name, file.stat().st_size, file.stat().st_mtime_ns) for file in files])
    except OSError:
        return ""
