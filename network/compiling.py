"""The decorators that compile inner loops with Numba and keep the machine code between runs.

Numba trusts its cache: it misses a change to what a kernel takes from other files, and runs a damaged file. So each
version of a module has a folder, and each kernel's files in it are kept only if they match a checksum.
"""

import hashlib
import re
import sys
import tempfile
import zlib
from collections.abc import Callable
from contextlib import suppress
from functools import cache, partial
from pathlib import Path
from typing import Any, TypeVar

import numba
from llvmlite.binding import get_host_cpu_name
from numba.core import event

from lightloom.network.paths import cache_root

Function = TypeVar("Function", bound=Callable[..., Any])

_IMPORT = re.compile(rb"^from lightloom\.([\w.]+) import", re.MULTILINE)
_ROOM_NEEDED = 4 << 20  # Bytes, and more than any kernel takes.


@cache
def kernel_sources(path: Path, root: Path = Path(__file__).parents[1]) -> frozenset[Path]:
    """The files that a module's machine code is made from: itself, what it imports, and so on through kernels."""
    source = path.read_bytes()
    names = _IMPORT.findall(source) if b"network.compiling import" in source and path != Path(__file__) else []
    imported = (root.joinpath(*name.decode().split(".")).with_suffix(".py") for name in names)
    return frozenset([path]).union(*(kernel_sources(each, root) for each in imported if each.is_file()))


@cache
def _has_room(root: Path) -> bool:
    """Numba fails a call whose code it cannot save, and only writing shows a quota."""
    try:
        root.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryFile(dir=root) as probe:
            probe.write(bytes(_ROOM_NEEDED))
    except OSError:
        return False
    return True


@cache
def cache_folder(path: Path = Path(__file__)) -> Path | None:
    """The folder for this version of a module's kernels, if anything can be written."""
    sources = b"\0".join(each.read_bytes() for each in sorted(kernel_sources(path)))
    tools = f"{numba.__version__} {sys.implementation.cache_tag} {get_host_cpu_name()}"
    return cache_root() / hashlib.sha256(sources + tools.encode()).hexdigest()[:16] if _has_room(cache_root()) else None


def _files(folder: Path) -> list[Path]:
    return sorted(folder.glob("*.nb[ic]"))


def _seal(folder: Path) -> Path:
    """The empty file that vouches for one kernel's files as they are. Making it is one step, and needs no lock."""
    checksum = 0
    for path in _files(folder):
        checksum = zlib.crc32(path.name.encode() + path.read_bytes(), checksum)
    return folder / f"{checksum:08x}.seal"


class _Sealer(event.Listener):
    """Seals new files when Numba lets go of its compiler, which is after it has saved them."""

    def __init__(self) -> None:
        self.kernels: set[Any] = set()
        self._compiled: list[Any] = []
        self._depth = 0

    def on_start(self, started: Any) -> None:
        self._depth += 1
        if started.kind == "numba:compile" and started.data["dispatcher"] in self.kernels:
            self._compiled.append(started.data["dispatcher"])

    def on_end(self, ended: Any) -> None:
        self._depth = max(0, self._depth - 1)
        while self._compiled and not self._depth:
            with suppress(OSError):
                _seal(Path(self._compiled.pop().stats.cache_path)).touch()


_SEALER = _Sealer()
event.register("numba:compile", _SEALER)
event.register("numba:compiler_lock", _SEALER)


def _cached(function: Callable[..., Any], folder: Path, options: dict[str, Any]) -> Any:
    users_folder, numba.config.CACHE_DIR = numba.config.CACHE_DIR, str(folder)
    try:
        compiled = numba.njit(cache=True, **options)(function)
    finally:
        numba.config.CACHE_DIR = users_folder
    own = Path(compiled.stats.cache_path)
    if not own.is_relative_to(folder):
        raise OSError("Numba fell back on __pycache__, where it would miss a change to other files")
    if not _seal(own).exists():
        for path in _files(own):
            path.unlink(missing_ok=True)
    _SEALER.kernels.add(compiled)
    return compiled


def is_cached(compiled: Any) -> bool:
    """Whether a kernel can be called without waiting for the compiler."""
    return bool(compiled.signatures or (compiled in _SEALER.kernels and _files(Path(compiled.stats.cache_path))))


def _compiler(**options: Any) -> Callable[[Function], Function]:
    options |= {"nogil": True, "error_model": "numpy"}

    def decorate(function: Function) -> Function:
        with suppress(OSError, RuntimeError):  # The latter says that Numba found no folder to write to.
            if folder := cache_folder(Path(function.__code__.co_filename)):
                return _cached(function, folder / function.__name__, options)
        return numba.njit(**options)(function)

    return decorate


kernel = _compiler()
"""A compiled function that Python can call."""

lean_kernel = _compiler(_nrt=False, no_cfunc_wrapper=True)
"""The same for one that allocates nothing. It skips the reference counting that would dominate its time."""

_inner = partial(numba.njit, _nrt=False, no_cfunc_wrapper=True, no_cpython_wrapper=True, error_model="numpy")

lean_step = _inner(forceinline=True)
"""A small part of a lean kernel, which only compiled code can call."""

lean_routine = _inner()
"""A large one that is called from several places."""

lean_part = _inner(inline="always")
"""One that calls large ones. Numba optimises all that a function calls again, so this is compiled with its caller."""
