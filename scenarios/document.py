"""A scenario as it was written, with its overrides, and where each key came from."""

import os
import re
import tomllib
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np

from lightloom.formats.text import read_text
from lightloom.formats.toml import parse_toml
from lightloom.network.errors import InputError, notice, unknown
from lightloom.network.limits import MAX_PERIODS, MAX_TOML_BYTES, check_limit

SHIPPED = Path(__file__).parent / "shipped"

_TABLE_HEADER = re.compile(r"\s*\[+([^\[\]=,]+)\]+\s*(#.*)?$")

# Choosing one grid or kind of modes replaces the other, along with the keys that only the other can have.
_REPLACES = {
    "slots": ("wavelengths", "spacing_ghz"),
    "wavelengths": ("slots", "guard_band", "guard_at_end", "formats", "transceivers", "transceiver_type"),
    "formats": ("transceivers", "transceiver_type"),
    "transceivers": ("formats", "transceiver_type"),
}
_GRIDS = ("slots", "wavelengths")
_CHOICES = {"slots": "chooses the flex grid", "wavelengths": "chooses the fixed grid"}


@dataclass(frozen=True)
class Document:
    """`values` is a nest of tables, and `overridden` has the dotted keys that were set on top of it."""

    values: dict[str, Any]
    name: str = "the scenario"
    folder: Path = field(default_factory=Path.cwd)
    text: str = ""
    overridden: frozenset[str] = frozenset()

    def override(self, overrides: Mapping[str, Any] | None) -> "Document":
        """A document with these dotted keys set. None removes a key."""
        values, given = normalised(self.values), dotted(normalised(overrides or {}))
        for key, value in given.items():
            *path, last = key.split(".")
            table = values
            for depth, part in enumerate(path, 1):
                table = table.setdefault(part, {})
                if not isinstance(table, dict):
                    raise InputError(f"--set {key}: {'.'.join(path[:depth])} is not a table of keys")
            if value is None:
                table[last] = None
                continue
            table[last] = value
            for other in _REPLACES.get(last, ()) if path == ["network"] else ():
                if f"network.{other}" not in given and table.pop(other, None) and other not in _GRIDS:
                    notice(f"network.{other} is not used, as --set {key} {_CHOICES.get(last, 'replaces it')}")
        return replace(self, values=values, overridden=self.overridden | given.keys())

    def place(self, key: str) -> str:
        """Where a dotted key was given, to begin a message with."""
        inside = sorted(each for each in self.overridden if each.startswith(f"{key}."))
        if inside:
            return f"{self.name} with --set {', '.join(inside)}"
        if self.is_overridden(key):
            return f"--set {key}"
        line = self._line(key)
        return f"{self.name}, line {line}: {key}" if line else f"{self.name}: {key}"

    def is_overridden(self, key: str) -> bool:
        """Whether an override set this key, a table around it or a key inside it."""
        return any(f"{key}.".startswith(f"{each}.") or each.startswith(f"{key}.") for each in self.overridden)

    @contextmanager
    def at(self, key: str) -> Iterator[None]:
        """Blame any bad input inside on a key."""
        try:
            yield
        except InputError as error:
            raise InputError(f"{self.place(key)}: {error}") from None

    def locate(self, key: str, name: str) -> Path:
        """A file beside the scenario. One named by an override may also be in the current folder."""
        given = Path(os.path.expanduser(name))
        beside = self.folder / given
        if self.is_overridden(key) and os.path.exists(given):
            if not os.path.exists(beside):
                return given
            if not beside.samefile(given):
                notice(f"--set {key}: reading {beside}, beside the scenario, and not the {name} in this folder")
        return given if self.folder == Path.cwd() else beside

    def _line(self, key: str) -> int | None:
        """The line of a key, or else of the nearest table around it. TOML parsers keep no positions."""
        lines: dict[str, int] = {}
        table, repeats = "", dict[str, int]()
        for number, line in enumerate(self.text.casefold().split("\n"), 1):
            if header := _TABLE_HEADER.match(line):
                table = _bare(header[1])
                if line.lstrip().startswith("[["):
                    repeats[table] = repeats.get(table, -1) + 1
                    lines.setdefault(table, number)
                    table += f".{repeats[table]}"
                lines.setdefault(table, number)
            elif "=" in line and not line.lstrip().startswith("#"):
                lines.setdefault(f"{table}.{_bare(line.partition('=')[0])}".lstrip("."), number)
        key = _bare(key.casefold())
        while key and key not in lines:
            key = key.rpartition(".")[0]
        return lines.get(key)


