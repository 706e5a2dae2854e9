"""The decorators that compile inner loops with Numba and keep the machine code between runs."""

import hashlib
import pickle
import re
import tempfile
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any, TypeVar

import numba
from numba.core.caching import FunctionCache
from numba.core.serialize import dumps

from lightloom.network.paths import cache_root

Function = TypeVar("Function", bound=Callable[..., Any])

_IMPORT = re.compile(rb"^from lightloom\.([\w.]+) import", re.MULTILINE)


@cache
def kernel_sources(path: Path, root: Path = Path(__file__).parents[1]) -> frozenset[Path]:
    """The files that a module's machine code is made from: itself, what it imports, and so on through kernels."""
    source = path.read_bytes()
    names = _IMPORT.findall(source) if b"network.compiling import" in source and path != Path(__file__) else []
    imported = (root.joinpath(*name.decode().split(".")).with_suffix(".py") for name in names)
    return frozenset([path]).union(*(kernel_sources(each, root) for each in imported if each.is_file()))


@cache
def cache_folder(path: Path = Path(__file__)) -> Path | None:
    """A writable folder for this version of a module's kernels, if there is one.

    Numba notices a change to a kernel's own file, but not to the kernels and constants that it takes from others.
    """
    sources = b"\0".join(each.read_bytes() for each in sorted(kernel_sources(path)))
    version = hashlib.sha256(sources + numba.__version__.encode()).hexdigest()[:16]
    folder = cache_root() / version
    try:
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except OSError:
        return None
    return folder


class _CheckedFiles:
    """Numba's files of one kernel, of which a damaged or unwritable one only costs a compilation."""

    def __init__(self, files: Any) -> None:
        self._files = files

    def load(self, key: Any) -> Any:
        try:
            if (entry := self._files.load(key)) is None:
                return None
            digest, content = entry
            if hashlib.sha256(content).digest() != digest:
                return None
            # Numba writes its index first, so after a failed write the index can name another signature's file.
            saved_key, code = pickle.loads(content)
            return code if saved_key == key else None
        except Exception:  # Unpickling a damaged file can raise anything.
            self.flush()
            return None

    def save(self, key: Any, code: Any) -> None:
        content = dumps((key, code))
        with suppress(Exception):
            self._files.save(key, (hashlib.sha256(content).digest(), content))

    def flush(self) -> None:
        with suppress(OSError):
            self._files.flush()


class _Cache(FunctionCache):
    def __init__(self, function: Callable[..., Any], folder: Path) -> None:
        users_folder, numba.config.CACHE_DIR = numba.config.CACHE_DIR, str(folder)
        try:
            super().__init__(function)
        finally:
            numba.config.CACHE_DIR = users_folder
        # Numba falls back on __pycache__, where it would not notice a change to other files.
        if not Path(self.cache_path).is_relative_to(folder):
            self.disable()
        self._cache_file: Any = _CheckedFiles(self._cache_file)

    def save_overload(self, signature: Any, compiled: Any) -> None:
        with suppress(OSError):
            super().save_overload(signature, compiled)


def _folder_of(function: Callable[..., Any]) -> Path | None:
    return cache_folder(Path(function.__code__.co_filename))


def is_cached(compiled: Any) -> bool:
    """Whether a kernel can be called without waiting for the compiler."""
    folder = _folder_of(compiled.py_func)
    return bool(compiled.signatures or (folder and any(folder.glob(f"*/*.{compiled.__name__}-*.nbc"))))


def _compiler(**options: Any) -> Callable[[Function], Function]:
    def decorate(function: Function) -> Function:
        compiled = numba.njit(nogil=True, error_model="numpy", **options)(function)
        if (folder := _folder_of(function)) is not None:
            with suppress(RuntimeError):  # Numba found no folder that it can write to.
                compiled._cache = _Cache(function, folder)
        return compiled

    return decorate


kernel = _compiler()
"""A compiled function that Python can call."""

lean_kernel = _compiler(_nrt=False, no_cfunc_wrapper=True)
"""The same for one that allocates nothing. It skips the reference counting that would dominate its time."""

lean_step = numba.njit(
    _nrt=False, no_cfunc_wrapper=True, no_cpython_wrapper=True, forceinline=True, error_model="numpy"
)
"""A small part of a lean kernel, which only compiled code can call."""
