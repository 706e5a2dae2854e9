"""A progress bar on standard error, shown only on a terminal."""

import logging
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any


class Bar:
    """Call it with what is done and the total. Before that and after the end, it shows only that time passes."""

    def __init__(self, display: Any, label: str) -> None:
        self._display = display
        if display is not None:
            self._task = display.add_task(label, total=None)

    def __call__(self, done: int, total: int, unit: str = "periods") -> None:
        if self._display is None:
            return
        count = f"{done:,}/{total:,} {unit}"
        if done < total:
            self._display.update(self._task, completed=done, total=total, description=count)
        else:
            # A full bar would stop its clock, while the results are still being written.
            self._display.remove_task(self._task)
            self._task = self._display.add_task(f"{count}, finishing", total=None)


@contextmanager
def progress_bar(label: str = "reading") -> Iterator[Bar]:
    """Show a bar while the block runs. Print the command's output after it."""
    if not sys.stderr.isatty():
        yield Bar(None, label)
        return
    from rich.console import Console
    from rich.progress import BarColumn, Progress, TimeElapsedColumn, TimeRemainingColumn

    columns = (BarColumn(), "{task.description}", TimeElapsedColumn(), TimeRemainingColumn())
    console = Console(file=sys.stderr)
    display = Progress(*columns, console=console, transient=True, redirect_stdout=False, refresh_per_second=4)
    handlers = [each for each in logging.root.handlers if isinstance(each, logging.StreamHandler)]
    with display:
        # While it is up, the bar stands in for standard error and prints notices above itself.
        streams = [handler.setStream(sys.stderr) for handler in handlers]
        try:
            yield Bar(display, label)
        finally:
            for handler, stream in zip(handlers, streams, strict=True):
                handler.setStream(stream or handler.stream)
