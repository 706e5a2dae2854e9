"""The decorators that compile inner loops with Numba and keep the machine code between runs."""

import ast
import hashlib
import pickle
import tempfile
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any, TypeVar

import numba
from numba.core.caching import FunctionCache
from numba.core.serialize import dumps

from lightloom.network.paths import cache_root

Function = TypeVar("Function", bound=Callable[..., Any])

_OPTIMIZER = Path(__file__).parents[1]


def _imported_files(path: Path, root: Path, prefix: str = "lightloom.optimizer.") -> Iterator[Path]:
    """The files that a module imports by itself from the package in `root`, whose modules have this prefix."""
    for statement in ast.parse(path.read_bytes()).body:
        if isinstance(statement, ast.ImportFrom):
            names = [str(statement.module), *(f"{statement.module}.{alias.name}" for alias in statement.names)]
        else:
            names = [alias.name for alias in statement.names] if isinstance(statement, ast.Import) else []
        for name in names:
            if name.startswith(prefix):
                place = root.joinpath(*name.removeprefix(prefix).split("."))
                yield from filter(Path.is_file, (place.with_suffix(".py"), place / "__init__.py"))


def kernel_sources(root: Path = _OPTIMIZER) -> list[Path]:
    """The files that machine code is made from: those that define kernels, and those that they import."""
    defining = {path for path in root.rglob("*.py") if b"optimizer.shared.kernel import" in path.read_bytes()}
    # warm_up.py only asks for the folder, and imports much that is plain Python.
    defining.discard(root / "warm_up.py")
    return sorted(defining.union(*(_imported_files(path, root) for path in defining)))


def package_sources(package: Path) -> list[Path]:
    """The same for a package of kernels outside the optimizer, which changes and is compiled apart from it."""
    own = set(package.glob("*.py"))
    return sorted(own.union(*(_imported_files(path, _OPTIMIZER.parent, "lightloom.") for path in own)))


@cache
def cache_folder(package: Path | None = None) -> Path | None:
    """A writable folder for this version of the optimizer's kernels, or of another package's, if there is one.

    Numba notices a change to a kernel's own file, but not to the kernels and constants that it takes from others.
    """
    sources = b"\0".join(path.read_bytes() for path in (package_sources(package) if package else kernel_sources()))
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
    is_ours = function.__module__.startswith("lightloom.optimizer.")
    return cache_folder() if is_ours else cache_folder(Path(function.__code__.co_filename).parent)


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
