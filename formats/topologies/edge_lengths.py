"""The length of a graph's edge, among attributes that may have any names."""

from collections.abc import Mapping
from typing import Any

from lightloom.formats.options import ReadOptions
from lightloom.formats.tables.headers import NAMED, VAGUE, Heading
from lightloom.formats.tables.vocabulary import LENGTHS, guess_length, is_number
from lightloom.formats.topologies.link_columns import guess_risks
from lightloom.formats.understood import TableRead, record
from lightloom.formats.values.names import key
from lightloom.formats.values.numbers import number_at
from lightloom.formats.values.quantities import KM_IN, LENGTH
from lightloom.network.errors import notice

_WEIGHT = Heading("length_km", VAGUE + 1)


class EdgeLengths:
    """Attributes are named as the columns of a link table are, and the option `column` applies to them too."""

    def __init__(self, file: str, options: ReadOptions) -> None:
        self._file = file
        self._named = {key(name): (role, name) for role, name in options.columns if role in ("length_km", "ignore")}
        self._headings: dict[str, Heading | None] = {}
        self._seen: set[str | None] = set()

    def km(self, place: str, attributes: Mapping[str, Any]) -> float | None:
        """An edge's length, if it has one."""
        for name in attributes.keys() - self._headings.keys():
            self._headings[name] = self._heading(name, attributes[name])
        stated = [(heading, name) for name in attributes if (heading := self._headings[name])]
        if not stated:
            self._mention(None, attributes)
            return None
        heading, name = min(stated, key=lambda each: each[0].rank)
        self._mention(name, attributes)
        value, unit, copies = attributes[name], heading.unit or "km", 1
        if isinstance(value, str) and not is_number(value) and (parts := LENGTH.split(value)):
            value, unit, copies = parts
        return copies * number_at(place, value, "length") * KM_IN[unit]

    def _heading(self, name: str, value: Any) -> Heading | None:
        usual = LENGTHS.get(key(name))
        if key(name) in self._named:
            unit = usual.unit if usual else LENGTH.unit_in(name)
            return Heading("length_km", NAMED, unit) if self._named[key(name)][0] == "length_km" else None
        if usual is None and (guess := guess_length(name)) and guess.unit and is_number(str(value)):
            return guess._replace(rank=VAGUE)
        return _WEIGHT if key(name) == "weight" else usual

    def _mention(self, name: str | None, attributes: Mapping[str, Any]) -> None:
        if name in self._seen:
            return
        self._seen.add(name)
        if name and self._headings[name] is _WEIGHT:
            notice(f"{self._file}: 'weight' is read as the length in km, as there is no 'length_km'")
        if name or self._named:
            named = [self._named[key(each)] for each in attributes if key(each) in self._named]
            unread = [each for each in attributes if each not in (name, "source", "target") and not guess_risks(each)]
            record(TableRead(self._file, None, {name: "length_km"} if name else {}, unread, ["length_km"], named))
