"""A workbook to fill in, with a sheet for each kind of table."""

import re
from contextlib import suppress
from pathlib import Path

from lightloom.formats.files import write_whole
from lightloom.formats.kinds.network import COSTS, LINKS, NODES
from lightloom.formats.kinds.spectrum import INVENTORY, MODES, RESERVED
from lightloom.formats.kinds.traffic import DEMANDS, LOG
from lightloom.formats.output import Page, workbook_bytes
from lightloom.formats.tables.declaring import Field, Kind
from lightloom.formats.text import FilePath
from lightloom.network.errors import InputError
from lightloom.network.paths import output_path

SHEETS = {
    "Links": LINKS,
    "Nodes": NODES,
    "Demands": DEMANDS,
    "Transceivers": MODES,
    "Inventory": INVENTORY,
    "Reserved": RESERVED,
    "Log": LOG,
    "Costs": COSTS,
}


def template(output: FilePath, *, force: bool = False) -> Path:
    """Write a workbook with a small example of each kind of table, and return its path."""
    path = output_path(output)
    if path.suffix.lower() != ".xlsx":
        raise InputError(f"the template is a workbook, so its name must end in .xlsx, unlike {str(output)!r}")
    if path.exists() and not force:
        raise InputError(f"{path} exists, and may have been filled in: --force overwrites it")
    write_whole(path, workbook_bytes(path, (_page(title, kind) for title, kind in SHEETS.items())))
    return path


def _page(title: str, kind: Kind) -> Page:
    fields = [each for each in kind.in_order if each.example]
    rows = zip(*(map(_cell, each.example) for each in fields), strict=True)
    texts = [each.role for each in fields if not each.measure]
    return Page(title, [each.role for each in fields], rows, {each.role: _note(each) for each in fields}, texts)


def _cell(text: str) -> float | str | None:
    with suppress(ValueError):
        return float(text) if "." in text else int(text)
    return text or None


def _note(field: Field) -> str:
    without = "\nRequired." if field.without == "required" else f"\nWithout it: {field.without}." * bool(field.without)
    return re.sub(r"\]\([^)]*\)|[\[`]", "", f"{field.meaning.rstrip('.')}.{without}")