def _bare(key: str) -> str:
    return re.sub(r"[\s\"']", "", key).replace("-", "_")


def normalised(values: Mapping[Any, Any], inside: str = "") -> dict[str, Any]:
    """A copy whose keys ignore letter case, outer spaces, and hyphens for underscores. A plug-in's options stay."""
    copy: dict[str, Any] = {}
    for written, value in values.items():
        key = str(written)
        if not inside.endswith(".options") and ".options." not in inside:
            ours, marker, theirs = key.strip().partition(".options.")
            key = _folded(ours, inside) + marker + theirs
        if key in copy:
            raise InputError(f"the key {f'{inside}.{key}'.lstrip('.')} is given twice, in different spellings")
        copy[key] = plain(value, f"{inside}.{key}")
    return copy


def _folded(key: str, inside: str) -> str:
    """The name of a class stays too, as requests bear it."""
    parts = [inside.rpartition(".")[2]]
    for part in key.split("."):
        parts.append(part.strip() if parts[-1] == "classes" else part.casefold().replace("-", "_"))
    return ".".join(parts[1:])


def plain(value: Any, inside: str = "") -> Any:
    """A value from Python as TOML would give it: NumPy's numbers as Python's, sequences as lists, paths as text."""
    if isinstance(value, np.generic | np.ndarray):
        value = value.tolist()
    if isinstance(value, range):
        check_limit("values", (value.stop - value.start) // value.step, MAX_PERIODS, inside.lstrip("."))
    if isinstance(value, Mapping) and not hasattr(value, "arrivals") and not hasattr(value, "plan"):
        return normalised(value, inside)
    if isinstance(value, list | tuple | range):
        return [plain(each, inside) for each in value]
    return os.fspath(value) if isinstance(value, os.PathLike) else value


def dotted(overrides: dict[str, Any]) -> dict[str, Any]:
    """An override of a whole section changes the keys that it names, and keeps the others."""
    flat: dict[str, Any] = {}
    for key, value in overrides.items():
        if isinstance(value, dict) and "." not in key and value:
            flat |= {f"{key}.{name}": each for name, each in value.items()}
        else:
            flat[key] = value
    return flat


def parse_overrides(assignments: Iterable[str]) -> dict[str, Any]:
    """Read KEY=VALUE texts. A value is TOML if it parses as such, `none` removes the key, and anything else is text."""
    overrides: dict[str, Any] = {}
    for assignment in assignments:
        key, equals, text = (part.strip() for part in assignment.partition("="))
        if not (key and equals and text):
            raise InputError(f"--set {assignment!r}: write KEY=VALUE, as in policy.kind=frozen")
        try:
            overrides[key] = tomllib.loads(f"value = {text}")["value"]
        except (ValueError, RecursionError):
            overrides[key] = None if text.casefold() == "none" else text
    return overrides


def shipped_names() -> list[str]:
    """The names of the scenarios that come with lightloom."""
    return sorted(path.stem for path in SHIPPED.glob("*.toml") if "." not in path.stem)


def read_document(source: str | os.PathLike[str] | Mapping[str, Any]) -> Document:
    """Read a TOML file, a shipped scenario, or the same tables in Python."""
    if isinstance(source, Mapping):
        return Document(normalised(source))
    if not isinstance(source, str | os.PathLike):
        raise InputError(f"a scenario is a path, a shipped name or a dict, not {type(source).__name__}")
    name, path = os.fspath(source), Path(os.path.expanduser(source))
    folder = path.absolute().parent
    if not os.path.isfile(path) and name in shipped_names():
        path, folder = SHIPPED / f"{name}.toml", Path.cwd()
    elif not os.path.exists(path):
        hint = "" if path.suffix else f", and {unknown('shipped scenario', name, shipped_names())}"
        raise InputError(f"{name}: no such file{hint}")
    text = read_text(path, MAX_TOML_BYTES)
    values = parse_toml(text, str(path))
    try:
        return Document(normalised(values), name, folder, text)
    except InputError as error:
        raise InputError(f"{name}: {error}") from None
