"""Work on several threads. Compiled kernels release the interpreter's lock, so they run side by side."""

from collections.abc import Callable, Sequence
from concurrent.futures import Future, ThreadPoolExecutor, wait
from threading import Thread
from typing import TypeVar

Task = TypeVar("Task")
Answer = TypeVar("Answer")

_SECONDS_BETWEEN_CHECKS = 0.2
_SECONDS_TO_WIND_DOWN = 0.5


def in_parallel(work: Callable[[Task], Answer], tasks: Sequence[Task], threads: int) -> list[Answer]:
    """The answer to each task, in order."""
    if threads == 1 or len(tasks) < 2:
        return list(map(work, tasks))
    with ThreadPoolExecutor(min(threads, len(tasks))) as pool:
        return list(pool.map(work, tasks))


def in_background(work: Callable[[], Answer], stop: Callable[[], object] = lambda: None) -> Answer:
    """Run a solver that cannot be stopped inside a long LP, on a thread that Ctrl-C can leave behind."""
    future: Future[Answer] = Future()

    def run() -> None:
        try:
            future.set_result(work())
        except BaseException as error:
            future.set_exception(error)

    Thread(target=run, daemon=True, name="solver").start()
    try:
        while not wait([future], _SECONDS_BETWEEN_CHECKS).done:
            pass
    except BaseException:
        stop()
        wait([future], _SECONDS_TO_WIND_DOWN)
        raise
    return future.result()
