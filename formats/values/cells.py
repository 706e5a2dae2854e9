"""The values that the cells of any table may hold. Each parser takes a cell and the `Reading` of its column."""

import re
from collections.abc import Collection
from dataclasses import dataclass, field

from lightloom.formats.output import unescape
from lightloom.formats.text import shown
from lightloom.formats.values.names import NO, YES, NodeFinder, tidy, words
from lightloom.formats.values.numbers import USUAL, parse_number, readings
from lightloom.formats.values.quantities import NUMBER, Measure, Quantity
from lightloom.network.errors import InputError
from lightloom.network.limits import MAX_FIBRES, MOST_COST

Cell = str | float
"""A float comes from a worksheet, so it needs no guess at its decimal mark."""

# NaN and #N/A are left out: they come of a formula that failed, so something may be missing there.
_EMPTY = {"", "-", "--", "---", "\u2013", "\u2014", "n/a", "n.a.", "na", "none", "null", "(null)", "nil", "\\n"}
_NO_NODE = re.compile(r"[\W_]*|n/a|null|tb[acd]|ditto|idem|(same )?as above", re.IGNORECASE)
_SPREADSHEET_ERROR = re.compile(r"#(N/A|REF!|VALUE!|NAME\?|DIV/0!|NUM!|NULL!)")
_SIGNS = {"\u20ac": "EUR", "\xa3": "GBP", "$": "USD", "\xa5": "JPY", "\u20b9": "INR"}
CURRENCIES = "eur euro euros gbp usd jpy inr chf sek nok dkk pln czk cad aud cny brl zar"
_CURRENCY = re.compile(rf"(?:us)?[{''.join(_SIGNS)}]|(?<![a-z])(?:{CURRENCIES.replace(' ', '|')})(?![a-z])", re.I)
_FACTORS = {
    1e9: ("bn", "billions?|mrd"),
    1e6: ("m|mn|mm", r"millions?|millionen|mio|mln|(?:x ?)?1[ ,.']?000[ ,.']?000"),
    1e3: ("k", r"thousands?|tausend|tsd|milliers|teur|(?:x ?1[ ,.']?)?000s?"),
}


@dataclass(eq=False)
class Reading:
    """What the cells of one column are read with. `what` names one in messages, and `cells` are all of them.

    `mark` is the decimal mark to go by, and `stated_mark` one that the user or the numbers themselves gave.
    A parser adds to `doubts` what may be wrong about shared risks.
    """

    what: str
    measure: Measure = NUMBER
    unit: str | None = None
    mark: str | None = USUAL
    stated_mark: str | None = None
    heading: str = ""
    named: bool = False
    finder: NodeFinder = field(default_factory=NodeFinder)
    cells: Collection[Cell] = ()
    doubts: list[str] = field(default_factory=list)

    def says(self, some: str) -> bool:
        """Whether the heading has any of these words."""
        return not set(some.split()).isdisjoint(words(self.heading))


def is_blank(cell: object) -> bool:
    """Whether a cell holds nothing but spaces."""
    return isinstance(cell, str) and not cell.strip()


def is_empty(cell: object) -> bool:
    """Whether a cell is blank, or has a mark for having no value."""
    return isinstance(cell, str) and cell.strip().lower() in _EMPTY


def is_no_node(cell: Cell) -> bool:
    """Whether a cell is blank, or something that stands where a name is missing."""
    return bool(_NO_NODE.fullmatch(tidy(cell)))


def is_number(cell: object) -> bool:
    """Whether a cell is a bare number."""
    return bool(readings(str(cell)))


def text(cell: Cell, _: Reading | None = None) -> str:
    """A name as it was before any export."""
    return unescape(tidy(cell)) if isinstance(cell, str) else f"{cell:.15g}"


