"""A progress bar on standard error, shown only on a terminal."""

import logging
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager


@contextmanager
def progress_bar(unit: str = "periods") -> Iterator[Callable[[int, int], None] | None]:
    """Gives a function to call with what is done and the total, or None where there is no terminal."""
    if not sys.stderr.isatty():
        yield None
        return
    from rich.console import Console
    from rich.progress import BarColumn, MofNCompleteColumn, Progress, TimeElapsedColumn, TimeRemainingColumn

    terminal = sys.stderr
    columns = (BarColumn(), MofNCompleteColumn(), unit, TimeElapsedColumn(), TimeRemainingColumn())
    bar = Progress(*columns, console=Console(file=terminal), transient=True, redirect_stdout=False)
    task = bar.add_task(unit, visible=False)
    handlers = [each for each in logging.root.handlers if isinstance(each, logging.StreamHandler)]
    with bar:
        # While it is up, the bar stands in for standard error and prints notices above itself.
        streams = [handler.setStream(sys.stderr) for handler in handlers]
        try:
            yield lambda done, total: bar.update(task, completed=done, total=total, visible=True)
        finally:
            for handler, stream in zip(handlers, streams, strict=True):
                handler.setStream(stream or handler.stream)
