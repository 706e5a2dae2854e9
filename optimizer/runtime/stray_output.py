"""Keeps a solver's stray prints off standard output, where they would spoil JSON and CSV."""

import ctypes
import os
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from threading import Lock

_OUTPUT, _ERRORS = 1, 2


class _Diversion:
    """The descriptors belong to the process, so solves on several threads share one diversion."""

    def __init__(self) -> None:
        self._lock = Lock()
        self._users = 0
        self._undo = ExitStack()

    @contextmanager
    def __call__(self) -> Iterator[None]:
        with self._lock:
            if not self._users:
                self._start()
            self._users += 1
        try:
            yield
        finally:
            with self._lock:
                self._users -= 1
                if not self._users:
                    self._undo.close()

    def _start(self) -> None:
        with suppress(OSError):  # A daemon may have closed either descriptor.
            _flush_c_streams()
            original = os.dup(_OUTPUT)
            self._undo.callback(os.close, original)
            os.dup2(_ERRORS, _OUTPUT)
            self._undo.callback(os.dup2, original, _OUTPUT)
            self._undo.callback(_flush_c_streams)


def _flush_c_streams() -> None:
    ctypes.CDLL("ucrtbase" if os.name == "nt" else None).fflush(None)


output_to_stderr = _Diversion()
