"""Writing tables that a spreadsheet opens as text, and that read back with the same names."""

import csv
import re
from collections.abc import Iterable, Sequence
from typing import TextIO

# Text that has apostrophes already gets one more, so that removing one always restores it.
# "# " would start a comment when read back.
_NEEDS_APOSTROPHE = re.compile(r"['\s]*(?:[=+\-@\t\r]|# )")


def write_csv(stream: TextIO, header: Sequence[str], rows: Iterable[Iterable[object]]) -> None:
    """Write a table. Text that a spreadsheet would run as a formula gets an apostrophe in front."""
    writer = csv.writer(stream, lineterminator="\n")
    writer.writerow(map(_escape, header))
    writer.writerows(map(_escape, row) for row in rows)


def unescape(text: str) -> str:
    """Remove the apostrophe that `write_csv` added, if it did."""
    return text[1:] if text.startswith("'") and _NEEDS_APOSTROPHE.match(text) else text


def _escape(cell: object) -> object:
    return f"'{cell}" if isinstance(cell, str) and _NEEDS_APOSTROPHE.match(cell) else cell
