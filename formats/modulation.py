"""Tables of modulation formats, which give the rate of a slot, and of transceivers, which give that of a carrier."""

from lightloom.formats.kinds.spectrum import MODES, ask_about_width
from lightloom.formats.options import DEFAULTS, ReadOptions
from lightloom.formats.tables.choosing import open_header
from lightloom.formats.tables.declaring import VAGUE
from lightloom.formats.tables.headers import Header
from lightloom.formats.tables.reading import read_table
from lightloom.formats.text import FilePath
from lightloom.formats.values.names import key
from lightloom.network.errors import InputError
from lightloom.network.model.frequencies import SLOT_GHZ
from lightloom.network.model.modes import Format

# The reaches are those of the SNetS simulator (github.com/iallengabio/SNetS, ModulationSelector.java).
# A 12.5 GHz slot carries 12.5 Gb/s for each bit of a symbol.
_REACHES = {"BPSK": 10_000.0, "QPSK": 5_000.0, "8QAM": 2_500.0, "16QAM": 1_250.0, "32QAM": 625.0, "64QAM": 312.0}
DEFAULT_FORMATS = tuple(Format(*each, SLOT_GHZ * bits) for bits, each in enumerate(_REACHES.items(), 1))
_OF_A_SLOT, _WIDTHS = ("gbps_per_slot", "spectral_efficiency"), ("slots", "spacing_ghz")
# Far above any carrier, and far below a rate in bit/s.
_MOST_GBPS = 1e5


def read_formats(source: FilePath, options: ReadOptions = DEFAULTS, transceivers: bool = False) -> tuple[Format, ...]:
    """A table of `name,reach_km,gbps_per_slot` or of `name,gbps,slots,reach_km`; or the `default`."""
    if source == "default" and not transceivers:
        return DEFAULT_FORMATS
    header = open_header(source, MODES, options)
    rate, width = _settle_roles(header, transceivers)
    table = read_table(header).filled()
    rates = [each * SLOT_GHZ if rate == "spectral_efficiency" else each for each in table[rate]]
    slots, costs = [each and each.on_grid(SLOT_GHZ) for each in table[width]], table["cost"]
    labels = [name or "" for name in table["name"]]
    # Several modes of a transceiver often share a name. They are told apart by their rate, and then their width.
    for details in ([f"{gbps:g}G" for gbps in rates], [f"{each * SLOT_GHZ:g} GHz" for each in slots]) if width else ():
        pairs = zip(labels, details, strict=True)
        labels = [name if name and labels.count(name) == 1 else f"{name} {more}".strip() for name, more in pairs]
    formats = []
    for row, (name, reach_km, gbps) in enumerate(zip(labels, table["reach_km"], rates, strict=True)):
        if not name or name in labels[:row]:
            raise InputError(f"{table.at(row)}: each format needs a name of its own, not {name!r}")
        if min(reach_km, gbps) <= 0:
            raise InputError(f"{table.at(row)}: the reach and rate must be above 0, not {reach_km:g} and {gbps:g}")
        if gbps >= _MOST_GBPS:
            raise InputError(f"{table.at(row)}: no carrier has {gbps:g} Gb/s; put the rate's unit in its heading")
        if costs[row] is None and any(cost is not None for cost in costs):
            raise InputError(f"{table.at(row)}: the cost is empty; give each mode one, or leave the column out")
        formats.append(Format(name, reach_km, gbps / (slots[row] or 1), slots=slots[row], cost=costs[row]))
    return tuple(formats)


def _settle_roles(header: Header, transceivers: bool) -> tuple[str, str]:
    """The roles that give the rate and any width. Beside a width, a plain rate is that of a whole carrier."""
    widths = [role for role in _WIDTHS if header.has(role)]
    says_of_slot = header.has("gbps_per_slot") or header.is_named("spectral_efficiency")
    if widths and header.has("gbps") and (transceivers or not says_of_slot):
        kept = ["gbps", header.claims[header.positions(*_WIDTHS)[0]].role, "cost"]
    elif transceivers:
        cause = "a table of transceivers needs each mode's Gb/s and its width in slots or GHz"
        raise header.error(cause, *(_WIDTHS if header.has("gbps") else ["gbps"]))
    else:
        bare = [at for at in header.positions("gbps") if key(header.cells[at]) in ("gbps", "gbs") and not widths]
        header.claim(bare, "gbps_per_slot", VAGUE)
        if not (roles := [role for role in _OF_A_SLOT if header.has(role)]):
            raise header.error("no column gives the Gb/s of one slot", *_OF_A_SLOT)
        if not header.has("name"):
            raise header.error("no column gives the name", "name")
        kept = [max(roles, key=header.is_named), ""]
    header.drop(header.positions(*{"gbps", "cost", *_OF_A_SLOT, *_WIDTHS} - set(kept)))
    ask_about_width(header)
    return kept[0], kept[1]