def site(cell: Cell, reading: Reading) -> str:
    """The name of a node that the table itself defines."""
    if _SPREADSHEET_ERROR.fullmatch(tidy(cell)):
        raise InputError(f"the {reading.what} {shown(cell)} is a spreadsheet's error, not a name")
    if is_no_node(cell):
        raise InputError(f"the {reading.what} {shown(cell)} is not a node's name; complete the row, or delete it")
    if "\n" in str(cell).strip() and re.search("[,;\t]", str(cell)):
        raise InputError(f"the {reading.what} {shown(cell)} runs over several rows; is a quotation mark left open?")
    return text(cell)


def node(cell: Cell, reading: Reading) -> str:
    """One of the network's nodes."""
    return reading.finder.nodes[reading.finder.find(cell)]


def yes(cell: Cell, reading: Reading) -> bool:
    """Whether a cell says yes."""
    if (answer := tidy(cell).lower()) not in YES | NO:
        raise InputError(f"{reading.what} must be true or false, not {shown(cell)}")
    return answer in YES


def number(cell: Cell, reading: Reading) -> float:
    """Any finite number."""
    return parse_number(cell, reading.what, reading.mark)


def quantity(cell: Cell, reading: Reading) -> Quantity:
    """A number that is not negative, with any unit of its own."""
    return reading.measure.parse(cell, reading.what, reading.mark)


def amount(cell: Cell, reading: Reading) -> float:
    """The same in km, Gb/s or GHz."""
    return reading.measure.value(cell, reading.what, reading.mark, reading.unit)


def tally(cell: Cell, reading: Reading) -> int:
    """A number of fibres or of pairs."""
    if not 0 <= (count := number(cell, reading)) <= MAX_FIBRES or count % 1:
        raise InputError(f"{reading.what} must be a whole number from 0 to {MAX_FIBRES:,}, not {shown(cell)}")
    return int(count)


def currencies_in(cell: object) -> set[str]:
    """The codes of the currencies that a cell or a heading names."""
    return {_SIGNS.get(each[-1], each[:3].upper()) for each in _CURRENCY.findall(str(cell))}


def _factor_in(heading: str) -> float:
    """What a heading such as `Cost (k€)`, `MEUR` or `in thousands` says that its numbers count."""
    unit = rf"(?:(?:us)?[{''.join(_SIGNS)}]|{CURRENCIES.replace(' ', '|')})"
    for factor, (letters, names) in _FACTORS.items():
        beside_money = rf"(?<![a-z/])(?<!per )(?:{letters})\.? ?{unit}(?![a-z])|{unit} ?(?:{letters})(?![a-z])"
        # A lone `m` in brackets is more likely metres.
        alone = rf"[(\[](?:in )?(?:{letters.removeprefix('m|')}|(?-i:{letters[0].upper()}))[)\]]"
        alone += rf"|(?<![a-z\d])(?:{names})(?![a-z\d]| ?km)"
        if re.search(f"{beside_money}|{alone}", tidy(heading).replace("_", " "), re.IGNORECASE):
            return factor
    return 1


def money(cell: Cell, reading: Reading) -> float:
    """A cost, which may have its currency. Prices are rarely given to a thousandth, so 12.000 is in doubt."""
    digits, mark = _CURRENCY.sub("", cell).strip().removesuffix(",-") if isinstance(cell, str) else cell, reading.mark
    scaled = re.fullmatch(r"(.*\d) ?([kKM])", str(digits))
    digits, factor = (scaled[1], 1e6 if scaled[2] == "M" else 1e3) if scaled else (digits, _factor_in(reading.heading))
    if isinstance(digits, str) and re.fullmatch(r"\d+\.\d{3}", digits):
        mark = reading.stated_mark if digits.endswith("0") or currencies_in(f"{cell} {reading.heading}") else mark
    if not 0 <= (cost := parse_number(digits, "cost", mark) * factor) <= MOST_COST:
        raise InputError(f"the cost {shown(cell)} must be from 0 to {MOST_COST:g}")
    return cost
