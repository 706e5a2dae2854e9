"""Calls a kernel again and again on the same arrays, for a tenth of what a call usually costs."""

from collections.abc import Callable
from operator import is_
from typing import Any, TypeVar, cast

from lightloom.optimizer.runtime.interrupts import interruptible

Kernel = TypeVar("Kernel", bound=Callable[..., Any])


def repeated(kernel: Kernel, arrays: int) -> Kernel:
    """For a kernel that returns only numbers, and takes only numbers after its first so many `arrays`.

    Most of a call goes on finding the arguments' types, which are known while they are the same objects. Such a call
    runs no Python code, so it cannot lose Ctrl-C.
    """
    known: tuple[Any, ...] = (None,)
    checked = direct = interruptible(kernel)

    def call(*arguments: Any) -> Any:
        nonlocal known, direct
        if all(map(is_, known, arguments)):
            return direct(*arguments)
        answer, versions = checked(*arguments), getattr(kernel, "overloads", {})
        if len(versions) != 1:
            direct = checked
        elif direct is checked:
            direct = next(iter(versions.values())).entry_point
        known = arguments[:arrays]
        return answer

    return cast(Kernel, call)
