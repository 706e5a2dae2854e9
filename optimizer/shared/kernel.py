"""The decorators that compile inner loops with Numba and keep the machine code between runs."""

import hashlib
import os
import tempfile
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, TypeVar

import numba

Function = TypeVar("Function", bound=Callable[..., Any])


@cache
def cache_folder() -> Path | None:
    """A writable folder for this version of the kernels, if there is one.

    Numba notices a change to a kernel's own file, but not to the files of the kernels that it calls.
    """
    sources = (path.read_bytes() for path in sorted(Path(__file__).parent.rglob("*.py")))
    kernels = b"".join(source for source in sources if b"optimizer.shared.kernel import" in source)
    version = hashlib.sha256(kernels + numba.__version__.encode()).hexdigest()[:16]
    root = os.environ.get("NUMBA_CACHE_DIR") or os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")
    folder = Path(root, "lightloom", version)
    try:
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except OSError:
        return None
    return folder


def _compiler(**options: Any) -> Callable[[Function], Function]:
    def decorate(function: Function) -> Function:
        folder, users_folder = cache_folder(), numba.config.CACHE_DIR
        numba.config.CACHE_DIR = str(folder)
        try:
            return numba.njit(cache=folder is not None, nogil=True, error_model="numpy", **options)(function)
        finally:
            numba.config.CACHE_DIR = users_folder

    return decorate


kernel = _compiler()
"""A compiled function that Python can call."""

lean_kernel = _compiler(_nrt=False, no_cfunc_wrapper=True)
"""The same for one that allocates nothing. It skips the reference counting that would dominate its time."""

lean_step = numba.njit(
    _nrt=False, no_cfunc_wrapper=True, no_cpython_wrapper=True, forceinline=True, error_model="numpy"
)
"""A small part of a lean kernel, which only compiled code can call."""
