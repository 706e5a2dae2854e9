"""Makes Ctrl-C end as `KeyboardInterrupt`, even where compiled code would swallow it or turn it into another error."""

import _thread
import signal
import sys
import time
from collections.abc import Callable
from functools import wraps
from threading import Lock, current_thread, main_thread
from traceback import walk_stack
from types import FrameType
from typing import ParamSpec, TypeVar

Arguments = ParamSpec("Arguments")
Answer = TypeVar("Answer")

_SECONDS_BETWEEN_REPEATS = 0.02
# Python code that C calls without heeding an error: to box a kernel's result, inside LLVM, and to collect garbage.
_UNCHECKED_MODULES = ("numba.core.serialize", "namedtuple_", "llvmlite.", "weakref")


class _Handler:
    """From the first Ctrl-C, a thread repeats the signal until the entry point has been left."""

    def __init__(self) -> None:
        self.is_open, self.is_pressed, self.lock = True, False, Lock()
        self._is_repeat = self._has_raised = False

    def __call__(self, _: int, frame: FrameType | None) -> None:
        if not self.is_pressed:
            self.is_pressed = True
            _thread.start_new_thread(self._repeat, ())  # `threading` takes locks that this thread may be holding.
        is_repeat, self._is_repeat = self._is_repeat, False
        is_cleaning_up = is_repeat and self._has_raised and sys.exc_info()[1] is not None
        if self.is_open and not is_cleaning_up and _may_raise_in(frame):
            self._has_raised = True
            raise KeyboardInterrupt

    def _repeat(self) -> None:
        while self.is_open:
            time.sleep(_SECONDS_BETWEEN_REPEATS)
            with self.lock:
                if self.is_open:
                    self._is_repeat = True
                    _thread.interrupt_main()


def _may_raise_in(frame: FrameType | None) -> bool:
    places = [(str(each.f_globals.get("__name__")), each.f_code.co_name) for each, _ in walk_stack(frame)]
    is_unchecked = any(module.startswith(_UNCHECKED_MODULES) or name == "__del__" for module, name in places)
    return not is_unchecked and places[0][0] != __name__


def interruptible(function: Callable[Arguments, Answer]) -> Callable[Arguments, Answer]:
    """For each entry point that reaches a kernel. Below it, kernels are called as usual.

    It does nothing below another, off the main thread, or if the program has a handler of its own.
    """

    @wraps(function)
    def guarded(*arguments: Arguments.args, **named: Arguments.kwargs) -> Answer:
        if signal.getsignal(signal.SIGINT) is not signal.default_int_handler or current_thread() is not main_thread():
            return function(*arguments, **named)
        handler = _Handler()
        try:
            signal.signal(signal.SIGINT, handler)
            return function(*arguments, **named)
        finally:
            with handler.lock:
                handler.is_open = False
            signal.signal(signal.SIGINT, signal.default_int_handler)
            if handler.is_pressed and not isinstance(sys.exc_info()[1], KeyboardInterrupt):
                raise KeyboardInterrupt from None

    return guarded
