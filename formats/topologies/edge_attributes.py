"""The length and the risks of a graph's edge, among attributes that may have any names."""

from collections.abc import Mapping
from typing import Any

from lightloom.formats.kinds.network import LINKS
from lightloom.formats.options import ReadOptions
from lightloom.formats.tables.declaring import VAGUE
from lightloom.formats.tables.headers import Header, Wanted, header_at
from lightloom.formats.tables.sheets import Sheet
from lightloom.formats.understood import TableRead, record
from lightloom.formats.values.names import key
from lightloom.formats.values.quantities import LENGTH
from lightloom.formats.values.risk_groups import groups_in
from lightloom.network.errors import blamed_on_place, notice


class EdgeAttributes:
    """Attributes are named as the columns of a link table are, and the option `column` applies to them too."""

    def __init__(self, file: str, options: ReadOptions) -> None:
        self._file, self._wanted = file, Wanted(LINKS, options)
        self._known: dict[tuple[str, ...], tuple[list[tuple[str, str | None]], list[str]]] = {}

    def read(self, place: str, attributes: Mapping[str, Any]) -> tuple[float | None, tuple[str, ...]]:
        """An edge's km, if it has a length, and its risk groups."""
        if (names := tuple(attributes)) not in self._known:
            sheet = Sheet(self._file, lambda: iter([(1, list(map(str, attributes.values())))]))
            self._known[names] = self._understand(header_at(self._wanted, sheet, 0, names), names)
        lengths, risks = self._known[names]
        with blamed_on_place(place):
            length_km = next((LENGTH.value(attributes[name], "length", unit=unit) for name, unit in lengths), None)
        return length_km, tuple(group for name in risks for group in groups_in(attributes[name]))

    def _understand(self, header: Header, names: tuple[str, ...]) -> tuple[list[tuple[str, str | None]], list[str]]:
        found = [at for at in header.positions("length_km") if header.claims[at].rank != VAGUE][:1]
        read = {names[at]: header.claims[at].role for at in (*found, *header.positions("risk_groups", "risk_group"))}
        if found and key(names[found[0]]) == "weight" and not header.is_named("length_km"):
            notice(f"{self._file}: 'weight' is read as the length in km, as there is no 'length_km'")
        if header.named or (
            read and all(key(each) not in map(key, read) for lengths, _ in self._known.values() for each, _ in lengths)
        ):
            unread = [each for each in names if each not in (*read, "source", "target")]
            record(TableRead(self._file, None, read, unread, ["length_km", "risk_groups"], header.named))
        return [(names[at], header.claims[at].unit) for at in found], [
            each for each in read if read[each] != "length_km"
        ]
